"""The selected component over time, above the channels with and without it."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QScrollBar

from app.models.close_up import LENGTHS_S, CloseUp
from app.models.reviewed import Reviewed
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import DARK, colours, tinted
from app.views.shared.widgets import STRETCH, Panel, choice, column, label, named, row
from core.base.arrays import Floats
from core.display.component import SHOWN_CHANNELS, SourceTrace, StrongestChannels, marks_within

AXIS_PX = 62
_STEPS_PER_S = 10
_LONGEST_WORD = 24
_TOP, _BOTTOM = 1, -1
_WHEEL_SCREENS = -0.1 / 120  # a notch is 120


class _Timeline(Plot):
    def __init__(self, name: str, across: str, up: str, model: CloseUp) -> None:
        super().__init__(name, across, up)
        self._model = model
        self.getAxis("left").setWidth(AXIS_PX)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(70)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._model.scroll_by(_WHEEL_SCREENS * (event.angleDelta().y() or event.angleDelta().x()))


class TimeCourse(Panel):
    def __init__(self, opened: Reviewed, model: CloseUp) -> None:
        super().__init__()
        self._opened, self._model = opened, model
        self.source = _Timeline("Time course of the component", "", "µV", model)
        self.channels = _Timeline("Channels with and without the component", "Time (s)", "", model)
        self.source.getAxis("bottom").setStyle(showValues=False)
        self.curve = pg.PlotCurveItem(connect="finite")
        self.source.addItem(self.curve)
        self.with_it = [pg.PlotCurveItem(connect="finite") for _ in range(SHOWN_CHANNELS)]
        self.without_it = [pg.PlotCurveItem(connect="finite") for _ in range(SHOWN_CHANNELS)]
        for curve in (*self.with_it, *self.without_it):
            self.channels.addItem(curve)
        self._marks: list[pg.GraphicsObject] = []
        self.caption = label(faint=True, wrap=False)
        self.caption.setMinimumWidth(1)
        self.length = choice("How much time is in sight", (f"{length_s} s" for length_s in LENGTHS_S))
        self.length.setCurrentIndex(LENGTHS_S.index(round(model.length_s)))
        self.bar = named(QScrollBar(Qt.Orientation.Horizontal), "Scroll through the recording (Page Up, Page Down)")
        self.bar.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        heading = row(label("Time course", bold=True, wrap=False), STRETCH, self.length)
        under = row(label("Signal", bold=True, wrap=False), (self.caption, 1))
        self.setLayout(column(heading, (self.source, 2), under, (self.channels, 4), self.bar))

        self.length.currentIndexChanged.connect(lambda index: model.set_length(LENGTHS_S[index]))
        self.bar.valueChanged.connect(lambda steps: model.scroll_to(steps / _STEPS_PER_S))
        model.stretch_changed.connect(self.invalidate)
        self.source.restyled.connect(self.invalidate)

    def redraw(self) -> None:
        model, stretch = self._model, self._model.stretch()
        with QSignalBlocker(self.bar):
            earliest_s, latest_s = model.starts_s
            self.bar.setRange(int(earliest_s * _STEPS_PER_S), int(np.ceil(latest_s * _STEPS_PER_S)))
            self.bar.setPageStep(round(model.length_s * _STEPS_PER_S))
            self.bar.setSingleStep(max(1, self.bar.pageStep() // 10))
            self.bar.setValue(round(model.start_s * _STEPS_PER_S))
        for curve in (self.curve, *self.with_it, *self.without_it):
            curve.clear()
        while self._marks:
            self.source.removeItem(self._marks.pop())
        self.channels.getAxis("left").setTicks([[]])
        self.caption.setText(model.stretch_advice)
        if stretch is None:
            return
        for plot in (self.source, self.channels):
            plot.setXRange(stretch.start_s, stretch.stop_s, padding=0)
        self.curve.setData(stretch.times_s, stretch.source_uv, pen=pen(colours().ink))
        self.source.setYRange(-stretch.reach_uv, stretch.reach_uv, padding=0.05)
        self._draw_marks(stretch)
        if stretch.channels:
            self._draw_channels(stretch.times_s, stretch.channels)

    def _draw_marks(self, stretch: SourceTrace) -> None:
        if self._opened.review is None:
            return
        analysis = self._opened.review.analysis
        spans, annotations = marks_within(analysis, self._model.annotations, stretch.start_s, stretch.stop_s)
        for start_s, stop_s in spans:
            shade = tinted(colours().faint, 0.25)
            self._marks.append(pg.LinearRegionItem((start_s, stop_s), movable=False, brush=shade, pen=pen(shade)))
        words = [(max(start_s, stretch.start_s), "bad stretch", colours().faint) for start_s, _ in spans]
        for annotation in annotations:
            self._marks.append(pg.InfiniteLine(annotation.onset_s, pen=pen(colours().accept, dashed=True)))
            words.append((annotation.onset_s, annotation.text[:_LONGEST_WORD], colours().accept))
        s_per_px = (stretch.stop_s - stretch.start_s) / max(1, self.source.width() - AXIS_PX)
        free_from_s = {_TOP: 0.0, _BOTTOM: 0.0}  # a word that finds both lines taken is left out
        for time_s, text, colour in sorted(words):
            if side := next((side for side, free_s in free_from_s.items() if free_s <= time_s), None):
                free_from_s[side] = time_s + s_per_px * (self.fontMetrics().horizontalAdvance(text) + 8)
                self._marks.append(pg.TextItem(text, colour, anchor=(0, side == _BOTTOM)))
                self._marks[-1].setPos(time_s, 1.2 * side * stretch.reach_uv)
        for item in self._marks:
            self.source.addItem(item, ignoreBounds=True)

    def _draw_channels(self, times_s: Floats, channels: StrongestChannels) -> None:
        spacing_uv, count = channels.spacing_uv, len(channels.names)
        for place in range(count):
            self.with_it[place].setData(times_s, channels.with_uv[place] / spacing_uv - place)
            self.without_it[place].setData(times_s, channels.without_uv[place] / spacing_uv - place)
            self.with_it[place].setPen(pen(colours().reject))
            self.without_it[place].setPen(pen(colours().ink))
        self.channels.setYRange(0.1 - count, 0.9, padding=0)
        self.channels.getAxis("left").setTicks([[(-place, name) for place, name in enumerate(channels.names)]])
        key = f"Orange with it, {'white' if colours() is DARK else 'black'} without."
        self.caption.setText(f"{key} The channels that it reaches most, {spacing_uv:g} µV apart.")
