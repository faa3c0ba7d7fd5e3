"""What a component most likely is, from its map, spectrum and time course."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, robust_std
from core.dipoles.anatomy import anatomy
from core.dipoles.fit import Dipole
from core.recording.model import Channel, positions_m
from core.recording.spectrum import Spectrum

EYE_KINDS = frozenset({"blink", "eye movement"})
ARTIFACTS = EYE_KINDS | {"muscle", "mains", "single channel"}
RHYTHMS_HZ = {"theta": (4.0, 7.5), "alpha": (7.5, 13.5), "beta": (13.5, 30.0), "gamma": (30.0, 45.0)}
MIN_RHYTHM_DB = 4.0


@dataclass(frozen=True)
class Kind:
    name: str
    reason: str


def identify(
    channels: tuple[Channel, ...], weights: Floats, source_uv: Floats, spectrum: Spectrum, dipole: Dipole | None
) -> Kind:
    """`weights` is the map over `channels`. The first rule that applies decides."""
    weights = weights - np.median(weights)
    return (
        _mains(spectrum)
        or _eyes(channels, weights, source_uv, spectrum)
        or _single_channel(channels, weights, dipole)
        or _muscle(spectrum)
        or _rhythm(spectrum, dipole)
    )


def _share(spectrum: Spectrum, low_hz: float, high_hz: float) -> float:
    return float(spectrum.band_power(low_hz, high_hz) / spectrum.band_power(0, np.inf))


def _mains(spectrum: Spectrum) -> Kind | None:
    for line_hz in (50, 60):
        if (share := _share(spectrum, line_hz - 1, line_hz + 1.1)) > 0.5:
            return Kind("mains", f"{share:.0%} of its power is at {line_hz} Hz.")
    return None


def _eyes(channels: tuple[Channel, ...], weights: Floats, source_uv: Floats, spectrum: Spectrum) -> Kind | None:
    placed, places_m = positions_m(channels)
    slow = _share(spectrum, 0, 6)
    if len(placed) < 4 or slow < 0.55:
        return None
    x, y, z = anatomy().directions(places_m).T
    near_eyes = (y > 0.45) & (z < 0.35)
    values = weights[placed]
    top = int(np.argmax(np.abs(values)))
    if not near_eyes[top] or near_eyes.all():
        return None
    focus = np.sqrt(np.mean(values[near_eyes] ** 2) / max(np.mean(values[~near_eyes] ** 2), 1e-12))
    if focus < 2:
        return None
    left, right = (values[near_eyes & side] for side in (x < -0.1, x > 0.1))
    facts = f"it is strongest at {channels[placed[top]].name}, and {slow:.0%} of its power is below 6 Hz"
    if len(left) and len(right) and left.mean() * right.mean() < -0.04 * values[top] ** 2:
        return Kind("eye movement", f"Its sign is opposite beside the two eyes, {facts}.")
    # One noisy frontal electrode is no eye: the eyes reach its neighbours too.
    if np.sort(np.abs(values))[-2] < 0.35 * abs(values[top]):
        return None
    peaks = float(np.percentile(np.abs(source_uv), 99.5) / max(float(robust_std(source_uv)), 1e-12))
    if peaks > 5:
        return Kind("blink", f"It has brief peaks of {peaks:.0f} times its usual spread, {facts}.")
    return Kind("eye movement", f"It is {focus:.1f} times stronger near the eyes than elsewhere, {facts}.")


def _single_channel(channels: tuple[Channel, ...], weights: Floats, dipole: Dipole | None) -> Kind | None:
    share = weights**2 / max(float(np.sum(weights**2)), 1e-12)
    # On a sparse cap a real source can reach one electrode alone, and so can a shallow one, which a dipole fits.
    if len(channels) >= 24 and share.max() > 0.7 and (dipole is None or dipole.score < 97):
        return Kind("single channel", f"{share.max():.0%} of its map is at {channels[np.argmax(share)].name}.")
    return None


def _muscle(spectrum: Spectrum) -> Kind | None:
    if spectrum.frequencies_hz[-1] < 45:
        return None
    ratio = float((spectrum.band_power(25, 45) / 20) / (spectrum.band_power(4, 14) / 10))
    if ratio > 0.8:
        return Kind("muscle", f"Its spectrum does not fall: 25-45 Hz has {ratio:.1f} times the density of 4-14 Hz.")
    return None


def _rhythm(spectrum: Spectrum, dipole: Dipole | None) -> Kind:
    fitted = (spectrum.frequencies_hz >= 3) & (spectrum.frequencies_hz < min(45, 0.9 * spectrum.frequencies_hz[-1]))
    hz = spectrum.frequencies_hz[fitted]
    smooth = np.convolve(spectrum.density, [0.25, 0.5, 0.25], mode="same")[fitted]
    level_db = 10 * np.log10(smooth + 1e-20)
    # Fitted twice, the second time without the peaks that lift the first line.
    excess_db = level_db - np.polyval(np.polyfit(np.log(hz), level_db, 1), np.log(hz))
    low = excess_db <= np.percentile(excess_db, 75)
    excess_db = level_db - np.polyval(np.polyfit(np.log(hz[low]), level_db[low], 1), np.log(hz))

    peak = int(np.argmax(np.where(hz >= 4, excess_db, -np.inf)))
    # Alpha's harmonic can stand higher over the falling background than alpha itself.
    half = int(np.argmax(np.where(np.abs(hz - hz[peak] / 2) <= 1, excess_db, -np.inf)))
    if 15 <= hz[peak] < 27 and excess_db[half] >= MIN_RHYTHM_DB:
        peak = half
    if excess_db[peak] < MIN_RHYTHM_DB:
        return Kind("other", f"No rhythm stands more than {excess_db[peak]:.1f} dB over its 1/f background.")
    name = next(name for name, (_, high_hz) in RHYTHMS_HZ.items() if hz[peak] < high_hz)
    reason = f"It peaks at {hz[peak]:.1f} Hz, {excess_db[peak]:.0f} dB over its 1/f background"
    if name == "alpha" and dipole is not None:
        x_m, y_m, z_m = dipole.centred_m
        if -0.025 < y_m < 0.025 and z_m > 0.02 and abs(x_m) > 0.012:
            return Kind("mu", f"{reason}, in the sensorimotor area.")
    return Kind(name, f"{reason}.")
