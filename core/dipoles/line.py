"""The one-parameter search along the line between a map's extremes (Kiselgov 2006)."""

from functools import lru_cache

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.dipoles.search import SourceModel
from core.head.anatomy import HEAD_RADIUS_M, anatomy
from core.head.splines import spline_matrix, spread_directions

# The paper gives no values; these were set by judgement.
_SCALP_POINTS = 600  # over the whole sphere, where a map is interpolated
_REACH_RAD = np.radians(25)  # beyond this from any electrode, a spline is guesswork
_PEAK_RAD = np.radians(20)  # a peak is the highest point within this angle
_RIVAL_SHARE = 0.5  # of the maximum; a second peak over it, or such a trough, means that a map is not dipolar
_STEPS = 24  # points along the line


def line_search(model: SourceModel, targets: Floats, positions_m: Floats) -> tuple[Floats, Bools]:
    """The best point on each map's line, and whether it is of use: the map is dipolar and the line meets the brain."""
    scalp, interpolator, neighbours = _scalp(np.asarray(positions_m, dtype=np.float64).tobytes())
    maps = targets @ interpolator.T
    usable = np.ones(len(targets), dtype=bool)
    for signed in (maps, -maps):
        # A shallow far field has ripples, which are no rivals of the pole that defines the map.
        height = np.maximum(signed.max(axis=1), 0.7 * np.abs(maps).max(axis=1))
        which, where = np.nonzero(signed > _RIVAL_SHARE * height[:, None])
        is_peak = signed[which, where] >= signed[which[:, None], neighbours[where]].max(axis=1)
        usable &= np.bincount(which[is_peak], minlength=len(maps)) <= 1

    high, low = scalp[np.argmax(maps, axis=1)], scalp[np.argmin(maps, axis=1)]
    share = np.linspace(0, 1, _STEPS)[None, :, None]
    lines_m = HEAD_RADIUS_M * (high[:, None] * (1 - share) + low[:, None] * share)
    inside = anatomy().brain_excess(lines_m) <= 0
    losses = np.full(inside.shape, np.inf)
    if inside.any():
        losses[inside] = model.loss(lines_m[inside], targets[np.nonzero(inside)[0]])
    return lines_m[np.arange(len(targets)), np.argmin(losses, axis=1)], usable & inside.any(axis=1)


@lru_cache(maxsize=4)
def _scalp(positions: bytes) -> tuple[Floats, Floats, Ints]:
    """Directions that the electrodes cover, the matrix that interpolates there, and each one's neighbours."""
    electrodes = anatomy().directions(np.frombuffer(positions).reshape(-1, 3))
    scalp = spread_directions(_SCALP_POINTS)
    scalp = scalp[(scalp @ electrodes.T).max(axis=1) > np.cos(_REACH_RAD)]
    count = min(len(scalp) - 1, round(_SCALP_POINTS * (1 - np.cos(_PEAK_RAD)) / 2))
    return scalp, spline_matrix(electrodes, scalp), np.argpartition(-scalp @ scalp.T, count, axis=1)[:, :count]
