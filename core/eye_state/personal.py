"""A person's own discriminant, from a short stretch of each state."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Bools, Floats
from core.learning.model_file import ModelFile

_AXES = 120
_FLOOR_SHARE = 1 / 600  # of the total variance, given to every direction
_OWN_LOG_ODDS = 8.0  # between the person's two means


@dataclass(frozen=True, eq=False)
class Wander:
    """The main directions in which features change from window to window while the state does not.

    `damping` is how much of each direction a discriminant takes out, from 0 to 1.
    """

    axes: Floats
    damping: Floats

    @classmethod
    def of(cls, changes: Floats) -> "Wander":
        """Each row is the difference between two windows of one stretch."""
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
    def from_file(cls, file: ModelFile, features: int) -> "Wander":
        count = len(file.arrays.get("wander.damping", ()))
        return cls(file.array("wander.axes", count, features).astype(np.float32), file.array("wander.damping", count))
