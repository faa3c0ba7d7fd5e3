"""The loss of a dipole fit, and the search for its least value, for many maps at once.

For a unit-norm map a and a dipole at r with moment p, the loss is (Panasenko 2026)

    RV + λ1·‖(r, p)‖² + λ2·max(0, |r|² − R²)² + λ3·max(0, min_k d_k(r))²

Map and model are both referred to their mean, so the recording's reference drops out. For a given r the best p
is a ridge regression, so only r is searched. The last two terms are walls too steep for a gradient search, so
each ellipsoid is searched from within, where they are zero.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from core.base.arrays import Bools, Floats, Ints, centred, norms, unit
from core.base.progress import Progress, silent
from core.head.anatomy import HEAD_RADIUS_M, anatomy, confine
from core.head.models import Head, InfiniteMedium
from core.head.splines import spline_matrix, spread_directions

L2_WEIGHT = 1e-3  # the paper's λ1
SPHERE_WEIGHT = 1e6  # its λ2
BRAIN_WEIGHT = 1e8  # its λ3
MIRROR = np.array([-1.0, 1.0, 1.0])
# These were set by judgement. `python -m benchmarks.sources speed` compares the fit with MNE's.
GRID_STEP_M = 0.0125  # of the grid that the search starts from
_MAX_STEPS = 40  # of Levenberg-Marquardt
_SETTLED = 1e-6  # of the loss, which runs from 0 to 1; a step that promises less is the last
_PROBE = 1e-6  # of an ellipsoid's radius, for the finite differences
_PROBES = _PROBE * np.eye(4, 3, -1)  # none, and one along each axis
# The search along the line between a map's extremes (Kiselgov 2006). It gives no values; these are by judgement.
_SCALP_POINTS = 600  # over the whole sphere, where a map is interpolated
_REACH_RAD = np.radians(25)  # beyond this from any electrode, a spline is guesswork
_PEAK_RAD = np.radians(20)  # a peak is the highest point within this angle
_RIVAL_SHARE = 0.5  # of the maximum; a second peak over it, or such a trough, means that a map is not dipolar
_STEPS = 24  # points along the line


@dataclass(frozen=True)
class SourceModel:
    """One dipole in a head, or with `paired`, one and its mirror image, each with a moment of its own."""

    head: Head
    paired: bool = False
    confined: bool = True

    def place(self, points_m: Floats) -> Floats:
        """Where the dipole of a searched point lies. The paper's medium has no skull to keep it in."""
        return confine(points_m) if self.confined and not isinstance(self.head, InfiniteMedium) else points_m

    def field(self, points_m: Floats) -> Floats:
        """The mean-free lead field, shape (points, electrodes, 3 or 6), in the precision of the points."""
        sources_m = np.stack([points_m, points_m * MIRROR], axis=1).reshape(-1, 3) if self.paired else points_m
        rows = centred(self.head.lead_field(self.place(sources_m).astype(points_m.dtype)).transpose(0, 2, 1))
        return rows.reshape(len(points_m), -1, rows.shape[2]).transpose(0, 2, 1)

    def explain(self, points_m: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """For each point and its own target (points, electrodes): the best moment, and the map that it gives."""
        field = self.field(points_m)
        moments = np.linalg.solve(_ridged_gram(field), field.transpose(0, 2, 1) @ targets[..., None])
        return moments[..., 0], (field @ moments)[..., 0]

    def residuals(self, points_m: Floats, targets: Floats) -> Floats:
        """Rows whose squares add up to the loss without its walls."""
        moments, maps = self.explain(points_m, targets)
        return np.hstack([targets - maps, np.sqrt(L2_WEIGHT) * moments, np.sqrt(L2_WEIGHT) * points_m])

    def loss(self, points_m: Floats, targets: Floats) -> Floats:
        beyond_sphere = np.maximum(0, np.sum(points_m**2, axis=1) - HEAD_RADIUS_M**2)
        beyond_brain = np.maximum(0, anatomy().brain_excess(points_m))
        walls = SPHERE_WEIGHT * beyond_sphere**2 + BRAIN_WEIGHT * beyond_brain**2
        return np.asarray(np.sum(self.residuals(points_m, targets) ** 2, axis=1) + walls)


def _ridged_gram(field: Floats) -> Floats:
    rows = field.transpose(0, 2, 1)
    return np.asarray(np.vecdot(rows[:, :, None], rows[:, None]) + L2_WEIGHT * np.eye(field.shape[2]))


def on_grid(model: SourceModel, targets: Floats) -> Floats:
    """The share of each target that each grid point explains, shape (points, targets)."""
    grid_m, bases = _grid_bases(model)
    parts = (bases @ targets.T.astype(np.float32)).reshape(len(grid_m), -1, len(targets))
    return np.asarray(np.einsum("pdt,pdt->pt", parts, parts))


def full_search(model: SourceModel, targets: Floats, progress: Progress = silent) -> Floats:
    """The best place for each row of `targets`, refined from the best point of a grid in each ellipsoid."""
    grid_m, explained = _grid_bases(model)[0], on_grid(model, targets)
    starts_m = [
        grid_m[np.argmax(np.where(ellipsoid.excess(grid_m)[:, None] <= 0, explained, -1), axis=0)]
        for ellipsoid in anatomy().brain
    ]
    return refine(model, targets, np.array(starts_m), progress)


def refine(model: SourceModel, targets: Floats, starts_m: Floats, progress: Progress = silent) -> Floats:
    """Levenberg-Marquardt from `starts_m` (ellipsoids, maps, 3); returns the better end for each map.

    It is written out because it moves all maps in step, which SciPy's solvers cannot, and is ten times as fast.
    """
    brain, count = anatomy().brain, len(targets)
    centres_m, radii_m = (
        np.repeat([getattr(e, name) for e in brain], count, axis=0) for name in ("centre_m", "radii_m")
    )
    targets = np.tile(targets, (len(brain), 1))

    def linearised(rows: Ints, at: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian."""
        points_m = centres_m[rows, None] + radii_m[rows, None] * (at[:, None] + _PROBES)
        own_targets = np.repeat(targets[rows], len(_PROBES), axis=0)
        probed = model.residuals(points_m.reshape(-1, 3), own_targets).reshape(len(rows), len(_PROBES), -1)
        return probed[:, 0].copy(), (probed[:, 1:] - probed[:, :1]) / _PROBE

    # In these coordinates each ellipsoid is the unit ball.
    at = _into_ball((starts_m.reshape(-1, 3) - centres_m) / radii_m)
    rows, damping = np.arange(len(at)), np.full(len(at), 1e-3)
    left, jacobian = linearised(rows, at)
    for number in range(_MAX_STEPS):
        progress(1 - len(rows) / len(at), f"fitting dipoles, step {number + 1}")
        step, promised = _step(jacobian[rows], left[rows], at[rows], damping[rows])
        trial = _into_ball(at[rows] + step)
        trial_left, trial_jacobian = linearised(rows, trial)
        gain = norms(left[rows]) ** 2 - norms(trial_left) ** 2
        moved = rows[gain > 0]
        at[moved], left[moved], jacobian[moved] = trial[gain > 0], trial_left[gain > 0], trial_jacobian[gain > 0]
        damping[rows] *= np.where(gain > 0.25 * promised, 0.3, 8)
        rows = rows[promised > _SETTLED]
        if len(rows) == 0:
            break
    better = np.argmin(np.sum(left**2, axis=1).reshape(len(brain), count), axis=0)
    return np.asarray((centres_m + radii_m * at).reshape(len(brain), count, 3)[better, np.arange(count)])


def _step(jacobian: Floats, left: Floats, at: Floats, damping: Floats) -> tuple[Floats, Floats]:
    """The damped step, held to the surface where it would leave the ball, and the gain that it promises."""
    slope = jacobian @ left[..., None]
    curvature = jacobian @ jacobian.transpose(0, 2, 1) + damping[:, None, None] * np.eye(3)
    step = -np.linalg.solve(curvature, slope)
    normal = unit(at)[..., None]
    held = (np.linalg.norm(at, axis=1) > 1 - 1e-6) & (np.sum(step * normal, axis=(1, 2)) > 0)
    if held.any():
        # Sliding along a curved wall that is pressed on is stiffer than along a flat one.
        pressure = np.maximum(0, -np.sum(slope * normal, axis=(1, 2)))[:, None, None]
        walled = curvature + pressure * np.eye(3) + 1e6 * normal @ normal.transpose(0, 2, 1)
        step[held] = -np.linalg.solve(walled[held], slope[held])
    return step[..., 0], -np.sum(step * slope, axis=(1, 2))


def _into_ball(points: Floats) -> Floats:
    return np.asarray(points / np.maximum(1, np.linalg.norm(points, axis=1, keepdims=True) + 1e-9))


@lru_cache(maxsize=6)
def _grid_bases(model: SourceModel) -> tuple[Floats, Floats]:
    """Grid points, and for each an orthonormal basis of the maps that it can give, stacked as rows."""
    grid_m = _grid_m()[_grid_m()[:, 0] > 0] if model.paired else _grid_m()
    field = model.field(grid_m.astype(np.float32))
    whiteners = np.linalg.inv(np.linalg.cholesky(_ridged_gram(field)))
    bases = whiteners.astype(np.float32) @ field.transpose(0, 2, 1).astype(np.float32, copy=False)
    return grid_m, bases.reshape(-1, bases.shape[2])


@cache
def _grid_m() -> Floats:
    """The inside, and the surface: maps with one sharp peak have their best place there."""
    axis = GRID_STEP_M * (np.arange(-7, 7) + 0.5)
    points_m = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    rays = spread_directions(300)
    walls_m = np.vstack([ellipsoid.centre_m + 0.999 * ellipsoid.radii_m * rays for ellipsoid in anatomy().brain])
    return np.vstack(
        [points_m[anatomy().brain_excess(points_m) <= -0.1], walls_m[anatomy().brain_excess(walls_m) > -0.01]]
    )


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
