"""Channel quality on the head and the spectrum, for seating the electrodes by."""

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.models.live import Live
from app.models.text import sentence
from app.views.quality.head_map import Places, channel_at, channel_places, paint_grade
from app.views.shared.head import HeadOutline
from app.views.shared.pictures import pictured
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, grade_colour, scaled_font, tinted
from app.views.shared.widgets import OrAdvice, Panel, column, label, row, scrolled
from core.display.live import LiveSpectrum
from core.live.judge import CHECKED_S, Check
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.usability import RULE_WORDS

_NAMED_UP_TO = 21  # channels; of more, only those are named that need a hand
_MARK_SCALE = 1.6
_REACH_PX = 16
_REASON_LINES = 3
_HINT = "● good, △ doubtful, ✕ bad. Click a channel to see its spectrum, and why."


class SeatingMap(QWidget):
    picked = Signal(int)

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.selected_row: int | None = None
        pictured(self, "Live channels on the head")
        self.setToolTip(_HINT)
        self.setMinimumSize(120, 110)

    def places(self) -> Places:
        return channel_places(self._live.check.preprocessed, self) if self._live.check else []

    def paintEvent(self, event: QPaintEvent) -> None:
        places, session = self.places(), self._live.session
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            HeadOutline(QRectF(self.rect())).paint_outline(painter)
            if not (places and session):
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No positions.\nSee Channels…")
                return
            painter.setFont(scaled_font(painter.font(), 0.8))
            for own, at in places:
                is_selected = own.row == self.selected_row
                painter.setPen(pen(colours().mark, 2.5) if is_selected else Qt.PenStyle.NoPen)
                painter.setBrush(tinted(grade_colour(own.grade), 0.25 if own.grade == "bad" else 0))
                painter.drawEllipse(at, 9, 9)
                painter.save()
                painter.translate(at)
                painter.scale(_MARK_SCALE, _MARK_SCALE)
                paint_grade(painter, QPointF(), own.grade)
                painter.restore()
            painter.setPen(QColor(colours().ink))
            for own, at in places:
                if own.row == self.selected_row or own.grade != "good" or len(places) <= _NAMED_UP_TO:
                    name, metrics = session.channels[own.row].name, painter.fontMetrics()
                    width_px = metrics.horizontalAdvance(name) + 2
                    under = QRectF(at.x() - width_px / 2, at.y() + 6, width_px, metrics.ascent() + 1)
                    painter.fillRect(under, tinted(colours().window, 0.75))
                    painter.drawText(under, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        channel = channel_at(self.places(), event.position(), _REACH_PX)
        self.picked.emit(channel.row if channel else -1)


class LiveQuality(Panel):
    row_picked = Signal(int)

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.map, self.spectrum = SeatingMap(live), Plot("Live spectrum", "Frequency (Hz)", "Power (dB)")
        self.spectrum.setToolTip(
            f"The last {CHECKED_S} s, unfiltered: the median of the channels, the band in which all but the extreme "
            "tenths lie, and the channel that you clicked. 0 dB is 1 µV²/Hz"
        )
        self.low, self.median, self.high, self.own = (pg.PlotCurveItem(antialias=True) for _ in range(4))
        self._band = pg.FillBetweenItem(self.low, self.high)
        for item in (self._band, self.low, self.high, self.median, self.own):
            self.spectrum.addItem(item)
        self.tally, self.reason = label(faint=True, wrap=False), label()
        self.tally.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.tally.setMinimumWidth(1)
        self.reason.setAlignment(Qt.AlignmentFlag.AlignTop)
        reasons = scrolled(self.reason, _REASON_LINES)
        self.body = OrAdvice(column((self.map, 3), reasons, (self.spectrum, 2)))
        heading = row(label("Channel quality", bold=True, wrap=False), (self.tally, 1))
        self.setLayout(column(heading, (self.body, 1), margin=6))

        self.map.picked.connect(self._pick)
        live.session_changed.connect(lambda: self._pick(-1))
        live.status_changed.connect(self._advise)
        for signal in (live.checked, self.spectrum.restyled):
            signal.connect(self.invalidate)

    def redraw(self) -> None:
        self._advise()
        if (check := self._live.check) is None:
            self.tally.clear()
            return
        quality, mains_hz = check.preprocessed.quality, check.preprocessed.filtered.mains_hz
        good = sum(own.grade == "good" for own in quality)
        self.tally.setText(f"{good} of {len(quality)} good" + (f", mains {mains_hz:g} Hz" if mains_hz else ""))
        selected = next((own for own in quality if own.row == self.map.selected_row), None)
        self.reason.setText(_reasons(check, selected))
        self._draw_spectrum(check, selected)
        self.map.update()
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

    def _pick(self, channel_row: int) -> None:
        self.map.selected_row = channel_row if channel_row >= 0 else None
        if channel_row >= 0:
            self.row_picked.emit(channel_row)
        self.invalidate()

    def _draw_spectrum(self, check: Check, selected: ChannelQuality | None) -> None:
        place = check.preprocessed.quality.index(selected) if selected else None
        shown = LiveSpectrum.of(check.spectrum, place)
        self.low.setData(shown.frequencies_hz, shown.low_db, pen=None)
        self.high.setData(shown.frequencies_hz, shown.high_db, pen=None)
        self.median.setData(shown.frequencies_hz, shown.median_db, pen=pen(colours().faint, 1.4))
        self._band.setBrush(tinted(colours().faint, 0.25))
        self.own.setVisible(selected is not None)
        if selected:
            self.own.setData(shown.frequencies_hz, shown.own_db, pen=pen(grade_colour(selected.grade), 1.6))
        self.spectrum.setYRange(*shown.ends_db, padding=0.03)


def _reasons(check: Check, selected: ChannelQuality | None) -> str:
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
