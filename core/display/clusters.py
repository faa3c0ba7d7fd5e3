"""A study's clusters as the window draws them."""

from collections.abc import Mapping
from pathlib import Path

from core.base.arrays import unit
from core.display.scene import Arrow, Scene
from core.study.clusters import Cluster, Clustering, Member

_CHOSEN_SIZE = 2.0  # of a member of the chosen cluster, in usual dots
_OTHER_SIZE = 1.2  # of any other member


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
