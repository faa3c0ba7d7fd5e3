"""Channel quality on the head and the spectrum, for seating the electrodes by."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from app.models.live import Live
from app.models.text import sentence
from app.views.quality.figures import ChannelMap, SpreadPlot
from app.views.shared.painting import stroke, write_on
from app.views.shared.theme import colours, grade_colour, scaled_font, tinted
from app.views.shared.widgets import RIGHT, OrAdvice, Panel, column, label, row, scrolled
from core.display.live import live_spectra, steady_extent_db
from core.live.monitor import CHECKED_S, QualityCheck
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.usability import RULE_WORDS

_NAMED_UP_TO = 21  # channels; of more, only those are named that need a hand
_REASON_LINES = 3
_HINT = "● good, △ doubtful, ✕ bad. Click a channel to see its spectrum, and why."
_SPECTRUM_TIP = (
    f"The last {CHECKED_S} s, unfiltered: the median of the channels, the band in which all but the extreme "
    "tenths lie, and the channel that you clicked."
)


class SeatingMap(ChannelMap):
    """The head map with larger marks and with names, to be read from where the headset is put on."""

    scale = 1.6
    without_positions = "No positions.\nSee Channels…"

    def paint(self, painter: QPainter) -> None:
        super().paint(painter)
        painter.setFont(scaled_font(self.font(), 0.8))
        places, metrics = self.places(), painter.fontMetrics()
        for own, at in places:
            if own.grade == "bad":
                stroke(painter, None, fill=tinted(colours().reject, 0.25))
                painter.drawEllipse(at, 9, 9)
            if self.preprocessed and (own is self.selected or own.grade != "good" or len(places) <= _NAMED_UP_TO):
                name = self.preprocessed.recording.channels[own.row].name
                width_px = metrics.horizontalAdvance(name) + 2
                under = QRectF(at.x() - width_px / 2, at.y() + 6, width_px, metrics.ascent() + 1)
                write_on(painter, under, name, colours().ink, tinted(colours().window, 0.75))


class LiveQuality(Panel):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self._selected_row: int | None = None
        self.map = SeatingMap("Live channels on the head", _HINT)
        self.spectrum = SpreadPlot("Live spectrum", _SPECTRUM_TIP)
        self.tally = label(faint=True, wrap=False, align=RIGHT, shrinks=True)
        self.reason = label(align=Qt.AlignmentFlag.AlignTop)
        reasons = scrolled(self.reason, _REASON_LINES)
        self.body = OrAdvice(column((self.map, 3), reasons, (self.spectrum, 2)))
        heading = row(label("Channel quality", bold=True, wrap=False), (self.tally, 1))
        self.setLayout(column(heading, (self.body, 1), margin=6))

        self.map.picked.connect(self._pick)
        self.map.missed.connect(self._pick)
        live.session_changed.connect(self._pick)
        live.status_changed.connect(self._advise)
        self.redraw_on(live.checked, self.spectrum.restyled)

    def redraw(self) -> None:
        self._advise()
        if (check := self._live.check) is None:
            self.tally.clear()
            return
        quality, mains_hz = check.preprocessed.quality, check.preprocessed.filtered.mains_hz
        good = sum(own.grade == "good" for own in quality)
        self.tally.setText(f"{good} of {len(quality)} good" + (f", mains {mains_hz:g} Hz" if mains_hz else ""))
        selected = next((own for own in quality if own.row == self._selected_row), None)
        self.reason.setText(_reasons(check, selected))
        self.map.show_channels(check.preprocessed, selected)
        frequencies_hz, levels_db, spread_db = live_spectra(check.spectrum)
        own_db = levels_db[quality.index(selected)] if selected else None
        self.spectrum.show_spectra(frequencies_hz, spread_db, own_db, grade_colour(selected.grade if selected else ""))
        self.spectrum.setYRange(*steady_extent_db(spread_db, own_db), padding=0.03)
        self.body.advise(None)

    def _advise(self) -> None:
        if self._live.check:
            return
        if (status := self._live.status) is None:
            self.body.advise("Once a stream is connected, the quality of its channels shows here.")
        elif status.state != "receiving":
            self.body.advise("There is no signal.")
        else:
            self.body.advise(sentence(status.check_problem) if status.check_problem else "Checking the channels…")

    def _pick(self, channel_row: int | None = None) -> None:
        self._selected_row = channel_row
        self.invalidate()


def _reasons(check: QualityCheck, selected: ChannelQuality | None) -> str:
    channels = check.preprocessed.recording.channels
    if selected:
        return f"{channels[selected.row].name} is {selected.grade}. {selected.reasons or 'It breaks no rule.'}"
    sentences = []
    for grade in ("bad", "doubtful"):
        names = []
        for own in check.preprocessed.quality:
            if own.grade == grade:
                rule = next(iter(own.faults or own.doubts))
                names.append(f"{channels[own.row].name} ({RULE_WORDS.get(rule, rule)})")
        if names:
            sentences.append(f"{grade.capitalize()}: {', '.join(names)}.")
    return " ".join(sentences) or f"All channels are good. {_HINT}"
