"""Results to standard output; progress, warnings and failures to standard error."""

import io
import json
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO, TypeVar

from core.base.errors import DipolarError

T = TypeVar("T")
_TERMINAL_INTERVAL_S = 0.1  # between two lines of progress on a terminal
_LOG_INTERVAL_S = 30.0  # and where they go to a file


class Console:
    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.failed = False
        self._on_terminal = sys.stderr.isatty()
        self._reported_at = time.monotonic()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")

    def result(self, record: Mapping[str, Any], lines: Iterable[str]) -> None:
        """Print one result, as JSON or as text."""
        self._print([json.dumps(record, allow_nan=False)] if self.as_json else lines, sys.stdout)

    def warn(self, file: object, sentences: Iterable[str]) -> None:
        self._print((f"warning: {f'{file}: ' if file else ''}{text}" for text in sentences), sys.stderr)

    def fail(self, error: DipolarError) -> None:
        self.failed = True
        self._print([f"error: {error}"], sys.stderr)

    def succeeded(self, results: Iterable[T | DipolarError]) -> Iterator[T]:
        """The results that are no errors. The errors are reported."""
        for result in results:
            if isinstance(result, DipolarError):
                self.fail(result)
            else:
                yield result

    def progress(self, share: float, text: str) -> None:
        now = time.monotonic()
        if now - self._reported_at < (_TERMINAL_INTERVAL_S if self._on_terminal else _LOG_INTERVAL_S):
            return
        self._reported_at = now
        line = _printable(f"{share:4.0%} {text}")
        if self._on_terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"{line:<{width}.{width}}", end="\r", file=sys.stderr, flush=True)
        else:
            print(line, file=sys.stderr, flush=True)

    def clear_progress(self) -> None:
        if self._on_terminal:
            print(" " * (shutil.get_terminal_size().columns - 1), end="\r", file=sys.stderr, flush=True)

    def _print(self, lines: Iterable[str], stream: TextIO) -> None:
        self.clear_progress()
        for line in lines:
            print(_printable(line), file=stream, flush=True)


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines with their cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _printable(text: str) -> str:
    """Blank out control characters: text from a file must not steer the terminal or break a line in two."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
