"""From recordings to people, and from people to a mean with its interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.study.spectra import frequencies_of

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Curve:
    """The mean over `people` of a spectrum in dB, with its 95% interval. One person's has no width."""

    mean_db: Floats
    low_db: Floats
    high_db: Floats
    people: int

    def __repr__(self) -> str:
        return f"<Curve of {self.people} people>"

    @property
    def frequencies_hz(self) -> Floats:
        return frequencies_of(self.mean_db)


def shared_length(spectra: Sequence[Floats]) -> Floats:
    """The spectra stacked, as far up as the one with the lowest rate goes."""
    length = min(own.shape[-1] for own in spectra)
    return np.array([own[..., :length] for own in spectra])


def pooled(parts: Sequence[tuple[float, Floats]]) -> Floats:
    """The spectrum of several stretches together, from the seconds and the spectrum of each."""
    if len(parts) == 1:
        return parts[0][1]
    seconds, spectra = zip(*parts, strict=True)
    return np.asarray(np.average(shared_length(spectra), axis=0, weights=seconds))


def mean_curve(levels_db: Sequence[Floats]) -> Curve:
    values = shared_length(levels_db)
    mean, margin = values.mean(axis=0), margin_of_mean(values)
    return Curve(mean, mean - margin, mean + margin, len(values))


def margin_of_mean(values: Floats) -> Floats:
    """Half of Student's interval, along the first axis."""
    from scipy.special import stdtrit

    count = len(values)
    if count < 2:
        return np.zeros(values.shape[1:])
    return np.asarray(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(axis=0, ddof=1) / np.sqrt(count))
