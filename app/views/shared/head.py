"""Painting the head from above: outline, scalp map and dipole."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPolygonF

from app.views.shared.painting import stroke, write
from app.views.shared.theme import colours, diverging_image
from core.base.arrays import Floats
from core.dipoles.fit import Dipole
from core.display.topomap import HeadMap


class HeadOutline:
    """The largest head, with nose and ears, that fits a rectangle."""

    def __init__(self, area: QRectF) -> None:
        self.radius = min(area.width(), area.height()) / 2.26
        self.centre = area.center() + QPointF(0, 0.05 * self.radius)

    def at(self, x: float, y: float) -> QPointF:
        return self.centre + QPointF(x, -y) * self.radius

    def places(self, layout: HeadMap) -> dict[int, QPointF]:
        """Where the channels that have a position are drawn, by their index."""
        return {index: self.at(*point) for index, point in zip(layout.placed, layout.points, strict=True)}

    @property
    def disc(self) -> QRectF:
        return QRectF(self.at(-1, 1), self.at(1, -1))

    def paint_map(self, painter: QPainter, image: QImage, layout: HeadMap) -> None:
        disc = QPainterPath()
        disc.addEllipse(self.disc)
        painter.save()
        painter.setClipPath(disc, Qt.ClipOperation.IntersectClip)
        painter.drawImage(self.disc, image)
        painter.restore()
        stroke(painter, QColor(0, 0, 0, 110), max(1.3, self.radius / 40))
        painter.drawPoints([self.at(*point) for point in layout.points])

    def paint_outline(self, painter: QPainter) -> None:
        stroke(painter, colours().faint, 1.2)
        painter.drawEllipse(self.disc)
        painter.drawPolyline([self.at(-0.13, 0.99), self.at(0, 1.14), self.at(0.13, 0.99)])
        for side in (-1, 1):
            ear = [(0.99, 0.16), (1.07, 0.18), (1.09, -0.05), (1.05, -0.2), (0.98, -0.18)]
            painter.drawPolyline([self.at(side * x, y) for x, y in ear])


def paint_topomap(
    painter: QPainter, area: QRectF, layout: HeadMap, image: Floats | None, dipoles: Sequence[Dipole] = ()
) -> None:
    painter.save()
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
    frame = HeadOutline(area)
    if image is None:
        write(painter, frame.disc, "too few\npositions" if layout.placed else "no\npositions", colours().faint)
    else:
        frame.paint_map(painter, diverging_image(image), layout)
    frame.paint_outline(painter)
    for dipole in dipoles:
        place, direction = layout.dipole_mark(dipole)
        paint_dipole(painter, frame.at(*place), frame.at(*(place + 0.35 * direction)), "black", "white", 1.8)
    painter.restore()


def paint_dipole(painter: QPainter, place: QPointF, tip: QPointF, colour: str, rim: str, width: float) -> None:
    """Paint a dot with a line, in a rim that sets it off from any ground."""
    for shade, shade_width in ((rim, width + 2.2), (colour, width)):
        stroke(painter, shade, shade_width, shade)
        painter.drawLine(place, tip)
        painter.drawEllipse(place, width + 0.4, width + 0.4)


def polyline(area: QRectF, across: Floats, up: Floats) -> QPolygonF:
    """Points whose coordinates run from 0 to 1 within `area`."""
    xs, ys = area.left() + across * area.width(), area.bottom() - up * area.height()
    polygon: QPolygonF = pg.functions.arrayToQPolygonF(xs, ys)
    return polygon
