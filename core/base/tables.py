"""Text tables as people and spreadsheets save them."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections import Counter
from pathlib import Path

from core.base.code_pages import CodePage
from core.base.errors import DipolarError

_SEPARATORS = "\t;,|"
# Digits in groups of three, then a decimal mark other than the one between the groups.
_GROUPED = re.compile(
    r"([-+]?\d{1,3}(?P<mark>[.,' \u2019\u00a0\u202f])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](\d+))?"
)
# The minus sign, and the full-width plus, comma, minus and point.
_WIDE_MARKS = str.maketrans("\u2212\uff0b\uff0c\uff0d\uff0e", "-+,-.")
# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def parse_number(text: str) -> float:
    """The number in a text with a decimal point or comma, and thousands marked or not. NaN if there is none."""
    text = text.strip()
    if not text.isascii():
        text = text.translate(_WIDE_MARKS)
    if text.endswith(",") or "_" in text:
        return math.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        grouped = _GROUPED.fullmatch(text)
    if grouped is None:
        return math.nan
    whole = grouped[1].replace(grouped["mark"], "")
    return float(f"{whole}.{grouped[3] or 0}")


def decode(content: bytes, cut_off: bool = False, encoding: str | None = None) -> str:
    """The text, with one kind of line end. `cut_off` is for a file's head. A byte-order mark outranks `encoding`."""
    return decode_with_warnings(content, cut_off, encoding)[0]


def decode_with_warnings(
    content: bytes, cut_off: bool = False, encoding: str | None = None
) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its code page was guessed."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if not (marked or encoding) and head.count(0) > len(head) / 4:
        marked = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    warnings: tuple[str, ...] = ()
    try:
        decoder = codecs.getincrementaldecoder(marked or encoding or "utf-8")()
        text = decoder.decode(content, final=not cut_off)
    except UnicodeError:
        page = CodePage() if marked else CodePage.of(content, encoding)
        text = page.decode(content.removeprefix(codecs.BOM_UTF8))
        warnings = page.warnings
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise DipolarError("this is not a text table; from a spreadsheet, save it as CSV")
    return unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n"), warnings


def read_rows(path: Path, encoding: str | None = None) -> list[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any, with its line number. Lines starting with # are comments."""
    text = decode(path.read_bytes(), encoding=encoding)
    reader = csv.reader(io.StringIO(text), delimiter=find_separator(text), skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise DipolarError(f"line {reader.line_num} cannot be read: {error}") from error
    return [(line, cells) for line, cells in rows if any(cells) and not cells[0].startswith("#")]


def find_separator(text: str) -> str:
    """The separator that splits most lines into the same number of cells; a space when none does."""
    lines = [line for line in text[:200_000].split("\n") if line.strip() and line[0] not in "#%"][:200]

    def agreeing_lines(separator: str) -> int:
        widths = Counter(len(next(csv.reader([line[:50_000]], delimiter=separator))) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max(_SEPARATORS, key=agreeing_lines)
    return best if agreeing_lines(best) > len(lines) / 4 else " "
