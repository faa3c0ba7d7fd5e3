"""A widget to paint on, and the steps that all painters repeat."""

from PySide6.QtCore import QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import QWidget

from app.models.text import plain_tip
from app.views.shared.pictures import pictured

ALIGN = Qt.AlignmentFlag
Colour = str | QColor


class Canvas(QWidget):
    """A widget that its method `paint` draws, with smooth edges. It is offered under Save a picture."""

    def __init__(self, name: str, least_px: tuple[int, int] = (0, 0), tip: str = "") -> None:
        super().__init__()
        pictured(self, name)
        self.setMinimumSize(*least_px)
        self.setToolTip(plain_tip(tip))

    def paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            self.paint(painter)


def stroke(painter: QPainter, line: Colour | None, width: float = 1, fill: Colour | None = None) -> None:
    """Set the outline and the filling of the shapes that follow. None leaves either out."""
    painter.setPen(Qt.PenStyle.NoPen if line is None else QPen(QColor(line), width, c=Qt.PenCapStyle.RoundCap))
    painter.setBrush(Qt.BrushStyle.NoBrush if fill is None else QColor(fill))


def write(
    painter: QPainter, area: QRectF | QRect, text: str, colour: Colour, align: Qt.AlignmentFlag = ALIGN.AlignCenter
) -> None:
    painter.setPen(QColor(colour))
    painter.drawText(area, align, text)


def write_on(painter: QPainter, area: QRectF, text: str, colour: Colour, ground: Colour) -> None:
    """Centre text on a filled box."""
    painter.fillRect(area, QColor(ground))
    write(painter, area, text, colour)


def blank_pixmap(size: QSizeF, ratio: float, colour: Colour = "transparent") -> QPixmap:
    """A picture to paint on, with `ratio` pixels to a point."""
    picture = QPixmap((size * ratio).toSize())
    picture.setDevicePixelRatio(ratio)
    picture.fill(QColor(colour))
    return picture
