"""A study's measures, maps and clusters, cut down to what the window shows."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from core.base.arrays import Floats, unit
from core.base.wording import people
from core.display.scene import Arrow, Scene
from core.display.topomap import head_map
from core.study.bands import TOTAL_HZ
from core.study.clusters import Cluster, Clustering, Member
from core.study.compare import LabelComparison
from core.study.overview import Overview
from core.study.people import Curve
from core.study.spectra import BOTH

EFFECT_HEADINGS = ("Where", "Band", "People", "Difference (dB)", "dz", "Corrected p")
_CHOSEN_SIZE = 2.0  # of a member of the chosen cluster, in usual dots
_OTHER_SIZE = 1.2  # of any other member


def shown_part(curve: Curve) -> tuple[Floats, Floats, Floats, Floats]:
    """A curve's frequencies within the measured range, and its mean and interval there."""
    shown = (curve.frequencies_hz >= TOTAL_HZ[0]) & (curve.frequencies_hz <= TOTAL_HZ[1])
    return curve.frequencies_hz[shown], curve.mean_db[shown], curve.low_db[shown], curve.high_db[shown]


def measure_lines(overview: Overview) -> tuple[list[str], list[list[str]]]:
    """Headings, and for each measure the median and the quartiles under each label."""
    headings = ["Measure", *(f"{label}, {people(overview.people[label])}" for label in overview.labels)]
    lines = []
    for own in overview.distributions:
        sides = [(BOTH, None)] * len(overview.labels) if BOTH in own.values else overview.people.items()
        lines.append([own.title, *(own.quartiles(*side) for side in sides)])
    return headings, lines


def effect_lines(comparison: LabelComparison) -> list[tuple[str, ...]]:
    """The lines under `EFFECT_HEADINGS`, the significant first. A large effect of two people means little."""
    effects = sorted(comparison.effects, key=lambda own: (not own.significant, -own.people, -abs(own.effect_size or 0)))
    return [(*own.cells[:5], own.cells[6]) for own in effects]


def cluster_image(cluster: Cluster) -> Floats | None:
    return head_map(cluster.map_channels).image(cluster.mean_map)


def difference_images(comparison: LabelComparison) -> tuple[dict[str, Floats | None], float]:
    """A topomap of the difference in each band, and the difference in dB at which their common scale ends."""
    maps_db, layout = comparison.difference_db, head_map(comparison.channels)
    limit_db = float(np.ceil(max((np.abs(values).max() for values in maps_db.values()), default=1))) or 1.0
    return {band: layout.signed_image(values, limit_db) for band, values in maps_db.items()}, limit_db


def member_recording(member: Member, numbers: Mapping[Path, int]) -> int | None:
    """The number of the first of a member's recordings that the project still lists."""
    return next((numbers[file] for file in member.files if file and file in numbers), None)


def cluster_scene(clustering: Clustering, numbers: Mapping[Path, int], chosen: Cluster | None) -> Scene:
    """The brain's scene of a study's clusters, each in its colour. The members of the `chosen` one are larger."""
    arrows = []
    for group, cluster in enumerate(clustering.clusters):
        for member in cluster.members:
            number, component = member_recording(member, numbers), member.component
            if number is None or component.moment is None:
                continue
            arrow = Arrow(
                component.index,
                member.template_mm,
                unit(component.moment),
                True,
                number,
                name=f"Cluster {cluster.number}, {member.person}, IC {component.index}",
                kind=component.kind,
                group=group,
                is_dot=True,
                size=_CHOSEN_SIZE if cluster is chosen else _OTHER_SIZE,
            )
            arrows.append(arrow)
    return Scene(tuple(arrows), of_study=True, groups=tuple(cluster.name for cluster in clustering.clusters))
