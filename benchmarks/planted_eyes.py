"""Blinks and saccades of varied shape, size and spread, to add to a real recording; and what removing them costs."""

import numpy as np

from core.base.arrays import Floats, unit
from core.head.anatomy import anatomy
from core.preprocessing.spectrum import welch
from core.recording.model import Recording, positions_m
from core.recording.select import find_rows

PAPER_CHANNELS = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8")
_POSTERIOR = ("P7", "P8", "O1", "O2", "Pz")


def alpha_change_db(like: Recording, before_uv: Floats, after_uv: Floats) -> float:
    """At the back of the head. Both signals have the channels and the rate of `like`."""
    names = {channel.name for channel in like.channels}
    back = find_rows(like, [name for name in _POSTERIOR if name in names])
    valid = np.ones(after_uv.shape[1], dtype=bool)
    before, after = (
        welch(own_uv[back], like.sfreq, valid).band_power(8, 13).mean() for own_uv in (before_uv, after_uv)
    )
    return float(10 * np.log10(after / before))


def eye_maps(recording: Recording, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Vertical and horizontal maps with a largest weight of one.

    Each eye is a dipole outside the skull, in one conductor, so the fit's head model has no part in them.
    """
    places_m = positions_m(recording.channels)[1] - anatomy().scalp.centre_m
    depth, height = rng.uniform(0.055, 0.075), rng.uniform(-0.05, -0.035)
    fall_off, balance = rng.uniform(2.4, 3.2), rng.uniform(0.8, 1.25)

    def both_eyes(moment: Floats) -> Floats:
        weights = np.zeros(len(places_m))
        for side, size in ((-1, 1.0), (1, balance)):
            offsets_m = places_m - (0.032 * side, depth, height)
            weights += size * offsets_m @ moment / np.linalg.norm(offsets_m, axis=1) ** fall_off
        return np.asarray(weights / np.abs(weights).max())

    return both_eyes(unit(np.array([0, rng.uniform(0.6, 1.5), 1]))), both_eyes(np.array([1.0, 0, 0]))


def blinks_uv(samples: int, sfreq: float, rng: np.random.Generator) -> Floats:
    """Of 100 to 400 µV and 0.2 to 0.5 s, rising faster than they fall, every 2 to 8 s."""
    signal = np.zeros(samples)
    onset_s = rng.uniform(0.5, 3)
    size_uv = rng.uniform(125, 330)
    while (onset_s + 1) * sfreq < samples:
        phase = np.linspace(0, 1, round(rng.uniform(0.2, 0.5) * sfreq)) ** rng.uniform(0.6, 0.9)
        signal[round(onset_s * sfreq) :][: len(phase)] = size_uv * rng.uniform(0.8, 1.2) * np.sin(np.pi * phase) ** 2
        onset_s += rng.uniform(2, 8)
    return signal


def saccades_uv(samples: int, sfreq: float, rng: np.random.Generator) -> Floats:
    """Glances of 60 to 200 µV to either side, held for 0.3 to 1.5 s, every 2 to 6 s."""
    signal = np.zeros(samples)
    onset_s = rng.uniform(0.5, 3)
    size_uv = rng.uniform(85, 155)
    while (onset_s + 2) * sfreq < samples:
        hold_s = rng.uniform(0.3, 1.5)
        signal[round(onset_s * sfreq) : round((onset_s + hold_s) * sfreq)] = (
            size_uv * rng.uniform(0.7, 1.3) * rng.choice([-1, 1])
        )
        onset_s += hold_s + rng.uniform(1.5, 5)
    ramp = np.hanning(round(0.06 * sfreq) + 2)
    return np.convolve(signal, ramp / ramp.sum(), mode="same")
