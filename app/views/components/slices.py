"""The selected component's dipole in three slices."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from app.models.text import plain_tip
from app.views.shared.pictures import pictured
from app.views.shared.theme import colours, tinted, verdict_colour
from core.base.arrays import Floats
from core.display.slices import Slice

_TIP = (
    "Slices through the dipole, in MNI coordinates. Grey is the template's cortex, not this person's, so the place is "
    "approximate. The line is the dipole's direction, and the tinted patch its 95% confidence region."
)
_ARROW_MM = 28
_MARGIN_MM = 8
_ALIGN = Qt.AlignmentFlag


class DipoleSlices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        pictured(self, "The dipole in three slices")
        self.setToolTip(plain_tip(_TIP))
        self.setMinimumHeight(120)
        self.slices: list[Slice] = []
        self._accepted = False

    def show_slices(self, slices: list[Slice], accepted: bool) -> None:
        self.slices, self._accepted = slices, accepted
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours().paper))
            if not self.slices:
                painter.setPen(QColor(colours().faint))
                painter.drawText(self.rect(), _ALIGN.AlignCenter, "No dipole: too few channels have positions.")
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
    painter.setPen(QPen(QColor(colours().line), 1.2))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawPolygon(to_screen.map(_polygon(own.scalp_mm)))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(tinted(colours().faint, 0.08))
    painter.drawPolygon(to_screen.map(_polygon(own.cortex_mm)))
    cut = QPainterPath()
    for loop_mm in own.loops_mm:
        cut.addPolygon(to_screen.map(_polygon(loop_mm)))
    painter.setPen(QPen(tinted(colours().faint, 0.8), 0.7))
    painter.setBrush(tinted(colours().faint, 0.25))
    painter.drawPath(cut)


def _paint_marks(painter: QPainter, own: Slice, to_screen: QTransform, colour: str) -> None:
    for mark in own.marks:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tinted(colour, 0.3))
        painter.drawPolygon(to_screen.map(_polygon(mark.region_mm)))
        place = to_screen.map(QPointF(*mark.place_mm))
        tip = to_screen.map(QPointF(*(mark.place_mm + _ARROW_MM * mark.direction)))
        for shade, width in ((colours().paper, 4.5), (colour, 2.2)):
            painter.setPen(QPen(QColor(shade), width, c=Qt.PenCapStyle.RoundCap))
            painter.setBrush(QColor(shade))
            painter.drawLine(place, tip)
            painter.drawEllipse(place, 2.5, 2.5)


def _paint_words(painter: QPainter, own: Slice, area: QRectF) -> None:
    painter.setPen(QColor(colours().ink))
    painter.drawText(area, _ALIGN.AlignTop | _ALIGN.AlignHCenter, own.title.replace("-", "−"))
    painter.setPen(QColor(colours().faint))
    for end, side in zip(own.plane.ends, (_ALIGN.AlignLeft, _ALIGN.AlignRight), strict=True):
        painter.drawText(area, _ALIGN.AlignBottom | side, end)
