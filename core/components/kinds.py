"""What a component most likely is, from its map, spectrum and time course."""

from functools import lru_cache

import numpy as np

from core.base.arrays import Bools, Floats, Ints, median, percentile, unit
from core.base.running import peaks
from core.components.eyes import eye_kind
from core.components.features import ComponentFeatures, Kind
from core.parameters.stages import KindParameters
from core.preprocessing.spectrum import MAINS_HZ, is_on_a_line
from core.recording.model import Channel, positions_m

EYE_KINDS = frozenset({"blink", "eye movement"})
ARTIFACTS = EYE_KINDS | {"eye drift", "muscle", "heart", "mains", "single channel"}
RHYTHMS_HZ = {"theta": (4.0, 7.5), "alpha": (7.5, 13.5), "beta": (13.5, 30.0), "gamma": (30.0, 45.0)}
# This file's thresholds were set by judgement on the development recordings, beside ICLabel's labels:
# `python -m benchmarks.components kinds`. Those that differ between presets are in core/presets.py.
MAINS_SHARE = 0.5  # of the power, within 1 Hz of the mains
ECG_CORRELATION = 0.6  # a component that follows an ECG channel more closely is the heart
BEAT_PEAK_RATIO = 3.5  # without one, its peak must be this many times its usual spread,
MIN_BEATS = 8  # it needs this many peaks,
BEAT_GAPS_S = (0.46, 1.5)  # their usual gap must lie here,
STEADY_SHARE = 0.7  # and over this share of the gaps
STEADY_DEVIATION = 0.18  # must differ from the usual one by less than this share of it
MIN_RHYTHM_DB = 4.0  # a rhythm's peak stands this high over the 1/f background,
SURE_RHYTHM_DB = 7.0  # and this high if its map is patchy
NOISE_SCORE = 65.0  # a map is patchy if a dipole explains under this percentage,
NOISE_SMOOTHNESS = 0.7  # and its electrodes correlate with their neighbours by less than this
BROADBAND_SCORE = 80.0  # a component without a rhythm is broadband if a dipole explains over this percentage
REFERENCE_SHARE = 0.8  # of a map's power; if more is the same at every electrode, it is the reference


def identify(features: ComponentFeatures, rules: KindParameters) -> Kind:
    """A component's kind, by the first rule that applies."""
    return (
        _mains(features)
        or eye_kind(features, rules)
        or _heart(features)
        or _single_channel(features, rules)
        or _muscle(features, rules)
        or _rhythm_or_rest(features, rules)
    )


def _mains(features: ComponentFeatures) -> Kind | None:
    for line_hz in MAINS_HZ:
        share = features.share(line_hz - 1, line_hz + 1.1)
        if share > MAINS_SHARE:
            return Kind("mains", f"{share:.0%} of its power is at {line_hz:g} Hz.")
    return None


def _heart(features: ComponentFeatures) -> Kind | None:
    for name, signal in features.references.heart.items():
        likeness = features.correlation(signal)
        if likeness > ECG_CORRELATION:
            return Kind("heart", f"It follows {name} (r = {likeness:.2f}).")
    if features.peak_ratio < BEAT_PEAK_RATIO:
        return None
    source = features.source_uv * np.sign(np.square(features.source_uv) @ features.source_uv)
    beats = peaks(source, height=0.6 * features.peak, distance=0.35 * features.sfreq)
    if len(beats) < MIN_BEATS:
        return None
    gaps_s = np.diff(beats) / features.sfreq
    usual_s = float(median(gaps_s))
    steady = np.mean(np.abs(gaps_s / usual_s - 1) < STEADY_DEVIATION)
    # Peaks that are merely as close as the search allows look regular too, so faster than 130 a minute is no proof.
    if BEAT_GAPS_S[0] <= usual_s <= BEAT_GAPS_S[1] and steady > STEADY_SHARE:
        return Kind("heart", f"It has {60 / usual_s:.0f} sharp peaks a minute, {steady:.0%} of them in step.")
    return None


def _single_channel(features: ComponentFeatures, rules: KindParameters) -> Kind | None:
    share = features.weights**2 / max(float(np.sum(features.weights**2)), 1e-12)
    score = features.dipole.score if features.dipole else 0
    if any(
        len(share) >= rule.min_channels and share.max() > rule.min_share and score < rule.max_score
        for rule in rules.single_channel
    ):
        return Kind("single channel", f"{share.max():.0%} of its map is at {features.channels[np.argmax(share)].name}.")
    return None


