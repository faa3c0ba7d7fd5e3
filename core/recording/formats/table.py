"""Text tables: CSV, TSV, and the exports of OpenBCI, Muse and Emotiv."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.errors import DipolarError
from core.recording.decoded import Decoded, spread_out
from core.recording.formats.bids import SIDECAR_ENDINGS
from core.recording.formats.table_clock import TIME_NAME, Clock, parse_times, read_clock
from core.recording.formats.table_layout import Layout, find_layout, is_comment, split
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.names import identify_channels
from core.recording.options import MissingOption, ReadOptions
from core.recording.units import microvolts_per
from core.tables import decode, parse_number

_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)?|\bs_?rate|\bsfreq|\bfs)"
    r"\s*(?:[(\[]hz[)\]])?\"?\s*[:=,;\t]?\s*(?:eeg_)?(\d+(?:[.,]\d+)?)(?![\d.])",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|[_ /]([mnuµμ]V))", re.IGNORECASE)
_LABEL_COLUMN = re.compile(
    r"class|labels?|target|state|condition|y|eye.*|(?:eyes?[ _]?)?(?:closed|open)", re.IGNORECASE
)
_MARKER_COLUMN = re.compile(r"marker.*|events?|trigger|stim|annotations?", re.IGNORECASE)
_MISSING = frozenset({"", "nan", "na", "n/a", "null", "none", "-", "?", "#n/a"})
_BLOCK_LINES = 20_000
_MAX_MARKS = 20_000


@dataclass(eq=False)
class _Column:
    name: str
    values: Floats
    texts: dict[int, str] = field(default_factory=dict)  # the cells that are neither numbers nor blank, by row

    @property
    def is_text(self) -> bool:
        return len(self.texts) > np.isfinite(self.values).sum() or not np.isfinite(self.values).any()


def looks_like_signals(path: Path) -> bool:
    """Whether a table found in a folder is a recording, and not notes, labels or results."""
    if path.stem.endswith(SIDECAR_ENDINGS):
        return False
    try:
        with path.open("rb") as file:
            lines = decode(file.read(1 << 17), cut_off=True).split("\n")
        layout = find_layout(lines)
    except (DipolarError, OSError):
        return False
    names = [_name_and_unit(name)[0] for name in layout.header]
    sure = [
        c.has_position or re.match(r"(?i)eeg|exg|ch(?:an(?:nel)?)?[ _]?\d", c.label)
        for c in identify_channels(names, [""] * len(names))
    ]
    return len(lines) - layout.first_line > 30 and (sum(map(bool, sure)) >= 2 if names else layout.width >= 4)


def read_table(path: Path, options: ReadOptions) -> Decoded:
    lines = _upright(decode(path.read_bytes()).split("\n"))
    layout = find_layout(lines)
    check_size(layout.width, 1, 1)
    columns, numbers, warnings = _columns(lines, layout)
    clocks = [column for column in columns if TIME_NAME.fullmatch(column.name)]
    if not layout.header and len(columns) > 1 and np.all(np.diff(columns[0].values) > 0):
        clocks = columns[:1]
    clock = next((found for column in clocks if (found := _clock(column))), None)
    stated = _RATE.search(layout.preamble)
    own_hz = parse_number(stated[1]) if stated else clock.sfreq if clock else None
    if (sfreq := own_hz or options.sfreq) is None:
        raise MissingOption(
            "it does not give its sampling rate, and has no column of times. Give the rate with --sfreq HZ"
        )
    if own_hz and options.sfreq and abs(options.sfreq / own_hz - 1) > 1e-6:
        close = not stated and abs(options.sfreq / own_hz - 1) < 0.05
        sfreq = options.sfreq if close else own_hz
        warnings += [] if close else [f"It has a rate of its own, {own_hz:g} Hz, so {options.sfreq:g} Hz was not used."]

    others = [column for column in columns if column not in clocks]
    signals = [column for column in others if not column.is_text or (not column.texts and _is_site(column.name))]
    if not signals:
        raise DipolarError("it holds no column of signal")
    for column in (column for column in signals if column.texts):
        row, text = next(iter(column.texts.items()))
        warnings.append(f"Line {numbers[row]} has {text[:20]!r} for {column.name}, which counts as missing.")
    named = [_name_and_unit(column.name) for column in signals]
    units = [
        unit or "".join(layout.unit_row[columns.index(c) :][:1]).strip("[]()")
        for c, (_, unit) in zip(signals, named, strict=True)
    ]
    if "OpenBCI" in layout.preamble:
        named = _openbci_names(named, layout)
        units = ["uV" if name.startswith("EXG") else "" for name, _ in named]
    with np.errstate(over="ignore"):
        data = np.array([column.values for column in signals], dtype=np.float32)
    starts, lengths, joins = _stretches(clock, data.shape[1], sfreq)
    data, gaps = spread_out(data, starts, lengths, sfreq)
    times_s = np.concatenate([start + np.arange(length) for start, length in zip(starts, lengths, strict=True)]) / sfreq
    decoded = Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[name for name, _ in named],
        units=units,
        data=data,
        gaps=gaps,
        warnings=warnings,
        joins_s=[sample / sfreq for sample in joins],
        rate_is_given=sfreq != own_hz,
    )
    for column in others:
        is_code = _LABEL_COLUMN.fullmatch(column.name) or _MARKER_COLUMN.fullmatch(column.name)
        if column in signals and (is_code or (not layout.header and set(np.unique(column.values)) == {0, 1})):
            decoded.types[signals.index(column)] = "stim"
        if is_code or column.is_text:
            decoded.annotations += _annotations(column, times_s, sfreq)
    return decoded


def _upright(lines: list[str]) -> list[str]:
    """EEGLAB and MATLAB write one channel a line."""
    filled = [line for line in lines[:1100] if line.strip() and not is_comment(line)]
    separator = next((s for s in "\t;, " if filled and filled[-1].count(s) > max(512, len(lines))), None)
    if separator is None:
        return lines
    turned = ["\t".join(cells) for cells in zip_longest(*split(filled, separator), fillvalue="")]
    return [line for line in lines[:1100] if is_comment(line)] + turned


def _columns(lines: Sequence[str], layout: Layout) -> tuple[list[_Column], list[int], list[str]]:
    """The columns, each row's line number, and warnings."""
    header_line = lines[layout.first_line - 1] if layout.header and layout.first_line else None
    numbers = [
        n + 1
        for n in range(layout.first_line, len(lines))
        if lines[n].strip(' \t;,"') and not is_comment(lines[n]) and lines[n] != header_line
    ]
    warnings = []
    last, *before = (
        (len(cells) for cells in split([lines[n - 1] for n in numbers[:-4:-1]], layout.separator)) if numbers else (0,)
    )
    while numbers and before and (last < min(before) or _is_footer(lines[numbers[-1] - 1], layout)):
        warnings.append(f"Its last line, {numbers.pop()}, is no whole row of samples, and was left out.")
        last = min(before)
    if not numbers:
        raise DipolarError("it holds no samples")
    names = [
        name or f"Ch{index + 1}"
        for index, name in enumerate(layout.header + [""] * (layout.width - len(layout.header)))
    ]
    if layout.header[:1] == [""]:
        names[0] = "index"
    columns = [_Column(name, np.empty(len(numbers))) for name in names]
    for first in range(0, len(numbers), _BLOCK_LINES):
        rows = split([lines[n - 1] for n in numbers[first : first + _BLOCK_LINES]], layout.separator)
        for number, cells in zip(numbers[first:], rows, strict=False):
            if len(cells) > layout.width and _count_values(cells[layout.width :]):
                raise DipolarError(f"line {number} has {len(cells)} values, and the table has {layout.width} columns")
        for column, own in zip_longest(columns, list(zip_longest(*rows, fillvalue=""))[: layout.width]):
            _fill(column, first, own or ("",) * len(rows))
    return columns, numbers, warnings


