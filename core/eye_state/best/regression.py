"""A logistic regression whose weights are a sum over conditions, and which may start from another's.

scikit-learn's can neither shrink towards given weights nor take the product of conditions and features unexpanded.
"""

import numpy as np

from core.base.arrays import Floats, Ints, logistic
from core.eye_state.readout import scores

_MAX_STEPS = 200


def fit_weights(
    features: Floats, conditions: Floats, truth: Ints, weight: Floats, freedom: Floats, offset: Floats | float = 0.0
) -> Floats:
    """The weights to add to scores of `offset`. `freedom` is the spread that each is expected in."""
    from scipy.optimize import minimize

    signs = 2.0 * truth - 1

    def loss(flat: Floats) -> tuple[float, Floats]:
        margins = signs * (offset + scores(features, conditions, flat.reshape(freedom.shape) * freedom))
        pulls = (-weight * signs * logistic(-margins))[:, None] * conditions
        slopes = (pulls.T.astype(features.dtype) @ features) * freedom
        return float(weight @ np.logaddexp(0, -margins) + flat @ flat / 2), slopes.ravel() + flat

    start = np.zeros(freedom.size)
    best = minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _MAX_STEPS, "ftol": 1e-4})
    return np.asarray(best.x.reshape(freedom.shape) * freedom)
