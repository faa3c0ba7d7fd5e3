"""What the brain view draws, in millimetres in the template head."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from core.arrays import Floats, unit
from core.dipoles.anatomy import HEAD_RADIUS_M, anatomy, cortex
from core.recording.model import positions_m
from core.review import Review
from core.summary import Summary

# What is drawn across and up in each flat view, as rows of a matrix.
PROJECTIONS = {
    "Top": np.array([[1.0, 0, 0], [0, 1, 0]]),
    "Side": np.array([[0.0, 1, 0], [0, 0, 1]]),
    "Back": np.array([[1.0, 0, 0], [0, 0, 1]]),
}


@dataclass(frozen=True, eq=False)
class Arrow:
    """`recording` is a number in the project, or None for the open recording."""

    index: int
    position_mm: Floats
    direction: Floats
    accepted: bool
    recording: int | None = None


@dataclass(frozen=True, eq=False)
class Scene:
    arrows: tuple[Arrow, ...] = ()
    electrodes_mm: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    of_study: bool = False


def _to_mm(centred_m: Floats) -> Floats:
    return 1000 * anatomy().to_template(centred_m)


def recording_scene(review: Review) -> Scene:
    arrows = tuple(
        Arrow(c.index, _to_mm(c.dipole.centred_m), unit(c.dipole.moment), review.accepted(c.index))
        for c in review.analysis.components
        if c.dipole
    )
    directions = anatomy().directions(positions_m(review.analysis.good_channels)[1])
    return Scene(arrows, _to_mm(HEAD_RADIUS_M * directions))


def study_scene(summaries: Iterable[tuple[int, Summary]]) -> Scene:
    """The accepted dipoles of all recordings."""
    arrows = []
    for number, summary in summaries:
        if summary.centred_m:
            places_mm, directions = _to_mm(np.array(summary.centred_m)), unit(np.array(summary.moments))
            arrows += [
                Arrow(int(i), places_mm[i], directions[i], True, number) for i in np.flatnonzero(summary.accepted)
            ]
    return Scene(tuple(arrows), of_study=True)


def centre_mm() -> Floats:
    return 1000 * anatomy().scalp.centre_m


@cache
def ellipsoid_lines_mm() -> list[list[Floats]]:
    """For each of the brain's ellipsoids, the closed lines of its wireframe."""
    return [[_to_mm(line) for line in ellipsoid.wireframe_m()] for ellipsoid in anatomy().brain]


@cache
def cortex_outline_mm(view: str) -> Floats:
    """The cortex's shadow in one of `PROJECTIONS`, about the centre of the head."""
    flat = (1000 * cortex()[0] - centre_mm()) @ PROJECTIONS[view].T
    sector = ((np.arctan2(flat[:, 1], flat[:, 0]) + np.pi) / (2 * np.pi) * 90).astype(int) % 90
    reach = np.linalg.norm(flat, axis=1)
    return np.array([flat[np.argmax(np.where(sector == k, reach, -1))] for k in np.unique(sector)])


def nearest(points: Floats, target: tuple[float, float], within: float) -> int | None:
    """The row of `points` (n, 2) nearest to a click, if it is near enough."""
    distance = np.linalg.norm(points.reshape(-1, 2) - target, axis=1)
    return int(np.argmin(distance)) if len(distance) and distance.min() <= within else None
