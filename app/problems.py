"""Keeping the log while the program runs, and wording a report of a problem."""

import logging
import os
import platform
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from core import __version__
from core.base.errors import DipolarError
from core.base.files import home
from core.base.log import FILE_VARIABLE, LOG, log_crashes, log_end, log_error, log_file

_REPORTED_BYTES = 20_000  # chosen by judgement: the last few tracebacks
_PACKAGES = ("numpy", "scipy", "mne", "scikit-learn", "torch", "PySide6-Essentials", "pyqtgraph", "pyvista", "vtk")


@contextmanager
def keeping_log(doing: str) -> Iterator[None]:
    """Log to a file in the home folder, also what ends a thread or the process. Without a home, nothing is kept."""
    print_error = threading.excepthook

    def thread_failed(details: threading.ExceptHookArgs) -> None:
        if isinstance(details.exc_value, Exception):
            log_error(details.exc_value, f"a thread has ended with {details.exc_value!r}")
        print_error(details)

    with ExitStack() as undo:
        with suppress(DipolarError):
            if not log_file():
                os.environ[FILE_VARIABLE] = str(home().absolute() / "dipolar.log")
                undo.callback(os.environ.pop, FILE_VARIABLE)
        threading.excepthook = thread_failed
        undo.callback(setattr, threading, "excepthook", print_error)
        LOG.setLevel(logging.INFO)
        LOG.info("Dipolar %s starts: %s", __version__, doing)  # a crash leaves no time of its own
        log_crashes()
        yield


def problem_report() -> str:
    """The versions of Dipolar, the system and the main packages, and the end of the log."""
    from importlib import metadata

    lines = [f"Dipolar {__version__}", f"Python {platform.python_version()} on {platform.platform()}"]
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            lines.append(f"{name} {metadata.version(name)}")
    ending = "There is no log."
    if path := log_file():
        with suppress(OSError):
            ending = f"The end of {path}:\n{log_end(path, _REPORTED_BYTES).decode(errors='replace')}"
    return "\n".join([*lines, "", ending])
