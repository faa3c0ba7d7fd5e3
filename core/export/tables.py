"""Results as text tables."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from core.base.errors import DipolarError
from core.base.files import atomic_write, check_writable, protect
from core.recording.formats.table import looks_like_signals
from core.recording.model import Annotation


def check_table_output(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a table's path that will not do. It may replace an older table, but not a recording."""
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        raise DipolarError("the name must end in .csv or .tsv", path)
    check_writable(path)
    protect([path], inputs)
    if path.is_file() and looks_like_signals(path):
        protect([path], [path])


def write_table(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table, with tabs for a name that ends in .tsv and with commas otherwise."""
    check_table_output(path)
    delimiter = "\t" if path.suffix.lower() == ".tsv" else ","
    with atomic_write(path) as scratch, scratch.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(_line(cells, delimiter) for cells in chain([headings], rows))


def _line(cells: Sequence[object], delimiter: str) -> str:
    """One line of a table. The writer quotes only the line ends that it writes itself, so it is given both kinds."""
    line = io.StringIO(newline="")
    csv.writer(line, delimiter=delimiter, lineterminator="\r\n").writerow(map(_cell, cells))
    return line.getvalue().removesuffix("\r\n") + "\n"


def write_annotations(annotations: Sequence[Annotation], path: Path) -> None:
    """Write annotations in MNE's text format for a name that ends in .txt, and else as BIDS events."""
    rows = [(a.onset_s, a.duration_s, a.text) for a in annotations]
    if path.suffix.lower() == ".txt":
        write_table(path, ["# MNE-Annotations"], [("# onset", " duration", " description"), *rows])
    else:
        write_table(path, ("onset", "duration", "trial_type"), rows)


def _cell(value: object) -> object:
    """A cell's value. Text that starts like a formula gets an apostrophe, or a spreadsheet would run it."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    if isinstance(value, float):
        return f"{value:.7g}"
    return "" if value is None else value
