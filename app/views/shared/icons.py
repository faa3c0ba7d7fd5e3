"""Line icons in the theme's colours, by the name of their command."""

from PySide6.QtCore import QByteArray, QSizeF
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from app.views.shared.painting import blank_pixmap
from app.views.shared.theme import LIGHT, colours

SIZE_PX = 20
_RATIOS = (1, 1.5, 2, 3)  # of screens
_DISABLED_OPACITY = 0.35
_FOLDER = "M3 19V5h6l2 3h8v3M3 19l3-8h16l-3 8z"
_TRAY = "M4 15v5h16v-5"
_CURVE = "M4 4v16h16"
_TAG = "M3 4h9l9 9-8 8-10-9z"
_SCREEN = "M3 5h18v14H3z"
# SVG paths on a grid of 24: one in the colour of text, and one in the accent.
_PATHS = {
    "open": (_FOLDER, ""),
    "open_folder": ("M3 20V8h5l2 2h8v10z", "M7 5h5l2 2h7v10"),
    "demo": (_SCREEN, "M10 9l5 3-5 3z"),
    "live": ("M4 14v-2a8 8 0 0 1 16 0v2", "M2 18h5l2-5 3 9 3-11 2 7h5"),
    "export": (_TRAY, "M12 15V4M8 8l4-4 4 4"),
    "analyse": ("M4 13a8 8 0 1 0 16 0a8 8 0 1 0-16 0M10 5l2-3 2 3", "M9 16l6-6M11 10h4v4"),
    "review": ("M3 4h8v7H3zM13 4h8v7h-8zM3 13h8v7H3z", "M13.5 17l2.5 2.5 5-5.5"),
    "clean": ("M2 8h3l2-5 3 9 2-6 2 3 2-1h6", "M2 18q2.5-4 5 0t5 0t5 0t5 0"),
    "train": (_CURVE, "M8 16c2-8 6-10 12-10"),
    "classify": (_TAG, "M8.5 12l3 3 4-4"),
    "undo": ("M8 5l-4 4 4 4M4 9h10a5 5 0 0 1 0 10h-4", ""),
    "redo": ("M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h4", ""),
    "enlarge": ("M14 4h6v6M20 4l-6 6M10 20H4v-6M4 20l6-6", ""),
    "shrink": ("M20 10h-6V4M14 10l6-6M4 14h6v6M10 14l-6 6", ""),
    "picture": (_SCREEN, "M6 16l4-5 3 3 2-2 3 4"),
}
# A head from above, with a dipole's two poles.
_EMBLEM = f"""<path d="M4.7 5.83a10.31 10.31 0 0 0 14.6 14.6z" fill="{LIGHT.accept}"/>
<path d="M4.7 5.83a10.31 10.31 0 0 1 14.6 14.6zM9.56 3.4l2.44-3 2.44 3z" fill="{LIGHT.reject}"/>
<path d="M8 17l8-8M12 8.8h4.3v4.3M7.2 17a.85 .85 0 1 0 1.7 0a.85 .85 0 1 0-1.7 0" stroke="white"/>"""


def program_icon() -> QIcon:
    return QIcon(_drawn(_EMBLEM, 256))


def command_icon(name: str) -> QIcon:
    """A command's icon, which is empty if it has none. Imagery's commands share those of their namesakes."""
    icon = QIcon()
    if paths := _PATHS.get(name.removeprefix("imagery_")):
        for mode, accent, opacity in (
            (QIcon.Mode.Normal, colours().accept, 1),
            (QIcon.Mode.Disabled, colours().ink, _DISABLED_OPACITY),
        ):
            pairs = zip(paths, (colours().ink, accent), strict=True)
            lines = "".join(f'<path d="{path}" stroke="{colour}"/>' for path, colour in pairs if path)
            for ratio in _RATIOS:
                icon.addPixmap(_drawn(lines, round(SIZE_PX * ratio), opacity), mode)
    return icon


def _drawn(shapes: str, size_px: int, opacity: float = 1) -> QPixmap:
    style = f'fill="none" stroke-width="1.7" stroke-linecap="round" stroke-linejoin="round" stroke-opacity="{opacity}"'
    picture = blank_pixmap(QSizeF(size_px, size_px), 1)
    with QPainter(picture) as painter:
        QSvgRenderer(QByteArray(f'<svg viewBox="0 0 24 24"><g {style}>{shapes}</g></svg>'.encode())).render(painter)
    return picture
