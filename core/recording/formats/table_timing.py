"""A table's rate and gaps, from all that tells of them: its first lines, its times, its counter and its headset."""

import re
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Floats
from core.base.wording import plural, with_option
from core.recording.formats.table_clock import TableClock, read_clock
from core.recording.formats.table_columns import Column
from core.recording.formats.table_layout import TableLayout
from core.recording.formats.table_preamble import loosely_stated_rate_hz, stated_rate_hz
from core.recording.formats.table_times import has_hours, is_time, unix_scale_s
from core.recording.montage import Headset
from core.recording.options import MissingOption

_TIME_NAME = re.compile(
    r"(?:eeg\.|lsl_?|original|unix_?)?(?:times?|time_?stamps?|t|sec(?:ond)?s?|ms|"
    r"zeit|temps|tiempo|tempo|tijd|czas|date_?time|elapsed[ _]?time)"
    r"(?:[ _]?[\[(_ :/].*|ms|sec)?",
    re.IGNORECASE,
)
_OTHER_TIME_NAME = re.compile(
    r"time_?stamp|(?:^|[ _.])(?:time|ts)(?:$|[ _(\[])|время|时间|時間|時刻|시간", re.IGNORECASE
)
_SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "seconds", "сек", "\N{CYRILLIC SMALL LETTER ES}", "秒", "초"), 1.0),
    **dict.fromkeys(("ms", "msec", "timems", "milliseconds", "мс", "毫秒", "ミリ秒", "밀리초"), 1e-3),
    **dict.fromkeys(("us", "\N{GREEK SMALL LETTER MU}s", "microseconds", "мкс", "微秒"), 1e-6),
    "ns": 1e-9,
}
RATE_NAME = re.compile(r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)(?: ?\(hz\))?", re.IGNORECASE)
_COUNTER = re.compile(r"counter|sample(?:[ _]?(?:index|num\w*|no|id))?$|sequence|^seq|package", re.IGNORECASE)
_AGREEING = 0.05  # the share by which two rates may differ without a warning; by judgement
_MAX_COUNTED_JUMP_S = 1.0  # in a longer one a counter may have wrapped, or stood still; by judgement


@dataclass(frozen=True, eq=False)
class TableTiming:
    sfreq: float
    is_given: bool  # by the user
    starts: list[int]  # of the stretches, in samples
    lengths: list[int]
    joins: list[int]  # the starts at which the clock ran backwards
    clock: TableClock | None
    stamps: Column | None  # the column that the clock was read from
    warnings: list[str]

    def times_s(self) -> Floats:
        """The time of each row."""
        shifts = np.array(self.starts) - np.cumsum([0, *self.lengths[:-1]])
        return np.asarray((np.arange(sum(self.lengths)) + np.repeat(shifts, self.lengths)) / self.sfreq)


def time_columns(columns: list[Column], has_header: bool, first_is_site: bool) -> list[Column]:
    """The columns that are plainly times, and so no channels."""
    if named := [column for column in columns if _TIME_NAME.fullmatch(column.name)]:
        return named
    # Under a heading that is not understood, whole numbers may as well be a count.
    first = columns[0].values
    is_clock = columns[0].rises and (not has_header or np.any(first != first.round()))
    return columns[:1] if is_clock and len(columns) > 1 and not first_is_site else []


