"""A recording at another sampling rate."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.samples import block_samples, is_long, on_demand
from core.base.wording import plural
from core.recording.assemble import is_join
from core.recording.limits import MAX_SAMPLES, MAX_SFREQ
from core.recording.marks import as_its_own
from core.recording.model import Annotation, Channel, Recording, Trigger, gaps_in, next_sample
from core.recording.triggers import trigger_codes

MIN_SFREQ = 1.0
# The filter reaches this many samples of the lower rate to each side. It is flat to 93% of that rate's Nyquist
# frequency, and 70 dB down from 107%.
_REACH = 32  # samples of the lower rate
_KAISER_BETA = 7.0  # of its window
_MAX_FACTOR = 50_000  # of the ratio's numerator and denominator, which bounds the filter's length; by judgement


@dataclass(frozen=True)
class _Grid:
    """The ratio of two rates: the new sample k lies at the old sample k · down / up."""

    up: int
    down: int

    @classmethod
    def between(cls, old_sfreq: float, new_sfreq: float) -> "_Grid":
        lower, higher = sorted((old_sfreq, new_sfreq))
        ratio = max(Fraction(lower / higher).limit_denominator(_MAX_FACTOR), Fraction(1, _MAX_FACTOR))
        ratio = ratio if new_sfreq < old_sfreq else 1 / ratio
        return cls(ratio.numerator, ratio.denominator)

    def first_from(self, sample: int) -> int:
        """The first new sample at or after an old one."""
        return -(-sample * self.up // self.down)

    @cached_property
    def taps(self) -> Floats:
        from scipy.signal import firwin

        factor = max(self.up, self.down)
        taps = firwin(2 * _REACH * factor + 1, 1 / factor, window=("kaiser", _KAISER_BETA))
        # Each phase passes a constant exactly, or an amplifier's offset of millivolts would become a tone.
        phases = np.arange(len(taps)) % self.up
        return np.asarray(taps / (self.up * np.bincount(phases, taps)[phases]))


def resampled(recording: Recording, sfreq: float) -> tuple[Recording, list[str]]:
    """The recording at another rate, and warnings. Each segment between gaps and joins is resampled by itself."""
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise DipolarError(f"the new rate must be from {MIN_SFREQ:g} to {MAX_SFREQ:g} Hz, not {sfreq:g}")
    if sfreq == recording.sfreq:
        return recording, []
    grid = _Grid.between(recording.sfreq, sfreq)
    rows = len(recording.channels)
    count = max(1, round(recording.data_uv.shape[1] * grid.up / grid.down))
    if rows * count > MAX_SAMPLES:
        raise DipolarError(f"at {sfreq:g} Hz it would have more than {MAX_SAMPLES:,} samples in all", recording.path)
    if (recording.highpass_hz or 0) >= sfreq / 2:
        cause = f"it is high-passed at {recording.highpass_hz:g} Hz, so nothing would be left at a rate of {sfreq:g} Hz"
        raise DipolarError(cause, recording.path)
    notes = []
    true_sfreq = recording.sfreq * grid.up / grid.down
    if abs(true_sfreq / sfreq - 1) * count > 0.5:
        notes.append(f"The nearest rate to {sfreq:g} Hz that keeps its times true is {true_sfreq:.10g} Hz.")
        sfreq = true_sfreq

    signal = _Resampler(recording, grid, count)
    recorded = np.zeros(count, dtype=bool)
    for first, last in signal.new_stretches:
        recorded[first:last] = True
    # A gap that is shorter than a new sample becomes a join.
    joins = [first for (_, stop), (first, _) in pairwise(signal.new_stretches) if stop == first]
    lowpass_hz = recording.lowpass_hz or recording.sfreq / 2
    result = replace(
        recording,
        fingerprint=f"{recording.fingerprint} at {sfreq} Hz",
        sfreq=float(sfreq),
        data_uv=on_demand((rows, count), signal.read, is_long(recording.data_uv) or None),
        annotations=as_its_own(_on_grid(mark, recording, grid, sfreq) for mark in recording.annotations),
        gaps=gaps_in(recorded, sfreq),
        joins_s=tuple(sample / sfreq for sample in joins),
        first_sample=round(recording.first_sample * grid.up / grid.down),
        lowpass_hz=lowpass_hz if lowpass_hz < sfreq / 2 else None,
    )
    merged = _crowded_triggers(result) if grid.up < grid.down else 0
    if merged:
        notes.append(f"At {sfreq:g} Hz, {plural(merged, 'trigger')} may merge with the one before on its channel.")
    return result, notes


class _Resampler:
    def __init__(self, recording: Recording, grid: _Grid, count: int) -> None:
        self._recording, self._grid, self._count = recording, grid, count
        self._old_stretches: list[tuple[int, int]] = []
        self.new_stretches: list[tuple[int, int]] = []
        for start, stop in recording.stretches(recording.recorded()):
            first, last = grid.first_from(start), min(grid.first_from(stop), count)
            if first < last:
                self._old_stretches.append((start, stop))
                self.new_stretches.append((first, last))

    def read(self, first: int, last: int) -> Floats:
        """The new samples from `first` to `last`, in steps that bound the old samples in memory as well as the new."""
        rows, grid = len(self._recording.channels), self._grid
        data_uv = np.zeros((rows, last - first), dtype=np.float32)
        step = max(1, block_samples(rows) * min(grid.up, grid.down) // grid.down)
        earliest = bisect_right(self.new_stretches, first, key=lambda stretch: stretch[1])
        for stretch, (start, stop) in zip(self._old_stretches[earliest:], self.new_stretches[earliest:], strict=True):
            if start >= last:
                break
            for low in range(max(start, first), min(stop, last), step):
                high = min(low + step, stop, last)
                data_uv[:, low - first : high - first] = self._piece(stretch, low, high)
        return data_uv

    def _piece(self, stretch: tuple[int, int], first: int, last: int) -> Floats:
        """The new samples from `first` to `last`, out of one segment that is mirrored at its ends."""
        from scipy.signal import resample_poly

        up, down = self._grid.up, self._grid.down
        margin = _REACH * max(up, down) // up + 2
        low = (first * down // up - margin) // down * down  # where an old sample and a new one coincide
        high = last * down // up + margin
        start, stop = max(low, stretch[0]), min(high, stretch[1])
        old_uv = self._recording.data_uv[:, start:stop]
        padded_uv = np.pad(old_uv.astype(np.float64), ((0, 0), (start - low, high - stop)), "reflect")
        skipped = first - low * up // down
        if up == down:  # the rates differ only by rounding
            new_uv: Floats = padded_uv
        else:
            new_uv = resample_poly(padded_uv, up, down, axis=1, window=self._grid.taps)  # type: ignore[call-overload]
        new_uv = new_uv[:, skipped : skipped + last - first]

        nearest = (2 * np.arange(start, stop) * up + down) // (2 * down)
        nearest = np.clip(
            nearest, self._grid.first_from(stretch[0]), min(self._grid.first_from(stretch[1]), self._count) - 1
        )
        for row, channel in enumerate(self._recording.channels):
            if channel.type == "stim":
                new_uv[row] = _held_codes(channel, old_uv[row], nearest - first, last - first)
        return new_uv


def _held_codes(channel: Channel, values: Floats, nearest: Ints, count: int) -> Floats:
    """A trigger channel at the new rate, unfiltered: each code starts at the `nearest` new sample."""
    latest = np.searchsorted(nearest, np.arange(count), side="right") - 1
    held = values[np.maximum(latest, 0)]
    codes = trigger_codes(channel, values)
    if codes is not None:
        onsets = 1 + np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] != 0))
        onsets = onsets[(nearest[onsets] >= 0) & (nearest[onsets] < count)]
        places, firsts = np.unique(nearest[onsets], return_index=True)
        held[places] = values[onsets[firsts]]
    return held


def _on_grid(mark: Annotation, recording: Recording, grid: _Grid, sfreq: float) -> Annotation:
    """An annotation at the new rate. That of a join moves to the join's sample, and others keep their times."""
    if not is_join(mark.text):
        return mark
    return replace(mark, onset_s=grid.first_from(next_sample(mark.onset_s, recording.sfreq)) / sfreq)


def _crowded_triggers(recording: Recording) -> int:
    """How many triggers start on the sample of the one before, or right after one of the same code."""
    by_channel = defaultdict[str, list[Annotation]](list)
    for mark in recording.annotations:
        if isinstance(mark, Trigger):
            by_channel[mark.text.rpartition("=")[0]].append(mark)

    def nearest(time_s: float) -> int:
        return math.floor(time_s * recording.sfreq + 0.5)

    def merges(before: Annotation, mark: Annotation) -> bool:
        rests_from = max(nearest(before.onset_s) + 1, nearest(before.onset_s + before.duration_s))
        return nearest(mark.onset_s) <= (rests_from if mark.text == before.text else nearest(before.onset_s))

    return sum(merges(*pair) for marks in by_channel.values() for pair in pairwise(marks))
