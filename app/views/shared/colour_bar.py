"""The scales of the maps' colours."""

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.views.shared.painting import ALIGN, write
from app.views.shared.theme import as_image, colours
from core.display.topomap import diverging_colours, sequential_colours

BAR_PX = 8
DIVERGING = diverging_colours(np.linspace(-1, 1, 65))
SEQUENTIAL = sequential_colours(np.linspace(0, 1, 65))
_MAX_WIDTH_PX = 180


def paint_bar_above(painter: QPainter, area: QRectF, shades: NDArray[np.uint8], low: str, unit: str, high: str) -> None:
    """Paint a colour bar along the top of `area`, and under it the values at its ends, with the unit between."""
    bar = QRectF(area.left(), area.top(), area.width(), BAR_PX)
    _paint(painter, bar, shades, area.adjusted(0, BAR_PX + 1, 0, 0), (low, unit, high))


def paint_bar_between(painter: QPainter, line: QRectF, blue: str, red: str) -> None:
    """Paint a colour bar in the middle of one line of text, with what each end means beside it."""
    left_px, right_px = (painter.fontMetrics().horizontalAdvance(words) + 5 for words in (blue, red))
    width = max(10, min(_MAX_WIDTH_PX, line.width() - left_px - right_px))
    whole = QRectF(0, 0, left_px + width + right_px, line.height())
    whole.moveCenter(line.center())
    inset_px = 0.2 * line.height()
    _paint(painter, whole.adjusted(left_px, inset_px, -right_px, -inset_px), DIVERGING, whole, (blue, "", red))


def _paint(painter: QPainter, bar: QRectF, shades: NDArray[np.uint8], line: QRectF, words: tuple[str, ...]) -> None:
    painter.drawImage(bar, as_image(shades[None]))
    for text, side in zip(words, (ALIGN.AlignLeft, ALIGN.AlignHCenter, ALIGN.AlignRight), strict=True):
        write(painter, line, text, colours().faint, side | ALIGN.AlignTop)


class ColourBar(QWidget):
    """A colour bar from blue to red. With a `unit`, its words are under it, and else beside it."""

    def __init__(self, unit: str = "") -> None:
        super().__init__()
        self._unit = unit
        self.ends: tuple[str, str] | None = None
        line_px = self.fontMetrics().height()
        self.setMinimumHeight(line_px + BAR_PX + 1 if unit else line_px)
        self.setMinimumWidth(_MAX_WIDTH_PX)

    def show_ends(self, ends: tuple[str, str] | None) -> None:
        self.ends = ends
        self.setAccessibleName(f"Blue is {ends[0]}, and red is {ends[1]} {self._unit}".strip() if ends else "")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.ends is None:
            return
        blue, red = self.ends
        area = QRectF(0, 0, self.width(), self.minimumHeight())
        area.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            if self._unit:
                paint_bar_above(painter, area, DIVERGING, blue, self._unit, red)
            else:
                paint_bar_between(painter, area, blue, red)
