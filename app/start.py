"""Starting the window."""

import gc
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING

from app.problems import keeping_log
from core.base.errors import DipolarError, as_user_error

if TYPE_CHECKING:
    from app.window import Window

_NO_DISPLAY = "there is no display, so the window cannot open. The commands need none: see dipolar --help"


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def start(paths: Sequence[Path]) -> int:
    with keeping_log("the window"):
        try:
            if not has_display():
                raise DipolarError(_NO_DISPLAY)
            return _run(paths)
        except Exception as error:
            print(f"error: {as_user_error(error)}", file=sys.stderr)
            return 1


def make_window() -> "Window":
    gc.disable()  # the imports would set it off again and again, to no avail; the window's worker takes it over
    from app.window import Window

    return Window()


def _run(paths: Sequence[Path]) -> int:
    try:
        from PySide6.QtCore import QTimer
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise DipolarError(f"Qt cannot start ({error}). The README lists the system libraries that it needs") from error

    application = QApplication(["dipolar"])
    application.setApplicationName("Dipolar")
    window = make_window()

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, DipolarError):
            traceback.print_exception(kind, error, trace)
        if isinstance(error, Exception):
            window.workspace.notices.error(as_user_error(error))

    sys.excepthook = report  # Qt calls it for an error in a slot
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    QTimer.singleShot(0, lambda: window.workspace.open_paths(paths) if paths else window.workspace.resume())
    return application.exec()
