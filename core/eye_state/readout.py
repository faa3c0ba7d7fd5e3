"""From features to the log-odds of closed eyes, for the models `best` of both formats."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Bools, Floats, Ints
from core.learning.model import ModelFile

_FULL_S = 60.0  # the length of the training recordings; a longer one earns no more confidence
# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
_AXES = 120  # the principal components of the noise that are kept
_FLOOR_SHARE = 1 / 600  # of the total variance; every direction gets it, as shrinkage
_OWN_LOG_ODDS = 8.0  # between the means of a person's two states


@dataclass(frozen=True, eq=False)
class FeatureRows:
    """The model's input, with a row for each segment. A feature that was not measured is NaN."""

    features: Floats
    conditions: Floats  # from 0 to 1: how far each row of the weights applies
    duration_s: Floats

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def pick(self, which: Bools | Ints | slice) -> "FeatureRows":
        return FeatureRows(self.features[which], self.conditions[which], self.duration_s[which])

    def __len__(self) -> int:
        return len(self.duration_s)


@dataclass(frozen=True, eq=False)
class FeatureIndex:
    """What each feature is about: its block, its band and its regions."""

    bands: tuple[str, ...]
    regions: tuple[str, ...]
    block: NDArray[np.str_]
    band: Ints  # an index into `bands`, or -1
    region_share: Floats  # (features, regions)
    from_eyes: Bools  # blinks, and the slow waves that they dominate
    low_hz: Floats | float = 0.0  # the lowest frequency that it needs

    @property
    def size(self) -> int:
        return len(self.block)


@dataclass(frozen=True, eq=False)
class WithinStateNoise:
    """The principal directions in which features change from window to window while the state does not.

    `damping` is how much of each direction a discriminant takes out, from 0 to 1.
    """

    axes: Floats
    damping: Floats

    @classmethod
    def of(cls, changes: Floats) -> "WithinStateNoise":
        """Fit to `changes`, of which each row is the difference between two windows of one segment."""
        from sklearn.utils.extmath import randomized_svd

        _, sizes, axes = randomized_svd(changes, min(_AXES, len(changes)), n_iter=3, random_state=0)
        return cls(axes, sizes**2 / (sizes**2 + _FLOOR_SHARE * np.sum(changes**2) + 1e-9))

    def discriminant(self, change: Floats, usable: Bools) -> Floats:
        """Weights for the `usable` features, from their `change` between the person's open and closed windows."""
        change = change * usable
        own = (change - self.axes.T @ (self.damping * (self.axes @ change))) * usable
        return np.asarray(own * _OWN_LOG_ODDS / max(float(own @ change), 1e-6))

    def to_arrays(self) -> dict[str, Floats]:
        return {"wander.axes": self.axes.astype(np.float16), "wander.damping": self.damping.astype(np.float32)}

    @classmethod
    def from_file(cls, file: ModelFile, features: int) -> "WithinStateNoise":
        count = len(file.arrays.get("wander.damping", ()))
        return cls(file.array("wander.axes", count, features).astype(np.float32), file.array("wander.damping", count))


@dataclass(frozen=True, eq=False)
class Readout:
    """A linear score whose weights are a sum over the conditions, times a slope that calibrates it to log-odds."""

    centre: Floats
    weights: Floats  # (conditions, features and a bias)
    slope: Floats  # its logarithm's change with each condition, and with the logarithm of the duration

    def inputs(self, rows: FeatureRows) -> Floats:
        """The centred features, and a one for the bias. A feature that was not measured stands at its mean."""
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

    def adapted(self, noise: WithinStateNoise, opened: FeatureRows, closed: FeatureRows) -> "Readout":
        """The mean of this and a person's own discriminant, with zero midway between their states."""
        rows = FeatureRows.joined([opened, closed])
        usable = ~np.isnan(rows.features.sum(axis=0))
        low, high = (self.inputs(part)[:, :-1].mean(axis=0) * usable for part in (opened, closed))
        general = np.mean((rows.conditions @ self.weights) * self.slopes(rows)[:, None], axis=0)[:-1]
        weights = np.zeros_like(self.weights)
        weights[0, :-1] = (general * usable + noise.discriminant(high - low, usable)) / 2
        return replace(self, centre=self.centre + (low + high) / 2, weights=weights, slope=np.zeros(len(self.slope)))

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        return {f"{prefix}.{name}": array.astype(np.float32) for name, array in vars(self).items()}


def scores(features: Floats, conditions: Floats, weights: Floats) -> Floats:
    """The linear score of each row. `weights` has a row for each condition."""
    return np.asarray(np.sum((features @ weights.T.astype(features.dtype)) * conditions, axis=1))


def slope_terms(rows: FeatureRows) -> Floats:
    """What a read-out's slope depends on: the conditions, and the logarithm of the duration."""
    return np.column_stack([rows.conditions, np.log(np.minimum(rows.duration_s, _FULL_S) / _FULL_S)])
