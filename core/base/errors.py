"""Errors that are meant for the user's eyes."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from core.base.log import log_error


class DipolarError(Exception):
    """Bad input or a failed step. The message is one line: the file, if there is one, and the cause.

    Parameters
    ----------
    cause : str
        What is wrong, worded for the user. It is kept as the attribute `cause`.
    file : path, optional
        The file that it is wrong with. It is kept as the attribute `file`, a str or None.

    Examples
    --------
    >>> import dipolar
    >>> try:
    ...     dipolar.read_recording("missing.edf")
    ... except dipolar.DipolarError as error:
    ...     print(error.file)
    missing.edf
    """

    def __init__(self, cause: str, file: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, file)
        self.cause = " ".join(cause.split())
        self.file = None if file is None else str(file)

    def __str__(self) -> str:
        return self.cause if self.file is None else f"{self.file}: {self.cause}"


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it. It reaches the caller of that work.

    Examples
    --------
    >>> import dipolar
    >>> def stop(share, text):
    ...     raise dipolar.Cancelled
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> try:
    ...     dipolar.analyze(recording, progress=stop)
    ... except dipolar.Cancelled:
    ...     print("stopped")
    stopped
    """


def as_user_error(error: Exception, file: str | PathLike[str] | None = None) -> DipolarError:
    """Word any exception as one line that names the file. An unexpected one is logged with its traceback."""
    if isinstance(error, DipolarError):
        return error if error.file or file is None else type(error)(error.cause, file)
    if isinstance(error, OSError):
        return DipolarError(error.strerror or str(error), file or error.filename)
    if isinstance(error, MemoryError):
        return DipolarError("there is not enough memory for this", file)
    worded = DipolarError(f"unexpected {type(error).__name__}: {error}", file)
    log = log_error(error, str(worded))
    return DipolarError(f"{worded.cause} (details are in {log})", file) if log else worded


@contextmanager
def blaming(file: str | PathLike[str] | None) -> Iterator[None]:
    """Let every failure in the block name `file`."""
    try:
        yield
    except Cancelled:
        raise
    except Exception as error:
        worded = as_user_error(error, file)
        if worded is error:
            raise
        raise worded from error
