"""A table's sampling rate and pauses, from its column of times: first its rough pace, then a fit between pauses."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.recording.formats.table_times import SCALES_S

_USUAL_RATES_HZ = (
    *(64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 2000, 2048, 4096, 5000),
)
_MIN_USUAL_HZ = 24.0  # the least rate at which the unit of the times is guessed; by judgement
_MAX_GUESSED_HZ = 20_000.0  # the greatest; under 1,000 times the least, so that only one unit fits
_MIN_SEGMENT_S = 0.25  # shorter runs of rows are packets, stamped as they arrived; by judgement
_MAX_PACKET_S = 2.5  # from one packet to the next; a longer step is a pause; by judgement
_MAX_LEVELS = 40
_MIN_UNEVEN_PAUSE_S = 0.1  # the shortest gap in times that are stamped as packets arrive; by judgement
_SURE_PAUSE_S = 0.75  # a longer step is left out when the rate is first fitted; by judgement
_CATCH_UP_S = 3.0  # packets that were only held up have arrived by then; by judgement
_MIN_UNEVEN_S = 8.0  # of signal, to tell such rates as 250 and 256 Hz apart; by judgement
_MAX_TIME = 1e20  # in any unit; Unix times in nanoseconds stay below it
_RUNNING_S = 1000  # a clock that starts later is a computer's, not counted from the samples; by judgement
_STEADY_SNAP = 0.002  # the share within which the rate of even times becomes a usual one; by judgement
_UNEVEN_SNAP = 0.02  # the same for uneven times; by judgement
_SAME_RATE = 0.01  # the share by which a fitted rate may miss a usual one; by judgement


@dataclass(frozen=True, eq=False)
class TableClock:
    """A table's rate and pauses. After each row in `pauses` the next comes `pauses_s` later, not one sample."""

    sfreq: float
    pauses: Ints
    pauses_s: Floats
    scale_s: float  # the seconds in the column's unit
    exact: bool = False  # it has no jitter
    uneven: bool = False  # it stamps packets, or has much jitter
    doubt: str = ""  # why the rate or the pauses may be wrong, as the start of a sentence


@dataclass(frozen=True)
class _Pace:
    """One way to read the times. Lengths are in the column's own unit, which is `scale_s` seconds."""

    step: float  # from one sample to the next
    stride: float  # from one packet to the next
    rows: float  # from one long step to the next
    wobble: float | None = None  # for a steady clock, by how much a step may be longer without a pause
    exact: bool = False  # but for rounding
    scale_s: float = 1.0
    other_hz: float | None = None  # a rate that fits the times as well

    @property
    def sfreq(self) -> float:
        return 1 / (self.step * self.scale_s)


def read_clock(times: Floats, scale_s: float | None = None, expected_hz: float | None = None) -> TableClock | None:
    """The rate and pauses that a column of times gives; None if it is no usable clock."""
    known = np.abs(times) < _MAX_TIME
    if len(times) < 3 or known.mean() < 0.95:
        return None
    # One wrong stamp between two good ones is no pause.
    times = np.where(known, times, np.nan)
    before, own, after = times[:-2], times[1:-1], times[2:]
    known[1:-1] &= ~((before <= after) & ((own < before) | (own > after)))
    rows = np.flatnonzero(known)
    origin = times[rows[0]]
    times = np.interp(np.arange(rows[0], rows[-1] + 1), rows, times[rows] - origin)
    pace = _find_pace(times, scale_s, expected_hz) if len(times) >= 3 else None
    if pace is None:
        return None
    read = _read_uneven if pace.wobble is None else _read_steady
    clock = read(times * pace.scale_s, pace, expected_hz)
    is_measured = abs(origin) * pace.scale_s > _RUNNING_S or not clock.exact
    is_odd = clock.sfreq != round(clock.sfreq) and not _usual_hz(clock.sfreq, _SAME_RATE, expected_hz)
    if pace.other_hz:
        clock = replace(clock, doubt=f"Its times come in short runs, which fit {pace.other_hz:.4g} Hz as well")
    elif is_measured and is_odd and clock.sfreq >= _MIN_USUAL_HZ and not clock.doubt:
        clock = replace(clock, doubt=f"Its times give {clock.sfreq:.4g} Hz, which is no usual rate")
    return replace(clock, pauses=clock.pauses + rows[0])


