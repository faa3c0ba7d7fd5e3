"""The latest minutes of a stream: as it came, filtered for the screen, and cleaned. It knows nothing of LSL."""

import threading
import uuid
from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import DTypeLike

from core.base.arrays import Bools, Floats, runs
from core.cleaning.removal import Removal
from core.live.cleaner import OnlineCleaner, delay_samples
from core.live.clock import Run
from core.live.layout import StreamChannels
from core.recording.missing import is_missing
from core.recording.model import VOLTAGE_TYPES, Annotation, Gap, Recording

# These were set by judgement, and not by a benchmark.
KEPT_S = 120.0  # of raw signal: enough for a calibration
SCREEN_S = 30.0  # of filtered signal: the longest view
HIGHPASS_HZ = 0.5  # on the screen only
_NOTCHES_HZ = (50.0, 60.0)  # likewise: both mains frequencies
_BRIDGED_S = 1.0  # the filters run on through a gap up to this long
_WARM_UP_S = 24.0  # of past signal that a new cleaner sees: the longest baseline of offline cleaning
_MOST_MARKS = 5000  # annotations; the oldest go first


class Ring:
    """A ring buffer, indexed by a sample's number in the stream. Skipped, past and future samples read as NaN."""

    def __init__(self, rows: int, length: int, dtype: DTypeLike = np.float32) -> None:
        self._data: Floats = np.full((rows, length), np.nan, dtype=dtype)
        self.length = length
        self.stop = 0

    def write(self, start: int, data: Floats) -> None:
        """Store samples from `start`, which is `stop` or later."""
        stop = start + data.shape[1]
        self._data[:, np.arange(max(self.stop, start - self.length), start) % self.length] = np.nan
        kept = data[:, -self.length :]
        self._data[:, np.arange(stop - kept.shape[1], stop) % self.length] = kept
        self.stop = stop

    def read(self, start: int, stop: int) -> Floats:
        """A copy of the samples from `start` up to `stop`."""
        data = np.full((len(self._data), stop - start), np.nan, dtype=self._data.dtype)
        first, last = max(start, self.stop - self.length, 0), min(stop, self.stop)
        while first < last:  # twice where it wraps around
            piece = self._data[:, first % self.length :][:, : last - first]
            data[:, first - start :][:, : piece.shape[1]] = piece
            first += piece.shape[1]
        return data


@dataclass(frozen=True, eq=False)
class StreamView:
    """The latest signal to draw: a row for each channel, high-passed and notched, and NaN where there is no sample.

    `cleaned_uv` has the same times as `signal_uv`, so its last 0.2 s are still NaN. `start_s` may be negative.
    """

    start_s: float
    sfreq: float
    signal_uv: Floats
    cleaned_uv: Floats
    annotations: tuple[Annotation, ...]
    gaps: tuple[Gap, ...]

    @property
    def stop_s(self) -> float:
        return float(self.start_s + self.signal_uv.shape[1] / self.sfreq)


@dataclass(frozen=True, eq=False)
class CleanedChunk:
    """Cleaned but unfiltered samples, with the stamps that they came with."""

    data_uv: Floats
    stamps_s: Floats


class _ScreenFilter:
    def __init__(self, blank: Recording, first_uv: Floats) -> None:
        from scipy import signal

        notches = [signal.iirnotch(hz, hz / 2, fs=blank.sfreq) for hz in _NOTCHES_HZ if hz + 2 < blank.sfreq / 2]
        # Of first order, since a steeper one rings after each blink.
        highpass = signal.butter(1, HIGHPASS_HZ, "highpass", fs=blank.sfreq, output="sos")
        self._sos = np.vstack([highpass, *(signal.tf2sos(*notch) for notch in notches)])
        self._rows = [row for row, channel in enumerate(blank.channels) if channel.type in VOLTAGE_TYPES]
        self._state = signal.sosfilt_zi(self._sos)[:, None, :] * first_uv[self._rows, None]

    def __call__(self, data_uv: Floats) -> Floats:
        from scipy.signal import sosfilt

        shown_uv = data_uv.copy()
        shown_uv[self._rows], self._state = sosfilt(self._sos, data_uv[self._rows], zi=self._state)
        return shown_uv


