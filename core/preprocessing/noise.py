"""A channel's own noise: what the other channels cannot predict of it."""

import numpy as np

from core.base.arrays import Floats

# A direction with less than this share of the median eigenvalue holds no signal. Both were set by judgement.
_NULL_SHARE = 0.01  # for a verdict, which passes over more since a false one costs a channel
_NULL_SHARE_FOR_WEIGHTS = 0.001  # for ICA's weights


def residual_filter(covariance: Floats, null_share: float = _NULL_SHARE) -> Floats:
    """The matrix that leaves of each channel what the others do not predict, whatever the reference.

    Directions without signal are passed over. Re-referenced, interpolated or cleaned data has them, and they
    would predict every channel perfectly.
    """
    centring = np.eye(len(covariance)) - 1 / len(covariance)
    powers, axes = np.linalg.eigh(centring @ covariance @ centring)
    live = powers > 1e-9 * powers[-1]
    if not live.any():
        return np.zeros_like(centring)
    live &= powers > null_share * np.quantile(powers[live], 0.5, method="lower")
    precision = (axes[:, live] / powers[live]) @ axes[:, live].T
    return np.asarray(precision / np.maximum(np.diag(precision), 1e-30)[:, None])


def own_noise(covariance: Floats) -> Floats:
    """The standard deviation of each channel's own noise."""
    residual = residual_filter(covariance, _NULL_SHARE_FOR_WEIGHTS)
    return np.asarray(np.sqrt(np.maximum(np.sum(residual @ covariance * residual, axis=1), 0)))
