"""Dipoles in three flat projections. It needs no OpenGL, and stands in until the 3D view is up."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter

from app.views.brain import marks
from app.views.shared.painting import ALIGN, Canvas, stroke, write
from app.views.shared.pictures import Picture
from app.views.shared.theme import PLANTED, colours, shell_colours, tinted
from core.base.arrays import Floats
from core.display.scene import (
    PROJECTIONS,
    Arrow,
    Scene,
    centre_mm,
    cortex_outline_mm,
    nearest,
    region_outline_mm,
    shell_outlines_mm,
)

_SPAN_MM = 220
_ARROW_MM = 19
_REACH_PX = 8
_CAPTIONS = {"Top": "top, nose up", "Side": "side, nose right", "Back": "back, left is left"}


class _Frame:
    """One projection's part of the picture."""

    def __init__(self, view: str, area: QRectF, caption_px: float) -> None:
        self.view, self.area = view, area
        drawn = area.adjusted(0, 0, 0, -caption_px)
        self.px_per_mm = min(drawn.width(), drawn.height()) / _SPAN_MM
        self.dot_px = max(2.8, 2.4 * self.px_per_mm)
        self._centre = np.array([drawn.center().x(), drawn.center().y()])

    def place(self, places_mm: Floats) -> Floats:
        return self._scaled((places_mm - centre_mm()) @ PROJECTIONS[self.view].T)

    def polygon(self, flat_mm: Floats) -> list[QPointF]:
        return [QPointF(*point) for point in self._scaled(flat_mm)]

    def _scaled(self, flat_mm: Floats) -> Floats:
        return np.asarray(flat_mm * (self.px_per_mm, -self.px_per_mm) + self._centre)


class FlatBrain(Canvas):
    picked = Signal(object)  # an Arrow
    double_clicked = Signal()

    def __init__(self) -> None:
        super().__init__("Dipoles in three projections")
        self.setMouseTracking(True)
        self.scene = Scene()
        self.pointed: Arrow | None = None
        self._pointed_view = "Top"
        self._selected: int | None = None

    def show_scene(self, scene: Scene, selected: int | None) -> None:
        self.scene, self._selected = scene, selected
        self.pointed = self.pointed if self.pointed in scene.arrows else None
        self.update()

    def screen_points(self, view: str) -> Floats:
        return self._frames(QRectF(self.rect()))[view].place(self.scene.places_mm)

    def picture(self) -> Picture:
        image = marks.blank_picture()
        with QPainter(image) as painter:
            self._paint(painter, QRectF(QPointF(), image.deviceIndependentSize()))
        return Picture(image)

    def paint(self, painter: QPainter) -> None:
        area = QRectF(self.rect())
        self._paint(painter, area)
        if self.pointed:
            frame = self._frames(area)[self._pointed_view]
            at = QPointF(*frame.place(self.pointed.position_mm))
            marks.paint_name(painter, area, at, self.pointed, frame.dot_px + 4)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._point_at(event.position())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._point_at(event.position())
        if self.pointed and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.pointed)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.double_clicked.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self._name(None, self._pointed_view)

    def _point_at(self, at: QPointF) -> None:
        for view, frame in self._frames(QRectF(self.rect())).items():
            hit = nearest(frame.place(self.scene.places_mm), (at.x(), at.y()), max(_REACH_PX, frame.dot_px + 3))
            if hit is not None:
                self._name(self.scene.arrows[hit], view)
                return
        self._name(None, self._pointed_view)

    def _name(self, arrow: Arrow | None, view: str) -> None:
        if (arrow, view) != (self.pointed, self._pointed_view):
            self.pointed, self._pointed_view = arrow, view
            self.update()

    def _paint(self, painter: QPainter, area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(marks.font_for(self.font(), area))
        painter.fillRect(area, QColor(colours().paper))
        for view, frame in self._frames(area).items():
            write(painter, frame.area, _CAPTIONS[view], colours().faint, ALIGN.AlignHCenter | ALIGN.AlignBottom)
            self._paint_head(painter, frame)
            self._paint_arrows(painter, frame)
            stroke(painter, PLANTED, 2)
            for radius, place_mm in zip((2.1, 0.7), self.scene.planted_mm, strict=False):
                painter.drawEllipse(QPointF(*frame.place(place_mm)), radius * frame.dot_px, radius * frame.dot_px)
            marks.paint_numbers(painter, self.scene, frame.place(self.scene.places_mm), frame.dot_px + 1)
        marks.paint_legend(painter, area, marks.legend_entries(self.scene, self._selected, "ring"))

    def _paint_head(self, painter: QPainter, frame: _Frame) -> None:
        stroke(painter, colours().faint, fill=tinted(colours().line, 0.25))
        painter.drawPolygon(frame.polygon(cortex_outline_mm(frame.view)))
        if self.scene.has_shells:
            for outline_mm, colour in zip(shell_outlines_mm(frame.view), shell_colours(), strict=True):
                stroke(painter, tinted(colour, 0.85), max(1.5, 0.8 * frame.px_per_mm), tinted(colour, 0.09))
                painter.drawPolygon(frame.polygon(outline_mm))
        stroke(painter, colours().faint, 0.7 * frame.dot_px)
        painter.drawPoints([QPointF(*point) for point in frame.place(self.scene.electrodes_mm)])

    def _paint_arrows(self, painter: QPainter, frame: _Frame) -> None:
        for arrow in self.scene.arrows_of(self._selected):
            stroke(painter, None, fill=tinted(colours().mark, 0.4))
            painter.drawPolygon(frame.polygon(region_outline_mm(arrow, frame.view)))
            painter.setBrush(QColor(colours().mark))
            painter.drawEllipse(QPointF(*frame.place(arrow.position_mm)), 1.8 * frame.dot_px, 1.8 * frame.dot_px)
        for arrow, point in zip(self.scene.arrows, frame.place(self.scene.places_mm), strict=True):
            at, colour = QPointF(*point), marks.arrow_colour(arrow)
            radius = frame.dot_px * arrow.size * (0.5 if arrow.is_dot else 1)
            stroke(painter, colour, radius / 2, colour if arrow.accepted else colours().paper)
            if not arrow.is_dot:
                tip_mm = arrow.position_mm + _ARROW_MM * arrow.scale * arrow.direction
                painter.drawLine(at, QPointF(*frame.place(tip_mm)))
            painter.drawEllipse(at, radius, radius)

    def _frames(self, area: QRectF) -> dict[str, _Frame]:
        """Lay out the three projections in a row, or one above two: whichever draws them larger."""
        line_px = 1.3 * self.fontMetrics().height()
        width, height = area.width(), area.height() - 1.5 * line_px
        side = min(width / 3, height - line_px)
        if side >= min(width / 2, height / 2 - line_px):
            top = (height - side - line_px) / 2
            parts = [QRectF(place * width / 3, top, width / 3, side + line_px) for place in range(3)]
        else:
            corners = ((width / 4, 0), (0, height / 2), (width / 2, height / 2))
            parts = [QRectF(left, top, width / 2, height / 2) for left, top in corners]
        return {view: _Frame(view, part, line_px) for view, part in zip(PROJECTIONS, parts, strict=True)}
