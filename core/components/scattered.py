"""Blinks and saccades that ICA gave no component of their own, as happens beside strong alpha or muscle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.components.eyes import MIN_STEP_RATIO, ocular_shape
from core.components.features import ComponentFeatures, Kind, eye_contrasts
from core.components.kinds import EYE_KINDS
from core.components.refit import refit
from core.components.steps import large_step, step_ratio, steps
from core.ica.decompose import Decomposition
from core.preprocessing.filtered import FilteredSignal

MIN_STEP_UV = 35.0
HUGE_STEP_UV, HUGE_STEP_RATIO = 80.0, 3.3  # in a loud recording even large artifacts hardly stand out
MIN_SHARE = 0.15
_MIN_CORRELATION = 0.4
_TRIES = 2


def with_scattered_eyes(
    kinds: Sequence[Kind], features: Sequence[ComponentFeatures], filtered: FilteredSignal, found: Decomposition
) -> list[Kind]:
    """Up and down, then sideways: where no eye component has clear steps, the components most like the eyes' activity
    are followed to their own largest steps. One is ocular if these are clear and have the eyes' map."""
    kinds, references = list(kinds), features[0].references
    for sideways, reference in ((False, references.vertical), (True, references.horizontal)):
        eyes = [index for index, kind in enumerate(kinds) if kind.name in EYE_KINDS]
        shapes = {i: ocular_shape(features[i].channels, features[i].mixing, features[i].more_kinds) for i in eyes}
        alike = [i for i, shape in shapes.items() if shape and shape[1] == sideways]
        if reference is None or any(features[i].step_ratio >= MIN_STEP_RATIO for i in alike):
            continue
        eye_reference_uv = steps(reference, filtered.sfreq)
        if large_step(eye_reference_uv) < MIN_STEP_UV:
            continue
        filters = {i: _eye_filter(kinds[i], found.unmixing[i]) for i in eyes}
        if features[0].more_kinds:
            others = {i: own for i, own in filters.items() if i not in alike}
            if named := _from_the_scalp(features, others, sideways, filtered, found):
                kinds[named[0]] = named[1]
                continue
        likeness = np.array([own.step_correlation(eye_reference_uv) for own in features])
        for index in np.argsort(-likeness)[:_TRIES].tolist():
            if index in eyes or likeness[index] < _MIN_CORRELATION:
                break
            source = _followed(features[index], [*filters.values(), found.unmixing[index]], sideways, filtered, found)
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
    """Steps with the eyes' map."""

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
    features: Sequence[ComponentFeatures],
    others: dict[int, Floats],
    sideways: bool,
    filtered: FilteredSignal,
    found: Decomposition,
) -> tuple[int, Kind] | None:
    """The eyes' steps as the electrodes around them show them, and the component that holds most of those."""
    plus, minus = eye_contrasts(features[0].channels)[sideways]
    source = _followed(
        features[0], [*others.values(), plus / plus.sum() - minus / minus.sum()], sideways, filtered, found
    )
    if source is None:
        return None
    shares = source.shares(found)
    shares[list(others)] = 0
    index = int(np.argmax(shares))
    if shares[index] < MIN_SHARE:
        return None
    return index, Kind("eye movement", source.sentence(shares[index]), source.own_filter)


def _followed(
    features: ComponentFeatures, filters: list[Floats], sideways: bool, filtered: FilteredSignal, found: Decomposition
) -> _Source | None:
    """The last of `filters` is the one in question."""
    fit = refit(filtered, found.rows, np.array(filters), rough=True)
    own_map, steps_uv = fit.own_maps[:, -1], fit.steps_uv[-1]
    shape = ocular_shape(features.channels, own_map, features.more_kinds)
    size_uv, ratio = large_step(steps_uv) * np.abs(own_map - own_map.mean()).max(), step_ratio(steps_uv)
    least_ratio = MIN_STEP_RATIO if size_uv < HUGE_STEP_UV else HUGE_STEP_RATIO
    if shape is None or shape[1] != sideways or size_uv < MIN_STEP_UV or ratio < least_ratio:
        return None
    where = "opposite beside the two eyes" if sideways else f"strongest at {shape[0]}"
    return _Source(own_map, fit.unmixing[-1], where, size_uv, ratio)
