"""Head models: the potential that a current dipole gives at the electrodes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core.arrays import Floats
from core.dipoles.anatomy import HEAD_RADIUS_M, anatomy

CONDUCTIVITY_S_PER_M = 0.33


class Head(Protocol):
    def lead_field(self, points_m: Floats) -> Floats:
        """Volts per A·m for dipoles at sphere-frame points (n, 3), shape (n, electrodes, 3)."""


@dataclass(frozen=True, eq=False)
class InfiniteMedium:
    """One conductor without bounds: V = p·(e − r) / (4πσ|e − r|³)."""

    electrodes_m: Floats

    def lead_field(self, points_m: Floats) -> Floats:
        offset = self.electrodes_m - points_m[:, None, :]
        squared = np.einsum("ned,ned->ne", offset, offset)
        return np.asarray(offset / (4 * np.pi * CONDUCTIVITY_S_PER_M * squared**1.5)[..., None])


def make_head(name: str, positions_m: Floats) -> Head:
    """The model `name` for electrodes given in the head frame, which are moved onto the sphere."""
    models = {"infinite": InfiniteMedium}
    return models[name](HEAD_RADIUS_M * anatomy().directions(positions_m))