def _read_steady(times_s: Floats, pace: _Pace, expected_hz: float | None) -> TableClock:
    step_s = 1 / pace.sfreq
    wobble_s = (pace.wobble or 0) * pace.scale_s
    steps_s = np.diff(times_s)
    late_s = times_s - step_s * np.arange(len(times_s))
    on_pace = np.flatnonzero(np.append(steps_s > step_s / 2, True))
    suspects = np.flatnonzero(np.abs(steps_s) > step_s + wobble_s).tolist()
    pauses: dict[int, float] = {}
    first = 0
    for row, last in pairwise([*suspects, len(times_s) - 1]):
        # A late or early stamp is no pause: the rows after it are on time again.
        resumed = min(int(on_pace[np.searchsorted(on_pace, row + 1)]), last)
        before_s = median(late_s[max(first, row - 4) : row + 1].tolist())
        lost_s = median(late_s[resumed : min(resumed + 4, last) + 1].tolist()) - before_s
        if lost_s > 0.6 * step_s or lost_s < -step_s:
            pauses[row] = lost_s + step_s
            first = row + 1
    rows = np.array(list(pauses), dtype=int)
    everywhere = np.ones(len(times_s), dtype=bool)
    sfreq = _fitted_hz(times_s, everywhere, rows) or pace.sfreq
    clock = TableClock(_snapped(sfreq, _STEADY_SNAP), rows, np.array(list(pauses.values())), pace.scale_s, pace.exact)
    rates_hz = _segment_rates_hz(times_s, rows)
    if len(rates_hz) > 1 and max(rates_hz) > 1.02 * min(rates_hz):
        doubt = f"Its stretches run at {min(rates_hz):.4g} to {max(rates_hz):.4g} Hz"
        return replace(clock, sfreq=_snapped(median(rates_hz), _UNEVEN_SNAP, expected_hz), doubt=doubt)
    return clock


def _segment_rates_hz(times_s: Floats, pauses: Ints) -> list[float]:
    pieces = (times_s[start:stop] for start, stop in pairwise([0, *(pauses + 1), len(times_s)]) if stop - start > 200)
    return [float((len(piece) - 1) / (piece[-1] - piece[0])) for piece in pieces if piece[-1] - piece[0] > 1]


def _read_uneven(times_s: Floats, pace: _Pace, expected_hz: float | None) -> TableClock:
    stride_s = pace.stride * pace.scale_s
    least_s = max(_MIN_UNEVEN_PAUSE_S, stride_s / 2)
    steps_s = np.diff(times_s)
    suspects = np.flatnonzero((steps_s > max(least_s, 1.5 * stride_s)) | (steps_s < -max(least_s, _SURE_PAUSE_S / 3)))
    # A packet's last row has waited least for its stamp, so those rows show the true pace.
    ends = np.append(steps_s > max(0.999 / pace.sfreq, stride_s / 4), False)
    ends[suspects] = False

    long = suspects[np.abs(steps_s[suspects]) > _SURE_PAUSE_S]
    parted_hz = _fitted_hz(times_s, ends, suspects) or pace.sfreq
    whole_hz = _fitted_hz(times_s, ends, long) or pace.sfreq
    sfreq = _usual_hz(parted_hz, 0.003, expected_hz) or _usual_hz(whole_hz, _SAME_RATE, expected_hz) or parted_hz
    for _ in range(2):
        pauses, pauses_s = _lasting(times_s, sfreq, suspects, least_s)
        sfreq = _fitted_hz(times_s, ends, pauses) or sfreq
    snapped = _snapped(sfreq, _UNEVEN_SNAP, expected_hz)
    doubt = _uneven_doubt(times_s, ends, pauses, sfreq, stride_s)
    if snapped != expected_hz and len(times_s) / sfreq < max(_MIN_UNEVEN_S, 20 * stride_s):
        doubt = "Its times are uneven, and too few to check the rate"
    elif snapped == expected_hz and len(times_s) / sfreq < _MIN_UNEVEN_S:
        doubt = ""
    if not _usual_hz(sfreq, _SAME_RATE, expected_hz):
        doubt = f"Its times are uneven, and give {sfreq:.4g} Hz"
    return TableClock(snapped, pauses, pauses_s, pace.scale_s, uneven=True, doubt=doubt)


