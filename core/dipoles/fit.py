"""One equivalent dipole for each scalp map (Panasenko 2026).

The loss, for a unit-norm map a and a dipole at r with moment p, is

    RV + λ1·‖(r, p)‖² + λ2·max(0, |r|² − R²)² + λ3·max(0, min_k d_k(r))²

Map and model are both referred to their mean, so the recording's reference drops out.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from core.arrays import Floats, unit
from core.dipoles.anatomy import HEAD_RADIUS_M, Ellipsoid, anatomy
from core.dipoles.head import Head
from core.progress import Progress, silent

L2_WEIGHT = 1e-3
SPHERE_WEIGHT = 1e6
BRAIN_WEIGHT = 1e8
# A dipole has six parameters and the mean takes a seventh, so fewer electrodes would fit any map.
MIN_ELECTRODES = 8
GRID_STEP_M = 0.01


@dataclass(frozen=True, eq=False)
class Dipole:
    """`centred_m` is in the sphere frame. `moment` explains the map scaled to unit norm."""

    centred_m: Floats
    moment: Floats
    residual_variance: float

    @property
    def score(self) -> float:
        """The share of the map that the dipole explains, from 0 to 100."""
        return float(np.clip(100 * (1 - self.residual_variance), 0, 100))

    @property
    def position_mm(self) -> Floats:
        """In MNE's head frame: x right, y to the nose, z up."""
        return 1000 * (self.centred_m + anatomy().scalp.centre_m)


def fit_dipoles(maps: Floats, head: Head, progress: Progress = silent) -> list[Dipole]:
    """Fit each column of `maps`, shape (electrodes, maps)."""
    targets = unit((maps - maps.mean(axis=0)).T.astype(np.float64))
    grid_m = _grid_m()
    grid_loss = _smooth_loss(head, grid_m, targets.T)
    inside = [ellipsoid.excess(grid_m) <= 0 for ellipsoid in anatomy().brain]

    dipoles = []
    for index, target in enumerate(targets):
        progress(index / len(targets), f"dipole {index + 1} of {len(targets)}")
        # The penalties are walls too steep for a gradient search, so each ellipsoid is searched from within,
        # and the whole loss picks between the results.
        found_m = np.array(
            [
                _search(head, target, ellipsoid, grid_m[mask][np.argmin(grid_loss[mask, index])])
                for ellipsoid, mask in zip(anatomy().brain, inside, strict=True)
            ]
        )
        dipoles.append(_dipole_at(head, found_m[np.argmin(loss(head, found_m, target))], target))
    return dipoles


def loss(head: Head, points_m: Floats, target: Floats) -> Floats:
    """The whole loss at each point, with the best moment there, for a mean-free unit-norm map."""
    beyond_sphere = np.maximum(0, np.sum(points_m**2, axis=1) - HEAD_RADIUS_M**2)
    beyond_brain = np.maximum(0, anatomy().brain_excess(points_m))
    penalty = SPHERE_WEIGHT * beyond_sphere**2 + BRAIN_WEIGHT * beyond_brain**2
    return np.asarray(_smooth_loss(head, points_m, target[:, None])[:, 0] + penalty)


def _best_moments(head: Head, points_m: Floats, targets: Floats) -> tuple[Floats, Floats, Floats]:
    """For a given position the moment is a ridge regression. Returns lead field, moments and Lᵀa."""
    field = head.lead_field(points_m)
    field = field - field.mean(axis=1, keepdims=True)
    transposed = field.transpose(0, 2, 1)
    projection = transposed @ targets
    return field, np.linalg.solve(transposed @ field + L2_WEIGHT * np.eye(3), projection), projection


def _smooth_loss(head: Head, points_m: Floats, targets: Floats) -> Floats:
    """Residual variance plus the L2 term, shape (points, maps)."""
    _, moments, projection = _best_moments(head, points_m, targets)
    explained = np.sum(moments * projection, axis=1)
    return np.asarray(1 - explained + L2_WEIGHT * np.sum(points_m**2, axis=1, keepdims=True))


def _search(head: Head, target: Floats, ellipsoid: Ellipsoid, start_m: Floats) -> Floats:
    """The best position within one ellipsoid, searched in coordinates that make it the unit ball."""
    from scipy.optimize import minimize

    step = 1e-6
    probes = np.vstack([np.zeros(3), step * np.eye(3)])

    def value_and_slope(point: Floats) -> tuple[float, Floats]:
        points_m = ellipsoid.centre_m + ellipsoid.radii_m * (point + probes)
        values = _smooth_loss(head, points_m, target[:, None])[:, 0]
        return float(values[0]), (values[1:] - values[0]) / step

    found = minimize(  # type: ignore[call-overload]
        value_and_slope,
        np.asarray((start_m - ellipsoid.centre_m) / ellipsoid.radii_m, dtype=np.float64),
        jac=True,
        method="SLSQP",
        bounds=[(-1, 1)] * 3,
        constraints={"type": "ineq", "fun": lambda u: 1 - u @ u, "jac": lambda u: -2 * u},
        options={"ftol": 1e-9},
    ).x
    # The solver may end a rounding error outside.
    found_m = ellipsoid.centre_m + ellipsoid.radii_m * found / max(1.0, float(np.linalg.norm(found)) + 1e-9)
    candidates_m = np.array([found_m, start_m])
    return np.asarray(candidates_m[np.argmin(loss(head, candidates_m, target))])


def _dipole_at(head: Head, point_m: Floats, target: Floats) -> Dipole:
    field, moments, _ = _best_moments(head, point_m[None], target[:, None])
    moment = moments[0, :, 0]
    # A map that is the same at every electrode has nothing that a dipole could explain.
    residual = np.sum((target - field[0] @ moment) ** 2) if target.any() else 1.0
    return Dipole(point_m, moment, float(residual))


@cache
def _grid_m() -> Floats:
    axis = np.arange(-0.09, 0.0901, GRID_STEP_M)
    points_m = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    return points_m[anatomy().brain_excess(points_m) <= 0]
