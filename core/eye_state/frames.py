"""Frames of 2 s, one starting every second, in which the models `best` read a signal."""

import math

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Floats, Ints

# Stored models hold weights for exactly these frames.
SFREQ = 100  # Hz
FRAME_S = 2
WINDOW_FRAMES = 3  # of one point of the timeline
WINDOW_S = WINDOW_FRAMES + FRAME_S - 1
HZ = np.fft.rfftfreq(FRAME_S * SFREQ, 1 / SFREQ)
_TAPER = np.hanning(FRAME_S * SFREQ + 1)[:-1].astype(np.float32)
_MAX_WINDOWS = 150  # bounds the time of an answer that is a mean over windows


def thinned(starts_s: Ints, most: int = _MAX_WINDOWS) -> Ints:
    """Every n-th start, so that at most `most` are left."""
    step = max(1, math.ceil(len(starts_s) / most))
    return starts_s[::step]


def spectra_of(frames: Floats) -> NDArray[np.complex64]:
    """The Fourier transforms of frames under a periodic Hann window, at `HZ`."""
    from scipy import fft

    return np.asarray(fft.rfft(frames * _TAPER), np.complex64)
