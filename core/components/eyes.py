"""Blinks and eye movements: by correlation with eye activity, peak amplitude, spectrum and, with positions, map."""

from functools import lru_cache
from math import inf

import numpy as np

from core.base.arrays import Floats, unit
from core.components.features import ComponentFeatures, Kind, beside_eyes
from core.head.anatomy import anatomy, near_eyes
from core.parameters.stages import KindParameters
from core.recording.model import Channel, positions_m

# This file's thresholds were set by judgement on the development recordings, with real and planted blinks and saccades:
# `python -m benchmarks.cleaning`. A peak is taken at the map's strongest electrode.
SLOW_HZ = 6.0  # a component's slow share is its power below this,
EEG_HZ = 30.0  # over its power below this
MIN_STEP_RATIO = 4.5  # a large step over the usual one; from here on a component has sudden steps
STEPPING_PEAK_UV = 30.0  # the least peak of an eye component with such steps,
STEPPING_SLOW_SHARE = 0.4  # and its least slow share
DRIFTING_PEAK_UV = 45.0  # one without steps needs more of both,
DRIFTING_SLOW_SHARE = 0.68  # since brain signal drifts too
MIN_FOCUS = 2.5  # a frontal map's root mean square near the eyes, over that elsewhere
MIN_CORRELATION = 0.3  # with the eyes' activity, for a component with an ocular map
MIN_EOG_CORRELATION = 0.7  # with an EOG channel, for a component with any map
BLINK_PEAK_RATIO = 5.0  # of its usual spread; a higher peak makes it a blink, and no eye movement
UNPLACED_PEAK_UV = 70.0  # the least peak of a blink where electrodes have no positions,
UNPLACED_SKEW = 1.5  # and its least skewness
FAINT_PEAK_UV = 10.0  # the least peak of an eye drift,
FAINT_SLOW_SHARE = 0.55  # its least slow share,
FAINT_FIT = 0.8  # and the share of its map that dipoles in the eyes must explain
_FAINT_CHANNELS = 16  # on fewer, those dipoles fit too many maps to name an eye drift
_FIT_CHANNELS = 6  # on fewer, they are not fitted at all
_EYE_M = (0.032, 0.065, -0.04)  # the right eye, from the centre of the scalp
_FALL_OFF = 2.8  # the power of the distance; a little under a free dipole's 3, as the scalp carries the field


def eye_kind(features: ComponentFeatures, rules: KindParameters) -> Kind | None:
    clear = _clear_eyes(features, rules.min_eye_fit)
    return clear or (_faint_eyes(features) if "eye drift" in rules.optional_kinds else None)


def _slow_share(features: ComponentFeatures) -> float:
    """The slow share of the power. What is faster than EEG does not count: muscle leaks into eye components."""
    return features.share(0, SLOW_HZ) / max(features.share(0, EEG_HZ), 1e-12)


def _faint_eyes(features: ComponentFeatures) -> Kind | None:
    """The kind "eye drift": the small drifts and flutter of closed eyes, which only their map gives away.

    A frontal source can look the same, so this kind is rejected, but not removed with the eyes.
    """
    slow = _slow_share(features)
    if slow < FAINT_SLOW_SHARE or features.peak * np.abs(features.weights).max() < FAINT_PEAK_UV:
        return None
    fit = max(eye_fits(features.channels, features.mixing))
    if len(features.channels) < _FAINT_CHANNELS or fit < FAINT_FIT:
        return None
    facts = f"{slow:.0%} of its power up to {EEG_HZ:g} Hz is below {SLOW_HZ:g} Hz"
    return Kind("eye drift", f"Dipoles in the two eyes explain {fit:.0%} of its map, and {facts}.")


def eye_fits(channels: tuple[Channel, ...], weights: Floats) -> tuple[float, float]:
    """The share of a map that both eyes explain by turning up or down, and by turning sideways."""
    placed, bases = _eye_bases(channels)
    if not bases:
        return 0.0, 0.0
    target = unit(weights[placed] - weights[placed].mean())
    vertical, sideways = (float(np.sum((target @ basis) ** 2)) for basis in bases)
    return vertical, sideways


@lru_cache(maxsize=4)
def _eye_bases(channels: tuple[Channel, ...]) -> tuple[list[int], list[Floats]]:
    """The channels with positions, and orthonormal bases of the eyes' vertical and sideways maps, if they see those."""
    placed, places_m = positions_m(channels)
    if len(placed) < _FIT_CHANNELS or not near_eyes(anatomy().directions(places_m)).any():
        return placed, []
    offsets_m = [places_m - anatomy().scalp.centre_m - np.multiply(_EYE_M, (side, 1, 1)) for side in (-1, 1)]
    field = np.sum([own / np.linalg.norm(own, axis=1, keepdims=True) ** _FALL_OFF for own in offsets_m], axis=0)
    field -= field.mean(axis=0)
    return placed, [np.linalg.qr(own)[0] for own in (field[:, 1:], field[:, :1])]


