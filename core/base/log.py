"""The log of unexpected errors. It is a file only where the program asks for one, and never for the package."""

import faulthandler
import logging
import os
from contextlib import suppress
from pathlib import Path

LOG = logging.getLogger("dipolar")
FILE_VARIABLE = "DIPOLAR_LOG"  # in the environment, so that worker processes write to the same file
MOST_BYTES = 1_000_000  # chosen by judgement: some hundreds of tracebacks


def log_file() -> Path | None:
    name = os.environ.get(FILE_VARIABLE)
    return Path(name) if name else None


def log_end(path: Path, most_bytes: int) -> bytes:
    """The last whole lines of a log."""
    content = path.read_bytes()
    return content[-most_bytes:].partition(b"\n")[2] if len(content) > most_bytes else content


class _SharedFile(logging.Handler):
    """Appends to `log_file`, and drops its older half when it is full.

    `RotatingFileHandler` would rename a file that other processes and `faulthandler` hold open.
    """

    written_to: Path | None = None  # by the last record
    _last = ""

    def emit(self, record: logging.LogRecord) -> None:
        path, message = log_file(), record.getMessage()
        try:
            # An error that comes back at each tick or paint would push out all that led to it.
            if path and (path, message) != (self.written_to, self._last):
                with path.open("a", encoding="utf-8", errors="backslashreplace") as file:
                    file.write(f"{self.format(record)}\n")
                if path.stat().st_size > MOST_BYTES:
                    path.write_bytes(log_end(path, MOST_BYTES // 2))
        except OSError:  # the disk is full or read-only
            path = None
        self.written_to, self._last = path, message


_HANDLER = _SharedFile()
_HANDLER.setFormatter(logging.Formatter("%(asctime)s %(levelname)s [%(process)d %(threadName)s] %(message)s"))
LOG.addHandler(_HANDLER)


def log_error(error: BaseException, text: str) -> Path | None:
    """Log `text` with the error's traceback. Returns the file, if it could be written."""
    LOG.error("%s", text, exc_info=error)
    return _HANDLER.written_to


def log_crashes() -> None:
    """Have a hard crash of this process leave its threads' stacks in the log file."""
    if (path := log_file()) and not faulthandler.is_enabled():
        with suppress(OSError):
            faulthandler.enable(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666))
