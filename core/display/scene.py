"""What the brain view draws, in millimetres in the template head."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Floats, unit
from core.checks.planting import Planting
from core.dipoles.regions import region_name
from core.head.anatomy import HEAD_RADIUS_M, anatomy, cortex
from core.head.splines import spread_directions
from core.recording.model import positions_m
from core.study.summary import Summary

# What is drawn across and up in each flat view, as rows of a matrix.
PROJECTIONS = {
    "Top": np.array([[1.0, 0, 0], [0, 1, 0]]),
    "Side": np.array([[0.0, 1, 0], [0, 0, 1]]),
    "Back": np.array([[1.0, 0, 0], [0, 0, 1]]),
}
_REJECTED_SCALE = 0.6  # of an accepted dipole's size; set by judgement


@dataclass(frozen=True, eq=False)
class Arrow:
    """A dipole as the brain draws it. `recording` is a number in the project, or None for the open recording.

    With a `group`, which indexes `Scene.groups`, it takes that group's colour in place of its verdict's.
    """

    index: int
    position_mm: Floats
    direction: Floats
    accepted: bool
    recording: int | None = None
    region_mm: Floats | None = None  # the half-axes of its confidence region, as columns
    name: str = ""
    kind: str = ""
    score: float | None = None
    group: int | None = None
    is_dot: bool = False  # drawn without its direction, as one of many
    size: float = 1.0

    @property
    def wording(self) -> tuple[str, str]:
        """Two lines that name the dipole: what it is, and where it lies and how well it fits."""
        region = region_name(anatomy().head_to_mni_mm(self.position_mm / 1000))
        rejected = ", rejected" if self.group is None and not self.accepted else ""
        score = "" if self.score is None else f", score {self.score:.0f}%"
        return ": ".join(filter(None, (self.name, self.kind))) + rejected, region + score

    @property
    def scale(self) -> float:
        """The size at which it is drawn. Rejected dipoles are smaller, or they would hide the few that matter."""
        return self.size * (1.0 if self.accepted else _REJECTED_SCALE)


@dataclass(frozen=True)
class Layers:
    """What the user wants to see besides the accepted dipoles."""

    rejected: bool = False
    electrodes: bool = False
    shells: bool = True
    numbers: bool = False
    selection: bool = True


@dataclass(frozen=True, eq=False)
class Scene:
    arrows: tuple[Arrow, ...] = ()
    electrodes_mm: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    of_study: bool = False
    planted_mm: tuple[Floats, ...] = ()  # where a dipole was planted, and where it was found
    groups: tuple[str, ...] = ()  # their names in the legend
    has_shells: bool = False
    has_numbers: bool = False

    @cached_property
    def places_mm(self) -> Floats:
        return np.array([arrow.position_mm for arrow in self.arrows]).reshape(-1, 3)

    def arrows_of(self, selected: int | None) -> list[Arrow]:
        """The selected component's dipole, or the two of a pair. In a study none is selected."""
        return [] if self.of_study else [arrow for arrow in self.arrows if arrow.index == selected]

    def showing(self, layers: Layers, selected: int | None) -> "Scene":
        """The scene with only these layers. The selected dipole and those of a group are never hidden."""
        chosen = self.arrows_of(selected)
        arrows = [a for a in self.arrows if layers.rejected or a.accepted or a.group is not None or a in chosen]
        return replace(
            self,
            arrows=tuple(arrows),
            electrodes_mm=self.electrodes_mm if layers.electrodes else np.zeros((0, 3)),
            has_shells=layers.shells,
            has_numbers=layers.numbers and not self.of_study,
        )


def _to_mm(centred_m: Floats) -> Floats:
    return 1000 * anatomy().to_template(centred_m)


