"""The channel-quality panel: how usable the recording is, a head map, a spectrum and a table."""

from PySide6.QtCore import Qt

from app.models.workspace import Workspace
from app.views.quality.head_map import ChannelMap
from app.views.quality.spectrum import ChannelSpectrum
from app.views.quality.table import ChannelList
from app.views.shared.widgets import RIGHT, OrAdvice, Panel, column, label, row, scrolled
from core.preprocessing.usability import usability

_REASON_LINES = 3
_HINT = "● good, △ doubtful, ✕ bad. Click a channel to see why, and tick or untick it to overrule."
_MAP_TIP = "● good, △ doubtful, ✕ bad, □ overruled by you. Click a channel to see why, and double-click to overrule."


class ChannelPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._opened, self._model = workspace.opened, workspace.channels
        self.map = ChannelMap("Channels on the head", _MAP_TIP)
        self.spectrum, self.table = ChannelSpectrum(workspace), ChannelList(workspace)
        self.tally, self.usability = label(faint=True, wrap=False, align=RIGHT, shrinks=True), label(shrinks=True)
        self.reason = label(faint=True, align=Qt.AlignmentFlag.AlignTop, shrinks=True)
        reasons = scrolled(self.reason, _REASON_LINES)
        plots = row((self.map, 4), (self.spectrum, 5))
        self.body = OrAdvice(column(self.usability, (plots, 2), reasons, (self.table, 3)))
        heading = row(label("Channel quality", bold=True, wrap=False), (self.tally, 1))
        self.setLayout(column(heading, (self.body, 1), margin=6))

        self.map.picked.connect(self._opened.channel_selected)
        self.map.double_clicked.connect(workspace.decisions.toggle_channel)
        self.redraw_on(self._model.changed, self.spectrum.restyled)

    def redraw(self) -> None:
        channels, preprocessed = self._model.lines, self._opened.preprocessed
        self.body.advise(None if preprocessed else self._opened.advice)
        if not preprocessed:
            self.tally.clear()
            return
        mains_hz = preprocessed.filtered.mains_hz
        mains = f"mains {mains_hz:g} Hz" if mains_hz else "no mains noise"
        self.tally.setText(f"{sum(map(self._model.is_used, channels))} of {len(channels)} used, {mains}")
        self.usability.setText(usability(preprocessed, self._opened.overrides).sentence)
        selected = self._model.selected
        self.reason.setText(self._model.explain(selected) if selected else _HINT)
        self.map.show_channels(preprocessed, selected, self._opened.overrides)
        self.spectrum.redraw()