def _lasting(times_s: Floats, sfreq: float, suspects: Ints, least_s: float) -> tuple[Ints, Floats]:
    """The steps after which the rows stay behind, and their true lengths. After a mere delay they catch up."""
    steps_s = np.diff(times_s)
    late_s = times_s - np.arange(len(times_s)) / sfreq
    on_pace = np.flatnonzero(np.append(steps_s > 0.5 / sfreq, True))
    resets = np.append(suspects[steps_s[suspects] < 0], len(times_s) - 1)
    reach = int(min(_CATCH_UP_S * sfreq, 20_000)) + 1
    pauses: dict[int, float] = {}
    first = 0
    for row in suspects.tolist():
        last = int(resets[np.searchsorted(resets, row + 1)])
        resumed = min(int(on_pace[np.searchsorted(on_pace, row + 1)]), last)
        before_s = late_s[max(first, row - reach) : row + 1].min()
        lost_s = float(late_s[resumed : min(resumed + reach, last) + 1].min() - before_s)
        if lost_s * np.sign(steps_s[row]) > least_s:
            pauses[row] = lost_s + 1 / sfreq
            first = row + 1
    return np.array(list(pauses), dtype=int), np.array(list(pauses.values()))


def _uneven_doubt(times_s: Floats, ends: Bools, pauses: Ints, sfreq: float, stride_s: float) -> str:
    """Why uneven times may hide losses, or nothing. Those show as steps in the delay, or as a faster pace."""
    rows = np.flatnonzero(ends)
    segments = np.searchsorted(pauses, rows)
    late_s = times_s[rows] - rows / sfreq
    lag = max(1, round(0.5 / stride_s))
    within = segments[lag:] == segments[:-lag]
    spans = (rows[lag:] - rows[:-lag])[within]
    if spans.sum() < 3 * lag * sfreq * min(stride_s, 0.5) or stride_s > _MAX_PACKET_S:
        return "Its times are uneven, and its stretches too short to check them"
    drifts = (late_s[lag:] - late_s[:-lag])[within] * sfreq / spans
    changes_s = np.diff(late_s)[np.diff(segments) == 0]
    sizes_s = np.abs(changes_s - np.median(changes_s))
    jumps_s = changes_s[sizes_s > 8 * np.median(sizes_s) + 0.002].sum()
    between_hz = _usual_hz(len(times_s) / max(1e-9, len(times_s) / sfreq - jumps_s), 0.002)
    if np.median(drifts) < -0.8 * _SAME_RATE or (between_hz or 0) > (1 + _SAME_RATE) * sfreq:
        return "Its times are uneven, and samples seem to be lost between them"
    windows = np.floor(times_s[rows] / max(_CATCH_UP_S, 2 * stride_s))
    starts = np.flatnonzero(np.append(True, (np.diff(windows) != 0) | (np.diff(segments) != 0)))
    shifts_s = np.diff(np.minimum.reduceat(late_s, starts))[np.diff(segments[starts]) == 0]
    if np.any(np.abs(shifts_s) > max(1.5 * _MIN_UNEVEN_PAUSE_S, stride_s / 4)):
        return "Its times are uneven, and may hide pauses"
    return ""


def _fitted_hz(times_s: Floats, chosen: Bools, pauses: Ints) -> float | None:
    """The rate, from one slope through the chosen rows of all the segments between pauses."""
    rows = np.flatnonzero(chosen)
    segments = np.searchsorted(pauses, rows)
    counts = np.maximum(1, np.bincount(segments))

    def centred(values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(segments, values) / counts)[segments])

    numbers = centred(rows.astype(float))
    product = float(numbers @ centred(times_s[rows]))
    return float(numbers @ numbers) / product if product > 0 else None


def _snapped(sfreq: float, tolerance: float, expected_hz: float | None = None) -> float:
    """The usual or whole rate near a fitted one: a headset's clock and the computer's differ a little."""
    off = abs(round(sfreq) / sfreq - 1)
    usual = _usual_hz(sfreq, tolerance, expected_hz) if off >= 1e-6 else None
    if usual:
        return usual
    if off < 1e-4:
        return float(round(sfreq))
    return round(sfreq, 4) or sfreq


def _usual_hz(sfreq: float, within: float, expected_hz: float | None = None) -> float | None:
    """The expected or usual rate that `sfreq` is near."""
    if expected_hz and abs(sfreq / expected_hz - 1) < within:
        return expected_hz
    nearest = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - sfreq))
    return float(nearest) if abs(nearest / sfreq - 1) < within else None