def recording_scene(review: Review, planting: Planting | None = None) -> Scene:
    arrows = tuple(
        Arrow(
            c.index,
            _to_mm(dipole.centred_m),
            unit(dipole.moment),
            review.accepted(c.index),
            region_mm=1000 * dipole.region_m,
            name=c.name,
            kind=c.kind,
            score=dipole.score,
        )
        for c in review.analysis.components
        for dipole in c.shown_dipoles
    )
    directions = anatomy().directions(positions_m(review.analysis.good_channels)[1])
    planted_m = [planting.centred_m] if planting else []
    if planting and planting.found and planting.component.dipole:
        planted_m.append(planting.component.dipole.centred_m)
    return Scene(arrows, _to_mm(HEAD_RADIUS_M * directions), planted_mm=tuple(map(_to_mm, planted_m)))


def study_scene(summaries: Iterable[tuple[int, Summary]], names: Mapping[int, str] | None = None) -> Scene:
    """The accepted dipoles of all recordings, in an order that does not depend on which analysis ended first."""
    arrows, drawn = [], set[str]()
    for number, summary in sorted(summaries, key=lambda pair: pair[0]):
        if summary.centred_m and summary.decomposition_id not in drawn:  # recordings may share one
            drawn.add(summary.decomposition_id)
            places_mm, directions = _to_mm(np.array(summary.centred_m)), unit(np.array(summary.moments))
            for i in np.flatnonzero(summary.accepted).tolist():
                name, score = f"{names[number]}, IC {i}" if names else f"IC {i}", summary.scores[i]
                arrows.append(Arrow(i, places_mm[i], directions[i], True, number, name=name, score=score, is_dot=True))
    return Scene(tuple(arrows), of_study=True)


def frames_along(directions: Floats) -> Floats:
    """For each unit direction, a rotation whose first column it is."""
    across = unit(np.cross(directions, np.eye(3)[np.argmin(np.abs(directions), axis=1)]))
    return np.stack([directions, across, np.cross(directions, across)], axis=2)


def centre_mm() -> Floats:
    return 1000 * anatomy().scalp.centre_m


@cache
def middle_mm() -> Floats:
    """The middle of the cortex, which lies higher than the centre of the head."""
    return np.asarray(500 * (cortex()[0].min(axis=0) + cortex()[0].max(axis=0)), dtype=float)


def shells_mm(directions: Floats) -> list[Floats]:
    """The surface of each ellipsoid in which dipoles are sought: a point for each point of the unit sphere."""
    return [_to_mm(ellipsoid.centre_m + ellipsoid.radii_m * directions) for ellipsoid in anatomy().brain]


@cache
def cortex_outline_mm(view: str) -> Floats:
    """The cortex's shadow in one of `PROJECTIONS`, about the centre of the head."""
    flat = (1000 * cortex()[0] - centre_mm()) @ PROJECTIONS[view].T
    sector = ((np.arctan2(flat[:, 1], flat[:, 0]) + np.pi) / (2 * np.pi) * 90).astype(int) % 90
    farthest_first = np.argsort(-np.linalg.norm(flat, axis=1))
    _, firsts = np.unique(sector[farthest_first], return_index=True)
    return np.asarray(flat[farthest_first[firsts]])


@cache
def shell_outlines_mm(view: str) -> list[Floats]:
    """Each ellipsoid's shadow in one of `PROJECTIONS`, about the centre of the head."""
    return [convex_outline((shell - centre_mm()) @ PROJECTIONS[view].T) for shell in shells_mm(spread_directions(8000))]


def convex_outline(points: Floats) -> Floats:
    """The convex outline of `points` (n, 2): the farthest of them in each of 90 directions."""
    turn = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    return np.asarray(points[np.argmax(np.column_stack([np.cos(turn), np.sin(turn)]) @ points.T, axis=1)])


def region_outline_mm(arrow: Arrow, view: str) -> Floats:
    """The shadow of a dipole's confidence region, about the centre of the head."""
    surface_mm = spread_directions(2000) @ (np.eye(3) if arrow.region_mm is None else arrow.region_mm).T
    return convex_outline((arrow.position_mm - centre_mm() + surface_mm) @ PROJECTIONS[view].T)


def nearest(points: Floats, target: tuple[float, float], within: float) -> int | None:
    """The row of `points` (n, 2) nearest to a click, if it is near enough."""
    distance = np.linalg.norm(points.reshape(-1, 2) - target, axis=1)
    return int(np.argmin(distance)) if len(distance) and distance.min() <= within else None