def _is_footer(line: str, layout: Layout) -> bool:
    return line.strip(' "').casefold().startswith(("total", "sum", "mean", "average")) or not _count_values(
        split([line], layout.separator)[0]
    )


def _count_values(cells: Sequence[str]) -> int:
    return sum(not np.isnan(parse_number(cell)) for cell in cells)


def _fill(column: _Column, first: int, cells: Sequence[str]) -> None:
    try:
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.array([parse_number(cell) for cell in cells])
        odd = ((first + row, cells[row].strip()) for row in np.flatnonzero(np.isnan(values)).tolist())
        column.texts |= {row: text for row, text in odd if text.casefold() not in _MISSING}
    column.values[first : first + len(cells)] = values


def _clock(column: _Column) -> Clock | None:
    if column.is_text:
        return read_clock("s", parse_times([column.texts.get(row, "") for row in range(len(column.values))]))
    return read_clock(column.name, column.values)


def _stretches(clock: Clock | None, count: int, sfreq: float) -> tuple[list[int], list[int], list[int]]:
    """Starts and lengths in samples, and the starts at which the clock ran backwards."""
    if clock is None:
        return [0], [count], []
    lengths, starts, joins = np.diff([0, *(clock.pauses + 1), count]).tolist(), [0], []
    for length, pause_s in zip(lengths, clock.pauses_s, strict=False):
        starts.append(starts[-1] + length + max(0, round(pause_s * sfreq) - 1))
        joins += starts[-1:] * bool(pause_s < 0)
    return starts, lengths, joins


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(heading)
    unit = next((group for group in match.groups()[1:] if group), "") if match else ""
    return (match[1], unit) if match and match[1] and microvolts_per(unit) else (heading, "")


