"""Frames of 2 s, one starting every second, in which the models `best` read a signal."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from core.base.arrays import Bools, Floats, Ints
from core.eye_state.scalp import SFREQ

FRAME_S = 2
WINDOW_FRAMES = 3
WINDOW_S = WINDOW_FRAMES + FRAME_S - 1
HZ = np.fft.rfftfreq(FRAME_S * SFREQ, 1 / SFREQ)
_MAX_WINDOWS = 150  # for an answer that is a mean over windows


def frame_starts_s(valid: Bools) -> Ints:
    """Of the frames that are all signal."""
    if len(valid) < FRAME_S * SFREQ:
        return np.zeros(0, dtype=int)
    return np.flatnonzero(sliding_window_view(valid, FRAME_S * SFREQ)[::SFREQ].all(axis=1))


def window_starts_s(starts_s: Ints) -> Ints:
    """Of the windows whose frames are all among these."""
    return starts_s[np.isin(starts_s + WINDOW_FRAMES - 1, starts_s) & np.isin(starts_s + 1, starts_s)]


def thinned(starts_s: Ints, most: int = _MAX_WINDOWS) -> Ints:
    """Every n-th, so that at most `most` are left."""
    step = max(1, math.ceil(len(starts_s) / most))
    return starts_s[::step]


def framed(data: Floats, starts_s: Ints) -> Floats:
    """Shape (rows, frames, samples)."""
    return sliding_window_view(data, FRAME_S * SFREQ, axis=1)[:, SFREQ * starts_s]


def spectra_of(frames: Floats) -> NDArray[np.complex64]:
    from scipy import fft

    return np.asarray(fft.rfft(frames * _taper()), np.complex64)


@cache
def _taper() -> Floats:
    from scipy.signal import get_window

    return np.asarray(get_window("hann", FRAME_S * SFREQ), np.float32)
