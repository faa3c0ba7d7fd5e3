"""Which bands a filter has emptied, told from the signal alone."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.eye_state.frames import HZ, frame_starts_s, framed, spectra_of
from core.eye_state.scalp import Scalp

_MAX_FRAMES = 60


@dataclass(frozen=True)
class Emptied:
    """`middle` is 7.5 to 18 Hz, without which there is no answer."""

    delta: bool = False  # below 4 Hz
    theta: bool = False  # below 7.5 Hz
    beta: bool = False  # above 18 Hz
    top: bool = False  # above 25 Hz
    middle: bool = False

    def __or__(self, other: "Emptied") -> "Emptied":
        return Emptied(*(own or vars(other)[name] for name, own in vars(self).items()))

    @property
    def band_hz(self) -> tuple[float, float]:
        """What is left to read."""
        return 7.5 if self.theta else 4.0 if self.delta else 1.0, 18.0 if self.beta else 25.0 if self.top else 30.0


def find_emptied(scalp: Scalp) -> Emptied:
    """The limits are in dB, and lie at or beyond the extremes of several hundred recordings from six laboratories."""
    starts_s = frame_starts_s(scalp.valid)
    if len(starts_s) == 0:
        return Emptied()
    frames_uv = framed(scalp.data_uv, starts_s[:: -(-len(starts_s) // _MAX_FRAMES)])
    power = np.abs(spectra_of(frames_uv - frames_uv.mean(axis=0))) ** 2
    level_db: Floats = 10 * np.log10(np.median(power, axis=(0, 1)) + 1e-20)

    def db(low_hz: float, high_hz: float) -> float:
        return float(level_db[(low_hz <= HZ) & (high_hz > HZ)].mean())

    # Strong theta also stands over delta, but then delta still stands over beta.
    delta = db(1.5, 3) < min(db(4, 6) - 2, db(13, 16) - 1.5)
    theta = delta and db(4, 5.5) < db(13, 16) - 3
    cut_above = db(18, 20) < db(13, 15) - 12 or db(13, 15) < db(4, 6) - 28
    cut_below = theta and db(7.5, 9) < db(13, 16) - 10
    beta = cut_above or db(25, 28) < db(15, 18) - 11
    return Emptied(delta, theta, beta, beta or db(29, 32) < db(21, 24) - 8, cut_above or cut_below)
