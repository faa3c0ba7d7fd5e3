"""The inside of the template's skull. Under the frontal lobes the brain's ellipsoids reach beyond it."""

from functools import cache

import numpy as np
from safetensors.numpy import load_file

from core.base.arrays import Floats
from core.base.files import ASSETS

ROWS = 46  # of the table of its radii: steps of 4° from the vertex down
COLUMNS = 91  # and around from the left ear


def table_directions() -> Floats:
    down, around = np.meshgrid(np.linspace(0, np.pi, ROWS), np.linspace(-np.pi, np.pi, COLUMNS), indexing="ij")
    return np.stack([np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)], axis=-1)


def confine(points_m: Floats) -> Floats:
    """Sphere-frame points, with those beyond the brain moved back along their rays."""
    reach_m = np.maximum(np.linalg.norm(points_m, axis=1), 1e-9)
    down = np.arccos(np.clip(points_m[:, 2] / reach_m, -1, 1)) / np.pi * (ROWS - 1)
    around = (np.arctan2(points_m[:, 1], points_m[:, 0]) / np.pi + 1) / 2 * (COLUMNS - 1)
    row, column = np.minimum(down.astype(int), ROWS - 2), np.minimum(around.astype(int), COLUMNS - 2)
    table, across = _limits_m(), around - column
    upper, lower = (table[r, column] * (1 - across) + table[r, column + 1] * across for r in (row, row + 1))
    return np.asarray(points_m * np.minimum(1, (upper + (lower - upper) * (down - row)) / reach_m)[:, None])


@cache
def _limits_m() -> Floats:
    return np.asarray(load_file(ASSETS / "heads" / "skull.safetensors")["limits_m"], dtype=np.float64)
