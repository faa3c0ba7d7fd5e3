"""Which bands a filter has emptied, told from the signal alone."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats, median
from core.eye_state.frames import HZ, spectra_of, thinned
from core.eye_state.scalp import Scalp

_MAX_FRAMES = 60  # bounds the time: a minute shows a filter
_HZ = HZ[HZ < 32]  # nothing higher is looked at


@dataclass(frozen=True)
class EmptyBands:
    """The bands that a model must not read, since a filter or the user's cleaning has emptied them."""

    delta: bool = False  # below 4 Hz
    theta: bool = False  # below 7.5 Hz
    beta: bool = False  # above 18 Hz
    top: bool = False  # above 25 Hz
    middle: bool = False  # 7.5 to 18 Hz, without which an answer is doubtful

    def __or__(self, other: "EmptyBands") -> "EmptyBands":
        return EmptyBands(*(own or vars(other)[name] for name, own in vars(self).items()))

    @property
    def band_hz(self) -> tuple[float, float]:
        """The band that is left to read."""
        low_hz = 7.5 if self.theta else 4.0 if self.delta else 1.0
        high_hz = 18.0 if self.beta else 25.0 if self.top else 30.0
        return low_hz, high_hz


def find_empty_bands(scalp: Scalp) -> EmptyBands:
    """Find the empty bands by comparing the levels of neighbouring ones.

    The limits are in dB, and lie at or beyond the extremes of several hundred recordings from six laboratories.
    """
    starts_s = scalp.frames.kept
    if len(starts_s) == 0:
        return EmptyBands()
    level_db = _median_level_db(scalp.frames.stack(scalp.data_uv, thinned(starts_s, _MAX_FRAMES)))

    def db(low_hz: float, high_hz: float) -> float:
        return float(level_db[(low_hz <= _HZ) & (high_hz > _HZ)].mean())

    # Strong theta also stands over delta, but then delta still stands over beta.
    delta = db(1.5, 3) < min(db(4, 6) - 2, db(13, 16) - 1.5)
    theta = delta and db(4, 5.5) < db(13, 16) - 3
    cut_above = db(18, 20) < db(13, 15) - 12 or db(13, 15) < db(4, 6) - 28
    cut_below = theta and db(7.5, 9) < db(13, 16) - 10
    beta = cut_above or db(25, 28) < db(15, 18) - 11
    top = beta or db(29, 32) < db(21, 24) - 8
    return EmptyBands(delta, theta, beta, top, middle=cut_above or cut_below)


def _median_level_db(frames_uv: Floats) -> Floats:
    """The median power at each of `_HZ`, over channels and frames."""
    spectra = spectra_of(frames_uv - frames_uv.mean(axis=1, keepdims=True))[..., : len(_HZ)]
    return np.asarray(10 * np.log10(median(np.abs(spectra.reshape(-1, len(_HZ))) ** 2, axis=0) + 1e-20))
