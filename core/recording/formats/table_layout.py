"""A table's lines, and the numbers in them: under comments and titles, with any separator and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, takewhile, zip_longest
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError
from core.base.tables import decode, decode_with_warnings, parse_number
from core.recording.formats.table_preamble import stated_rate_hz
from core.recording.formats.table_times import is_time
from core.recording.limits import check_size
from core.recording.units import microvolts_per

COMMENT_MARKS = ("#", "%", "//")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_ERROR_CELL = re.compile(r"#(?:N/A|NV|[A-Z/0]{3,6}[!?])(?!\w)")  # a spreadsheet's, such as #DIV/0!
_UNIT_CELL = re.compile(r"[\[(]?(?:(?:[mnuµμ]|micro|milli)?v(?:olts?)?|m?s|-|n/a)[\])]?", re.IGNORECASE)
_WORDS = re.compile(r"(?<!\d)[^\W\d_]")  # a letter that is no exponent
_HEAD_LINES = 400  # that the layout is told from; by judgement
_MAX_LINE = 100_000  # characters of each of those; by judgement
_HEAD_CHARACTERS = 1_000_000  # of them all; by judgement
MAX_TABLE_BYTES = 2_000_000_000  # a table is parsed in memory, which takes about five times its size; by judgement
_BLOCK_BYTES = 1 << 20
_MAX_PADDING_BYTES = 64 << 20  # of zeros at its end; by judgement
_MAX_TRANSPOSED_LINES = 1100  # of a table with one channel a line; by judgement
_MIN_TRANSPOSED_CELLS = 512  # in each of those lines; by judgement
_SAMPLE_HEADING = re.compile(r"(?:[vx]|var|t|time|sample|col(?:umn)?|unnamed:)[ _.]?\d+", re.IGNORECASE)


@dataclass(frozen=True)
class TableLayout:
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
    text = line.lstrip(' \t"')
    return text.startswith(COMMENT_MARKS) and not _ERROR_CELL.match(text)


def find_layout(lines: Sequence[str]) -> TableLayout:
    numbered = [(n, line[:_MAX_LINE]) for n, line in enumerate(lines[:_HEAD_LINES]) if line.strip(" \t;,")]
    sizes = accumulate(len(line) for _, line in numbered)
    numbered = [entry for entry, size in zip(numbered, sizes, strict=True) if size <= _HEAD_CHARACTERS]
    body = [(n, line) for n, line in numbered if not is_comment(line)]
    separator = _separator([line for _, line in body])
    rows = {
        n: [cell.strip() for cell in cells]
        for (n, _), cells in zip(numbered, split([line for _, line in numbered], separator), strict=True)
    }
    numeric = {n: count_numbers(rows[n]) for n, _ in body}
    usual = Counter(count for count in numeric.values() if count).most_common(1)
    if not usual:
        raise DipolarError("it holds no table of numbers")
    full = [n for n, count in numeric.items() if count >= 0.7 * usual[0][0]]
    width = Counter(len(_trimmed(rows[n])) for n in full).most_common(1)[0][0]
    first = _first_row(rows, numeric, full[0], width)

    above = [_uncommented(rows[n]) for n, _ in numbered if n < first]
    above = [cells for cells in above if len(cells) >= width and sum(map(bool, cells)) >= (width + 1) // 2]
    unit_row = above.pop() if len(above) > 1 and _is_unit_row(above[-1]) else []
    header = _trimmed(above[-1]) if above and not above[-1][0].startswith("title:") else []
    if not header and _only_numbers_columns(rows[first], width):
        header = rows[first][:width]
        first += 1
    preamble = "\n".join(lines[:first])
    header = header or _titled_labels(preamble)
    if header and separator == " " and len(header) > width:
        header = _rejoined(header, width)
    return TableLayout(separator, first, max(width, len(header)), header, unit_row, preamble)


def _first_row(rows: Mapping[int, list[str]], numeric: Mapping[int, int], first_full: int, width: int) -> int:
    """The first line of data. Rows with holes, typos or only an event may come before the first full one.

    `rows` has each line's cells, and `numeric` how many of those are numbers.
    """
    earlier = [n for n in numeric if n < first_full]
    headings = [n for n in earlier if not numeric[n] and sum(map(bool, rows[n])) >= width > 2]
    first = first_full
    for n in reversed(earlier):
        has_holes = numeric[n] and all(not cell or _is_value(cell) for cell in rows[n][1:width])
        is_event = is_time(rows[n][0]) and is_time(rows[first][0])
        is_spoilt = numeric[n] and _is_value(rows[n][0]) and any(heading < n for heading in headings)
        if len(rows[n]) < width or not (has_holes or is_event or is_spoilt):
            break
        first = n
    return first


def _only_numbers_columns(cells: list[str], width: int) -> bool:
    """Whether a row only numbers the columns, as pandas does, with or without its index."""
    numbers = [str(number) for number in range(width)]
    return width > 2 and cells[:width] in (numbers, ["", *numbers[:-1]])


def _titled_labels(preamble: str) -> list[str]:
    """The labels in the title line, where Emotiv's TestBench lists them."""
    listed = re.search(r"\blabels:([^,\n]+)", preamble)
    return listed[1].split() if listed else []


