"""The accepted components of all people, grouped by the positions of their dipoles and by nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.base.arrays import Floats, unit
from core.base.errors import DipolarError
from core.base.wording import plural
from core.dipoles.regions import region_name
from core.head.anatomy import anatomy
from core.recording.model import Channel
from core.study.centres import distances_mm, find_centres
from core.study.people import Curve, mean_curve, pooled, shared_length
from core.study.spectra import WHOLE, AcceptedComponent, Spectra, decibels

# Set by judgement, as those of `centres` are.
REACH_MM = 30.0  # a dipole further from every centre is an outlier
MIN_PEOPLE_SHARE = 0.2  # a group of fewer of the people is no cluster
SPARSE_CHANNELS = 28  # with fewer, places are only a rough guide; a cap of 32 with a few bad channels has more


@dataclass(frozen=True, eq=False)
class Member:
    """A component of one decomposition. `density` has its spectrum in µV²/Hz for each label, and for "all"."""

    person: str
    files: tuple[Path | None, ...]  # the recordings that share it
    component: AcceptedComponent
    mni_mm: Floats
    template_mm: Floats  # where the brain view draws it
    map_channels: tuple[Channel, ...]
    density: Mapping[str, Floats]

    def __repr__(self) -> str:
        return f"<Member: IC {self.component.index} of {self.person}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class Cluster:
    """Components of several people at one place. Each person weighs the same in its centre, kind, map and spectra."""

    number: int
    members: tuple[Member, ...]
    mni_mm: Floats
    template_mm: Floats
    spread_mm: float  # the members' root mean square distance from the centre
    kind: str  # the commonest
    map_channels: tuple[Channel, ...]
    mean_map: Floats
    spectra: Mapping[str, Curve]  # by label, or for "all" where there are no labels

    def __repr__(self) -> str:
        return f"<Cluster {self.name}: {self.people} people>"

    @property
    def region(self) -> str:
        return region_name(self.mni_mm)

    @property
    def name(self) -> str:
        return f"{self.number}, {self.region} {self.kind}"

    @property
    def people(self) -> int:
        return len({member.person for member in self.members})

    def levels_db(self, label: str) -> dict[str, Floats]:
        """The spectrum of each person who has a member with this label."""
        return _levels_db(self.members, label)


@dataclass(frozen=True, eq=False, kw_only=True)
class Clustering:
    """What `cluster_components` returns.

    Attributes
    ----------
    clusters : tuple of Cluster
        From the back of the head to the front. Each has a `number`, its centre `mni_mm`, `region`, `kind`, the count
        of its `people`, a `mean_map` over its `map_channels`, `spectra` by label, and `members`. A member has its
        `person`, `files`, `component` and `mni_mm`.
    people : int
        How many the study has.
    outliers : tuple of Member
        The components that are over 30 mm from every centre, or in a group of too few people.
    surplus : tuple of Member
        Those that lie in a cluster in which another component of their decomposition is nearer to the centre.
    notes : tuple of str
        Why something could not be clustered, and whether the caps are too sparse to trust the places.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.cluster_components([])
    <Clustering: 0 clusters of 0 people>
    """

    clusters: tuple[Cluster, ...] = ()
    people: int
    outliers: tuple[Member, ...] = ()
    surplus: tuple[Member, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Clustering: {plural(len(self.clusters), 'cluster')} of {self.people} people>"

    @property
    def summary(self) -> str:
        """How many components went where, in a sentence."""
        members = sum(len(cluster.members) for cluster in self.clusters)
        total = members + len(self.outliers) + len(self.surplus)
        return (
            f"Of {plural(total, 'accepted component')} with a dipole, {members} are in "
            f"{plural(len(self.clusters), 'cluster')}, {len(self.outliers)} are outliers, and {len(self.surplus)} "
            "are left out because their recording has another component nearer to that centre."
        )


def cluster_components(study: Iterable[Spectra], count: int | None = None) -> Clustering:
    """Group the accepted components of all people by the positions of their dipoles.

    Spectra and labels play no part, so what is tested on a cluster did not shape it. The same components give the
    same clusters, in any order. A decomposition has one member in a cluster at most: the nearest to its centre.

    Parameters
    ----------
    study : iterable of Spectra
        From `collect_spectra`. Recordings of one person with the same decomposition share their members.
    count : int, optional
        The most clusters to find. Without it, as many as the median decomposition has accepted dipoles. Centres
        within 20 mm are joined, and a cluster needs two people and a fifth of all.

    Returns
    -------
    Clustering
        With the `clusters` and the `outliers`. Without dipoles from two people, it has no cluster and a note.

    Raises
    ------
    DipolarError
        If `count` is under 1.

    Examples
    --------
    >>> import dipolar
    >>> for seed in (1, 2, 3):
    ...     dipolar.simulate(seed=seed, channels=19, duration_s=20, bad_channels=0).save(f"s{seed}.edf")
    >>> clustering = dipolar.cluster_components(dipolar.collect_spectra("."))
    >>> clustering.clusters[0].kind, clustering.clusters[0].people
    ('alpha', 3)
    """
    if count is not None and count < 1:
        raise DipolarError(f"the number of clusters must be 1 or more, not {count}")
    sharing = defaultdict[tuple[str, str], list[Spectra]](list)
    for spectra in study:
        sharing[spectra.person, spectra.decomposition_id].append(spectra)
    people = len({person for person, _ in sharing})
    groups = list(filter(None, (_candidates(sharing[key]) for key in sorted(sharing))))
    decompositions = Counter(group[0].person for group in groups)
    notes = []
    if lacking := people - len(decompositions):
        notes.append(f"{lacking} of {people} people have no accepted component with a dipole.")
    candidates = [member for group in groups for member in group]
    if len(decompositions) < 2:
        notes.append("Clusters need accepted components with dipoles from two people or more.")
        return Clustering(people=people, outliers=tuple(candidates), notes=tuple(notes))

    points_mm = np.array([member.mni_mm for member in candidates])
    weights = np.array([1 / decompositions[member.person] for member in candidates])
    usual_count = int(np.ceil(np.median([len(group) for group in groups])))
    centres_mm = find_centres(points_mm, weights, count or usual_count)
    found, surplus = [], []
    for members, others in _assigned(groups, centres_mm):
        if len({member.person for member in members}) >= max(2, MIN_PEOPLE_SHARE * len(decompositions)):
            found.append(members)
            surplus += others
    found.sort(key=lambda members: float(_shares(members) @ [member.mni_mm[1] for member in members]))
    placed = {*surplus, *(member for members in found for member in members)}
    clusters = tuple(_cluster(number, members) for number, members in enumerate(found, start=1))
    return Clustering(
        clusters=clusters,
        people=people,
        outliers=tuple(member for member in candidates if member not in placed),
        surplus=tuple(surplus),
        notes=(*notes, *_sparse_cap_notes(clusters)),
    )


def _sparse_cap_notes(clusters: Sequence[Cluster]) -> list[str]:
    members = [member for cluster in clusters for member in cluster.members]
    people = {member.person for member in members}
    sparse = {own.person for own in members if sum(c.has_position for c in own.map_channels) < SPARSE_CHANNELS}
    if not sparse:
        return []
    notes = [
        f"{len(sparse)} of the {len(people)} people in clusters have under {SPARSE_CHANNELS} good channels with "
        "positions. So few place a dipole poorly, and the error can be the same in everyone: take a cluster's region "
        "as a rough guide, however many people share it."
    ]
    if any("cerebellum" in cluster.region for cluster in clusters):
        notes.append("A cluster in the cerebellum may well be an occipital source that was placed too low.")
    return notes


def _candidates(recordings: Sequence[Spectra]) -> list[Member]:
    """The components with a dipole that all the recordings of one decomposition accept."""
    rows = [{own.index: row for row, own in enumerate(spectra.components)} for spectra in recordings]
    first = recordings[0]
    members = []
    for component in first.components:
        if component.centred_m is None or not all(component.index in own for own in rows):
            continue
        parts = defaultdict[str, list[tuple[float, Floats]]](list)
        for spectra, own in zip(recordings, rows, strict=True):
            for label, condition in {WHOLE: spectra.whole, **spectra.by_label}.items():
                parts[label].append((condition.seconds, condition.components[own[component.index]]))
        members.append(
            Member(
                first.person,
                tuple(spectra.path for spectra in recordings),
                component,
                anatomy().to_mni_mm(component.centred_m),
                1000 * anatomy().to_template(component.centred_m),
                first.map_channels,
                {label: pooled(own) for label, own in parts.items()},
            )
        )
    return members


def _assigned(groups: Sequence[Sequence[Member]], centres_mm: Floats) -> list[tuple[list[Member], list[Member]]]:
    """For each centre, the nearest component of each decomposition, and the others that are within reach."""
    found: list[tuple[list[Member], list[Member]]] = [([], []) for _ in centres_mm]
    for group in groups:
        away_mm = distances_mm(np.array([member.mni_mm for member in group]), centres_mm)
        taken = set[int]()
        for row in np.argsort(away_mm.min(axis=1), kind="stable"):
            centre = int(np.argmin(away_mm[row]))
            if away_mm[row, centre] <= REACH_MM:
                nearest, others = found[centre]
                (others if centre in taken else nearest).append(group[row])
                taken.add(centre)
    return found


def _shares(members: Sequence[Member]) -> Floats:
    """The members' weights. They sum to one, and each person's to the same."""
    counts = Counter(member.person for member in members)
    return np.array([1 / counts[member.person] / len(counts) for member in members])


def _cluster(number: int, members: Sequence[Member]) -> Cluster:
    shares = _shares(members)
    points_mm = np.array([member.mni_mm for member in members])
    centre_mm = shares @ points_mm
    votes = defaultdict[str, float](float)
    for member, share in zip(members, shares, strict=True):
        votes[member.component.kind] += share
    labels = sorted({label for member in members for label in member.density} - {WHOLE}) or [WHOLE]
    channels, mean_map = _mean_map(members, shares)
    return Cluster(
        number=number,
        members=tuple(members),
        mni_mm=centre_mm,
        template_mm=shares @ np.array([member.template_mm for member in members]),
        spread_mm=float(np.sqrt(shares @ np.sum((points_mm - centre_mm) ** 2, axis=1))),
        kind=max(sorted(votes), key=lambda kind: round(votes[kind], 9)),
        map_channels=channels,
        mean_map=mean_map,
        spectra={label: mean_curve(list(_levels_db(members, label).values())) for label in labels},
    )


def _levels_db(members: Sequence[Member], label: str) -> dict[str, Floats]:
    own = defaultdict[str, list[Floats]](list)
    for member in members:
        if label in member.density:
            own[member.person].append(decibels(member.density[label]))
    return {person: shared_length(levels).mean(axis=0) for person, levels in own.items()}


def _mean_map(members: Sequence[Member], shares: Floats) -> tuple[tuple[Channel, ...], Floats]:
    """The mean map over the channels that most members have. ICA leaves signs open, so they are first aligned."""
    channels = {own.name: own for member in members for own in member.map_channels if own.has_position}
    columns = {name: column for column, name in enumerate(channels)}
    maps, present = np.zeros((len(members), len(channels))), np.zeros((len(members), len(channels)))
    for row, member in enumerate(members):
        placed = [index for index, channel in enumerate(member.map_channels) if channel.has_position]
        own = [columns[member.map_channels[index].name] for index in placed]
        weights = member.component.weights[placed]
        maps[row, own] = unit(weights - weights.mean()) * np.sqrt(len(own))
        present[row, own] = 1
    common = np.linalg.svd(maps * np.sqrt(shares)[:, None], full_matrices=False).Vh[0]
    common *= np.sign(common[np.argmax(np.abs(common))])
    coverage = shares @ present
    signs = np.where(maps @ common < 0, -1, 1)
    mean = (shares * signs) @ maps / coverage
    usual = coverage >= coverage.max() / 2
    return tuple(channel for channel, kept in zip(channels.values(), usual, strict=True) if kept), mean[usual]