def _clear_eyes(features: ComponentFeatures, min_fit: float) -> Kind | None:
    slow = _slow_share(features)
    peak_uv = features.peak * float(np.abs(features.weights).max())
    if slow < STEPPING_SLOW_SHARE or peak_uv < STEPPING_PEAK_UV:
        return None
    if (slow < DRIFTING_SLOW_SHARE or peak_uv < DRIFTING_PEAK_UV) and features.step_ratio < MIN_STEP_RATIO:
        return None
    facts = f"it reaches {peak_uv:.0f} µV, and {slow:.0%} of its power up to {EEG_HZ:g} Hz is below {SLOW_HZ:g} Hz"
    brief = features.peak_ratio > BLINK_PEAK_RATIO
    placed = positions_m(features.channels)[0]
    found = _by_map(features, facts, brief, min_fit) if len(placed) >= 4 else _by_shape(features, facts, peak_uv)
    if found is None and features.references.eyes:
        likeness, name = max((features.correlation(signal), name) for name, signal in features.references.eyes.items())
        if likeness > MIN_EOG_CORRELATION:
            return Kind("blink" if brief else "eye movement", f"It follows {name} (r = {likeness:.2f}), {facts}.")
    return found


def ocular_shape(channels: tuple[Channel, ...], weights: Floats, min_fit: float) -> tuple[str, bool] | None:
    """For a map that the eyes could make: where it is strongest, and whether it is that of a look to the side."""
    placed, places_m = positions_m(channels)
    directions = anatomy().directions(places_m)
    near = near_eyes(directions)
    if near.all() or not near.any():
        return None
    values = weights[placed] - np.median(weights[placed][~near])
    top = int(np.argmax(np.abs(values)))
    values = values / (values[top] or 1)
    sideways = _is_sideways(values, directions)
    if sideways or (near[top] and _is_frontal(values, directions, top)):
        return channels[placed[top]].name, sideways
    # One noisy or missing electrode upsets the rules above, but hardly a fit to all of them.
    vertical_fit, sideways_fit = eye_fits(channels, weights)
    if max(vertical_fit, sideways_fit) >= min_fit:
        return channels[placed[np.argmax(np.abs(values) * near)]].name, sideways_fit > vertical_fit
    return None


def _by_map(features: ComponentFeatures, facts: str, brief: bool, min_fit: float) -> Kind | None:
    shape = ocular_shape(features.channels, features.mixing, min_fit if features.step_ratio >= MIN_STEP_RATIO else inf)
    if shape is None:
        return None
    name, sideways = shape
    references = features.references
    own = references.horizontal if sideways else references.vertical
    likeness = max(map(features.correlation, [own, *references.eyes.values()]))
    if likeness < MIN_CORRELATION:
        return None
    facts = f"it follows the eyes' activity (r = {likeness:.2f}), {facts}"
    if sideways:
        return Kind("eye movement", f"Its sign is opposite beside the two eyes, {facts}.")
    if brief:
        peaks = f"with peaks of {features.peak_ratio:.0f} times its usual spread"
        return Kind("blink", f"It is strongest at {name} {peaks}, {facts}.")
    return Kind("eye movement", f"It is strongest at {name} and fades away from the eyes, {facts}.")


def _is_sideways(values: Floats, directions: Floats) -> bool:
    """Whether a map is opposite beside the two eyes, about as strong there as anywhere, and weak behind the ears."""
    left, right = beside_eyes(directions)
    if not (left.any() and right.any()):
        return False
    sides = values[left].mean(), values[right].mean()
    behind = [values[(directions[:, 1] < -0.3) & (sign * directions[:, 0] > 0.4)] for sign in (-1, 1)]
    across = abs(sides[0] - sides[1])
    across_behind = abs(behind[0].mean() - behind[1].mean()) if all(map(len, behind)) else 0
    return bool(sides[0] * sides[1] < -0.08 and across > 0.9 and across_behind < 0.45 * across)


def _is_frontal(values: Floats, directions: Floats, top: int) -> bool:
    near, x = near_eyes(directions), directions[:, 0]
    focus = np.sqrt(np.mean(values[near] ** 2) / max(float(np.mean(values[~near] ** 2)), 1e-12))
    # One noisy frontal electrode is no eye: the eyes reach the other side of the forehead too.
    far_side = values[near & (x * x[top] < 0) & (np.abs(x) > 0.1)]
    return bool(focus >= MIN_FOCUS and (far_side if len(far_side) else np.delete(values, top)).max() >= 0.3)


def _by_shape(features: ComponentFeatures, facts: str, peak_uv: float) -> Kind | None:
    """A blink told without positions: large, brief, all to one side, and on more than one channel."""
    from scipy.signal import find_peaks

    source = features.source_uv / max(float(features.source_uv.std()), 1e-12)
    skew, sizes = float(np.mean(source**3)), np.sort(np.abs(features.mixing))
    if peak_uv < UNPLACED_PEAK_UV or abs(skew) < UNPLACED_SKEW or sizes[-2] < 0.4 * sizes[-1]:
        return None
    peaks, shape = find_peaks(
        np.sign(skew) * features.source_uv, height=features.peak / 2, distance=0.3 * features.sfreq, width=1
    )
    if len(peaks) < 3 or not 0.05 <= np.median(shape["widths"]) / features.sfreq <= 0.45:
        return None
    return Kind("blink", f"It has {len(peaks)} one-sided peaks as long as a blink, {facts}.")
