"""Common spatial patterns."""

import numpy as np

from core.base.arrays import Bools, Floats
from core.imagery.methods.bands import shrunk

_RANK_TOLERANCE = 1e-9  # of the largest variance; a direction with less holds only rounding errors


def mean_covariance(signals: Floats) -> Floats:
    """The mean of Z Zᵀ over trials, for Z of shape (trials, channels, k)."""
    flat = signals.transpose(1, 0, 2).reshape(signals.shape[1], -1)
    return np.asarray(flat @ flat.T / len(signals))


def csp(signals: Floats, first: Bools, shrinkage: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """Common spatial patterns: solves (Σ1 − Σ2)w = λ(Σ1 + Σ2)w, where Σ1 is of the `first` trials and Σ2 of the rest.

    Returns λ in rising order, and the filters and their patterns as rows. So the first filter is the one whose
    power falls most in the first class. Directions without signal are left out.
    """
    one, other = (shrunk(mean_covariance(signals[side]), shrinkage) for side in (first, ~first))
    variances, axes = np.linalg.eigh(one + other)
    kept = variances > _RANK_TOLERANCE * variances[-1]
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    contrasts, turn = np.linalg.eigh(whitening.T @ (one - other) @ whitening)
    filters = (whitening @ turn).T
    return contrasts, filters, filters @ (one + other)


def csp_filters(signals: Floats, targets: Floats, pairs: int, shrinkage: float) -> Floats:
    """For each column of `targets` the `pairs` filters from either end, as rows."""
    size = signals.shape[1]
    ends = np.arange(size) if size <= 2 * pairs else np.arange(-pairs, pairs)
    solved = [csp(signals, target > 0, shrinkage)[1] for target in targets.T]
    return np.vstack([filters[ends % len(filters)] for filters in solved])
