"""From components that were fitted on 2-40 Hz to their time courses in the full band."""

import numpy as np

from core.base.arrays import Floats
from core.ica.sample import RANK_TOLERANCE, fit_samples_uv
from core.preprocessing.filtered import FilteredSignal


def in_full_band(
    filtered: FilteredSignal, rows: tuple[int, ...], reference: Floats, mixing: Floats, fitted_uv: Floats
) -> tuple[Floats, Floats]:
    """The mixing and unmixing matrices, such that the sources are uncorrelated in `filtered`.

    Below 2 Hz lie most of the drift and of the eyes, which the fit never saw and so lets into every source. Each
    filter becomes the one that passes its own map, none of the others, and as little else as it can. Then each
    source hands what it still shares with a slower one over to that.

    `mixing` and `fitted_uv` are in the `reference`; the filters take the channels as they were recorded.
    """
    data_uv = fit_samples_uv(filtered, rows)
    blocks_uv = (block.astype(np.float64) for block in np.array_split(data_uv, 8, axis=1))
    covariance = np.sum([block @ block.T for block in blocks_uv], axis=0) / data_uv.shape[1]
    covariance = reference @ covariance @ reference.T
    # Directions that hold only rounding would look like perfect filters.
    leaning = np.linalg.pinv(covariance, rcond=RANK_TOLERANCE / 100, hermitian=True) @ mixing
    unmixing = np.linalg.lstsq(mixing.T @ leaning, leaning.T)[0]
    shared = unmixing @ covariance @ unmixing.T
    if np.linalg.cond(shared / np.sqrt(np.outer(np.diag(shared), np.diag(shared)))) > 1e8:
        return mixing, unmixing @ reference
    slowest_first = np.argsort(np.var(unmixing @ fitted_uv, axis=1) / np.diag(shared))
    steps = np.linalg.cholesky(shared[np.ix_(slowest_first, slowest_first)])
    return mixing[:, slowest_first] @ steps, np.linalg.solve(steps, unmixing[slowest_first]) @ reference
