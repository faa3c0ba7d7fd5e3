"""The paper's three histograms over the analysed recordings of a project."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats, Ints
from core.eye_state.paper.features import min_good_channels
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
    """A person counts with their worst recording, since the paper's rules must hold for each."""
    by_person = defaultdict(list)
    for number, summary in summaries.items():
        by_person[entries[number].person].append(summary)
    if not by_person:
        return []
    people, cap = len(by_person), max(summary.channels for summary in summaries.values())
    good = [min(s.good_channels for s in own) for own in by_person.values()]
    enough = sum(all(s.good_channels >= min_good_channels(s.channels) for s in own) for own in by_person.values())
    shared_once = {summary.decomposition_id: summary for summary in summaries.values()}.values()
    scores = np.array([score for summary in shared_once for score in summary.scores])
    kept = np.array([min(sum(s.accepted) for s in own) for own in by_person.values()])
    over = (
        f"{np.mean(scores > score_threshold):.0%} of {len(scores)} score over {score_threshold:g}"
        if len(scores)
        else "no dipoles"
    )

    def histogram(
        title: str, counted: str, measure: str, values: Floats | Ints, edges: Floats, threshold: float, finding: str
    ) -> Histogram:
        return Histogram(title, counted, measure, edges, np.histogram(values, edges)[0], threshold, finding)

    return [
        histogram(
            "Good channels",
            "People",
            "Good channels in the person's worst recording",
            np.array(good),
            np.arange(cap + 2) - 0.5,
            min_good_channels(cap) - 0.5,
            f"{enough} of {people} people have {min_good_channels(cap)} or more of {cap}, as the paper asks",
        ),
        histogram(
            "Dipole scores", "Components", "Dipole score (%)", scores, np.linspace(0, 100, 41), score_threshold, over
        ),
        histogram(
            "Kept components",
            "People",
            "Accepted components in the person's worst recording",
            kept,
            np.arange(kept.max() + 2) - 0.5,
            0.5,
            f"{np.sum(kept > 0)} of {people} people keep at least one",
        ),
    ]
