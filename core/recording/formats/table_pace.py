"""How fast a column of times runs, roughly: which of its long steps are pauses, and which lie between packets."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats
from core.recording.formats.table_times import SCALES_S

_USUAL_RATES_HZ = (
    *(64, 100, 125, 128, 160, 200, 220, 240, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 2000, 2048, 4096, 5000),
)
MIN_USUAL_HZ = 24.0  # the least rate at which the unit of the times is guessed; by judgement
_MAX_GUESSED_HZ = 20_000.0  # the greatest; under 1,000 times the least, so that only one unit fits
_MIN_SEGMENT_S = 0.25  # shorter runs of rows are packets, stamped as they arrived; by judgement
MAX_PACKET_S = 2.5  # from one packet to the next; a longer step is a pause; by judgement
_MAX_LEVELS = 40


@dataclass(frozen=True)
class Pace:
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


def usual_hz(sfreq: float, within: float, expected_hz: float | None = None) -> float | None:
    """The expected or usual rate that `sfreq` is near."""
    if expected_hz and abs(sfreq / expected_hz - 1) < within:
        return expected_hz
    nearest = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - sfreq))
    return float(nearest) if abs(nearest / sfreq - 1) < within else None


def find_pace(times: Floats, scale_s: float | None, expected_hz: float | None) -> Pace | None:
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
    is_usual = usual_hz(steady.sfreq, 0.005)
    is_slow = packets.stride * packets.scale_s > MAX_PACKET_S
    if (is_usual and not usual_hz(packets.sfreq, 0.01)) or is_slow:
        return replace(steady, other_hz=packets.sfreq)
    return replace(packets, other_hz=steady.sfreq) if is_usual or steady.exact else packets


def _packets(levels: list[Pace], scale_s: float | None) -> Pace | None:
    """The first level whose long steps are no pauses, because little time passes between them."""
    for level, finer in pairwise(levels):
        inner, outer = _scaled(finer, scale_s), _scaled(level, scale_s)
        if outer is None:
            continue
        if inner is None or level.rows / inner.sfreq < _MIN_SEGMENT_S:
            return outer
    return _scaled(levels[-1], scale_s) if levels else None


def _scaled(pace: Pace, scale_s: float | None) -> Pace | None:
    guesses = (scale for scale in SCALES_S if MIN_USUAL_HZ <= 1 / (scale * pace.step) <= _MAX_GUESSED_HZ)
    scale_s = scale_s or next(guesses, None)
    return replace(pace, scale_s=scale_s) if scale_s else None


def _levels(steps: Floats) -> Iterator[Pace]:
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
            yield Pace(step, stride, len(steps) / max(1, int(is_long.sum())))
        if stride < 3 * forward and step > 0.5 * forward:
            return
        steps = steps[~is_long & (steps > -stride / 2)]


def _steady(times: Floats, steps: Floats) -> Pace | None:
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
    return Pace(step, step, rows, wobble, exact)


def _rounding(times: Floats, step: float) -> float:
    """The last digit that the times are written to, where that is not far below a step."""
    top = int(np.floor(np.log10(1.01 * step)))
    for unit in (10.0**top, 10.0 ** (top - 1)):
        if np.abs(times / unit - np.round(times / unit)).max() < 0.02:
            return unit
    return 0.0
