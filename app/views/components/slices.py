"""The selected component's dipole in three slices."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from app.views.shared.head import paint_dipole
from app.views.shared.painting import ALIGN, Canvas, stroke, write
from app.views.shared.theme import colours, tinted, verdict_colour
from core.base.arrays import Floats
from core.display.slices import Slice

_TIP = (
    "Slices through the dipole, in MNI coordinates. Grey is the template's cortex, not this person's, so the place is "
    "approximate. The line is the dipole's direction, and the tinted patch its 95% confidence region."
)
_ARROW_MM = 28
_MARGIN_MM = 8


class DipoleSlices(Canvas):
    def __init__(self) -> None:
        super().__init__("The dipole in three slices", (0, 120), _TIP)
        self.slices: list[Slice] = []
        self._accepted = False

    def show_slices(self, slices: list[Slice], accepted: bool) -> None:
        self.slices, self._accepted = slices, accepted
        self.update()

    def paint(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), QColor(colours().paper))
        if not self.slices:
            write(painter, self.rect(), "No dipole: too few channels have positions.", colours().faint)
            return
        line = self.fontMetrics().height()
        heads_mm = [_polygon(own.scalp_mm).boundingRect() for own in self.slices]
        widths_mm = [head_mm.width() + _MARGIN_MM for head_mm in heads_mm]
        tallest_mm = max(head_mm.height() for head_mm in heads_mm) + _MARGIN_MM
        scale = min(self.width() / sum(widths_mm), (self.height() - 2 * line) / tallest_mm)
        height = scale * tallest_mm + 2 * line
        area = QRectF(0, (self.height() - height) / 2, 0, height)
        for own, head_mm, width_mm in zip(self.slices, heads_mm, widths_mm, strict=True):
            area = QRectF(area.right(), area.top(), self.width() * width_mm / sum(widths_mm), height)
            to_screen = QTransform.fromTranslate(area.center().x(), area.center().y()).scale(scale, -scale)
            to_screen.translate(-head_mm.center().x(), -head_mm.center().y())
            _paint_anatomy(painter, own, to_screen)
            _paint_marks(painter, own, to_screen, verdict_colour(self._accepted))
            inset = (area.width() - 0.9 * scale * head_mm.width()) / 2
            _paint_words(painter, own, area.adjusted(inset, 0, -inset, 0))


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def _paint_anatomy(painter: QPainter, own: Slice, to_screen: QTransform) -> None:
    stroke(painter, colours().line, 1.2)
    painter.drawPolygon(to_screen.map(_polygon(own.scalp_mm)))
    stroke(painter, None, fill=tinted(colours().faint, 0.08))
    painter.drawPolygon(to_screen.map(_polygon(own.cortex_mm)))
    cut = QPainterPath()
    for loop_mm in own.loops_mm:
        cut.addPolygon(to_screen.map(_polygon(loop_mm)))
    stroke(painter, tinted(colours().faint, 0.8), 0.7, tinted(colours().faint, 0.25))
    painter.drawPath(cut)


def _paint_marks(painter: QPainter, own: Slice, to_screen: QTransform, colour: str) -> None:
    for mark in own.marks:
        stroke(painter, None, fill=tinted(colour, 0.3))
        painter.drawPolygon(to_screen.map(_polygon(mark.region_mm)))
        place = to_screen.map(QPointF(*mark.place_mm))
        tip = to_screen.map(QPointF(*(mark.place_mm + _ARROW_MM * mark.direction)))
        paint_dipole(painter, place, tip, colour, colours().paper, 2.2)


def _paint_words(painter: QPainter, own: Slice, area: QRectF) -> None:
    write(painter, area, own.title.replace("-", "−"), colours().ink, ALIGN.AlignTop | ALIGN.AlignHCenter)
    for end, side in zip(own.plane.ends, (ALIGN.AlignLeft, ALIGN.AlignRight), strict=True):
        write(painter, area, end, colours().faint, ALIGN.AlignBottom | side)