def _find_pace(times: Floats, scale_s: float | None, expected_hz: float | None) -> _Pace | None:
    """The likeliest pace. None if the times do not run, or no unit gives a rate that EEG could have."""
    steps = np.diff(times)
    levels = list(_levels(steps))
    steady = _steady(times, steps)
    if steady and steady.step == 1 and scale_s is None:
        return None  # milliseconds, or just a count of samples
    if steady:
        steady = _scaled(steady, scale_s)
    for pace in (steady, *(_scaled(level, scale_s) for level in levels)):
        if pace and expected_hz and abs(pace.sfreq / expected_hz - 1) < 0.05:
            return pace
    if steady and (steady.rows / steady.sfreq >= _MIN_SEGMENT_S or steady.rows > len(steps) / 4):
        return steady
    packets = _packets(levels, scale_s)
    if not (steady and packets):
        return steady or packets
    # Short, even runs are either what is left between losses, or packets whose rows were stamped one by one.
    is_usual = _usual_hz(steady.sfreq, 0.005)
    is_slow = packets.stride * packets.scale_s > _MAX_PACKET_S
    if (is_usual and not _usual_hz(packets.sfreq, 0.01)) or is_slow:
        return replace(steady, other_hz=packets.sfreq)
    return replace(packets, other_hz=steady.sfreq) if is_usual or steady.exact else packets


def _packets(levels: list[_Pace], scale_s: float | None) -> _Pace | None:
    """The first level whose long steps are no pauses, because little time passes between them."""
    for level, finer in pairwise(levels):
        inner, outer = _scaled(finer, scale_s), _scaled(level, scale_s)
        if outer is None:
            continue
        if inner is None or level.rows / inner.sfreq < _MIN_SEGMENT_S:
            return outer
    return _scaled(levels[-1], scale_s) if levels else None


def _scaled(pace: _Pace, scale_s: float | None) -> _Pace | None:
    guesses = (scale for scale in SCALES_S if _MIN_USUAL_HZ <= 1 / (scale * pace.step) <= _MAX_GUESSED_HZ)
    scale_s = scale_s or next(guesses, None)
    return replace(pace, scale_s=scale_s) if scale_s else None


def _levels(steps: Floats) -> Iterator[_Pace]:
    """The pace with the longest steps taken for packets, then with those left out as pauses, and so on."""
    for _ in range(_MAX_LEVELS):
        forward = float(np.maximum(steps, 0).mean()) if len(steps) > 1 else 0.0
        if forward < 1e-12:
            return
        is_long = steps > 1.001 * forward
        stride = float(np.median(steps[is_long])) if is_long.any() else forward
        ordinary = (steps < 4 * stride) & (steps > -max(stride, 10 * forward))
        if not ordinary.all():
            steps = steps[ordinary]
            continue
        step = float(steps.mean())
        if step > 1e-12:
            yield _Pace(step, stride, len(steps) / max(1, int(is_long.sum())))
        if stride < 3 * forward and step > 0.5 * forward:
            return
        steps = steps[~is_long & (steps > -stride / 2)]


def _steady(times: Floats, steps: Floats) -> _Pace | None:
    """The pace of times that are evenly spaced but for pauses. Jitter would shorten as many steps as it lengthens."""
    middle = float(np.median(steps))
    if middle < 1e-12:
        return None
    rounding = _rounding(times, middle)
    # Steps of one unit of rounding are exact, unless they alternate with steps of two.
    if middle < 1.5 * rounding and np.mean(np.abs(steps - 2 * rounding) < rounding / 2) < 0.05:
        rounding = 0
    tolerance = max(0.45 * middle, 1.01 * rounding)
    is_even = (np.abs(steps - middle) <= tolerance) & (steps > 0.1 * middle)
    is_short = ~is_even & (steps < middle)
    if np.mean(is_short & (steps > -10 * middle)) > 0.02 or is_even.mean() < 0.5:
        return None
    fewer, more = sorted([np.count_nonzero(is_short), np.count_nonzero(~is_even & ~is_short)])
    if fewer > max(1, more / 8):
        return None
    even = steps[is_even]
    step = float(even.mean())
    exact = bool(np.ptp(even) <= 1.01 * rounding + 0.02 * step)
    wobble = max(0.6 * step, 1.01 * rounding, 0 if exact else 6 * float(even.std()))
    rows = len(steps) / max(1, int(np.sum(steps > step + wobble)))
    return _Pace(step, step, rows, wobble, exact)


def _rounding(times: Floats, step: float) -> float:
    """The last digit that the times are written to, where that is not far below a step."""
    top = int(np.floor(np.log10(1.01 * step)))
    for unit in (10.0**top, 10.0 ** (top - 1)):
        if np.abs(times / unit - np.round(times / unit)).max() < 0.02:
            return unit
    return 0.0
