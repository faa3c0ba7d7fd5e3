"""The shape of the head that a recording's electrodes lie on."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats, unit
from core.head.anatomy import Ellipsoid, anatomy, scalp_scale

_MIN_SHAPE_POINTS = 16  # fewer electrodes get a sphere and no ellipsoid; set by judgement
# When positions are the template's own sites, in whatever unit, origin and axes. These were set by judgement.
_TOLERANCE_M = 0.001  # lets through tables in whole millimetres; other heads and caps lie several millimetres off
_FEW = 8  # fewer electrodes of any cap can be laid close to their sites,
_TOLERANCE_OF_FEW_M = 0.00015  # so those must agree to the sites' own precision
_MIN_SHARE = 0.8  # of the electrodes must lie on their sites,
_MIN_MATCHES = 4  # and at least this many


@dataclass(frozen=True)
class HeadFrame:
    """An ellipsoid in MNE's head frame. It maps to the sphere frame by a stretch along each ray from its centre."""

    centre_m: tuple[float, ...]
    radii_m: tuple[float, ...]

    @classmethod
    def template(cls) -> "HeadFrame":
        return cls(tuple(anatomy().scalp.centre_m), tuple(anatomy().scalp.radii_m))

    @classmethod
    def around(cls, electrodes_m: Floats) -> "HeadFrame":
        centre_m, radius_m = fit_sphere(electrodes_m)
        shape = np.ones(3)
        if len(electrodes_m) >= _MIN_SHAPE_POINTS:
            squares = ((electrodes_m - centre_m) / radius_m) ** 2
            shape = np.clip(np.linalg.lstsq(squares, np.ones(len(squares)))[0], 0.7, 1.4) ** -0.5
        return cls(tuple(centre_m.tolist()), tuple((radius_m * shape).tolist()))

    def scaled(self, factor: float) -> "HeadFrame":
        return HeadFrame(tuple(factor * x for x in self.centre_m), tuple(factor * x for x in self.radii_m))

    def from_sphere(self, points_m: Floats) -> Floats:
        return np.asarray(self.centre_m + points_m * self._stretch(points_m))

    def to_sphere(self, points_m: Floats) -> Floats:
        offsets_m = points_m - np.array(self.centre_m)
        return np.asarray(offsets_m / self._stretch(offsets_m))

    def to_template(self, points_m: Floats) -> Floats:
        return anatomy().to_template(self.to_sphere(points_m))

    def from_template(self, points_m: Floats) -> Floats:
        return self.from_sphere(HeadFrame.template().to_sphere(points_m))

    def _stretch(self, offsets_m: Floats) -> Floats:
        return scalp_scale(Ellipsoid(np.array(self.centre_m), np.array(self.radii_m)), unit(offsets_m))


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """Centre and radius by least squares. Points in one plane, as on a headband, get a centre in that plane."""
    middle = points.mean(axis=0)
    size = max(float(np.abs(points - middle).max()), 1e-12)
    offsets = (points - middle) / size
    terms = np.column_stack([2 * offsets, np.ones(len(points))])
    centre = middle + size * np.linalg.lstsq(terms, np.sum(offsets**2, axis=1), rcond=0.03)[0][:3]
    return centre, float(np.linalg.norm(points - centre, axis=1).mean())


@dataclass(frozen=True, eq=False)
class TemplateMatch:
    places_m: Floats  # on the template head
    m_per_unit: float  # what one unit of the given places is on the template head


def match_template(places: Floats, sites_m: Floats) -> TemplateMatch | None:
    """`places` moved, turned and scaled onto `sites_m`, row by row. None unless nearly all then lie on their sites."""
    tolerance_m = _TOLERANCE_OF_FEW_M if len(places) < _FEW else _TOLERANCE_M
    kept = np.ones(len(places), dtype=bool)
    while kept.sum() >= max(_MIN_MATCHES, _MIN_SHARE * len(places)):
        if not np.ptp(places[kept], axis=0).any():
            return None
        match = _superimpose(places, sites_m, np.flatnonzero(kept).tolist())
        misfits_m = np.linalg.norm(match.places_m - sites_m, axis=1) * kept
        if misfits_m.max() < tolerance_m:
            # The sites themselves, so that a file's rounding changes no result.
            return TemplateMatch(np.where(kept[:, None], sites_m, match.places_m), match.m_per_unit)
        kept[np.argmax(misfits_m)] = False
    return None


def _superimpose(places: Floats, sites_m: Floats, rows: list[int]) -> TemplateMatch:
    """The Procrustes fit of `rows`, applied to all. It may mirror, as a file with left-handed axes needs."""
    offsets = places - places[rows].mean(axis=0)
    middle_m = sites_m[rows].mean(axis=0)
    left, strengths, right = np.linalg.svd(offsets[rows].T @ (sites_m[rows] - middle_m))
    m_per_unit = float(strengths.sum() / np.sum(offsets[rows] ** 2))
    return TemplateMatch(middle_m + m_per_unit * offsets @ left @ right, m_per_unit)
