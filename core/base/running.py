"""Running means, maxima and peaks along the last axis. SciPy's take longer to import than a whole analysis takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Bools, Floats, Ints


def running_mean(signals: Floats, size: int) -> Floats:
    """The mean over `size` samples around each, with the signal mirrored at its ends, as in `uniform_filter1d`."""
    return np.asarray(_running(np.add, signals, size) / size)


def running_max(signals: Floats, size: int) -> Floats:
    return _running(np.maximum, signals, size)


def widened(mask: Bools, size: int) -> Bools:
    """The mask dilated: True where any of the `size` samples around is."""
    return _running(np.logical_or, mask, size)


def _running(combine: np.ufunc, signals: NDArray[Any], size: int) -> NDArray[Any]:
    """`combine` over a sliding window. Windows of 1, 2, 4 … samples are built by doubling, and `size` is their sum."""
    samples = signals.shape[-1]
    margins = [(0, 0)] * (signals.ndim - 1) + [(size // 2, (size - 1) // 2)]
    windows = np.pad(signals, margins, "symmetric")
    total, covered, width = windows[..., :samples], 1, 1
    while covered < size:
        if (size - 1) & width:
            total = combine(total, windows[..., covered : covered + samples])
            covered += width
        if covered < size:
            windows = combine(windows[..., :-width], windows[..., width:])
            width *= 2
    return total


def peaks(signal: Floats, height: float, distance: float) -> Ints:
    """The local maxima of `height` or more. Of two that are under `distance` samples apart, the higher stays."""
    inner = signal[1:-1]
    found = 1 + np.flatnonzero((inner >= height) & (inner > signal[:-2]) & (inner >= signal[2:]))
    reach, is_free, kept = int(np.ceil(distance)), np.ones(len(signal), dtype=bool), []
    for sample in found[np.argsort(-signal[found])].tolist():
        if is_free[sample]:
            kept.append(sample)
            is_free[max(0, sample - reach + 1) : sample + reach] = False
    return np.sort(np.array(kept, dtype=int))
