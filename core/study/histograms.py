"""The paper's three histograms over the analysed recordings of a project."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.analysis.paper_features import min_good_channels
from core.base.arrays import Floats, Ints
from core.project.entries import Entry
from core.study.summary import Summary


@dataclass(frozen=True, eq=False)
class Histogram:
    title: str
    counted: str
    measure: str
    edges: Floats
    counts: Ints
    threshold: float
    finding: str


def histograms(
    entries: Mapping[int, Entry], summaries: Mapping[int, Summary], score_threshold: float
) -> list[Histogram]:
    """The three histograms. A person counts with their worst recording, since the paper's rules must hold for each."""
    by_person = defaultdict(list)
    for number, summary in summaries.items():
        by_person[entries[number].person].append(summary)
    if not by_person:
        return []
    people = list(by_person.values())
    return [_good_channels(people), _scores(summaries.values(), score_threshold), _kept_components(people)]


def _good_channels(people: Sequence[Sequence[Summary]]) -> Histogram:
    cap = max(summary.channels for own in people for summary in own)
    needed = min_good_channels(cap)
    good = [min(summary.good_channels for summary in own) for own in people]
    enough = sum(all(map(_has_enough_channels, own)) for own in people)
    edges = np.arange(cap + 2) - 0.5
    return Histogram(
        title="Good channels",
        counted="People",
        measure="Good channels in the person's worst recording",
        edges=edges,
        counts=np.histogram(good, edges)[0],
        threshold=needed - 0.5,
        finding=f"{enough} of {len(people)} people have {needed} or more of {cap}, as the model “paper” asks",
    )


def _has_enough_channels(summary: Summary) -> bool:
    return summary.good_channels >= min_good_channels(summary.channels)


def _scores(summaries: Iterable[Summary], threshold: float) -> Histogram:
    """The histogram of dipole scores, in which a shared decomposition counts once."""
    by_decomposition = {summary.decomposition_id: summary.scores for summary in summaries}
    scores = np.array([score for own in by_decomposition.values() for score in own])
    finding = "no dipoles"
    if len(scores):
        finding = f"{np.mean(scores > threshold):.0%} of {len(scores)} score over {threshold:g}"
    edges = np.linspace(0, 100, 41)
    return Histogram(
        title="Dipole scores",
        counted="Components",
        measure="Dipole score (%)",
        edges=edges,
        counts=np.histogram(scores, edges)[0],
        threshold=threshold,
        finding=finding,
    )


def _kept_components(people: Sequence[Sequence[Summary]]) -> Histogram:
    kept = np.array([min(sum(summary.accepted) for summary in own) for own in people])
    edges = np.arange(kept.max() + 2) - 0.5
    return Histogram(
        title="Kept components",
        counted="People",
        measure="Accepted components in the person's worst recording",
        edges=edges,
        counts=np.histogram(kept, edges)[0],
        threshold=0.5,
        finding=f"{np.sum(kept > 0)} of {len(people)} people keep at least one",
    )
