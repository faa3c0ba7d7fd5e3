"""Array types, and the small statistics that several stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def norms(vectors: Floats) -> Floats:
    """The length of vectors along the last axis."""
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def unit(vectors: Floats) -> Floats:
    """Scale vectors along the last axis to length one. A zero vector stays zero."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.asarray(vectors / np.where(length > 0, length, 1.0))


def centred(values: Floats) -> Floats:
    """The values less their mean along the last axis."""
    means = np.einsum("...i->...", values) / values.shape[-1]  # three times as fast as `mean` on short rows
    return np.asarray(values - means[..., None])


def median(values: Floats, axis: int = -1) -> Floats:
    """The median of values without NaN. NumPy sorts five times as fast as it finds one: only its sort is vectorised."""
    ordered, count = np.sort(values, axis=axis), values.shape[axis]
    return np.asarray((ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2)


def percentile(values: Floats, percent: float, axis: int = -1) -> Floats:
    """A percentile, interpolated as NumPy's is, but from a sort as `median` is."""
    ordered, last = np.sort(values, axis=axis), values.shape[axis] - 1
    below, share = divmod(last * percent / 100, 1)
    low, high = ordered.take(int(below), axis), ordered.take(min(int(below) + 1, last), axis)
    return np.asarray(low + (high - low) * share)


def robust_std(values: Floats) -> Floats:
    """Standard deviation along the last axis from the median deviation, so that bursts do not count."""
    return np.asarray(1.4826 * median(np.abs(values - median(values)[..., None])))


def times(stack: Floats, matrix: Floats) -> Floats:
    """`stack @ matrix` as one product, where NumPy would make one for each entry of the first axis."""
    return np.asarray(stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


def runs(mask: Bools) -> list[tuple[int, int]]:
    """Start and stop of each stretch of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def kept(signals: Floats, mask: Bools) -> Floats:
    """`signals[..., mask]`, copied stretch by stretch, which is several times as fast."""
    stretches = [signals[..., start:stop] for start, stop in runs(mask)]
    return np.concatenate(stretches or [signals[..., :0]], axis=-1)


def logistic(log_odds: Floats | float) -> Floats:
    """The probability for these log odds. Importing SciPy's would delay the window's first paint."""
    return np.asarray((1 + np.tanh(np.asarray(log_odds, dtype=np.float64) / 2)) / 2)