def _separator(lines: Sequence[str]) -> str:
    """The separator that gives the most numbers, then the fewest other cells: "1,5;2,5" splits at commas too."""
    last = lines[-40:]

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for row in split(last, separator) for cell in row if cell.strip()]
        numbers = count_numbers(cells)
        return numbers, numbers - len(cells)

    fitting = [s for s in _SEPARATORS if s == "\t" or sum(s in line.strip() for line in last) > len(last) / 2]
    best = max(fitting, key=merit)
    if best != ",":
        return best
    # Commas that all stand between digits, beside another separator or under one heading, are decimal marks.
    headings = list(takewhile(_WORDS.search, lines))
    values = [line for line in last if not _WORDS.search(line)]
    for other in fitting:
        cells = [cell.strip() for row in split(values, other) for cell in row if cell.strip()]
        if other != "," and cells and all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?", cell) for cell in cells):
            alone = "," not in headings[-1] if headings else any(cell.startswith("-") for cell in cells)
            if len(cells) > len(values) or alone:
                return other
    return best


def count_numbers(cells: Sequence[str]) -> int:
    return sum(not np.isnan(parse_number(cell)) for cell in cells)


def _is_value(cell: str) -> bool:
    missing = cell.casefold() in ("nan", "na", "n/a", "null") or _ERROR_CELL.match(cell)
    return bool(missing) or not np.isnan(parse_number(cell))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _uncommented(cells: list[str]) -> list[str]:
    """A line's cells without a comment mark, since NumPy writes its header as a comment."""
    if not cells or not is_comment(cells[0]):
        return cells
    if any("=" in cell or ": " in cell for cell in cells):  # a setting, and no header
        return []
    first = cells[0].lstrip("#%/ ")
    return [first, *cells[1:]] if first else cells[1:]


def _is_unit_row(cells: Sequence[str]) -> bool:
    return sum(bool(_UNIT_CELL.fullmatch(cell) or microvolts_per(cell)) for cell in cells) >= len(cells) / 2


def _rejoined(header: list[str], width: int) -> list[str]:
    """A header split at spaces, with "Time (s)" whole again. Empty if it still has spare words, as a title does."""
    cells: list[str] = []
    for cell in header:
        if cells and cell.startswith(("(", "[")):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells if len(cells) == width else []


def read_lines(path: Path, encoding: str | None) -> tuple[list[str], list[str]]:
    """The lines, and warnings."""
    size = path.stat().st_size
    if size > MAX_TABLE_BYTES:
        raise DipolarError(
            f"it is a table of {size / 1e9:.1f} GB; Dipolar opens tables of up to {MAX_TABLE_BYTES / 1e9:g} GB. "
            "Split it, or save the recording as EDF"
        )
    if size > _BLOCK_BYTES:
        _check_head(path, encoding)
    text, warnings = decode_with_warnings(_without_padding(path), encoding=encoding)
    return _transposed_if_needed(text.split("\n")), list(warnings)


def check_layout(layout: TableLayout) -> None:
    check_size(layout.width, stated_rate_hz(layout.preamble) or 1, 1)


def _check_head(path: Path, encoding: str | None) -> None:
    """Check what the first lines claim against the limits, before the rest is read."""
    with path.open("rb") as file:
        lines = decode(file.read(_BLOCK_BYTES), cut_off=True, encoding=encoding).split("\n")[:-1]
    layout = None
    with suppress(DipolarError):
        layout = None if _separator_of_transposed(lines) else find_layout(lines)
    if layout:
        check_layout(layout)


def _without_padding(path: Path) -> bytes:
    """The file's bytes without the zeros that a crashed recorder leaves in the space it had reserved."""
    blocks, padding = list[bytes](), bytes(_BLOCK_BYTES)
    with path.open("rb") as file:
        while (block := file.read(_BLOCK_BYTES)) and block != padding:
            blocks.append(block)
        rest = file.read(_MAX_PADDING_BYTES + 1) if block else b""
    if len(rest) > _MAX_PADDING_BYTES or rest.count(0) < len(rest):
        raise DipolarError("this is not a text table, or it is damaged: a long run of its bytes is zero")
    return b"".join(blocks)


def _transposed_if_needed(lines: list[str]) -> list[str]:
    """The lines with one sample each. EEGLAB and MATLAB write one channel a line."""
    separator = _separator_of_transposed(lines)
    if separator is None:
        return lines
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    transposed = ["\t".join(cells) for cells in zip_longest(*split(filled, separator), fillvalue="")]
    return [line for line in lines if is_comment(line)] + transposed


def _separator_of_transposed(lines: list[str]) -> str | None:
    """The separator, if the lines are channels: few, long, and under no heading that names channels."""
    if any(line.strip() for line in lines[_MAX_TRANSPOSED_LINES:]):
        return None
    filled = [line for line in lines[:_MAX_TRANSPOSED_LINES] if line.strip() and not is_comment(line)]
    least = max(_MIN_TRANSPOSED_CELLS, len(lines))
    separator = next((s for s in "\t;, " if filled and filled[-1].count(s) > least), None)
    if separator is None:
        return None
    first = next(line for line in filled if line.count(separator) > least / 2)
    cells = [cell.strip(' "') for cell in first.split(separator, 100)[1:100] if cell.strip(' "')]
    named = len(cells) - count_numbers(cells) - sum(bool(_SAMPLE_HEADING.fullmatch(cell)) for cell in cells)
    return None if named > len(cells) / 2 else separator
