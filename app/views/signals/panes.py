"""The viewer's two panes, of channels and of components. Each scrolls through its own traces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QScrollBar, QWidget

from app.models.workspace import Workspace
from app.views.shared.theme import colours
from app.views.shared.trace_plot import ShadedSpan, set_range
from app.views.shared.widgets import named, row
from app.views.signals.plot import SignalPlot
from core.analysis.review import Review
from core.base.arrays import Floats
from core.display.comparison import CleaningPreview
from core.display.montages import Derivation
from core.display.traces import scale_bar_uv
from core.display.viewing import Screenful, Traces
from core.recording.model import Recording

_ROW_PX = 24
_TIGHT_ROW_PX = 18  # if that spares scrolling
_OWN_ROW = 0.6
_BAD = "✗ "
_NAME_PX = 150


@dataclass(frozen=True)
class Page:
    """What both panes share for one screen."""

    start_s: float
    stop_s: float
    marks: Sequence[ShadedSpan]
    count: int  # of traces at once; 0 for as many as fit


class Pane(QWidget):
    read = Signal(str)  # what lies under the pointer

    def __init__(self, name: str, workspace: Workspace) -> None:
        super().__init__()
        self._opened, self._decisions, self._viewer = workspace.opened, workspace.decisions, workspace.viewer
        self.plot = SignalPlot(name, workspace, self._name_tip)
        self.rows = named(QScrollBar(Qt.Orientation.Vertical), f"Scroll through the {name.lower()}")
        self.setLayout(row((self.plot, 1), self.rows))
        self.names: list[str] = []  # of all its traces
        self.shown: Sequence[Derivation] = ()
        self._screen: Screenful | None = None
        self.plot.name_clicked.connect(self._toggle)
        self.plot.pointed.connect(self._read)

    @property
    def names_px(self) -> int:
        longest = max(self.names, key=len, default="")
        return min(_NAME_PX, self.fontMetrics().horizontalAdvance(f"{_BAD}{longest}") + 16)

    def _turn_to(self, lines: Sequence[Derivation], page: Page) -> None:
        do_all_fit = len(lines) * _TIGHT_ROW_PX <= self.plot.height()
        count = page.count or max(1, len(lines) if do_all_fit else self.plot.height() // _ROW_PX)
        set_range(self.rows, len(lines) - count, count)
        self.names = [line.name for line in lines]
        self.shown = lines[self.rows.value() : self.rows.value() + count]

    def _screenfuls(self, page: Page, *layers: Traces) -> list[Screenful]:
        return self._viewer.screenfuls(self.plot.accessibleName(), layers, self.shown, page.start_s, page.stop_s)

    def _begin(self, page: Page, is_bad: Sequence[bool]) -> None:
        elide, room_px = self.fontMetrics().elidedText, _NAME_PX - 12
        names = [f"{_BAD}{line.name}" if bad else line.name for line, bad in zip(self.shown, is_bad, strict=True)]
        names = [elide(name, Qt.TextElideMode.ElideRight, room_px) if len(name) > 12 else name for name in names]
        self.plot.begin(page.start_s, page.stop_s, names, page.marks)

    def _add(self, screen: Screenful, centres_uv: Floats, spacing_uv: Floats, reach: Floats, inks: list[str]) -> None:
        times_s, traces_uv = screen.drawn(centres_uv, self.plot.width())
        heights = np.clip(traces_uv / spacing_uv[:, None], -reach[:, None], reach[:, None])
        for line, ink in enumerate(inks):
            self.plot.add(line, times_s, heights[line], ink)
        self._screen = screen

    def _read(self, time_s: float | None, line: int) -> None:
        found = self._screen.reading(line, time_s) if self._screen and self.shown and time_s is not None else None
        if found:
            trace = self.shown[line]
            self.read.emit(f"{found[0]:.3f} s   {trace.name}   {found[1]:.1f} {self._unit(trace)}")
        else:
            self.read.emit("" if time_s is None else f"{time_s:.3f} s")

    def _unit(self, line: Derivation) -> str:
        return "µV"

    def _toggle(self, line: int) -> None:
        raise NotImplementedError

    def _name_tip(self, line: int) -> str:
        raise NotImplementedError


class ChannelPane(Pane):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Signals", workspace)
        self.selected_row: int | None = None

    def draw(self, recording: Recording, page: Page, spacing_uv: float, raw: bool) -> None:
        self._turn_to(self._viewer.lines(recording, raw), page)
        (screen,) = self._screenfuls(page, self._viewer.channels(recording, raw))
        self._draw(recording, page, spacing_uv, [(screen, None)])

    def draw_cleaning(self, comparison: CleaningPreview, page: Page, spacing_uv: float, only_removed: bool) -> None:
        recording = comparison.review.analysis.recording
        eeg = set(recording.eeg)
        self._turn_to([line for line in self._viewer.lines(recording, False) if line.row in eeg], page)
        before, removed = self._screenfuls(page, *self._viewer.cleaning(comparison))
        orange = colours().reject
        layers = [(removed, orange)] if only_removed else [(before, orange), (before.less(removed), None)]
        self._draw(recording, page, spacing_uv, layers)

    def _draw(
        self, recording: Recording, page: Page, spacing_uv: float, layers: Sequence[tuple[Screenful, str | None]]
    ) -> None:
        """Draw layers of traces, each in one colour or with None in the channels' own. The last one centres all."""
        bad, channels = self._viewer.bad_rows, [recording.channels[line.row] for line in self.shown]
        is_bad = [line.is_spoiled_by(bad) for line in self.shown]
        self._begin(page, is_bad)
        inks = [
            colours().faint if spoiled or channel.type != "eeg" else self._ink(line)
            for line, channel, spoiled in zip(self.shown, channels, is_bad, strict=True)
        ]
        # A bad channel, or one in another unit, would paint over all the others.
        reach = np.where(np.logical_or(is_bad, [channel.unit != "uV" for channel in channels]), _OWN_ROW, np.inf)
        centres_uv = layers[-1][0].centres_uv()
        for screen, ink in layers:
            self._add(screen, centres_uv, np.full(len(inks), spacing_uv), reach, [ink or own for own in inks])
        bar_uv = scale_bar_uv(spacing_uv, self.plot.height() / max(1, len(inks)))
        self.plot.scale_bar = (bar_uv / spacing_uv, f"{bar_uv:g} µV")
        self.plot.finish()

    def _ink(self, line: Derivation) -> str:
        return colours().accept if line.row == self.selected_row else colours().ink

    def _unit(self, line: Derivation) -> str:
        unit = self._opened.shown.channels[line.row].unit if self._opened.shown else ""
        return "µV" if unit == "uV" else unit

    def _toggle(self, line: int) -> None:
        self._decisions.toggle_channel(self.shown[line].row)

    def _name_tip(self, line: int) -> str:
        recording, channel_row = self._opened.shown, self.shown[line].row
        if recording is None:
            return ""
        channel = recording.channels[channel_row]
        if channel.type != "eeg":
            return f"{channel.name} is of the type {channel.type.upper()}, and is not analysed."
        return f"Click to mark {channel.name} as {'good' if channel_row in self._viewer.bad_rows else 'bad'}."


class ComponentPane(Pane):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Time courses of the components", workspace)

    def draw(self, review: Review, page: Page, gain: float) -> None:
        self._turn_to([Derivation(f"{own.name} {own.kind}", own.index) for own in review.analysis.components], page)
        traces, spacing_uv = self._viewer.components(review.analysis)
        (screen,) = self._screenfuls(page, traces)
        indices = [line.row for line in self.shown]
        self._begin(page, [not review.accepted(index) for index in indices])
        inks = [self._ink(review, index) for index in indices]
        self._add(screen, screen.centres_uv(), spacing_uv[indices] / gain, np.full(len(inks), np.inf), inks)
        self.plot.finish()

    def _ink(self, review: Review, index: int) -> str:
        if index == self._opened.selected:
            return colours().accept
        return colours().ink if review.accepted(index) else colours().reject

    def _toggle(self, line: int) -> None:
        if review := self._opened.review:
            index = self.shown[line].row
            self._decisions.decide_component(index, not review.accepted(index))

    def _name_tip(self, line: int) -> str:
        review, index = self._opened.review, self.shown[line].row
        if review is None:
            return ""
        return f"{review.explain(index)} Click to {'reject' if review.accepted(index) else 'accept'} it."
