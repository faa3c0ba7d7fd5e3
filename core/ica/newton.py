"""The quasi-Newton step that the likelihood-based algorithms share (Ablin, Cardoso and Gramfort 2018)."""

from collections.abc import Callable, Sequence

import numpy as np

from core.base.arrays import Floats

MEMORY = 7  # the steps that L-BFGS remembers, as in the package picard
MAX_STEP = 0.5  # in any entry, by judgement; far from the optimum the curvature misleads
_MIN_CURVATURE = 0.02  # a lower eigenvalue of a pair's curvature is lifted to this, by judgement; picard has 0.01


def pairwise_step(curvature: Floats, gradient: Floats) -> Floats:
    """The gradient over a curvature that couples entry (i, j) with (j, i) alone. The diagonal is the caller's."""
    least = (curvature + curvature.T - np.hypot(curvature - curvature.T, 2)) / 2
    lifted = curvature + np.maximum(0, _MIN_CURVATURE - least)
    return np.asarray((lifted.T * gradient - gradient.T) / (lifted * lifted.T - 1))


def lbfgs_direction(
    newton: Callable[[Floats], Floats], gradient: Floats, history: Sequence[tuple[Floats, Floats]]
) -> Floats:
    """The two loops of L-BFGS. `history` holds the last steps, each with the change of the gradient over it."""
    shares, rest = [], gradient
    for step, change in reversed(history):
        shares.append(np.vdot(step, rest) / np.vdot(step, change))
        rest = rest - shares[-1] * change
    direction = newton(rest)
    for (step, change), share in zip(history, reversed(shares), strict=True):
        direction += (share - np.vdot(change, direction) / np.vdot(step, change)) * step
    return -direction