def _is_site(name: str) -> bool:
    return identify_channels([_name_and_unit(name)[0]], [""])[0].has_position


def _openbci_names(named: list[tuple[str, str]], layout: Layout) -> list[tuple[str, str]]:
    """Its older files have no header: a counter, the channels, three of acceleration, then times."""
    if layout.header:
        return named
    count = max(size for size in (0, 4, 8, 16) if size + 4 <= len(named) or not size)
    names = ["Sample Index", *(f"EXG Channel {index}" for index in range(count))]
    return [(name, "") for name in names + [f"Aux {index}" for index in range(len(named))]][: len(named)]


def _annotations(column: _Column, times_s: Floats, sfreq: float) -> list[Annotation]:
    """One for each run of a label, a marker or a text."""
    codes = [f"{value:g}" if np.isfinite(value) else "" for value in column.values.tolist()]
    words = np.array([column.texts.get(row, code) for row, code in enumerate(codes)], dtype=object)
    starts = np.flatnonzero(np.concatenate([[True], words[1:] != words[:-1]]))
    if len(starts) > min(_MAX_MARKS, max(10, len(words) / 4)):
        return []  # it changes all the time, so it labels nothing
    name, found = column.name.casefold(), []
    # In the UCI data set's eyeDetection, 1 is closed.
    states = (
        ("closed", "open") if "open" in name else ("open", "closed") if re.search("closed|eyedetection", name) else ()
    )
    for start, stop in zip(starts, [*starts[1:], len(words)], strict=True):
        word = words[start]
        if word and (word != "0" or _LABEL_COLUMN.fullmatch(name)):
            text = (
                word
                if start in column.texts
                else f"eyes {states[int(word)]}"
                if states and word in "01"
                else f"{column.name}={word}"
            )
            found.append(
                Annotation(
                    float(times_s[start]),
                    float((times_s[stop - 1] - times_s[start] + 1 / sfreq) * (stop - start > 1)),
                    text,
                )
            )
    return found
