"""From features to the log-odds of closed eyes."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Floats
from core.eye_state.best.features import CONDITIONS, FeatureRows, layout
from core.eye_state.best.regression import scores
from core.eye_state.personal import Wander
from core.learning.model_file import ModelFile

SLOPE_TERMS = len(CONDITIONS) + 1
_FULL_S = 60.0


@dataclass(frozen=True, eq=False)
class Readout:
    """A linear score, with weights that are a sum over the conditions, times a slope that makes it honest odds."""

    centre: Floats
    weights: Floats  # (conditions, features and a bias)
    slope: Floats  # its logarithm's change with each condition, and with the logarithm of the duration

    def inputs(self, rows: FeatureRows) -> Floats:
        """A feature that was not measured stands at its mean, where it says nothing."""
        inputs = np.ones((len(rows), len(self.centre) + 1), dtype=np.float32)
        np.subtract(rows.features, self.centre, out=inputs[:, :-1])
        return np.nan_to_num(inputs, copy=False)

    def slopes(self, rows: FeatureRows) -> Floats:
        return np.asarray(np.exp(slope_terms(rows) @ self.slope))

    def log_odds(self, rows: FeatureRows) -> Floats:
        return np.asarray(scores(self.inputs(rows), rows.conditions, self.weights) * self.slopes(rows))

    def terms(self, rows: FeatureRows) -> Floats:
        """Each feature's part in the log-odds, and last the bias's."""
        return np.asarray(self.inputs(rows) * (rows.conditions @ self.weights) * self.slopes(rows)[:, None])

    def adapted(self, wander: Wander, opened: FeatureRows, closed: FeatureRows) -> "Readout":
        """The mean of this and a person's own discriminant, with zero midway between their states."""
        rows = FeatureRows.joined([opened, closed])
        usable = ~np.isnan(rows.features.sum(axis=0))
        low, high = (self.inputs(part)[:, :-1].mean(axis=0) * usable for part in (opened, closed))
        general = np.mean((rows.conditions @ self.weights) * self.slopes(rows)[:, None], axis=0)[:-1]
        weights = np.zeros_like(self.weights)
        weights[0, :-1] = (general * usable + wander.discriminant(high - low, usable)) / 2
        return replace(self, centre=self.centre + (low + high) / 2, weights=weights, slope=np.zeros(SLOPE_TERMS))

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        return {f"{prefix}.{name}": array.astype(np.float32) for name, array in vars(self).items()}

    @classmethod
    def from_file(cls, file: ModelFile, prefix: str) -> "Readout":
        shapes = {"centre": [layout().size], "weights": [len(CONDITIONS), layout().size + 1], "slope": [SLOPE_TERMS]}
        return cls(*(file.array(f"{prefix}.{name}", *shape) for name, shape in shapes.items()))


def slope_terms(rows: FeatureRows) -> Floats:
    return np.column_stack([rows.conditions, np.log(np.minimum(rows.duration_s, _FULL_S) / _FULL_S)])
