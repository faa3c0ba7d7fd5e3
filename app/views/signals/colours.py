"""A colour for each annotation's text. The first ones stay apart for colour-blind readers (Okabe and Ito, Tol)."""

from PySide6.QtGui import QColor

from app.models.marks import Marks
from app.views.shared.theme import DARK, colours
from core.preprocessing.spans import is_bad_text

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
