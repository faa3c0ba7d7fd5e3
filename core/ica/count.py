"""The number of sources, from a step in the eigenvalues (Kiselgov 2006)."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats

STEP_DB = 5.0  # a larger fall from one eigenvalue to the next parts sources from noise (Kiselgov 2006)
MIN_NOISE_VALUES = 2  # eigenvalues must lie below the step,
MAX_FLOOR_SPAN_DB = 10.0  # all within this range; both set by judgement


@dataclass(frozen=True, eq=False)
class SourceCount:
    """The eigenvalues in dB, and how many stand over a clear step; None when there is none."""

    levels_db: Floats
    count: int | None

    def __repr__(self) -> str:
        found = "no clear step" if self.count is None else f"{self.count} sources"
        return f"<SourceCount: {found}, rank {self.rank}>"

    @property
    def rank(self) -> int:
        return len(self.levels_db)

    @property
    def finding(self) -> str:
        if self.count is None:
            return f"No clear step: no fall of over {STEP_DB:g} dB has a level floor of noise below it."
        step_db = self.levels_db[self.count - 1] - self.levels_db[self.count]
        return f"{self.count} sources: the eigenvalues fall by {step_db:.1f} dB there, and are level after it."


def count_sources(powers: Floats) -> SourceCount:
    """Find the step in `powers`, the eigenvalues over zero, largest first.

    Real EEG has steps after its first few eigenvalues, where one blink stands over everything else, and before
    its last. So a step counts only if what follows it is level, as noise is.
    """
    levels_db = 10 * np.log10(powers)
    steps = [
        count
        for count in range(2, len(powers) - MIN_NOISE_VALUES + 1)
        if levels_db[count - 1] - levels_db[count] > STEP_DB and levels_db[count] - levels_db[-1] < MAX_FLOOR_SPAN_DB
    ]
    return SourceCount(levels_db, max(steps, default=None))
