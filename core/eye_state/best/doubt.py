"""How far to trust an answer: reasons for doubt, and how often the model was right on such data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.base.arrays import Floats, robust_std
from core.eye_state.best.features import feature_index, picks_for
from core.eye_state.best.fit import feature_statistics
from core.eye_state.input import ModelInput
from core.eye_state.readout import FeatureRows
from core.eye_state.scalp import is_posterior
from core.learning.model import ModelFile
from core.preprocessing.usability import usability

# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
SIZES_UV = (0.3, 250.0)  # the median channel's robust standard deviation lies within these in EEG
MAX_DISTANCE = 2.6  # in standard deviations, from the training spectra
_MIN_LIKENESS = 0.3  # the median correlation of a channel with the one that is most like it
_DENSE = 8  # channels; fewer lie too far apart for that test

CARD_KEY = "track_record"
# Set by judgement, to part the shipped model's test data into kinds. They are in the keys of its table.
_FULL_CAP = 15  # channels or more make a full cap
_HEADBAND = 5  # channels or fewer make a headband
_SHORT_S = 20  # a recording under this length is short


@dataclass(frozen=True, eq=False)
class TrainingSpectra:
    """The mean and spread of the spectra that a model was trained on."""

    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, rows: FeatureRows) -> "TrainingSpectra":
        return cls(*(values[_is_spectrum()] for values in feature_statistics(rows)))

    def distance(self, rows: FeatureRows) -> Floats:
        """How far each row's spectrum is from those: the root mean square of its standard scores."""
        standard = (rows.features[:, _is_spectrum()] - self.centre) / self.spread
        return np.asarray(np.sqrt(np.nanmean(standard**2, axis=1)))

    def to_arrays(self) -> dict[str, Floats]:
        return {f"usual.{name}": array for name, array in vars(self).items()}

    @classmethod
    def from_file(cls, file: ModelFile) -> "TrainingSpectra":
        return cls(*(file.array(f"usual.{name}", int(_is_spectrum().sum())) for name in ("centre", "spread")))


def _is_spectrum() -> np.ndarray:
    return np.asarray(feature_index().block == "spectrum")


def find_doubt(given: ModelInput, distance: float) -> str | None:
    """The first reason for doubt that applies, as a sentence."""
    scalp = given.scalp
    data_uv = scalp.data_uv[picks_for(scalp.directions)][:, scalp.valid]
    data_uv = data_uv - data_uv.mean(axis=0)
    size_uv = float(np.median(robust_std(data_uv)))
    if all("same" in own.faults for own in given.preprocessed.quality if own.row in given.rows):
        return f"This is no EEG: {usability(given.preprocessed, {}).reason}."
    if not SIZES_UV[0] < size_uv < SIZES_UV[1]:
        return f"The channels differ by about {size_uv:.3g} µV, which EEG does not. Check the unit and the electrodes."
    if given.empty_bands.middle:
        return "A filter has cut into the band from 7.5 to 18 Hz, where alpha is told from its background."
    if given.are_bad:
        return "Too few of its channels are good, so bad ones were read."
    likeness = _likeness(data_uv)
    if len(data_uv) >= _DENSE and likeness < _MIN_LIKENESS:
        return f"Neighbouring channels share almost nothing (r = {likeness:.2f}), as is so of noise and not of EEG."
    if distance > MAX_DISTANCE:
        return f"Its spectrum is unlike any that the model was trained on: {distance:.1f} standard deviations off."
    return None


def _likeness(data_uv: Floats) -> float:
    scaled = data_uv / (np.linalg.norm(data_uv, axis=1, keepdims=True) + 1e-12)
    return float(np.median(np.max(scaled @ scaled.T - np.eye(len(scaled)), axis=1)))


def kind_of_data(directions: Floats, duration_s: float) -> str:
    """The words for a cap and a length, which key the table. `directions` are of the channels that are read."""
    if len(directions) >= _FULL_CAP:
        cap = f"{_FULL_CAP} or more channels"
    elif len(directions) > _HEADBAND:
        cap = f"{_HEADBAND + 1} to {_FULL_CAP - 1} channels"
    else:
        cap = f"up to {_HEADBAND} channels"
    back = "" if is_posterior(directions).any() else ", none at the back,"
    length = "under" if duration_s < _SHORT_S else "at least"
    return f"{cap}{back} and {length} {_SHORT_S} s"


def describe_record(card: Mapping[str, Any], kind: str) -> str:
    """A sentence on the model's accuracy with this kind of data; empty if its card does not say."""
    try:
        own = card[CARD_KEY][kind]
        where = "another laboratory" if own["laboratories"] == 1 else f"{own['laboratories']} other laboratories"
        how = ", cut down to that from larger ones; a real headset is noisier" if own["cut_down"] else ""
        tested = f"{own['accuracy']:.0%} of {own['recordings']} recordings from {where}"
        return f"With {kind}, the model was right on {tested}{how}."
    except (KeyError, TypeError, ValueError):
        return ""
