"""Saving a plot, a map or the brain as a picture."""

from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QBuffer, QPoint, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from app.views.shared.theme import colours
from core.base.files import atomic_write

W = TypeVar("W", bound=QWidget)
KINDS = {".png": "PNG picture"}
_MARK = "is_picture"
_SCALE = 2


def pictured(widget: W, name: str) -> W:
    """Name a widget for screen readers, and offer it under Save a picture."""
    widget.setAccessibleName(name)
    widget.setProperty(_MARK, True)
    return widget


def pictures_in(window: QWidget) -> list[QWidget]:
    return [widget for widget in window.findChildren(QWidget) if widget.property(_MARK) and widget.isVisible()]


def save_picture(widget: QWidget, path: Path) -> None:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)  # only the window's thread can draw it
    try:
        _save(widget, path)
    finally:
        QApplication.restoreOverrideCursor()


def _save(widget: QWidget, path: Path) -> None:
    if hasattr(widget, "picture"):  # it draws itself, larger than it is on the screen
        image = widget.picture()
    else:
        ratio = _SCALE * widget.devicePixelRatio()
        image = QImage(widget.size() * ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        image.fill(QColor(colours().paper))
        with QPainter(image) as painter:
            QWidget.render(widget, painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)
    content = QBuffer()
    image.save(content, "PNG")
    with atomic_write(path) as scratch:
        scratch.write_bytes(content.data().data())
