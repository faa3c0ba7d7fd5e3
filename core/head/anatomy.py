"""The fsaverage template, and how it maps to the spherical head.

Two frames share their axes (x right, y to the nose, z up). The *head frame* is MNE's. The *sphere frame*
has its origin at the centre of the scalp, and is stretched along each ray so that the scalp is a sphere.
"""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
from safetensors.numpy import load_file

from core.base.arrays import Bools, Floats, Ints, unit
from core.base.files import ASSETS

HEAD_RADIUS_M = 0.092  # the scalp of the spherical head: the outermost of its four shells
SKULL_ROWS = 46  # of the table of the inner skull's radii: steps of 4° from the vertex down
SKULL_COLUMNS = 91  # and around from the left ear


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """An axis-aligned ellipsoid."""

    centre_m: Floats
    radii_m: Floats

    def excess(self, points_m: Floats) -> Floats:
        """The paper's d(r): negative inside, zero on the surface."""
        return np.asarray(np.sum(((points_m - self.centre_m) / self.radii_m) ** 2, axis=-1) - 1)


def scalp_scale(scalp: Ellipsoid, directions: Floats) -> Floats:
    """The scalp's radius over the sphere's in each unit direction, shape (..., 1)."""
    inverse_radius = np.linalg.norm(directions / scalp.radii_m, axis=-1, keepdims=True)
    return np.asarray(1 / (HEAD_RADIUS_M * np.maximum(inverse_radius, 1e-9)))


@dataclass(frozen=True)
class Anatomy:
    scalp: Ellipsoid  # head frame
    brain: tuple[Ellipsoid, ...]  # sphere frame
    head_to_mni: Floats  # 4 × 4, in metres

    def brain_excess(self, points_m: Floats) -> Floats:
        """Zero or less for sphere-frame points inside at least one of the brain's ellipsoids."""
        return np.asarray(np.min([ellipsoid.excess(points_m) for ellipsoid in self.brain], axis=0))

    def directions(self, positions_m: Floats) -> Floats:
        """Unit vectors from the centre of the head to head-frame positions."""
        return unit(positions_m - self.scalp.centre_m)

    def to_template(self, points_m: Floats) -> Floats:
        """Where sphere-frame points lie in the template head, for drawing them with its cortex."""
        return self.scalp.centre_m + points_m * scalp_scale(self.scalp, unit(points_m))

    def to_mni_mm(self, points_m: Floats) -> Floats:
        """Sphere-frame points in the MNI space of fsaverage."""
        return self.head_to_mni_mm(self.to_template(points_m))

    def head_to_mni_mm(self, points_m: Floats) -> Floats:
        return 1000 * (points_m @ self.head_to_mni[:3, :3].T + self.head_to_mni[:3, 3])


def near_eyes(directions: Floats) -> Bools:
    """Which directions lie near the eyes: from F7 over Fp1 and AF3 to F8. The limits were set by judgement."""
    return (directions[:, 1] > 0.4) & (directions[:, 2] < 0.15 + 0.35 * directions[:, 1])


@cache
def anatomy() -> Anatomy:
    shapes = json.loads((ASSETS / "mesh" / "ellipsoids.json").read_text(encoding="utf-8"))
    scalp, *brain = (
        Ellipsoid(np.array(shape["centre_m"]), np.array(shape["radii_m"]))
        for shape in (shapes["scalp"], *shapes["brain"])
    )
    return Anatomy(scalp, tuple(brain), np.array(shapes["head_to_mni"]))


@cache
def cortex() -> tuple[Floats, Ints]:
    """The template's cortex: vertices in metres in the head frame, and triangles."""
    mesh = load_file(ASSETS / "mesh" / "cortex.safetensors")
    return mesh["vertices_m"], mesh["faces"].astype(np.int64)


def confine(points_m: Floats) -> Floats:
    """Sphere-frame points, with those beyond the skull moved back along their rays. The ellipsoids reach beyond it."""
    reach_m = np.maximum(np.linalg.norm(points_m, axis=1), 1e-9)
    down = np.arccos(np.clip(points_m[:, 2] / reach_m, -1, 1)) / np.pi * (SKULL_ROWS - 1)
    around = (np.arctan2(points_m[:, 1], points_m[:, 0]) / np.pi + 1) / 2 * (SKULL_COLUMNS - 1)
    row, column = np.minimum(down.astype(int), SKULL_ROWS - 2), np.minimum(around.astype(int), SKULL_COLUMNS - 2)
    table, across = _limits_m(), around - column
    upper, lower = (table[r, column] * (1 - across) + table[r, column + 1] * across for r in (row, row + 1))
    return np.asarray(points_m * np.minimum(1, (upper + (lower - upper) * (down - row)) / reach_m)[:, None])


@cache
def _limits_m() -> Floats:
    return np.asarray(load_file(ASSETS / "heads" / "skull.safetensors")["limits_m"], dtype=np.float64)