def _muscle(features: ComponentFeatures, rules: KindParameters) -> Kind | None:
    spectrum = features.spectrum
    if spectrum.frequencies_hz[-1] < 45:
        return None
    ratio = float((spectrum.band_power(25, 45) / 20) / (spectrum.band_power(4, 14) / 10))
    onward = float((spectrum.band_power(30, 45) / 15) / (spectrum.band_power(14, 24) / 10))
    if any(ratio > rule.min_ratio and onward > rule.min_onward_ratio for rule in rules.muscle):
        return Kind("muscle", f"Its spectrum does not fall: 25-45 Hz has {ratio:.1f} times the density of 4-14 Hz.")
    return None


def _rhythm_or_rest(features: ComponentFeatures, rules: KindParameters) -> Kind:
    kind = _rhythm(features, MIN_RHYTHM_DB)
    score = features.dipole.score if features.dipole else None
    may_be_noise = "noise" in rules.optional_kinds and score is not None and score < NOISE_SCORE
    smoothness = _smoothness(features) if may_be_noise else 1.0
    if smoothness < NOISE_SMOOTHNESS:
        # A patchy map needs a clearer rhythm, since a little of a strong one leaks everywhere.
        kind = _rhythm(features, SURE_RHYTHM_DB)
        reason = f"Its map is patchy: an electrode follows its neighbours with only r = {smoothness:.2f}."
        return Kind("noise", reason) if kind.name == "other" else kind
    if kind.name != "other":
        return kind
    if "broadband" in rules.optional_kinds and score is not None and score > BROADBAND_SCORE:
        reason = "Its map is nearly a dipole's, and its spectrum falls as a brain's does."
        return Kind("broadband", f"{reason} {kind.reason}")
    common = features.mixing.mean() ** 2 / np.mean(features.mixing**2)
    if "reference" in rules.optional_kinds and len(features.mixing) >= 8 and common > REFERENCE_SHARE:
        return Kind("reference", f"{common:.0%} of its map is the same at every electrode, as the reference's is.")
    return kind


def _smoothness(features: ComponentFeatures) -> float:
    """The correlation of the map with the mean of each electrode's four nearest."""
    placed, nearest = _neighbours(features.channels)
    own, around = features.mixing[placed], features.mixing[placed][nearest].mean(axis=1)
    return float(unit(own - own.mean()) @ unit(around - around.mean()))


@lru_cache(maxsize=4)
def _neighbours(channels: tuple[Channel, ...]) -> tuple[list[int], Ints]:
    """The channels with positions, and the four nearest of each among those."""
    placed, places_m = positions_m(channels)
    return placed, np.argsort(np.linalg.norm(places_m[:, None] - places_m, axis=2), axis=1)[:, 1:5]


def _rhythm(features: ComponentFeatures, least_db: float) -> Kind:
    spectrum, dipole = features.spectrum, features.dipole
    fitted = (spectrum.frequencies_hz >= 3) & (spectrum.frequencies_hz < min(45, 0.9 * spectrum.frequencies_hz[-1]))
    hz = spectrum.frequencies_hz[fitted]
    smooth = np.convolve(spectrum.density, [0.25, 0.5, 0.25], mode="same")[fitted]
    level_db = 10 * np.log10(smooth + 1e-20)
    # Fitted twice, the second time without the peaks that lift the first line.
    excess_db = _over_line(np.log(hz), level_db, np.ones(len(hz), dtype=bool))
    excess_db = _over_line(np.log(hz), level_db, excess_db <= percentile(excess_db, 75))

    peak = int(np.argmax(np.where(hz >= 4, excess_db, -np.inf)))
    # Alpha's harmonic can stand higher over the falling background than alpha itself.
    half = int(np.argmax(np.where(np.abs(hz - hz[peak] / 2) <= 1, excess_db, -np.inf)))
    if 15 <= hz[peak] < 27 and excess_db[half] >= MIN_RHYTHM_DB:
        peak = half
    if excess_db[peak] < least_db:
        return Kind("other", f"No rhythm stands more than {excess_db[peak]:.1f} dB over its 1/f background.")
    name = next(name for name, (_, high_hz) in RHYTHMS_HZ.items() if hz[peak] < high_hz)
    reason = f"It peaks at {hz[peak]:.1f} Hz, {excess_db[peak]:.0f} dB over its 1/f background"
    if name == "alpha" and dipole is not None:
        x_mm, y_mm, z_mm = dipole.mni_mm
        if -45 < y_mm < 10 and z_mm > 25 and abs(x_mm) > 15:
            name, reason = "mu", f"{reason}, in the sensorimotor area"
    if is_on_a_line(hz[peak], features.lines_hz):
        reason += ". The recording has a narrow line there, so this may be interference and no rhythm"
    return Kind(name, f"{reason}.")


def _over_line(x: Floats, y: Floats, fitted: Bools) -> Floats:
    """`y` less the least-squares line through the `fitted` points."""
    x, y = x - x[fitted].mean(), y - y[fitted].mean()
    return np.asarray(y - x * (x[fitted] @ y[fitted]) / (x[fitted] @ x[fitted]))
