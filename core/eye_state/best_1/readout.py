"""A calibrated logistic regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Bools, Floats
from core.eye_state.best_1.features import layout
from core.eye_state.frames import FRAME_S
from core.eye_state.personal import Wander
from core.learning.model_file import ModelFile

_FULL_S = 60.0
_MIN_SLOPE = 0.02  # a model that learned nothing says "not sure", and is never turned upside down


@dataclass(frozen=True, eq=False)
class Best1FeatureRows:
    """Feature rows. `blind` marks those whose eye features must not be read."""

    features: Floats
    duration_s: Floats
    blind: Bools

    @classmethod
    def of(cls, rows: Sequence[tuple[Floats, int, bool]]) -> "Best1FeatureRows":
        features, frames, blind = zip(*rows, strict=True)
        return cls(np.array(features), np.array(frames) + FRAME_S - 1.0, np.array(blind))

    @classmethod
    def joined(cls, parts: Sequence["Best1FeatureRows"]) -> "Best1FeatureRows":
        return cls(*(np.concatenate([getattr(p, name) for p in parts]) for name in ("features", "duration_s", "blind")))


@dataclass(frozen=True, eq=False)
class Best1Readout:
    """Log-odds of closed = slope × (weights · (features − centre) + bias). The slope suits the row's length."""

    centre: Floats
    weights: Floats
    bias: float
    slope: Floats  # for a full minute; its change with log duration; and its change when blind

    def terms(self, rows: Best1FeatureRows) -> Floats:
        """Each feature's part in the log-odds, shape (rows, features)."""
        return np.asarray(centred(rows, self.centre) * self.weights * self.slopes(rows)[:, None])

    def log_odds(self, rows: Best1FeatureRows) -> Floats:
        return np.asarray((centred(rows, self.centre) @ self.weights + self.bias) * self.slopes(rows))

    def slopes(self, rows: Best1FeatureRows) -> Floats:
        return np.asarray(np.maximum(_conditions(rows) @ self.slope, _MIN_SLOPE))

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        named = {"centre": self.centre, "weights": self.weights, "bias": np.array([self.bias]), "slope": self.slope}
        return {f"{prefix}.{name}": array.astype(np.float32) for name, array in named.items()}

    @classmethod
    def from_file(cls, file: ModelFile, prefix: str) -> "Best1Readout":
        centre, weights = (file.array(f"{prefix}.{name}", layout().size) for name in ("centre", "weights"))
        return cls(centre, weights, float(file.array(f"{prefix}.bias", 1)[0]), file.array(f"{prefix}.slope", 3))


def centred(rows: Best1FeatureRows, centre: Floats) -> Floats:
    """A blind row's eye features stand at their mean, where they say nothing."""
    features = rows.features - centre
    features[np.ix_(rows.blind, layout().from_eyes)] = 0
    return np.asarray(features)


def adapt(general: Best1Readout, wander: Wander, opened: Best1FeatureRows, closed: Best1FeatureRows) -> Best1Readout:
    """The mean of the general read-out and the person's own discriminant, with zero midway between their states."""
    # If one stretch lacks the eyes' features, they cannot be compared with the other's.
    usable = ~(layout().from_eyes & (opened.blind.any() or closed.blind.any()))
    low, high = (centred(part, general.centre).mean(axis=0) * usable for part in (opened, closed))
    weights = (general.weights * usable + wander.discriminant(high - low, usable)) / 2
    return Best1Readout(general.centre + (low + high) / 2, weights, 0.0, np.array([1.0, 0.0, 0.0]))


def _conditions(rows: Best1FeatureRows) -> Floats:
    shortfall = np.log(np.minimum(rows.duration_s, _FULL_S) / _FULL_S)
    return np.column_stack([np.ones(len(shortfall)), shortfall, rows.blind])
