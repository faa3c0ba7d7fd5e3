"""Finding the numbers in a text table: under comments and titles, with any separator and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.errors import DipolarError
from core.tables import parse_number

COMMENT_MARKS = ("#", "%", "//")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD_LINES = 400
_MAX_LINE = 100_000


@dataclass(frozen=True)
class Layout:
    separator: str
    first_line: int  # of the data, from 0
    width: int
    header: list[str]  # empty without one
    unit_row: list[str]
    preamble: str


def split(lines: Sequence[str], separator: str) -> list[list[str]]:
    """Each line's cells. A quote never joins two lines."""
    rows = []
    for line in lines:
        if '"' in line:
            try:
                cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
            except csv.Error as error:
                raise DipolarError(f"a line cannot be read: {error}") from error
        else:
            cells = line.split(None if separator == " " else separator)
        rows.append(cells)
    return rows


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT_MARKS)


def find_layout(lines: Sequence[str]) -> Layout:
    numbered = [(n, line[:_MAX_LINE]) for n, line in enumerate(lines[:_HEAD_LINES]) if line.strip(" \t;,")]
    body = [(n, line) for n, line in numbered if not is_comment(line)]
    # The comma comes late, since "1,5;2,5" splits at it too. With no separator there is one column.
    separator = next((s for s in _SEPARATORS if _splits_numbers([line for _, line in body[-40:]], s)), "\t")
    rows = {
        n: [cell.strip() for cell in cells]
        for (n, _), cells in zip(numbered, split([line for _, line in numbered], separator), strict=True)
    }
    numeric = {n: _count_numbers(rows[n]) for n, _ in body}
    usual = Counter(count for count in numeric.values() if count).most_common(1)
    if not usual:
        raise DipolarError("it holds no table of numbers")
    full = [n for n, count in numeric.items() if count >= 0.7 * usual[0][0]]
    width = Counter(len(_trimmed(rows[n])) for n in full).most_common(1)[0][0]
    first = full[0]
    # Rows with missing values may come before the first full one.
    for n in reversed([n for n in numeric if n < first]):
        if not numeric[n] or len(rows[n]) < width or any(cell and not _is_value(cell) for cell in rows[n][1:width]):
            break
        first = n

    above = [_uncommented(rows[n]) for n, _ in numbered if n < first]
    above = [cells for cells in above if len(cells) >= width and sum(map(bool, cells)) >= (width + 1) // 2]
    unit_row = above.pop() if len(above) > 1 and _is_unit_row(above[-1]) else []
    header = _trimmed(above[-1]) if above else []
    if (
        not header
        and rows[first][:width] in ([str(i) for i in range(width)], ["", *map(str, range(width - 1))])
        and width > 2
    ):
        header, first = rows[first][:width], first + 1  # as pandas numbers unnamed columns
    if header and separator == " " and len(header) > width:
        header = _rejoined(header, width)
    return Layout(separator, first, max(width, len(header)), header, unit_row, "\n".join(lines[:first]))


def _splits_numbers(lines: Sequence[str], separator: str) -> bool:
    """Whether it gives several cells a line, half of them numbers."""
    cells = [cell for row in split(lines, separator) for cell in row if cell.strip()]
    return len(cells) > 1.5 * len(lines) and _count_numbers(cells) >= len(cells) / 2


def _count_numbers(cells: Sequence[str]) -> int:
    return sum(not np.isnan(parse_number(cell)) for cell in cells)


def _is_value(cell: str) -> bool:
    return not np.isnan(parse_number(cell)) or cell.casefold() in ("nan", "na", "n/a", "null")


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _uncommented(cells: list[str]) -> list[str]:
    """NumPy writes its header as a comment."""
    if not cells or not is_comment(cells[0]) or any("=" in cell or ": " in cell for cell in cells):
        return [] if cells and is_comment(cells[0]) else cells
    first = cells[0].lstrip("#%/ ")
    return [first, *cells[1:]] if first else cells[1:]


def _is_unit_row(cells: Sequence[str]) -> bool:
    return (
        sum(
            bool(re.fullmatch(r"[\[(]?(?:[mnuµμ]|micro|milli)?v(?:olts?)?[\])]?", cell, re.IGNORECASE))
            for cell in cells
        )
        >= len(cells) / 2
    )


def _rejoined(header: list[str], width: int) -> list[str]:
    """With spaces as separator, "Time (s)" falls apart; a line with other spare words is a title."""
    cells: list[str] = []
    for cell in header:
        if cells and cell.startswith(("(", "[")):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells if len(cells) == width else []
