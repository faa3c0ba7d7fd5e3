"""The read-out of format 1: one set of weights, and a slope that is linear in its terms."""

from dataclasses import replace
from typing import Self

import numpy as np

from core.base.arrays import Floats
from core.eye_state.best_1.features import layout
from core.eye_state.personal import Wander
from core.eye_state.readout import FeatureRows, Readout, slope_terms
from core.learning.model_file import ModelFile

_MIN_SLOPE = 0.02  # as in release 0.1: a model that learned nothing says "not sure", and is never turned upside down


class Best1Readout(Readout):
    """A read-out whose `slope` holds that for a full minute, its change with log duration, and that without eyes."""

    def slopes(self, rows: FeatureRows) -> Floats:
        without_eyes = np.isnan(rows.features).any(axis=1).astype(float)
        return np.asarray(np.maximum(np.column_stack([slope_terms(rows), without_eyes]) @ self.slope, _MIN_SLOPE))

    def adapted(self, wander: Wander, opened: FeatureRows, closed: FeatureRows) -> Readout:
        """As `Readout.adapted`, but format 1 mixes in the general weights without their slope."""
        one = np.array([1.0, 0.0, 0.0])
        return replace(Readout.adapted(replace(self, slope=one), wander, opened, closed), slope=one)

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        weights, bias = np.split(self.weights[0].astype(np.float32), [-1])
        return super().to_arrays(prefix) | {f"{prefix}.weights": weights, f"{prefix}.bias": bias}

    @classmethod
    def from_file(cls, file: ModelFile, prefix: str) -> Self:
        centre, weights = (file.array(f"{prefix}.{name}", layout().size) for name in ("centre", "weights"))
        return cls(centre, np.append(weights, file.array(f"{prefix}.bias", 1))[None], file.array(f"{prefix}.slope", 3))
