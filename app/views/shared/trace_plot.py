"""Stacked traces with their names, gaps and annotations, drawn a screen at a time; and moving their scroll bars."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPainterPath, QPaintEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractSlider, QGraphicsItem, QGraphicsScene, QStyleOptionGraphicsItem, QWidget

from app.views.shared.painting import write_on
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, tinted
from core.base.arrays import Floats

_MAX_MARKS = 300
_LABEL_PX = 220


@dataclass(frozen=True)
class ShadedSpan:
    start_s: float
    stop_s: float
    text: str
    colour: str
    opacity: float = 0.09


def fitted_label(painter: QPainter, text: str) -> tuple[str, QRectF]:
    """A text over the traces, shortened if need be, and a box for it at the origin."""
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, _LABEL_PX)
    return text, QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height())


def set_range(bar: QAbstractSlider, maximum: int, page: int) -> None:
    bar.setRange(0, max(0, maximum))
    bar.setPageStep(page)
    bar.setSingleStep(max(1, page // 10))


def reveal(bar: QAbstractSlider, place: int) -> None:
    if not 0 <= place - bar.value() < bar.pageStep():
        bar.setValue(place - bar.pageStep() // 2)


def scroll(bar: QAbstractSlider, pages: float) -> None:
    steps = round(pages * bar.pageStep())
    if pages and not steps:
        steps = 1 if pages > 0 else -1
    bar.setValue(bar.value() + steps)


class _Trace(QGraphicsItem):
    """One trace. pyqtgraph's curve works out its bounds at each change, which took a third of a scrolling step."""

    def __init__(self) -> None:
        super().__init__()
        self.times_s: Floats = np.zeros(0)
        self.heights: Floats = np.zeros(0)
        self._path, self._pen, self._bounds = QPainterPath(), QPen(), QRectF()

    def set_trace(self, times_s: Floats, heights: Floats, line: QPen, bounds: QRectF) -> None:
        self.prepareGeometryChange()
        self.times_s, self.heights, self._pen, self._bounds = times_s, heights, line, bounds
        is_whole = not np.isnan(heights).any()
        self._path = pg.arrayToQPath(times_s, heights, "all" if is_whole else "finite", finiteCheck=not is_whole)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        painter.setPen(self._pen)
        painter.drawPath(self._path)


class TracePlot(Plot):
    wheeled = Signal(float, float, object)  # steps across, steps up, modifiers
    key_pressed = Signal(int)
    resized = Signal()
    painted = Signal()

    def __init__(self, name: str) -> None:
        self._marks: Sequence[ShadedSpan] = ()
        self._curves: list[_Trace] = []
        self._pens: dict[str, QPen] = {}
        self._bounds = QRectF()
        self._ticks: list[tuple[int, str]] = []
        self._used = self.line_count = 0
        super().__init__(name, "Time (s)")
        self.disableAutoRange()
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)  # every item moves at each step
        self.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False)

    def show_marks(self, marks: Sequence[ShadedSpan]) -> None:
        self._marks = sorted(marks, key=lambda mark: mark.start_s)[:: math.ceil(len(marks) / _MAX_MARKS) or 1]
        self.viewport().update()

    def begin(self, start_s: float, stop_s: float, names: Sequence[str], marks: Sequence[ShadedSpan]) -> None:
        self.show_marks(marks)
        self._used, self.line_count = 0, len(names)
        self.setRange(xRange=(start_s, stop_s), yRange=(0.3 - len(names), 1), padding=0)
        self._bounds = self.getViewBox().viewRect()
        every = math.ceil(len(names) * 0.8 * self.fontMetrics().height() / max(1, self.height())) or 1
        ticks = [(-place, name) for place, name in enumerate(names)][::every]
        if ticks != self._ticks:
            self._ticks = ticks
            self.getAxis("left").setTicks([ticks])

    def add(self, place: int, times_s: Floats, heights: Floats, colour: str) -> None:
        """Draw a trace in the row `place`. `heights` are in rows, about that row's line."""
        if self._used == len(self._curves):
            self._curves.append(_Trace())
            self.getViewBox().addItem(self._curves[-1], ignoreBounds=True)
        if colour not in self._pens:
            self._pens[colour] = pen(colour)
        curve = self._curves[self._used]
        curve.set_trace(times_s, heights - place, self._pens[colour], self._bounds)
        curve.show()
        self._used += 1

    def set_names_width(self, width_px: int) -> None:
        axis = self.getAxis("left")
        if axis.fixedWidth != width_px:
            axis.setWidth(width_px)

    def finish(self) -> None:
        for curve in self._curves[self._used :]:
            curve.hide()
        self.viewport().update()

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        box = self.getViewBox()
        area, text_from = box.sceneBoundingRect(), -np.inf
        painter.save()
        painter.setClipRect(area)
        for mark in self._marks:
            left, right = (box.mapViewToScene(QPointF(time_s, 0)).x() for time_s in (mark.start_s, mark.stop_s))
            painter.fillRect(QRectF(left, area.top(), right - left, area.height()), tinted(mark.colour, mark.opacity))
            painter.fillRect(QRectF(left, area.top(), right - left, 2), QColor(mark.colour))
            painter.fillRect(QRectF(left, area.top(), 1, area.height()), tinted(mark.colour, 0.7))
            left = max(left, area.left())
            if mark.text and left > text_from:
                text, label = fitted_label(painter, mark.text)
                label.moveTopLeft(QPointF(left + 1, area.top() + 2))
                write_on(painter, label, text, mark.colour, tinted(colours().paper, 0.85))
                text_from = label.right()
        painter.restore()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self.painted.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.wheeled.emit(event.angleDelta().x() / 120, event.angleDelta().y() / 120, event.modifiers())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.key_pressed.emit(event.key())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if event:
            self.resized.emit()
