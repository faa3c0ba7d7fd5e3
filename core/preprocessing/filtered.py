"""The filtered signal, and the bounded excerpt of a long one that all statistics are taken from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.progress import Progress, silent
from core.base.samples import derived, is_long, spread_stretches
from core.base.wording import plural

# The size of an excerpt. These bound time and memory, and are not tuned.
_WANTED_S = 120
_EXCERPT_VALUES = (12_000_000, 30_000_000)  # the least and the most, over all channels
_STRETCH_S = 10  # of each piece,
_MIN_STRETCHES = 24  # or less, so that there are this many


@dataclass(frozen=True, eq=False)
class FilteredSignal:
    """A recording after its filters. Samples that are not `valid` are zero.

    `held_uv` has the `eeg_rows`, good or bad, then the `aux_rows`: eye and heart channels, and any others that a
    stored ICA uses. `present` is `valid` with the bad stretches and the single samples at joins, which are signal
    though no filter may cross them.
    """

    held_uv: Floats
    sfreq: float
    valid: Bools
    present: Bools
    mains_hz: float | None  # as detected, whatever was notched
    notches_hz: tuple[float, ...]
    spikes: int  # samples that were bridged
    eeg_rows: tuple[int, ...]
    aux_rows: tuple[int, ...]
    origin: tuple[Floats, Callable[[Floats], Floats]] | None = None  # of a long signal: its raw rows, and the filter
    sampled: "FilteredSignal | None" = None  # the excerpt of a long signal
    uncut: Callable[[], "FilteredSignal"] | None = None  # filters it again with the bad stretches in place
    lines_hz: tuple[float, ...] = ()  # of narrow interference other than the mains

    @cached_property
    def with_bad_spans(self) -> "FilteredSignal":
        """The signal with its bad stretches in place, for display. It takes a moment the first time."""
        return self.uncut() if self.uncut else self

    def __repr__(self) -> str:
        return f"<FilteredSignal: {plural(len(self.eeg_rows), 'EEG channel')}, {self.valid_s:g} s at {self.sfreq:g} Hz>"

    @property
    def excerpt(self) -> "FilteredSignal":
        """The part that is in memory: all of a short signal, and stretches from all over a long one."""
        return self.sampled or self

    @cached_property
    def data_uv(self) -> Floats:
        """The EEG rows."""
        return derived(self.held_uv, len(self.eeg_rows), lambda piece, samples: piece[: len(self.eeg_rows)])

    @property
    def valid_s(self) -> float:
        return float(np.count_nonzero(self.valid) / self.sfreq)

    def select(self, rows: Sequence[int]) -> Floats:
        """Some rows of the recording."""
        return self.held_uv[self._places(rows)]

    def mix(self, weights: Floats, rows: Sequence[int]) -> Floats:
        """`weights` times some rows of the recording."""
        weights, places = weights.astype(np.float32), self._places(rows)
        if self.origin is None:
            return weights @ self.held_uv[places]
        raw_uv, apply = self.origin
        # Filtering is linear, so it can come last, when there are fewer rows.
        return apply(derived(raw_uv, len(weights), lambda piece, samples: weights @ piece[places]))

    def during(self, start_s: float, stop_s: float, progress: Progress = silent) -> "FilteredSignal":
        """A stretch in memory: all of it, or an excerpt if it lasts over `longest_s`."""
        samples = slice(round(start_s * self.sfreq), round(stop_s * self.sfreq))
        if stop_s - start_s <= self.longest_s or not self.valid[samples].any():
            samples = slice(samples.start, min(samples.stop, samples.start + round(self.longest_s * self.sfreq)))
            return self._holding(self.held_uv[:, samples], self.valid[samples])
        valid = np.zeros_like(self.valid)
        valid[samples] = self.valid[samples]
        return self._holding(*take_excerpt(self.held_uv, valid, self.sfreq, progress))

    @property
    def longest_s(self) -> float:
        """How much of it may be in memory at once."""
        return (_budget(len(self.held_uv), self.sfreq) if self.origin else 2 * len(self.valid)) / self.sfreq

    def with_excerpt(self, progress: Progress) -> "FilteredSignal":
        if self.origin is None:
            return self
        return replace(self, sampled=self._holding(*take_excerpt(self.held_uv, self.valid, self.sfreq, progress)))

    def _holding(self, held_uv: Floats, valid: Bools) -> "FilteredSignal":
        return replace(self, held_uv=held_uv, valid=valid, present=valid, origin=None, sampled=None, uncut=None)

    def _places(self, rows: Sequence[int]) -> list[int]:
        held = (*self.eeg_rows, *self.aux_rows)
        return [held.index(row) for row in rows]


def take_excerpt(data_uv: Floats, valid: Bools, sfreq: float, progress: Progress = silent) -> tuple[Floats, Bools]:
    """An excerpt and its valid samples: all of a short signal, or spread stretches that each end in an invalid one."""
    if not is_long(data_uv):
        return data_uv, valid
    most = _budget(len(data_uv), sfreq)
    stretches = spread_stretches(valid, most, min(round(_STRETCH_S * sfreq), most // _MIN_STRETCHES))
    ends = np.cumsum([stretch.stop - stretch.start + 1 for stretch in stretches])
    excerpt_uv, usable = np.zeros((len(data_uv), ends[-1]), dtype=np.float32), np.ones(ends[-1], dtype=bool)
    for stretch, end in zip(stretches, ends, strict=True):
        progress(float(end / ends[-1]), "filtering an excerpt")
        excerpt_uv[:, end - 1 - (stretch.stop - stretch.start) : end - 1] = data_uv[:, stretch]
    usable[ends - 1] = False
    return excerpt_uv, usable


def _budget(rows: int, sfreq: float) -> int:
    return int(np.clip(_WANTED_S * sfreq * rows, *_EXCERPT_VALUES) // rows)
