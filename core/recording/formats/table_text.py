"""A table's file as lines with one sample each, within the limits of size."""

import re
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from core.base.errors import DipolarError
from core.base.tables import decode, decode_with_warnings
from core.recording.formats.table_layout import TableLayout, count_numbers, find_layout, is_comment, split
from core.recording.formats.table_preamble import stated_rate_hz
from core.recording.limits import check_size

MAX_TABLE_BYTES = 2_000_000_000  # a table is parsed in memory, which takes about five times its size; by judgement
_BLOCK_BYTES = 1 << 20
_MAX_PADDING_BYTES = 64 << 20  # of zeros at its end; by judgement
_MAX_TRANSPOSED_LINES = 1100  # of a table with one channel a line; by judgement
_MIN_TRANSPOSED_CELLS = 512  # in each of those lines; by judgement
_SAMPLE_HEADING = re.compile(r"(?:[vx]|var|t|time|sample|col(?:umn)?|unnamed:)[ _.]?\d+", re.IGNORECASE)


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
