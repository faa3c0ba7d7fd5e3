"""One palette in light and dark. Blue and vermilion, from Okabe and Ito's set, stay apart for colour-blind readers."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QImage, QPalette
from PySide6.QtWidgets import QApplication

from core.base.arrays import Floats
from core.display.topomap import diverging_colours

THEMES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    window: str
    paper: str
    ink: str
    faint: str
    line: str
    accept: str
    reject: str
    mark: str  # the selection


LIGHT = Colours("#f1f3f5", "#ffffff", "#1d2329", "#5d6873", "#cfd6dc", "#0072b2", "#c75300", "#e6a800")
DARK = Colours("#24292e", "#191d21", "#e4e8ec", "#9aa5b0", "#414a53", "#56b4e9", "#f08a3c", "#f0e442")
PLANTED = "#009e73"
# Okabe and Ito's colours without the selection's yellow, and then some of Tol's muted ones.
_GROUPS_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#882255", "#999933", "#332288", "#8c6d4f")
_GROUPS_ON_DARK = ("#56b4e9", "#f08a3c", "#2fc79b", "#e39ac3", "#3d7fd9", "#d9536f", "#b8b84d", "#a08cf0", "#c9a27e")


def colours() -> Colours:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def verdict_colour(accepted: bool) -> str:
    return colours().accept if accepted else colours().reject


def group_colour(index: int) -> str:
    """The colour of a cluster or a class. Beyond the listed colours, hues lie a golden angle apart."""
    listed = _GROUPS_ON_DARK if colours() is DARK else _GROUPS_ON_LIGHT
    if index < len(listed):
        return listed[index]
    lightness = 0.62 if colours() is DARK else 0.36
    return QColor.fromHslF(index * 0.382 % 1, 0.65, lightness + 0.12 * (index % 2)).name()


def shell_colours() -> tuple[str, str]:
    """The colours of the brain's lower and upper ellipsoid."""
    return ("#3fd0b4", "#c39bf5") if colours() is DARK else ("#0f9d8a", "#8e5bd0")


def grade_colour(grade: str) -> str:
    return colours().ink if grade == "doubtful" else verdict_colour(grade == "good")


def tinted(colour: str, opacity: float) -> QColor:
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    return tint


def as_image(picture: NDArray[np.uint8]) -> QImage:
    """A Qt image from an array of shape (rows, columns, 3), or 4 with opacity."""
    height, width, depth = picture.shape
    kind = QImage.Format.Format_RGBA8888 if depth == 4 else QImage.Format.Format_RGB888
    return QImage(picture.tobytes(), width, height, depth * width, kind).copy()


def diverging_image(values: Floats) -> QImage:
    return as_image(diverging_colours(values))


def scaled_font(font: QFont, scale: float = 1, bold: bool = False) -> QFont:
    scaled = QFont(font)
    scaled.setPointSizeF(scale * font.pointSizeF())
    scaled.setBold(bold)
    return scaled


def apply_theme(name: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    palette = QPalette(QColor(chosen.window), QColor(chosen.window))
    role = QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for colour, roles in (
        (chosen.ink, texts),
        (chosen.paper, (role.Base, role.ToolTipBase, role.HighlightedText)),
        (chosen.window, (role.AlternateBase,)),
        (chosen.accept, (role.Highlight, role.Link, role.Accent)),
        (chosen.faint, (role.PlaceholderText,)),
    ):
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, one, tinted(chosen.faint, 0.6))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    # The style outlines a check box in a shade of this colour, which would hide an empty one in the dark.
    palette.setColor(role.Window, QColor(DARK.faint))
    QApplication.setPalette(palette, "QCheckBox")  # type: ignore[arg-type]
