"""Blinks in the slow signal: counting them, and taking them out as a user's cleaning would."""

from functools import cache

import numpy as np

from core.base.arrays import Floats, Ints, robust_std
from core.eye_state.frames import SFREQ
from core.eye_state.scalp import Scalp

# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
BLINK_HEIGHTS = (3, 4.5, 7, 12)  # in robust standard deviations; peaks over each are counted
_WIDTH_S = (0.06, 0.4)  # of a blink, at half its height
_MIN_DEPTH = 0.5  # in radii of the head; blinks show only if the foremost and hindmost channel lie this far apart


def slow_waves(data_uv: Floats) -> Floats:
    """The signal from 1 to 6 Hz."""
    from scipy.signal import sosfiltfilt

    return np.asarray(sosfiltfilt(_band_pass(), data_uv), dtype=np.float32)


@cache
def _band_pass() -> Floats:
    from scipy.signal import butter

    return np.asarray(butter(3, (1, 6), "bandpass", fs=SFREQ, output="sos"))


def vertical_weights(directions: Floats) -> Floats:
    """Weights that take the front of the head against the back; all zero on a cap that has not both."""
    forward = directions[:, 1] - directions[:, 1].mean()
    if np.ptp(forward) <= _MIN_DEPTH:
        return np.zeros(len(forward), dtype=directions.dtype)
    return np.asarray(2 * forward / np.abs(forward).sum())


def blink_rates(vertical_uv: Floats, sfreq: float) -> Floats:
    """Peaks a minute over each of `BLINK_HEIGHTS`, upwards as blinks go and then downwards."""
    minutes = len(vertical_uv) / sfreq / 60
    heights = [_peaks(sign * vertical_uv, sfreq)[1] for sign in (1, -1)]
    return np.array([[np.count_nonzero(own > height) / minutes for height in BLINK_HEIGHTS] for own in heights])


def _peaks(vertical_uv: Floats, sfreq: float) -> tuple[Ints, Floats]:
    """The samples of blink-like peaks, and their heights in robust standard deviations."""
    from scipy.signal import find_peaks

    scaled = vertical_uv / (robust_std(vertical_uv) + 1e-6)
    width = (_WIDTH_S[0] * sfreq, _WIDTH_S[1] * sfreq)
    peaks, found = find_peaks(scaled, height=2, prominence=3, width=width, wlen=round(sfreq))
    return peaks, found["peak_heights"]


def without_blinks(scalp: Scalp, whole_source: bool) -> Floats:
    """The signal less its blink source, as ICA would leave it: less the `whole_source`, or only its excursions."""
    from scipy.ndimage import gaussian_filter1d

    data_uv = scalp.data_uv - scalp.data_uv.mean(axis=0)
    slow_uv = slow_waves(data_uv)[:, scalp.valid]
    trace_uv = vertical_weights(scalp.directions) @ slow_uv
    peaks, heights = _peaks(trace_uv, SFREQ)
    blinks = peaks[heights > BLINK_HEIGHTS[0]]
    # Cleaning also finds the eyes of someone who does not blink.
    pattern = slow_uv[:, blinks] @ trace_uv[blinks] if len(blinks) else slow_uv @ trace_uv
    if not pattern.any():
        return scalp.data_uv
    covariance = np.cov(data_uv[:, scalp.valid])
    loading = 1e-3 * np.trace(covariance) / len(pattern)
    leaning = np.linalg.solve(covariance + loading * np.eye(len(pattern)), pattern)
    source = leaning / (leaning @ pattern) @ data_uv
    if not whole_source:
        smooth = gaussian_filter1d(source, 0.02 * SFREQ)
        loud = np.abs(smooth) > 1.5 * robust_std(smooth[scalp.valid])
        source = smooth * np.minimum(1, 3 * gaussian_filter1d(loud.astype(float), 0.15 * SFREQ))
    return np.asarray(data_uv - np.outer(pattern, source), dtype=np.float32)
