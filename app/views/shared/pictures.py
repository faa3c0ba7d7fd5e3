"""Saving a plot, a map or the brain as a picture."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from PySide6.QtCore import QBuffer, QPoint
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QWidget

from app.views.shared.theme import colours
from app.worker import Scope, Worker
from core.base.files import write_whole
from core.base.progress import Progress

W = TypeVar("W", bound=QWidget)
KINDS = {".png": "PNG picture"}
_MARK = "is_picture"
_SCALE = 2
_JOB_TITLE = "Saving a picture"
_BREATH_S = 0.015


class Picture(NamedTuple):
    """An image, and the steps that draw it. They must run in their order, on the window's thread."""

    image: QImage
    steps: Sequence[Callable[[], None]] = ()


def pictured(widget: W, name: str) -> W:
    """Name a widget for screen readers, and offer it under Save a picture."""
    widget.setAccessibleName(name)
    widget.setProperty(_MARK, True)
    return widget


def pictures_in(window: QWidget) -> list[QWidget]:
    return [widget for widget in window.findChildren(QWidget) if widget.property(_MARK) and widget.isVisible()]


def save_picture(widget: QWidget, path: Path, worker: Worker, on_saved: Callable[[], None]) -> None:
    """Save a widget as a PNG. One that has a method `picture` draws itself, larger than it is on the screen."""
    image, steps = widget.picture() if hasattr(widget, "picture") else _rendered(widget)

    def work(progress: Progress) -> None:
        for done, step in enumerate(steps):
            worker.hand_over(step, partial(progress, done / (len(steps) + 1), "drawing"))
            time.sleep(_BREATH_S)
        content = QBuffer()
        image.save(content, "PNG")  # type: ignore[call-overload]  # PySide takes no bytes here
        progress(1.0, "writing")
        write_whole(path, bytes(content.data().data()))

    worker.submit(f"export {path}", _JOB_TITLE, work, lambda nothing: on_saved(), scope=Scope.APPLICATION)


def is_saving_picture(worker: Worker) -> bool:
    return worker.has_titled(_JOB_TITLE)


def _rendered(widget: QWidget) -> Picture:
    ratio = _SCALE * widget.devicePixelRatio()
    image = QImage(widget.size() * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(QColor(colours().paper))
    with QPainter(image) as painter:
        QWidget.render(widget, painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)
    return Picture(image)
