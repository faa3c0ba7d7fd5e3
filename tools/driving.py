"""Working the window from a script."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from app.window import Window

_PATIENCE_S = 280


def pause(ms: int) -> None:
    """Unlike QTest.qWait, an event loop lets go of the interpreter, so the worker can run."""
    loop = QEventLoop()
    QTimer.singleShot(ms, loop.quit)
    loop.exec()


def until(condition: Callable[[], object], step_ms: int = 20) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the window never got there")
        pause(step_ms)


def settle(window: Window, *paths: Path, rest_ms: int = 300) -> None:
    """Open any `paths`, and wait until all is analysed and drawn."""
    space = window.workspace

    def is_settled() -> bool:
        return not space.worker.count and (window.panels.brain.is_settled or not space.study.entries)

    if paths:
        space.open_paths(paths)
    pause(50)
    until(is_settled)
    pause(rest_ms)


@contextmanager
def fresh_window() -> Iterator[Window]:
    """As on the first start."""
    if not QApplication.instance():
        QApplication([])
    with tempfile.TemporaryDirectory() as home:
        os.environ["DIPOLAR_HOME"] = home
        window = Window()
        window.show()
        window.activateWindow()
        try:
            yield window
        finally:
            window.close()
            window.deleteLater()
            pause(20)