class StreamBuffer:
    """A stream's latest signal: raw, filtered and cleaned. One thread calls `add` and `finish`, and any the rest."""

    def __init__(self, layout: StreamChannels) -> None:
        self._blank, self._factors = layout.blank, layout.factors
        self.sfreq = layout.blank.sfreq
        rows = len(layout.factors)
        kept, shown = round(KEPT_S * self.sfreq), round(SCREEN_S * self.sfreq)
        self._raw = Ring(rows, kept)
        self._stamps = Ring(1, kept, np.float64)
        self._shown, self._shown_cleaned = Ring(rows, shown), Ring(rows, shown)
        self._annotations = deque[Annotation](maxlen=_MOST_MARKS)
        self._lock = threading.Lock()
        self._id = uuid.uuid4().hex
        self._wanted: tuple[Removal | None, tuple[int, ...]] = (None, ())
        self._plan: Removal | None = None
        self._last_uv: Floats = np.zeros(rows)
        self._cleaner: OnlineCleaner | None = None
        self._stretch_start = 0

    @property
    def stop(self) -> int:
        """The number of the next sample."""
        return self._raw.stop

    def remove(self, plan: Removal | None, indices: tuple[int, ...]) -> None:
        """Set the components to remove, from the next sample that comes out."""
        self._wanted = (plan, indices)

    def annotate(self, annotation: Annotation) -> None:
        with self._lock:
            self._annotations.append(annotation)

    def add(self, run: Run) -> list[CleanedChunk]:
        """Take samples, and return the cleaned ones that have become due."""
        with np.errstate(over="ignore", invalid="ignore"):
            data_uv = (run.values.T * self._factors).astype(np.float32)
        missing = is_missing(data_uv)
        valid = np.asarray(~missing[list(self._blank.eeg)].all(axis=0))
        due: list[CleanedChunk] = []
        # A sample without any EEG is part of a gap.
        pieces = [(0, len(valid))] if valid.all() else runs(valid)
        for first, stop in pieces:
            piece_uv = self._bridged(data_uv[:, first:stop], missing[:, first:stop])
            due += self._add(run.start + first, piece_uv, run.stamps_s[first:stop])
        return due

    def finish(self) -> list[CleanedChunk]:
        """End a stretch, and return the samples that the cleaner still held."""
        due = self._idle(delay_samples(self.sfreq)) if self._cleaner else []
        self._cleaner = None
        return due

    def view(self, seconds: float) -> StreamView:
        with self._lock:
            stop = self._shown.stop
            start = stop - round(min(seconds, SCREEN_S) * self.sfreq)
            signal_uv, cleaned_uv = self._shown.read(start, stop), self._shown_cleaned.read(start, stop)
            marks = self._marks_in(start, stop)
        holes = [(max(0, start + a), start + b) for a, b in runs(np.isnan(signal_uv[0]))]
        gaps = tuple(Gap(a / self.sfreq, (b - a) / self.sfreq) for a, b in holes if b > a)
        return StreamView(start / self.sfreq, self.sfreq, signal_uv, cleaned_uv, marks, gaps)

    def recording(self, start: int, stop: int) -> Recording:
        """Unfiltered samples as an ordinary recording, whose times count from `first_sample`."""
        start = max(0, start)
        with self._lock:
            data_uv = self._raw.read(start, stop)
            marks = self._marks_in(start, stop)
        lost = np.isnan(data_uv[0])
        data_uv[:, lost] = 0
        return replace(
            self._blank,
            fingerprint=f"live {self._id} {start} {stop}",
            data_uv=data_uv,
            annotations=tuple(replace(mark, onset_s=mark.onset_s - start / self.sfreq) for mark in marks),
            gaps=tuple(Gap(a / self.sfreq, (b - a) / self.sfreq) for a, b in runs(lost)),
            first_sample=start,
        )

    def stamp_s(self, sample: int) -> float:
        with self._lock:
            return float(self._stamps.read(sample, sample + 1)[0, 0])

    def time_of(self, stamp_s: float) -> float:
        """The time in the stream of an LSL time stamp, by way of the sample whose stamp is nearest."""
        start = max(0, self.stop - self._stamps.length)
        with self._lock:
            lead_s = stamp_s - self._stamps.read(start, self.stop)[0]
        nearest = int(np.argmin(np.nan_to_num(np.abs(lead_s), nan=np.inf)))
        return float((start + nearest) / self.sfreq + lead_s[nearest])

    def _marks_in(self, start: int, stop: int) -> tuple[Annotation, ...]:
        inside = (mark for mark in self._annotations if start <= mark.onset_s * self.sfreq <= stop)
        return tuple(sorted(inside, key=lambda mark: mark.onset_s))

    def _bridged(self, data_uv: Floats, missing: Bools) -> Floats:
        """Replace each missing value by the channel's last one, since a NaN would stay in the filters for good."""
        if not missing.any():
            return data_uv
        latest = np.maximum.accumulate(np.where(missing, 0, np.arange(1, data_uv.shape[1] + 1)), axis=1)
        return np.take_along_axis(np.column_stack([self._last_uv, data_uv]), latest, axis=1)

    def _add(self, start: int, data_uv: Floats, stamps_s: Floats) -> list[CleanedChunk]:
        due = []
        lost = start - self.stop
        if lost > _BRIDGED_S * self.sfreq:
            due = self.finish()
        elif lost and self._cleaner:
            due = self._idle(lost)
        if self._cleaner is None:
            self._stretch_start = start
            self._cleaner = OnlineCleaner(self._plan, self._blank.eeg, self.sfreq, data_uv[:, 0])
            self._filter_raw = _ScreenFilter(self._blank, data_uv[:, 0])
            self._filter_cleaned = _ScreenFilter(self._blank, data_uv[:, 0])
        shown_uv = self._filter_raw(data_uv)
        with self._lock:
            self._raw.write(start, data_uv)
            self._stamps.write(start, stamps_s[None])
            self._shown.write(start, shown_uv)
        self._last_uv = data_uv[:, -1]
        return due + self._clean(start, data_uv)

    def _idle(self, count: int) -> list[CleanedChunk]:
        """Run the filters on the last value."""
        held_uv = np.repeat(self._last_uv[:, None], count, axis=1)
        self._filter_raw(held_uv)
        return self._clean(self.stop, held_uv)

    def _clean(self, start: int, data_uv: Floats) -> list[CleanedChunk]:
        plan, removed = self._wanted
        if plan is not self._plan:
            self._cleaner = self._warmed_up(plan, start, data_uv[:, 0])
            self._plan = plan
        assert self._cleaner
        cleaned_uv = self._cleaner.push(data_uv, removed)
        shown_uv = self._filter_cleaned(cleaned_uv)
        first = start - self._cleaner.delay
        stamps_s = self._stamps.read(first, first + data_uv.shape[1])[0]
        is_signal = ~np.isnan(stamps_s)
        with self._lock:
            for a, b in runs(is_signal):
                self._shown_cleaned.write(first + a, shown_uv[:, a:b])
        return [CleanedChunk(cleaned_uv[:, is_signal], stamps_s[is_signal])] if is_signal.any() else []

    def _warmed_up(self, plan: Removal | None, start: int, first_uv: Floats) -> OnlineCleaner:
        """A cleaner that has seen the signal up to `start`, and so knows the drift."""
        past_uv = self._raw.read(max(self._stretch_start, start - round(_WARM_UP_S * self.sfreq)), start)
        if not past_uv.size:
            return OnlineCleaner(plan, self._blank.eeg, self.sfreq, first_uv)
        lost = np.isnan(past_uv)
        past_uv = self._bridged(past_uv, lost)
        cleaner = OnlineCleaner(plan, self._blank.eeg, self.sfreq, past_uv[:, 0])
        cleaner.push(past_uv, ())
        return cleaner
