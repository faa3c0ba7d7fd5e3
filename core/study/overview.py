"""A study's main measures with one value for each person and label."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.study.bands import Bands
from core.study.measures import Measures, Row
from core.study.people import Curve, mean_curve, pooled
from core.study.regions import EVERYWHERE, POSTERIOR
from core.study.spectra import WHOLE, Spectra, decibels
from core.study.table import study_rows

_TITLES = {
    "power": "{band} power (µV²)",
    "relative_power": "{band} relative power",
    "alpha_peak": "alpha peak (Hz)",
    "aperiodic_exponent": "aperiodic exponent",
    "aperiodic_offset": "aperiodic offset",
    "frontal_asymmetry": "frontal asymmetry",
    "alpha_reactivity": "alpha reactivity",
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """`values` maps a label to each person's mean over their recordings. A person without a value is not in it."""

    measure: str
    band: str
    values: Mapping[str, Mapping[str, float]]

    @property
    def title(self) -> str:
        title = _TITLES[self.measure].format(band=self.band)
        return title[:1].upper() + title[1:]


@dataclass(frozen=True, eq=False)
class Overview:
    """The alpha peak and reactivity are of the posterior channels where there are any, and the rest of all."""

    labels: tuple[str, ...]  # or "all" alone, where no recording has one
    people: Mapping[str, int]  # by label, as are the next two
    seconds: Mapping[str, float]
    spectra: Mapping[str, Curve]
    distributions: tuple[Distribution, ...]
    notes: Mapping[str, int]  # what `measure` remarked, and of how many recordings


def overview(study: Iterable[Spectra], bands: Bands | None = None) -> Overview:
    recordings, notes = list(study), defaultdict[str, int](int)
    labels = tuple(sorted({label for own in recordings for label in own.by_label}, reverse=True)) or (WHOLE,)

    def count_notes(spectra: Spectra, measures: Measures) -> None:
        for note in measures.notes:
            notes[note] += 1

    # One row for each measure of a recording's part: from the best place that it has.
    chosen: dict[tuple[str, str, str, str, str], tuple[int, float | None]] = {}
    for row in study_rows(recordings, bands, on_measured=count_notes):
        key, rank = (row.measure, row.band, row.label, row.person, row.file), _rank(row)
        if (row.label in labels or row.measure == "alpha_reactivity") and rank > chosen.get(key, (0,))[0]:
            chosen[key] = (rank, row.value)
    found = defaultdict[tuple[str, str], dict[str, dict[str, list[float]]]](dict)
    for (measure, band, label, person, _), (_, value) in chosen.items():
        by_person = found[measure, band].setdefault(label, {})
        if value is not None:
            by_person.setdefault(person, []).append(value)
    distributions = [
        Distribution(*key, {label: {p: float(np.mean(v)) for p, v in own.items()} for label, own in by_label.items()})
        for key, by_label in found.items()
    ]
    distributions.sort(key=lambda own: list(_TITLES).index(own.measure))

    parts = {label: defaultdict[str, list[tuple[float, Floats]]](list) for label in labels}
    for spectra in recordings:
        for label, condition in {WHOLE: spectra.whole, **spectra.by_label}.items():
            if label in labels:
                parts[label][spectra.person].append((condition.seconds, condition.channels.mean(axis=0)))
    return Overview(
        labels,
        {label: len(people) for label, people in parts.items()},
        {label: sum(seconds for own in people.values() for seconds, _ in own) for label, people in parts.items()},
        {label: mean_curve([decibels(pooled(own)) for own in people.values()]) for label, people in parts.items()},
        tuple(distributions),
        dict(notes),
    )


def _rank(row: Row) -> int:
    """How well the row's place stands for the recording; 0 for not at all. Of the pairs, the first is the best."""
    if row.level == "pair" or (row.level, row.name) == ("region", EVERYWHERE):
        return 1
    return 2 * (row.measure in ("alpha_peak", "alpha_reactivity") and (row.level, row.name) == ("region", POSTERIOR))
