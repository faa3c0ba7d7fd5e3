"""Taking components out of a signal as it comes.

It follows `core.cleaning.removal`, with the same maps and spatial filters. But the drift is the median of the past
alone, and no output sees further ahead than `DELAY_S`.
"""

from collections.abc import Collection

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Bools, Floats
from core.cleaning.removal import Removal, plan_removal
from core.components.steps import STEP_S, smoothed, step_activity

# These were set by judgement. `python -m benchmarks.live cleaning` measures them together.
DELAY_S = 0.2  # from a sample's arrival until it is cleaned
_PAST_S = 0.4  # of each source that is kept as context
_CELL_S = 0.125  # the drift is the median of means over this long
_DRIFT_SMOOTHING_S = 0.5  # the time constant with which it follows that median
# A step sees 0.11 s ahead. The next two share what is left of the delay.
_OPEN_BEFORE_S = 0.04  # all of an eye source is removed from this long before a step
_RAMP_S = 0.04  # over which that fades in and out
_OPEN_AFTER_S = 0.15  # all of an eye source is removed for this long after a step


def delay_samples(sfreq: float) -> int:
    return int(DELAY_S * sfreq)


def plan_all(analysis: Analysis) -> Removal:
    """Plan the removal of every component, so that a decision needs no new fit."""
    return plan_removal(analysis, range(len(analysis.components)))


class _Drift:
    """Each source's running median over its own time, which unlike a high-pass takes no part of a blink along."""

    def __init__(self, windows_s: tuple[float, ...], sfreq: float, first_uv: Floats) -> None:
        self._cell = max(1, round(_CELL_S * sfreq))
        cells = np.round(np.array(windows_s) * sfreq / self._cell).astype(int)
        self._groups = [(np.flatnonzero(cells == count), int(count)) for count in np.unique(cells)]
        self._means_uv: Floats = np.zeros((len(cells), 0))
        self._rest_uv: Floats = np.zeros((len(cells), 0))
        self._median_uv = first_uv.copy()
        self._memory = float(np.exp(-1 / (_DRIFT_SMOOTHING_S * sfreq)))
        self._state = self._memory * first_uv[:, None]

    def follow(self, sources_uv: Floats) -> Floats:
        from scipy.signal import lfilter

        pending = self._rest_uv.shape[1]
        all_uv = np.hstack([self._rest_uv, sources_uv])
        medians_uv = np.empty_like(all_uv)
        for first in range(0, all_uv.shape[1], self._cell):
            cell = slice(first, first + self._cell)
            medians_uv[:, cell] = self._median_uv[:, None]
            if cell.stop <= all_uv.shape[1]:
                self._add(all_uv[:, cell].mean(axis=1))
        self._rest_uv = all_uv[:, all_uv.shape[1] // self._cell * self._cell :]
        drift_uv, self._state = lfilter([1 - self._memory], [1, -self._memory], medians_uv[:, pending:], zi=self._state)
        return np.asarray(drift_uv)

    def _add(self, mean_uv: Floats) -> None:
        self._means_uv = np.column_stack([self._means_uv, mean_uv])[:, -self._groups[-1][1] :]
        for rows, count in self._groups:
            self._median_uv[rows] = np.median(self._means_uv[rows, -count:], axis=1)


class OnlineCleaner:
    """Cleans one unbroken stretch of a stream, with a fixed delay. Without a `plan` it only delays."""

    def __init__(self, plan: Removal | None, eeg_rows: tuple[int, ...], sfreq: float, first_uv: Floats) -> None:
        self._plan, self._eeg, self._sfreq = plan, list(eeg_rows), sfreq
        self.delay = delay_samples(sfreq)
        self._past = round(_PAST_S * sfreq)
        self._held_uv = np.repeat(first_uv[:, None], self.delay, axis=1)
        if plan:
            self._drift = _Drift(plan.baselines_s, sfreq, plan.unmixing @ first_uv[list(plan.ica_rows)])
            self._context_uv: Floats = np.zeros((len(plan.unmixing), self._past + self.delay))

    def push(self, data_uv: Floats, removed: Collection[int]) -> Floats:
        """Take samples, and return as many cleaned ones from `delay` earlier, with offsets and reference unchanged."""
        plan = self._plan
        count = data_uv.shape[1]
        both_uv = np.hstack([self._held_uv, data_uv])
        cleaned_uv, self._held_uv = both_uv[:, :count].copy(), both_uv[:, count:]
        if plan is None:
            return cleaned_uv
        # All sources are followed, so that any can go from the next sample on.
        sources_uv = plan.unmixing @ data_uv[list(plan.ica_rows)]
        sources_uv = np.hstack([self._context_uv, sources_uv - self._drift.follow(sources_uv)])
        self._context_uv = sources_uv[:, count:]
        goes: Bools = np.isin(np.arange(len(sources_uv)), list(removed))
        due = slice(self._past, self._past + count)
        taken_uv = sources_uv[:, due].copy()
        if goes[plan.eyes].any():
            taken_uv[plan.eyes] = self._ocular_part(plan, sources_uv[plan.eyes])[:, due] * goes[plan.eyes, None]
            taken_uv[~plan.eyes] -= plan.overlap @ taken_uv[plan.eyes]
        cleaned_uv[self._eeg] -= plan.maps[:, goes] @ taken_uv[goes]
        return cleaned_uv

    def _ocular_part(self, plan: Removal, sources_uv: Floats) -> Floats:
        """The part of eye sources to remove: all around their steps, and only the slow course between them."""
        from scipy.ndimage import maximum_filter1d

        active = step_activity(sources_uv, plan.usual_steps_uv, plan.alike, self._sfreq)
        ahead, behind = int(_OPEN_BEFORE_S * self._sfreq), int(_OPEN_AFTER_S * self._sfreq)
        size = ahead + behind + 1
        active = maximum_filter1d(active, size, origin=behind - size // 2)
        active = smoothed(active, _RAMP_S, self._sfreq)
        slow_uv = smoothed(sources_uv, STEP_S, self._sfreq, passes=3)
        return np.asarray(slow_uv + active * (sources_uv - slow_uv))
