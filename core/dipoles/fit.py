"""One equivalent dipole for each scalp map, and a symmetric pair where that is clearly better."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from core.base.arrays import Floats, unit
from core.base.progress import Progress, part, silent
from core.dipoles.regions import region_name
from core.dipoles.search import MIRROR, SourceModel, full_search, line_search, on_grid, refine
from core.head.anatomy import anatomy
from core.head.frame import HeadFrame
from core.head.models import make_head
from core.parameters.stages import DipoleParameters
from core.recording.model import Recording, positions_m

# A dipole has six parameters and the mean takes a seventh, so fewer electrodes would fit any map.
MIN_ELECTRODES = 8
# When a symmetric pair is shown in place of one dipole. These were set by judgement.
MIN_PAIR_ELECTRODES = 19
PAIR_MIN_SCORE = 90.0  # % of the map
PAIR_MIN_GAIN = 5.0  # points of score over the single dipole
PAIR_MAX_RESIDUAL_SHARE = 1 / 3  # of the single dipole's residual variance
PAIR_MIN_OFFSET_M = 0.015  # of each from the midline
PAIR_MIN_BALANCE = 0.4  # the weaker moment over the stronger
_GRID_SLACK = 0.05  # of residual variance: what refining may gain over the grid


@dataclass(frozen=True, eq=False)
class Dipole:
    """The current dipole that best explains a component's map.

    Attributes
    ----------
    position_mm : array of shape (3,)
        In MNE's head frame of the recording's electrodes: x right, y to the nose, z up.
    centred_m : array of shape (3,)
        The same place from the centre of the head, with the scalp stretched to a sphere.
    moment : array of shape (3,)
        Its direction, and the strength that explains the map scaled to unit norm.
    residual_variance : float
        The share of the map that it leaves unexplained, from 0 to 1.
    model_map : array of shape (electrodes,)
        The part of that scaled map that it explains.
    region_m : array of shape (3, 3)
        The half-axes of the 95% confidence region, as columns.
    """

    position_mm: Floats
    centred_m: Floats
    moment: Floats
    residual_variance: float
    model_map: Floats
    region_m: Floats

    @property
    def score(self) -> float:
        """The share of the map that is explained, from 0 to 100. For one of a pair, by both together."""
        return min(max(100 * (1 - self.residual_variance), 0.0), 100.0)

    @property
    def mni_mm(self) -> Floats:
        """Its MNI coordinates in mm. They are approximate, since the head is the template's and not the person's."""
        return anatomy().to_mni_mm(self.centred_m)

    @property
    def region(self) -> str:
        """Hemisphere and lobe, such as `left occipital`."""
        return region_name(self.mni_mm)


class DipoleFit(NamedTuple):
    single: Dipole | None = None  # None when too few channels have positions
    pair: tuple[Dipole, ...] = ()  # a left and a right one, where two are clearly better


def fit_components(
    recording: Recording, rows: tuple[int, ...], maps: Floats, parameters: DipoleParameters, progress: Progress
) -> list[DipoleFit]:
    """The dipoles of each column of `maps`, which has a weight for each of these `rows` of the recording."""
    placed, places_m = positions_m(tuple(recording.channels[row] for row in rows))
    if len(placed) < MIN_ELECTRODES or not maps.size:
        return [DipoleFit()] * maps.shape[1]
    maps, head, frame = maps[placed], parameters.head, recording.frame
    singles = fit_dipoles(maps, places_m, head, parameters.solver, frame, part(progress, 0, 0.5))
    if parameters.max_dipoles == 1:
        return [DipoleFit(single) for single in singles]
    return list(map(DipoleFit, singles, fit_pairs(maps, singles, places_m, head, frame, part(progress, 0.5, 1))))


def fit_dipoles(
    maps: Floats,
    places_m: Floats,
    head: str = "sphere",
    solver: str = "full",
    frame: HeadFrame | None = None,
    progress: Progress = silent,
) -> list[Dipole]:
    """Fit each column of `maps`, shape (electrodes, maps), for electrodes on the template head."""
    model, targets = SourceModel(make_head(head, places_m, frame)), as_targets(maps)
    found_m, by_line = np.zeros((len(targets), 3)), np.zeros(len(targets), dtype=bool)
    if solver == "line":
        points_m, by_line = line_search(model, targets, places_m)
        if by_line.any():
            starts_m = np.array([points_m[by_line]] * len(anatomy().brain))
            found_m[by_line] = refine(model, targets[by_line], starts_m, progress)
    if not by_line.all():
        found_m[~by_line] = full_search(model, targets[~by_line], progress)
    return [dipoles[0] for dipoles in _describe(model, found_m, targets, frame)]


def fit_pairs(
    maps: Floats,
    singles: list[Dipole],
    places_m: Floats,
    head: str = "sphere",
    frame: HeadFrame | None = None,
    progress: Progress = silent,
) -> list[tuple[Dipole, ...]]:
    """For each map its left and right dipole, or nothing where two are not clearly better than one."""
    pairs: list[tuple[Dipole, ...]] = [()] * len(singles)
    wanted = [index for index, single in enumerate(singles) if single.score < 100 - PAIR_MIN_GAIN]
    if not wanted or len(places_m) < MIN_PAIR_ELECTRODES:
        return pairs
    model, targets = SourceModel(make_head(head, places_m, frame), paired=True), as_targets(maps[:, wanted])
    allowed = np.minimum(
        1 - PAIR_MIN_SCORE / 100, [PAIR_MAX_RESIDUAL_SHARE * singles[i].residual_variance for i in wanted]
    )
    hopeful = 1 - on_grid(model, targets).max(axis=0) <= allowed + _GRID_SLACK
    if not hopeful.any():
        return pairs
    wanted, targets = list(compress(wanted, hopeful)), targets[hopeful]
    found_m = full_search(model, targets, progress)
    found_m[:, 0] = -np.abs(found_m[:, 0])
    for index, pair in zip(wanted, _describe(model, found_m, targets, frame), strict=True):
        weaker, stronger = sorted(float(np.linalg.norm(dipole.moment)) for dipole in pair)
        left, single = pair[0], singles[index]
        if (
            left.score >= max(PAIR_MIN_SCORE, single.score + PAIR_MIN_GAIN)
            and left.residual_variance <= PAIR_MAX_RESIDUAL_SHARE * single.residual_variance
            and -left.centred_m[0] >= PAIR_MIN_OFFSET_M
            and weaker >= PAIR_MIN_BALANCE * stronger
        ):
            pairs[index] = pair
    return pairs


def as_targets(maps: Floats) -> Floats:
    """The columns of `maps` as mean-free rows of unit norm."""
    return unit((maps - maps.mean(axis=0)).T.astype(np.float64))


def _describe(
    model: SourceModel, points_m: Floats, targets: Floats, frame: HeadFrame | None
) -> list[tuple[Dipole, ...]]:
    moments, maps = model.explain(points_m, targets)
    # A map that is the same at every electrode has nothing that a dipole could explain.
    residuals = np.where(targets.any(axis=1), np.sum((targets - maps) ** 2, axis=1), 1.0)
    regions_m = _confidence_regions_m(model, points_m, maps, residuals, moments.shape[1])
    sides = [np.ones(3), MIRROR][: 1 + model.paired]
    centred_m = [model.place(points_m * side) for side in sides]
    places_mm = [1000 * (frame or HeadFrame.template()).from_sphere(placed_m) for placed_m in centred_m]
    return [
        tuple(
            Dipole(
                places_mm[k][i],
                centred_m[k][i],
                moments[i, 3 * k : 3 * k + 3],
                float(residuals[i]),
                maps[i],
                regions_m[i] * side[:, None],
            )
            for k, side in enumerate(sides)
        )
        for i in range(len(points_m))
    ]


def _confidence_regions_m(
    model: SourceModel, points_m: Floats, maps: Floats, residuals: Floats, moments: int
) -> Floats:
    """The half-axes of each 95% region, from the linearised fit. The misfit is taken for independent noise."""
    probe_m = 1e-5
    free = replace(model, confined=False)
    moved_m = (model.place(points_m)[:, None] + probe_m * np.eye(3)).reshape(-1, 3)
    change = (free.explain(moved_m, np.repeat(maps, 3, axis=0))[1].reshape(len(maps), 3, -1) - maps[:, None]) / probe_m
    stiffness, axes = np.linalg.eigh(change @ change.transpose(0, 2, 1))
    freedom = max(1, maps.shape[1] - 4 - moments)
    reach = _misfit_allowed(freedom) * residuals
    return np.asarray(axes * np.minimum(np.sqrt(reach[:, None] / np.maximum(stiffness, 1e-9)), 0.06)[:, None])


def _misfit_allowed(freedom: int) -> float:
    """The share by which the misfit grows at the rim of the 95% region: 3 F(3, freedom) / freedom.

    That ratio is the squared tangent of an angle whose density goes with sin² · cos^(freedom − 1).
    """
    edges = np.linspace(0, np.pi / 2, 4001)
    middles = (edges[:-1] + edges[1:]) / 2
    below = np.cumsum(np.sin(middles) ** 2 * np.cos(middles) ** (freedom - 1))
    return float(np.tan(np.interp(0.95 * below[-1], below, edges[1:])) ** 2)
