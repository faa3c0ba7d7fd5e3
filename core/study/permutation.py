"""Many paired tests at once, by swapping the two labels within people."""

import numpy as np

from core.base.arrays import Floats

PERMUTATIONS = 10_000
_BATCH = 1000


def paired_p_values(differences: Floats, permutations: int = PERMUTATIONS) -> tuple[Floats, Floats]:
    """Two-sided p for each column of (people, tests): by itself, and corrected for all. NaN marks a missing person.

    A swap turns the sign of a person's whole row, which keeps the tests' dependence on one another. The correction is
    Westfall and Young's step-down of the largest statistic. That is Σd / √Σd², which orders swaps as Student's t does
    but stays bounded, so that a test on three people does not set the bar for all the others.
    """
    values = np.nan_to_num(differences)
    values = values[np.any(values != 0, axis=1)]
    values = values / np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    observed = np.abs(values.sum(axis=0))
    weakest_first = np.argsort(observed)
    values = values[:, weakest_first]
    bar = observed[weakest_first] - 1e-9
    signs = _swaps(len(values), permutations)
    alone, together = np.zeros(len(bar)), np.zeros(len(bar))
    for start in range(0, len(signs), _BATCH):
        swapped = np.abs(signs[start : start + _BATCH] @ values)
        alone += np.sum(swapped >= bar, axis=0)
        together += np.sum(np.maximum.accumulate(swapped, axis=1) >= bar, axis=0)
    together = np.maximum.accumulate(together[::-1])[::-1]
    back = np.argsort(weakest_first)
    return alone[back] / len(signs), together[back] / len(signs)


def _swaps(people: int, permutations: int) -> Floats:
    """The signs of each swap: all, where there are few enough. The first swaps nobody, so no p is zero."""
    if 2**people <= permutations:
        swapped = (np.arange(2**people)[:, None] >> np.arange(people)) & 1
    else:
        swapped = np.random.default_rng(0).integers(2, size=(permutations, people), dtype=np.int8)
        swapped[0] = 0
    return np.asarray(1 - 2 * swapped, dtype=np.float32)
