"""Dipoles in three slices through the template's cortex, in millimetres of MNI space."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from core.base.arrays import Floats, unit
from core.dipoles.fit import Dipole
from core.display.scene import convex_outline
from core.head.anatomy import HEAD_RADIUS_M, anatomy, cortex
from core.head.splines import spread_directions


@dataclass(frozen=True)
class Plane:
    """An anatomical plane. `normal`, `across` and `up` are axes of MNI space, and `ends` names its two sides."""

    name: str
    normal: int
    across: int
    up: int
    ends: tuple[str, str]

    def flat(self, points_mm: Floats) -> Floats:
        return points_mm[..., [self.across, self.up]]


PLANES = (
    Plane("sagittal", 0, 1, 2, ("back", "front")),
    Plane("coronal", 1, 0, 2, ("left", "right")),
    Plane("axial", 2, 0, 1, ("left", "right")),
)


@dataclass(frozen=True, eq=False)
class SliceDipole:
    """A dipole in a slice. `direction` is shorter than one as far as it points out of the plane."""

    place_mm: Floats
    direction: Floats
    region_mm: Floats  # the shadow of its 95% confidence region


@dataclass(frozen=True, eq=False)
class Slice:
    """One slice of the template: `loops_mm` where it cuts the cortex, and the outlines of scalp and cortex."""

    plane: Plane
    level_mm: float
    loops_mm: list[Floats]
    scalp_mm: Floats
    cortex_mm: Floats
    marks: list[SliceDipole]

    @property
    def title(self) -> str:
        return f"{'xyz'[self.plane.normal]} = {round(self.level_mm)} mm"


def slices_through(dipoles: Sequence[Dipole]) -> list[Slice]:
    """The sagittal, coronal and axial slice through a dipole, or through the right one of a pair."""
    centre_mm = dipoles[-1].mni_mm
    slices = []
    for plane in PLANES:
        level_mm = float(centre_mm[plane.normal])
        shown = dipoles[-1:] if plane.normal == 0 else dipoles
        marks = [_mark(dipole, plane) for dipole in shown]
        slices.append(Slice(plane, level_mm, cut_cortex_mm(plane, level_mm), *_shadows_mm(plane), marks))
    return slices


def cut_cortex_mm(plane: Plane, level_mm: float) -> list[Floats]:
    """The closed lines in which a plane cuts the cortex."""
    vertices_mm, (lowest_mm, highest_mm) = _cortex_mm(), _face_extents_mm(plane.normal)
    faces = cortex()[1][(lowest_mm <= level_mm) & (highest_mm > level_mm)]
    heights_mm = vertices_mm[:, plane.normal] - level_mm
    above = heights_mm[faces] > 0
    ends, ends_above = np.roll(faces, -1, axis=1), np.roll(above, -1, axis=1)
    # Each cut triangle has one edge that rises through the plane and one that falls, and in its neighbour that rises.
    rises, falls = ~above & ends_above, above & ~ends_above
    low, high = faces[rises], ends[rises]
    shares = heights_mm[low] / (heights_mm[low] - heights_mm[high])
    points_mm = plane.flat(vertices_mm[low] + shares[:, None] * (vertices_mm[high] - vertices_mm[low]))
    rising_in = {edge: face for face, edge in enumerate(zip(low.tolist(), high.tolist(), strict=True))}
    falling = zip(ends[falls].tolist(), faces[falls].tolist(), strict=True)
    following = {face: rising_in[edge] for face, edge in enumerate(falling)}
    loops_mm = []
    while following:
        loop = [next(iter(following))]
        while loop[-1] in following:
            loop.append(following.pop(loop[-1]))
        loops_mm.append(points_mm[loop])
    return loops_mm


def _mark(dipole: Dipole, plane: Plane) -> SliceDipole:
    direction = unit(anatomy().head_to_mni[:3, :3] @ dipole.moment)
    region_mm = anatomy().to_mni_mm(dipole.centred_m + spread_directions(300) @ dipole.region_m.T)
    return SliceDipole(plane.flat(dipole.mni_mm), plane.flat(direction), convex_outline(plane.flat(region_mm)))


@cache
def _cortex_mm() -> Floats:
    return anatomy().head_to_mni_mm(cortex()[0])


@cache
def _face_extents_mm(axis: int) -> tuple[Floats, Floats]:
    corners_mm = _cortex_mm()[:, axis][cortex()[1].T]
    return corners_mm.min(axis=0), corners_mm.max(axis=0)


@cache
def _shadows_mm(plane: Plane) -> tuple[Floats, Floats]:
    scalp_mm = anatomy().to_mni_mm(HEAD_RADIUS_M * spread_directions(4000))
    return convex_outline(plane.flat(scalp_mm)), convex_outline(plane.flat(_cortex_mm()))
