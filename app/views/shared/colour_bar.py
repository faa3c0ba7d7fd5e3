"""The scale of the blue and red maps."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.views.shared.theme import colours, diverging_image

_STEPS = 65
_MAX_WIDTH_PX = 180


def paint_colour_bar(painter: QPainter, line: QRectF, blue: str, red: str) -> None:
    """Centred on one line of text, with what each end means beside it."""
    left_px, right_px = (painter.fontMetrics().horizontalAdvance(words) + 5 for words in (blue, red))
    width = max(10, min(_MAX_WIDTH_PX, line.width() - left_px - right_px))
    left = line.center().x() - (width + left_px + right_px) / 2
    bar = QRectF(left + left_px, line.top() + 0.2 * line.height(), width, 0.6 * line.height())
    painter.drawImage(bar, diverging_image(np.linspace(-1, 1, _STEPS)[None]))
    painter.setPen(QColor(colours().faint))
    middle = Qt.AlignmentFlag.AlignVCenter
    painter.drawText(QRectF(left, line.top(), left_px, line.height()), middle, blue)
    painter.drawText(QRectF(bar.right() + 5, line.top(), right_px, line.height()), middle, red)


class ColourBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.ends = ("", "")
        self.setMinimumSize(180, self.fontMetrics().height())

    def show_ends(self, blue: str, red: str) -> None:
        self.ends = (blue, red)
        self.setAccessibleName(f"Blue is {blue}, and red is {red}")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line = QRectF(0, 0, self.width(), self.fontMetrics().height())
        line.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            paint_colour_bar(painter, line, *self.ends)
