"""Where a recording's epochs lie, which of them are left out and why, and their samples."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.base.arrays import Bools, Floats, Ints, runs
from core.base.samples import is_long
from core.preprocessing.spans import BadSpan, span_mask
from core.recording.crop import crop_mask
from core.recording.model import Annotation, Recording
from core.settings import Crop

# Why an epoch is left out. Where several apply, the first of these is given.
END, CROP, GAP, BAD_SEGMENT, NO_SIGNAL, JOIN = "end", "crop", "gap", "bad segment", "no signal", "join"


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """A recording's time axis, without its samples.

    `obstacles` maps each reason to the segments that no epoch may touch, as sorted (start, stop) in samples. A join is
    a segment of length zero, so an epoch may start or stop at one.
    """

    sfreq: float
    samples: int
    obstacles: Mapping[str, Sequence[tuple[int, int]]]

    @classmethod
    def of(
        cls, recording: Recording, bad: Iterable[BadSpan] = (), crop_s: Crop | None = None, valid: Bools | None = None
    ) -> Self:
        """The axis of a continuous or epoched file. `valid` marks the samples that a filtered copy of it has."""
        joins = recording.join_samples()
        masks = {CROP: ~crop_mask(recording, crop_s), GAP: ~recording.recorded()}
        masks[BAD_SEGMENT] = span_mask(recording, bad)
        if valid is not None:
            masks[NO_SIGNAL] = ~valid
            masks[NO_SIGNAL][joins] = False  # the filter blanks one sample at each join, which spoils no epoch
        obstacles = {reason: runs(mask) for reason, mask in masks.items()} | {JOIN: [(join, join) for join in joins]}
        return cls(recording.sfreq, recording.data_uv.shape[1], obstacles)

    def reasons(self, starts: Ints, stops: Ints) -> NDArray[np.str_]:
        """Why each segment cannot be an epoch; an empty text where it can."""
        found = np.where((starts < 0) | (stops > self.samples), END, "")
        for reason, segments in self.obstacles.items():
            firsts, ends = np.reshape(segments, (-1, 2)).T
            touches = np.searchsorted(firsts, stops) > np.searchsorted(ends, starts, side="right")
            found = np.where(touches & (found == ""), reason, found)
        return found


@dataclass(frozen=True, eq=False)
class Epochs:
    """A table with a row for every event: the first sample of its epoch, and why that is left out, if it is.

    It holds no signal. `read` cuts an epoch from any array on the recording's time axis, be it the channels or the
    components, so a long recording stays on disk. In `left_out`, a kept epoch has an empty text.
    """

    events: tuple[Annotation, ...]
    starts: Ints
    length: int
    left_out: NDArray[np.str_]
    limits: Ints  # (events, 2): the samples outside these belong to no epoch of that event

    @classmethod
    def at(cls, axis: TimeAxis, events: Sequence[Annotation], starts: Sequence[int] | Ints, length: int) -> Self:
        """Epochs of `length` samples, each from its given first sample."""
        starts = np.array(starts, dtype=int)
        limits = np.tile((0, axis.samples), (len(starts), 1))
        return cls(tuple(events), starts, length, axis.reasons(starts, starts + length), limits)

    @classmethod
    def around(
        cls, axis: TimeAxis, events: Sequence[Annotation], window_s: tuple[float, float], clip_at_joins: bool = False
    ) -> Self:
        """Epochs from `window_s[0]` to `window_s[1]` after each event, on the samples that `mne.Epochs` takes.

        `clip_at_joins` is for epoched files: an epoch that reaches into the next trial is kept, and is NaN there.
        """
        onsets = np.array([round(event.onset_s * axis.sfreq) for event in events], dtype=int)
        first, last = (round(time_s * axis.sfreq) for time_s in window_s)
        epochs = cls.at(axis, events, onsets + first, last - first + 1)
        if not clip_at_joins:
            return epochs
        edges = np.array([0, *(join for join, _ in axis.obstacles[JOIN]), axis.samples])
        trials = np.searchsorted(edges[1:-1], onsets, side="right")
        limits = np.column_stack([edges[trials], edges[trials + 1]])
        return replace(epochs, left_out=np.where(epochs.left_out == JOIN, "", epochs.left_out), limits=limits)

    @classmethod
    def regular(cls, axis: TimeAxis, starts: range, length: int) -> Self:
        """Epochs at regular steps, for a signal without events."""
        return cls.at(axis, [Annotation(start / axis.sfreq, 0.0, "") for start in starts], starts, length)

    @property
    def kept(self) -> Ints:
        """The rows that are not left out."""
        return np.flatnonzero(self.left_out == "")

    def leave_out(self, rows: Sequence[bool] | Bools, reason: str) -> Self:
        """A copy that also leaves out the marked rows. One that is left out already keeps its reason."""
        return replace(self, left_out=np.where(np.array(rows, bool) & (self.left_out == ""), reason, self.left_out))

    def read(self, data: Floats, row: int) -> Floats:
        """One epoch of `data`, with shape (signals, samples). It is NaN beyond the row's `limits`."""
        start = int(self.starts[row])
        first, stop = np.clip(self.limits[row], start, start + self.length).tolist()
        epoch = np.full((len(data), self.length), np.nan, dtype=data.dtype)
        epoch[:, first - start : stop - start] = data[:, first:stop]
        return epoch

    def stack(self, data: Floats, rows: Ints) -> Floats:
        """Some epochs of `data` in memory, with shape (epochs, signals, samples)."""
        starts, (firsts, stops) = self.starts[rows], self.limits[rows].T
        if is_long(data) or np.any((starts < firsts) | (starts + self.length > stops)):
            return np.array([self.read(data, row) for row in rows])
        return sliding_window_view(data, self.length, axis=1)[:, starts].swapaxes(0, 1)  # several times as fast
