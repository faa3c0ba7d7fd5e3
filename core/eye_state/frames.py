"""Frames of 2 s, one starting every second, in which the models `best` read a signal."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Floats, Ints

SFREQ = 100
FRAME_S = 2
WINDOW_FRAMES = 3
WINDOW_S = WINDOW_FRAMES + FRAME_S - 1
HZ = np.fft.rfftfreq(FRAME_S * SFREQ, 1 / SFREQ)
_MAX_WINDOWS = 150  # for an answer that is a mean over windows


def thinned(starts_s: Ints, most: int = _MAX_WINDOWS) -> Ints:
    """Every n-th, so that at most `most` are left."""
    step = max(1, math.ceil(len(starts_s) / most))
    return starts_s[::step]


def spectra_of(frames: Floats) -> NDArray[np.complex64]:
    from scipy import fft

    return np.asarray(fft.rfft(frames * _taper()), np.complex64)


@cache
def _taper() -> Floats:
    from scipy.signal import get_window

    return np.asarray(get_window("hann", FRAME_S * SFREQ), np.float32)
