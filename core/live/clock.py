"""Numbering samples as they come, so that a dropout takes its true time and a late burst takes none."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Floats
from core.recording.limits import MAX_GAP_SAMPLES

# These were set by judgement, and not by a benchmark.
LEAST_GAP_S = 0.2  # where the stamps jitter, a shorter loss is no dropout
LONGEST_GAP_S = 600.0  # a longer dropout is shortened to this
_CATCH_UP_S = 0.3  # after a jump in the stamps, late samples have this long to catch up
_HISTORY_S = 4.0  # of stamps, on which their regularity is judged
_EVEN = 0.005  # of a sample's time: stamps that vary less are counted, and not read off a clock
_RESET_S = 1.0  # stamps that go back by more than this, after as long a silence, are of a new clock


@dataclass(frozen=True, eq=False)
class Chunk:
    """Samples as they were received. `values` is samples by channels."""

    values: NDArray[Any]
    stamps_s: Floats
    arrived_s: float
    is_fresh: bool = False  # the first from an outlet that has taken another's place


@dataclass(frozen=True, eq=False)
class Run:
    """Samples without a dropout among them. `start` counts from the first of the stream, gaps included."""

    start: int
    values: NDArray[Any]
    stamps_s: Floats

    @property
    def stop(self) -> int:
        return self.start + len(self.values)


class StreamClock:
    def __init__(self, sfreq: float, channels: int) -> None:
        self._sfreq = sfreq
        self._next = 0  # the number of the next sample
        self._recent_s: Floats = np.zeros(0)
        self._held: Chunk | None = None
        self._arrived_s = 0.0
        self._gap_budget = MAX_GAP_SAMPLES // channels  # beyond it, a recording of the stream would not open

    def take(self, chunk: Chunk) -> list[Run]:
        """Number a chunk's samples. After a jump in the stamps they wait until it is clear whether they catch up."""
        runs: list[Run] = []
        if self._next:
            silence_s = chunk.arrived_s - self._arrived_s - len(chunk.stamps_s) / self._sfreq
            last_s = (self._held.stamps_s if self._held else self._recent_s)[-1]
            jump_s = chunk.stamps_s[0] - last_s - 1 / self._sfreq
            if chunk.is_fresh or (jump_s < -_RESET_S and silence_s > _RESET_S):
                runs = self.flush()
                # Its clock may be another one now, and then only ours can tell how long it was away.
                self._skip(jump_s if abs(jump_s - silence_s) < _RESET_S else silence_s)
                self._recent_s = np.zeros(0)
        self._arrived_s = chunk.arrived_s
        self._held = joined([self._held, chunk]) if self._held else chunk
        return runs + self._release(may_wait=True)

    def flush(self) -> list[Run]:
        """Release the samples that are held back, for when no more come."""
        return self._release(may_wait=False)

    def _release(self, may_wait: bool) -> list[Run]:
        runs: list[Run] = []
        while self._held:
            stamps_s = self._held.stamps_s
            if len(self._recent_s) and stamps_s[0] - self._recent_s[-1] > self._longest_step_s():
                lost_s = self._lost_s(stamps_s, may_wait)
                if lost_s is None:
                    break
                if lost_s:
                    self._skip(lost_s)
                    self._recent_s = self._recent_s + lost_s
            jumps = np.flatnonzero(np.diff(stamps_s) > 1.5 / self._sfreq)
            run = self._let_go(self._held, int(jumps[0]) + 1 if len(jumps) else len(stamps_s))
            if runs and runs[-1].stop == run.start:  # it was only jitter
                last = runs.pop()
                run = Run(last.start, np.vstack([last.values, run.values]), np.r_[last.stamps_s, run.stamps_s])
            runs.append(run)
        return runs

    def _is_even(self) -> bool:
        is_known = len(self._recent_s) >= round(_HISTORY_S * self._sfreq)
        return is_known and bool(np.ptp(np.diff(self._recent_s)) < _EVEN / self._sfreq)

    def _longest_step_s(self) -> float:
        if self._is_even():
            return 1.5 * float(self._recent_s[-1] - self._recent_s[-2])
        return 1 / self._sfreq + LEAST_GAP_S

    def _lost_s(self, stamps_s: Floats, may_wait: bool) -> float | None:
        """How much is missing before the first of these samples; None while that cannot be told."""
        if self._is_even():
            step_s = self._recent_s[-1] - self._recent_s[-2]
            return float(stamps_s[0] - self._recent_s[-1] - step_s)
        # Samples can be late but never early, so the earliest before and after the jump are compared.
        before_s = self._recent_s[::-1][: round(self._sfreq)]
        due_s = np.min(before_s + np.arange(len(before_s)) / self._sfreq)
        is_soon = stamps_s <= stamps_s[0] + _CATCH_UP_S
        late_s = stamps_s - due_s - np.arange(1, len(stamps_s) + 1) / self._sfreq
        lost_s = float(late_s[is_soon].min())
        if not lost_s > LEAST_GAP_S:
            return 0.0
        return None if may_wait and is_soon.all() else lost_s

    def _skip(self, lost_s: float) -> None:
        samples = min(round(min(lost_s, LONGEST_GAP_S) * self._sfreq), self._gap_budget // 2)
        self._gap_budget -= max(1, samples)
        self._next += max(1, samples)

    def _let_go(self, held: Chunk, count: int) -> Run:
        run = Run(self._next, held.values[:count], held.stamps_s[:count])
        self._next += count
        self._recent_s = np.concatenate([self._recent_s, run.stamps_s])[-round(_HISTORY_S * self._sfreq) :]
        is_all = count == len(held.stamps_s)
        self._held = None if is_all else Chunk(held.values[count:], held.stamps_s[count:], held.arrived_s)
        return run


def joined(chunks: list[Chunk]) -> Chunk:
    values = np.vstack([chunk.values for chunk in chunks])
    stamps_s = np.concatenate([chunk.stamps_s for chunk in chunks])
    return Chunk(values, stamps_s, chunks[-1].arrived_s, chunks[0].is_fresh)
