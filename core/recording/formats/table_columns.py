"""A table's lines as columns of numbers, with the cells that are text kept beside them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError
from core.base.tables import parse_number
from core.recording.formats.table_layout import TableLayout, count_numbers, is_comment, split
from core.recording.formats.table_times import is_time, parse_times
from core.recording.limits import check_growth
from core.recording.model import ChannelType

_MISSING = frozenset({"", "nan", "na", "n/a", "null", "none", "-", "?", "#n/a"})
_EMPTY = ' \t;,"'  # all that a row of empty cells is made of
_BLOCK_CELLS = 400_000


@dataclass(eq=False)
class Column:
    name: str
    values: Floats
    texts: dict[int, str] = field(default_factory=dict)  # the cells that are neither numbers nor blank, by row
    first_text: str = ""  # where the first of them is, as the start of a sentence
    unit: str = ""  # from a row of units
    type: ChannelType | None = None  # where more than its heading tells it

    @property
    def is_text(self) -> bool:
        numbers = np.count_nonzero(np.isfinite(self.values))
        return bool(len(self.texts) > numbers or not numbers)

    @property
    def times(self) -> Floats:
        """Its numbers, or its texts as seconds."""
        return parse_times([self.cell(row) for row in range(len(self.values))]) if self.is_text else self.values

    @property
    def first_cell(self) -> str:
        """The first cell that is not blank."""
        if self.is_text and self.texts:
            return self.cell(min(self.texts))
        return self.cell(int(np.argmax(np.isfinite(self.values))))

    @property
    def rises(self) -> bool:
        """Whether each value is above the last, as only those of a clock or an index are."""
        return len(self.values) > 2 and bool(np.all(self.values[1:] > self.values[:-1]))

    @property
    def is_counter(self) -> bool:
        """Whether it only rises, or counts in ones or twos and starts again."""
        steps = np.diff(self.values[np.isfinite(self.values)])
        return len(steps) > 20 and bool(max(np.mean(steps == 1), np.mean(steps == 2)) > 0.9 or self.rises)

    def cell(self, row: int) -> str:
        """A cell as text; blank where it is missing."""
        if row in self.texts:
            return self.texts[row]
        value = self.values[row]
        return f"{value:.15g}" if math.isfinite(value) else ""

    def keep(self, rows: Bools) -> None:
        """Keep only these rows."""
        self.values = self.values[rows]
        places = (np.cumsum(rows) - 1).tolist() if self.texts else []
        self.texts = {places[row]: text for row, text in self.texts.items() if rows[row]}


def read_columns(lines: Sequence[str], layout: TableLayout) -> tuple[list[Column], list[str]]:
    """The columns, and warnings."""
    lines = _with_whole_cells(lines, layout)
    numbers, warnings = _sample_lines(lines, layout)
    check_growth(sum(len(lines[n - 1]) for n in numbers), len(numbers) * layout.width)
    columns = _empty_columns(layout, len(numbers))
    size = max(1, _BLOCK_CELLS // layout.width)
    for first in range(0, len(numbers), size):
        block = numbers[first : first + size]
        rows = split([lines[n - 1] for n in block], layout.separator)
        for number, cells in zip(block, rows, strict=True):
            if len(cells) > layout.width and count_numbers(cells[layout.width :]):
                raise DipolarError(f"line {number} has {len(cells)} values, and the table has {layout.width} columns")
        for column, own in zip_longest(columns, list(zip_longest(*rows, fillvalue=""))[: layout.width]):
            _fill(column, first, own or ("",) * len(rows))
    for column in columns:
        if column.texts:
            row, text = next(iter(column.texts.items()))
            column.first_text = f"Line {numbers[row]} has {text[:20]!r} for {column.name}"
    return columns, warnings


def _sample_lines(lines: Sequence[str], layout: TableLayout) -> tuple[list[int], list[str]]:
    """The numbers, from 1, of the lines that hold a sample; and warnings."""
    header_line = lines[layout.first_line - 1] if layout.header and layout.first_line else None
    numbers = [
        n + 1
        for n in range(layout.first_line, len(lines))
        if lines[n].strip(_EMPTY) and not is_comment(lines[n]) and lines[n] != header_line
    ]
    whole = _count_whole(lines, numbers, layout)
    if not whole:
        raise DipolarError("it holds no samples")
    warnings = []
    if whole < len(numbers):
        warnings.append(f"From line {numbers[whole]} on there is no whole row of samples, so that was left out.")
    numbers = numbers[:whole]
    empty = [n + 1 for n in range(numbers[0], numbers[-1]) if lines[n].strip() and not lines[n].strip(_EMPTY)]
    if empty:
        warnings.append(f"Rows of empty cells were left out ({len(empty)}, first at line {empty[0]}).")
    return numbers, warnings


def _count_whole(lines: Sequence[str], numbers: Sequence[int], layout: TableLayout) -> int:
    """How many of these lines come before a last row that is cut short, and before any footer."""
    count = len(numbers)
    widths = [len(cells) for cells in split([lines[n - 1] for n in numbers[-19:]], layout.separator)]
    if count < 2:
        return count
    if widths[-1] < min(widths[:-1]):
        count -= 1
    while count and _is_footer(lines[numbers[count - 1] - 1], layout):
        count -= 1
    return count


def _empty_columns(layout: TableLayout, rows: int) -> list[Column]:
    headings = layout.header + [""] * (layout.width - len(layout.header))
    names = [heading or f"Ch{index + 1}" for index, heading in enumerate(headings)]
    if layout.header[:1] == [""]:
        names[0] = "index"
    units = [unit.strip("[]()") for unit in layout.unit_row[: layout.width]]
    return [Column(name, np.empty(rows), unit=unit) for name, unit in zip_longest(names, units, fillvalue="")]


def _with_whole_cells(lines: Sequence[str], layout: TableLayout) -> list[str]:
    """The lines, with quoted notes that span several joined. Two stray quotes join no rows of samples."""
    whole = list(lines)
    odd = [n for n in range(layout.first_line, len(lines)) if lines[n].count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        joined = " ".join(lines[first : last + 1])
        if joined.count(layout.separator) < 2 * (layout.width - 1):
            whole[first : last + 1] = [joined, *[""] * (last - first)]
    return whole


def _is_footer(line: str, layout: TableLayout) -> bool:
    cells = split([line], layout.separator)[0]
    is_event = len(cells) >= layout.width > 1 and is_time(cells[0].strip())
    is_summary = line.strip(' "').casefold().startswith(("total", "sum", "mean", "average"))
    return is_summary or not (is_event or count_numbers(cells))


def _fill(column: Column, first: int, cells: Sequence[str]) -> None:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.array([parse_number(cell) for cell in cells])
        odd = ((first + row, cells[row].strip()) for row in np.flatnonzero(np.isnan(values)).tolist())
        column.texts |= {row: text for row, text in odd if text.casefold() not in _MISSING}
    column.values[first : first + len(cells)] = values
