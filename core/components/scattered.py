"""Blinks and saccades that ICA gave no component of their own, as happens beside strong alpha or muscle."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.base.arrays import Bools, Floats
from core.components.eyes import MIN_STEP_RATIO, ocular_shape
from core.components.features import ComponentFeatures, Kind, eye_contrasts
from core.components.kinds import EYE_KINDS
from core.components.refit import refit
from core.components.steps import large_step, step_ratio, steps
from core.ica.decompose import Decomposition
from core.parameters.stages import KindParameters
from core.preprocessing.filtered import FilteredSignal
from core.recording.model import Channel

# These were set by judgement, on saccades planted in real recordings: `python -m benchmarks.cleaning`.
MIN_STEP_UV = 35.0  # smaller steps at the eyes are not followed up
HUGE_STEP_UV = 80.0  # in a loud recording even large artifacts hardly stand out, so steps of this size
HUGE_STEP_RATIO = 3.3  # need be only this many times the usual one
MIN_SHARE = 0.15  # of the eye source, for a component that holds it to be named after it
_MIN_CORRELATION = 0.4  # of a component's steps with those at the eyes, for it to be followed up
_TRIES = 2  # components that are followed up, for each direction


def with_scattered_eyes(
    kinds: Sequence[Kind],
    features: Sequence[ComponentFeatures],
    filtered: FilteredSignal,
    found: Decomposition,
    rules: KindParameters,
) -> list[Kind]:
    """The `kinds`, with "eye movement" for a component that holds much of a scattered eye source.

    Up and down, then sideways: where no eye component has clear steps, the electrodes around the eyes, or else the
    components most like those, are followed to their largest steps. These must be clear and have the eyes' map.
    """
    kinds, references, channels = list(kinds), features[0].references, features[0].channels
    for sideways, reference in ((False, references.vertical), (True, references.horizontal)):
        eyes = [index for index, kind in enumerate(kinds) if kind.name in EYE_KINDS]
        shapes = {i: ocular_shape(channels, features[i].mixing, rules.min_eye_fit) for i in eyes}
        alike = [i for i, shape in shapes.items() if shape and shape[1] == sideways]
        if reference is None or any(features[i].step_ratio >= MIN_STEP_RATIO for i in alike):
            continue
        eye_reference_uv = steps(reference, filtered.sfreq)
        if large_step(eye_reference_uv) < MIN_STEP_UV:
            continue
        filters = {i: _eye_filter(kinds[i], found.unmixing[i]) for i in eyes}
        follow = partial(_followed, channels, sideways, filtered, found, rules.min_eye_fit)
        if "scalp" in rules.scattered_eyes_from:
            others = {i: own for i, own in filters.items() if i not in alike}
            if named := _from_the_scalp(eye_contrasts(channels)[sideways], others, follow, found):
                kinds[named[0]] = named[1]
                continue
        likeness = np.array([own.step_correlation(eye_reference_uv) for own in features])
        for index in np.argsort(-likeness)[:_TRIES].tolist() if "components" in rules.scattered_eyes_from else ():
            if index in eyes or likeness[index] < _MIN_CORRELATION:
                break
            source = follow([*filters.values(), found.unmixing[index]])
            if source is None:
                continue
            share = source.shares(found)[index]
            if share >= MIN_SHARE:
                kinds[index] = Kind("eye movement", source.sentence(share))
                break
    return kinds


def _eye_filter(kind: Kind, own_filter: Floats) -> Floats:
    return own_filter if kind.eye_filter is None else kind.eye_filter


@dataclass(frozen=True, eq=False)
class _Source:
    """A source with clear steps and the eyes' map."""

    own_map: Floats
    own_filter: Floats
    where: str
    size_uv: float
    ratio: float

    def shares(self, found: Decomposition) -> Floats:
        """How much of it each component holds."""
        weights = self.own_map - self.own_map.mean()
        return np.asarray((weights @ found.mixing) * (found.unmixing @ self.own_map) / (weights @ weights))

    def sentence(self, share: float) -> str:
        size = f"reach {self.size_uv:.0f} µV, {self.ratio:.1f} times the usual step"
        return f"It holds {min(share, 1):.0%} of sudden steps that are {self.where} and {size}."


def _from_the_scalp(
    contrast: tuple[Bools, Bools],
    others: dict[int, Floats],
    follow: Callable[[list[Floats]], _Source | None],
    found: Decomposition,
) -> tuple[int, Kind] | None:
    """The eyes' steps as the electrodes around them show them, and the component that holds most of those."""
    plus, minus = contrast
    source = follow([*others.values(), plus / plus.sum() - minus / minus.sum()])
    if source is None:
        return None
    shares = source.shares(found)
    shares[list(others)] = 0
    index = int(np.argmax(shares))
    if shares[index] < MIN_SHARE:
        return None
    return index, Kind("eye movement", source.sentence(shares[index]), source.own_filter)


def _followed(
    channels: tuple[Channel, ...],
    sideways: bool,
    filtered: FilteredSignal,
    found: Decomposition,
    min_fit: float,
    filters: list[Floats],
) -> _Source | None:
    """The source that the last of `filters` leads to, if it has clear steps and the eyes' map."""
    fit = refit(filtered, found.rows, np.array(filters), rough=True)
    own_map, steps_uv = fit.own_maps[:, -1], fit.steps_uv[-1]
    shape = ocular_shape(channels, own_map, min_fit)
    size_uv, ratio = large_step(steps_uv) * np.abs(own_map - own_map.mean()).max(), step_ratio(steps_uv)
    least_ratio = MIN_STEP_RATIO if size_uv < HUGE_STEP_UV else HUGE_STEP_RATIO
    if shape is None or shape[1] != sideways or size_uv < MIN_STEP_UV or ratio < least_ratio:
        return None
    where = "opposite beside the two eyes" if sideways else f"strongest at {shape[0]}"
    return _Source(own_map, fit.unmixing[-1], where, size_uv, ratio)
