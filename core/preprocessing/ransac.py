"""How well random subsets of the other channels predict each channel (the RANSAC rule of the PREP pipeline)."""

import numpy as np

from core.base.arrays import Floats, unit
from core.base.progress import Progress
from core.head.anatomy import anatomy
from core.head.splines import spline_matrix

MIN_CHANNELS = 16  # so that a draw, of a quarter of them, holds four
DRAWS = 50  # as in PREP
MIN_CORRELATION = 0.75  # of a channel with its prediction, for a window to pass; as in PREP


def ransac_failure_share(windows: Floats, positions_m: Floats, progress: Progress) -> Floats:
    """For each channel, the share of the mean-free `windows` (pieces, channels, samples) that are predicted badly.

    Too few channels predict nothing, so then none fails.
    """
    count = len(positions_m)
    if count < MIN_CHANNELS:
        return np.zeros(count)
    rng = np.random.default_rng(0)
    directions = anatomy().directions(positions_m)
    predictors = np.zeros((DRAWS, count, count), dtype=np.float32)
    for predictor in predictors:
        subset = rng.choice(count, count // 4, replace=False)
        predictor[:, subset] = spline_matrix(directions[subset], directions)

    failed = np.zeros(count)
    for index, piece in enumerate(windows):
        progress(index / len(windows), "predicting channels from their neighbours")
        predicted = np.median(predictors @ piece, axis=0)
        failed += np.sum(unit(predicted) * unit(piece), axis=1) < MIN_CORRELATION
    return failed / len(windows)