def holds_stamps(column: Column) -> bool:
    """Whether its cells are Unix times or times of day, whatever its heading."""
    if not column.is_text:
        return unix_scale_s(column.values) is not None
    some = list(column.texts.values())[:: max(1, len(column.texts) // 50)]
    return len(column.texts) > len(column.values) / 2 and sum(map(is_time, some)) > 0.9 * len(some)


def read_timing(
    columns: list[Column],
    clocks: list[Column],
    layout: TableLayout,
    recorder_hz: float | None,
    headset: Headset | None,
    given_hz: float | None,
) -> TableTiming:
    """Settle the rate and the gaps. `clocks` are those of the `columns` that are plainly times."""
    stated_hz = stated_rate_hz(layout.preamble)
    hinted_hz = recorder_hz or loosely_stated_rate_hz(layout.preamble) or _column_rate_hz(columns)
    further = [c for c in columns if c not in clocks and (_OTHER_TIME_NAME.search(c.name) or holds_stamps(c))]
    stamps, clock = _best_clock([*clocks, *further], stated_hz or hinted_hz)
    # The user's word outranks all but a plain statement and a plain column of times.
    is_plain = stamps in clocks and stamps is not None and (not stamps.is_text or has_hours(stamps.first_cell))
    is_sure = clock is not None and (not clock.doubt or (clock.uneven and clock.sfreq == given_hz))
    warnings: list[str] = []
    if clock and is_plain and is_sure and hinted_hz and abs(clock.sfreq / hinted_hz - 1) > _AGREEING:
        if not stated_hz:
            warnings.append(f"It suggests a rate of {hinted_hz:g} Hz, but its times give {clock.sfreq:g} Hz.")
        hinted_hz = None
    if given_hz and not stated_hz and not (is_plain and is_sure):
        sfreq, is_given = given_hz, True
        if clock is None or clock.doubt:
            stamps, clock = _best_clock([*clocks, *further], given_hz)
        own_hz = hinted_hz or (clock.sfreq if clock and not clock.doubt else given_hz)
        if abs(given_hz / own_hz - 1) > _AGREEING:
            warnings.append(f"It suggests a rate of {own_hz:g} Hz, but {given_hz:g} Hz was used, as given.")
    elif own_hz := stated_hz or hinted_hz or (clock.sfreq if clock else 0):
        sfreq = _own_or_given_hz(own_hz, stated_hz is not None, clock, given_hz, warnings)
        is_given = sfreq != own_hz
    else:
        sfreq, is_given = _headset_hz(headset, warnings), False
    if clock and clock.doubt and not warnings:
        is_known = is_given or stated_hz or hinted_hz
        advice = "its gaps are doubtful"
        if not is_known:
            advice = f"{sfreq:g} Hz and {advice}. You can give the rate {with_option('--sfreq')}"
        warnings.append(f"{clock.doubt}, so {advice}.")
    skipped = _skipped_samples([column for column in columns if column not in clocks], bool(layout.header))
    if skipped is not None:
        clock = _with_counter(clock, skipped, warnings)
    return TableTiming(sfreq, is_given, *_segments(clock, len(columns[0].values), sfreq), clock, stamps, warnings)


def _column_rate_hz(columns: list[Column]) -> float | None:
    """The rate in a column of its own, in whose first row OpenViBE 1 has it."""
    rates = (np.unique(c.values[np.isfinite(c.values)]) for c in columns if RATE_NAME.fullmatch(c.name))
    return next((float(values[0]) for values in rates if len(values) == 1 and values[0] > 0), None)


def _best_clock(columns: list[Column], expected_hz: float | None) -> tuple[Column | None, TableClock | None]:
    """The first column of times that leaves no doubt, or else the first that runs at all; and its clock."""
    found: list[tuple[Column, TableClock]] = []
    for column in columns[:5]:
        times = column.times
        unix_s = unix_scale_s(times)
        scale_s = 1.0 if column.is_text else _stated_scale_s(column.name) or unix_s
        if unix_s:
            times = np.where(times == 0, np.nan, times)  # rows from before the first packet
        clock = read_clock(times, scale_s, expected_hz)
        if clock is None:
            continue
        agrees_with_first = not found or abs(clock.sfreq / found[0][1].sfreq - 1) < _AGREEING
        if agrees_with_first and not clock.doubt:
            return column, clock
        found.append((column, clock))
    return found[0] if found else (None, None)


def _stated_scale_s(heading: str) -> float | None:
    """The seconds in the unit that a heading names."""
    words = re.findall(r"[^\W\d_]+", heading.casefold())
    return next((_SECONDS_PER[word] for word in words if word in _SECONDS_PER), None)


def _own_or_given_hz(
    own_hz: float, is_stated: bool, clock: TableClock | None, given_hz: float | None, warnings: list[str]
) -> float:
    """The rate to use. The user may choose between a stated one and the clock's, or correct the clock's."""
    clock_hz = clock.sfreq if clock else own_hz
    disagree = abs(clock_hz / own_hz - 1) > _AGREEING
    if given_hz and (disagree or (not is_stated and abs(given_hz / own_hz - 1) < _AGREEING)):
        return given_hz
    if disagree:
        warnings.append(
            f"It states {own_hz:g} Hz, but its times give {clock_hz:g} Hz. You can choose {with_option('--sfreq')}."
        )
    elif given_hz and abs(given_hz / own_hz - 1) > 1e-6:
        warnings.append(f"It has a rate of its own, {own_hz:g} Hz, so {given_hz:g} Hz was not used.")
    return own_hz


def _headset_hz(headset: Headset | None, warnings: list[str]) -> float:
    if headset is None:
        raise MissingOption(
            "it does not give its sampling rate, and has no usable column of times. "
            "Give the rate with --sfreq HZ, or name the headset with --cap"
        )
    if headset.other_rates:
        warnings.append(
            f"It gives no rate, so the headset's usual {headset.sfreq:g} Hz was assumed. "
            f"It also records at {headset.other_rates}. You can choose {with_option('--sfreq')}."
        )
    return headset.sfreq


def _with_counter(clock: TableClock | None, skipped: Floats, warnings: list[str]) -> TableClock | None:
    """The clock without the pauses that an unbroken counter rules out. Warns where only the counter skips."""
    unplaced = skipped > 0
    if clock:
        unplaced[clock.pauses] = False
    if clock and not clock.exact:
        false = (skipped[clock.pauses] == 0) & (np.abs(clock.pauses_s) < _MAX_COUNTED_JUMP_S)
        if np.any(np.abs(clock.pauses_s[false]) > 0.1):
            places = plural(int(false.sum()), "place")
            warnings.append(f"Its times jump in {places} where its sample counter runs on, so no gap was made there.")
        clock = replace(clock, pauses=clock.pauses[~false], pauses_s=clock.pauses_s[~false])
    if unplaced.any() and not (clock and clock.exact):
        places = plural(int(unplaced.sum()), "place")
        warnings.append(f"Its sample counter skips in {places}, so samples may be lost. No gap was made there.")
    return clock


def _segments(clock: TableClock | None, count: int, sfreq: float) -> tuple[list[int], list[int], list[int]]:
    if clock is None:
        return [0], [count], []
    lengths = np.diff([0, *(clock.pauses + 1), count]).tolist()
    starts, joins = [0], []
    for length, pause_s in zip(lengths, clock.pauses_s.tolist(), strict=False):
        starts.append(starts[-1] + length + max(0, round(pause_s * sfreq) - 1))
        if pause_s < 0:
            joins.append(starts[-1])
    return starts, lengths, joins


def _skipped_samples(columns: list[Column], has_header: bool) -> Floats | None:
    """The least number of samples that a counter skips after each row but the last. None without a counter."""
    for column in columns:
        values = column.values
        if (has_header and not _COUNTER.search(column.name)) or len(values) < 20 or not np.all(np.abs(values) < 1e15):
            continue
        steps = np.diff(values)
        step = next((size for size in (1, 2) if np.mean(steps == size) > 0.9), None)
        if step is None:
            continue
        low, high = values.min(), values.max()
        skipped = np.where(steps < 0, steps + high - low + step, steps) / step - 1
        # Some counters have a further value at one end, which they use only now and then.
        skipped[(steps < 0) & (skipped <= 1)] = 0
        return np.asarray(np.maximum(skipped, 0))
    return None
