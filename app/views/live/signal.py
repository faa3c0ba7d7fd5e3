"""The scrolling signal."""

import time
from bisect import bisect_left

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QScrollBar, QWidget

from app.models.live import Live
from app.views.foot import ShortLabel
from app.views.shared.theme import colours
from app.views.shared.trace_plot import ShadedSpan, TracePlot, reveal, set_range
from app.views.shared.widgets import DOWN, choice, column, label, named, row
from core.display.live import as_one_line, live_spacing_uv, live_traces
from core.display.marks import shown_text
from core.live.buffer import HIGHPASS_HZ, StreamView

_LENGTHS_S = (2, 5, 10, 30)
_SPACINGS_UV = (10, 20, 50, 100, 200, 500, 1000, 5000)
_COUNTS = (8, 16, 32, 64, 128)
_FRAME_S = 0.03
_LEAST_REST_S = 0.008
_REST_FOR_JOBS_S = 0.1  # drawing would keep the interpreter from a calibration
_REST_SHARE = 0.5  # of the time that a frame took, which is left to clicks and to the threads
_FILTERS = f"High-passed at {HIGHPASS_HZ:g} Hz and notched at 50 and 60 Hz, on the screen only."


class LiveSignal(QWidget):
    """The scrolling traces of a stream. A frame waits until the last is painted, so a slow machine shows fewer."""

    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.marks: list[ShadedSpan] = []
        self.drawn_to_s = 0.0  # the end of the signal in the latest frame
        self._began_s: float | None = None
        self._is_scaled = False
        self.plot = TracePlot("Live signal")
        self.plot.set_labels("Time from now (s)", "")
        self.plot.setToolTip(f"{_FILTERS} The wheel scrolls through the channels, and + and − change the scale.")
        self.kind = choice("Show the signal as it comes, or cleaned and 0.2 s later", ("Raw", "Cleaned"))
        self.length = choice("How much time is in sight", (f"{length_s} s" for length_s in _LENGTHS_S), at=2)
        self.spacing = choice("The distance between two traces", (f"{own_uv} µV" for own_uv in _SPACINGS_UV), at=3)
        self.count = choice(
            "How many channels are in sight, if they fit", (f"{n} channels" for n in _COUNTS), self._fit_bar, at=2
        )
        self.bar = named(QScrollBar(DOWN), "Scroll through the channels")
        self.caption = ShortLabel(lines=1)
        controls = (self.kind, self.length, self.spacing, self.count)
        heading = row(label("Signal", bold=True, wrap=False), *controls, (self.caption, 1))
        self.setLayout(column(heading, (row((self.plot, 1), self.bar), 1)))
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)

        self._timer.timeout.connect(self._draw)
        self.plot.getViewBox().sigResized.connect(lambda: self._fit_bar())
        self.plot.painted.connect(self._painted)
        self.plot.wheeled.connect(lambda across, up, keys: self.bar.setValue(self.bar.value() - round(2 * up)))
        self.plot.key_pressed.connect(self._key_pressed)
        self.spacing.activated.connect(self._keep_scale)
        live.session_changed.connect(self._restart)
        live.components.analysis_changed.connect(self._calibrated)
        self._calibrated()

    def show_row(self, channel_row: int) -> None:
        reveal(self.bar, channel_row)

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start(0)

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _restart(self) -> None:
        self._is_scaled = False
        self._fit_bar()
        self.bar.setValue(0)
        if session := self._live.session:
            widths_px = (self.fontMetrics().horizontalAdvance(channel.name) for channel in session.channels)
            self.plot.set_names_width(min(120, max(widths_px) + 12))

    def _calibrated(self) -> None:
        has_components = self._live.components.review is not None
        self.kind.setEnabled(has_components)
        self.kind.setCurrentIndex(int(has_components))

    def _keep_scale(self) -> None:
        self._is_scaled = True

    def _fit_bar(self) -> None:
        fitting = int(self.plot.getViewBox().height() / self.fontMetrics().height())  # or the names would overlap
        count, session = max(1, min(_COUNTS[self.count.currentIndex()], fitting)), self._live.session
        set_range(self.bar, len(session.channels) - count if session else 0, count)
        self.bar.setVisible(bool(self.bar.maximum()))

    def _key_pressed(self, key: int) -> None:
        keys = Qt.Key
        if step := {keys.Key_Plus: -1, keys.Key_Equal: -1, keys.Key_Minus: 1}.get(keys(key)):
            self._keep_scale()
            self.spacing.setCurrentIndex(min(max(0, self.spacing.currentIndex() + step), len(_SPACINGS_UV) - 1))
        elif step := {keys.Key_Up: -1, keys.Key_Down: 1}.get(keys(key)):
            self.bar.setValue(self.bar.value() + step)

    def _painted(self) -> None:
        if self._began_s is not None:
            took_s, self._began_s = time.monotonic() - self._began_s, None
            least_s = _REST_FOR_JOBS_S if self._live.worker.count else _LEAST_REST_S
            self._timer.start(round(1000 * max(_FRAME_S - took_s, _REST_SHARE * min(took_s, 0.2), least_s)))

    def _draw(self) -> None:
        session = self._live.session
        if session is None or not self.isVisible():
            return
        self._began_s = time.monotonic()
        self._timer.start(500)  # in case it is covered, and no paint follows
        length_s, channels = _LENGTHS_S[self.length.currentIndex()], session.channels
        status, view = session.status(), session.view(length_s)
        if not self._is_scaled:
            self._suit_scale(live_spacing_uv(view, channels))
        now_s = view.stop_s + status.silent_s if status.state == "lost" else view.stop_s
        rows = range(len(channels))[self.bar.value() :][: self.bar.pageStep()]
        is_cleaned, spacing_uv = bool(self.kind.currentIndex()), _SPACINGS_UV[self.spacing.currentIndex()]
        times_s, heights = live_traces(view, channels, rows, is_cleaned, spacing_uv, self.plot.width() // 2)
        quality = self._live.check.preprocessed.quality if self._live.check else ()
        bad, palette = {own.row for own in quality if not own.good}, colours()
        self.marks, self.drawn_to_s = _marks(view, now_s), view.stop_s
        self.plot.begin(-length_s, 0, [channels[own].name for own in rows], self.marks)
        for colour, is_bad in ((palette.ink, False), (palette.reject, True)):
            if places := [place for place, own in enumerate(rows) if (own in bad) == is_bad]:
                self.plot.add(0, *as_one_line(times_s - now_s, heights, places), colour)
        self.plot.finish()
        self.caption.setText(self._caption(is_cleaned))

    def _suit_scale(self, suited_uv: float | None) -> None:
        if suited_uv:
            self._is_scaled = True
            self.spacing.setCurrentIndex(min(bisect_left(_SPACINGS_UV, suited_uv), len(_SPACINGS_UV) - 1))

    def _caption(self, is_cleaned: bool) -> str:
        components = self._live.components
        if not (is_cleaned and components.review):
            return ""
        names = [components.review.analysis.components[index].name for index in components.removed]
        return f"without {', '.join(names)}" if names else "nothing is removed"


def _marks(view: StreamView, now_s: float) -> list[ShadedSpan]:
    palette = colours()
    gaps = [(gap.onset_s, gap.onset_s + gap.duration_s) for gap in view.gaps]
    if now_s > view.stop_s:
        gaps.append((view.stop_s, now_s))
    marks = [ShadedSpan(start_s - now_s, stop_s - now_s, "gap", palette.reject, 0.16) for start_s, stop_s in gaps]
    for own in view.annotations:
        marks.append(ShadedSpan(own.onset_s - now_s, own.onset_s - now_s, shown_text(own.text), palette.accept))
    return marks
