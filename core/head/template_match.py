"""Recognising electrode positions that are the template's own sites, in whatever unit, origin and axes."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats

# These were set by judgement.
_TOLERANCE_M = 0.001  # lets through tables in whole millimetres; other heads and caps lie several millimetres off
_FEW = 8  # fewer electrodes of any cap can be laid close to their sites,
_TOLERANCE_OF_FEW_M = 0.00015  # so those must agree to the sites' own precision
_MIN_SHARE = 0.8  # of the electrodes must lie on their sites,
_MIN_MATCHES = 4  # and at least this many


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
