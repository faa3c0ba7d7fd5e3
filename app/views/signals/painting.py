"""What the signal viewer paints over the traces, and in which colours."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from app.models.marks import Marks
from app.views.shared.painting import write, write_on
from app.views.shared.theme import DARK, colours, tinted, verdict_colour
from app.views.shared.trace_plot import fitted_label
from core.display.stretches import Stretch
from core.preprocessing.spans import is_bad_text

# For annotations' texts. These first ones stay apart for colour-blind readers (Okabe and Ito, Tol).
_ON_LIGHT = ("#00875f", "#7b4fb8", "#0072b2", "#a07800", "#b8447f", "#2b8c9c", "#6b7a1e", "#882255")
_ON_DARK = ("#3cc79b", "#b99aec", "#56b4e9", "#e0c040", "#e88ab8", "#7fd6e0", "#b3c25a", "#d98a9a")
_GOLDEN_TURN = 0.381966


def text_colour(marks: Marks, text: str) -> str:
    if is_bad_text(text):
        return colours().reject
    is_dark, number = colours() is DARK, marks.colour_number(text)
    if number < len(_ON_LIGHT):
        return (_ON_DARK if is_dark else _ON_LIGHT)[number]
    return QColor.fromHslF(number * _GOLDEN_TURN % 1, 0.6, 0.7 if is_dark else 0.35).name()


def paint_stretch(painter: QPainter, area: QRectF, stretch: Stretch) -> None:
    """Paint a bad stretch: hatched if it is left out, and with only a dashed frame if the user kept it."""
    colour = QColor(verdict_colour(stretch.is_kept))
    if not stretch.is_kept:
        _hatch(painter, area)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(QPen(colour, 2, Qt.PenStyle.DashLine) if stretch.is_kept else QPen(colour, 1))
    painter.drawRect(area)


def paint_stretch_title(painter: QPainter, area: QRectF, whole: QRectF, stretch: Stretch) -> float:
    """Paint a bad stretch's title at the foot, since annotations have the head. Returns where it ends."""
    text, box = _fitted(painter, stretch.title, area, whole)
    box.moveBottom(area.bottom() - 3)
    write_on(painter, box, text, verdict_colour(stretch.is_kept), tinted(colours().paper, 0.9))
    return box.right()


def paint_mark(painter: QPainter, area: QRectF, colour: str, is_bad: bool) -> None:
    if is_bad:
        _hatch(painter, area)
    else:
        painter.fillRect(area, tinted(colour, 0.12))
    for edge_px in (area.left(), area.right()):
        painter.fillRect(QRectF(edge_px - 1, area.top(), 2, area.height()), QColor(colour))


def paint_tag(painter: QPainter, area: QRectF, whole: QRectF, text: str, colour: str, taken: list[QRectF]) -> QRectF:
    """Paint a mark's text on solid colour, under the file's annotations and any tag that is in the way."""
    text, box = _fitted(painter, text, area, whole)
    box.moveTop(whole.top() + box.height() + 3)
    while any(box.intersects(other) for other in taken):
        box.translate(0, box.height() + 1)
    write_on(painter, box, text, colours().paper, colour)
    return box


def paint_selection(painter: QPainter, area: QRectF) -> None:
    for left_px in (area.left() - 6, area.right() + 3):
        painter.fillRect(QRectF(left_px, area.top(), 3, area.height()), QColor(colours().mark))


def paint_scale_bar(painter: QPainter, whole: QRectF, height_px: float, text: str) -> None:
    bar = QRectF(whole.right() - 8, whole.bottom() - height_px - 8, 3, height_px)
    text, box = fitted_label(painter, text)
    box.moveCenter(bar.center())
    box.moveRight(bar.left() - 1)
    painter.fillRect(box.united(bar).adjusted(0, -2, 3, 2), tinted(colours().paper, 0.9))
    painter.fillRect(bar, QColor(colours().accept))
    write(painter, box, text, colours().accept)


def _hatch(painter: QPainter, area: QRectF) -> None:
    painter.fillRect(area, tinted(colours().reject, 0.08))
    painter.fillRect(area, QBrush(tinted(colours().reject, 0.3), Qt.BrushStyle.BDiagPattern))


def _fitted(painter: QPainter, text: str, area: QRectF, whole: QRectF) -> tuple[str, QRectF]:
    """The text, and a box for it at the left of what is in sight of `area`."""
    text, box = fitted_label(painter, text)
    box.moveLeft(min(max(area.left(), whole.left()) + 1, whole.right() - box.width()))
    return text, box
