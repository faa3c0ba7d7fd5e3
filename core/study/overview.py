"""A study's main measures with one value for each person and label."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.base.wording import upper_first
from core.study.bands import Bands
from core.study.measures import Row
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
    """One measure over people. `values` maps a label to each person's mean, for those who have one."""

    measure: str
    band: str
    values: Mapping[str, Mapping[str, float]]

    @property
    def title(self) -> str:
        return upper_first(_TITLES[self.measure].format(band=self.band))

    def quartiles(self, label: str, people: int | None) -> str:
        """The median and the quartiles under a label, in words; with their number, unless it is all `people`."""
        values = list(self.values.get(label, {}).values())
        if not values:
            return "none"
        low, median, high = (
            f"{own:.3g}" if abs(own) < 100 else f"{own:.0f}" for own in np.percentile(values, (25, 50, 75))
        )
        return f"{median} ({low} to {high})" + ("" if len(values) == people else f", n = {len(values)}")


@dataclass(frozen=True, eq=False)
class Overview:
    """A study's main measures. Alpha peak and reactivity are of the posterior channels, if any; the rest of all."""

    labels: tuple[str, ...]  # or "all" alone, where no recording has one
    people: Mapping[str, int]  # by label, as are the next two
    seconds: Mapping[str, float]
    spectra: Mapping[str, Curve]
    distributions: tuple[Distribution, ...]
    notes: Mapping[str, int]  # what `measure` remarked, and of how many recordings


def overview(study: Iterable[Spectra], bands: Bands | None = None) -> Overview:
    recordings = list(study)
    labels = tuple(sorted({label for own in recordings for label in own.by_label}, reverse=True)) or (WHOLE,)
    notes = Counter[str]()
    rows = study_rows(recordings, bands, on_measured=lambda spectra, measures: notes.update(measures.notes))
    distributions = _distributions(_best_rows(rows, labels))

    parts = {label: defaultdict[str, list[tuple[float, Floats]]](list) for label in labels}
    for spectra in recordings:
        for label, condition in {WHOLE: spectra.whole, **spectra.by_label}.items():
            if label in labels:
                parts[label][spectra.person].append((condition.seconds, condition.channels.mean(axis=0)))
    seconds, curves = {}, {}
    for label, by_person in parts.items():
        seconds[label] = sum(duration_s for own in by_person.values() for duration_s, _ in own)
        curves[label] = mean_curve([decibels(pooled(own)) for own in by_person.values()])
    people = {label: len(by_person) for label, by_person in parts.items()}
    return Overview(labels, people, seconds, curves, distributions, dict(notes))


def _best_rows(rows: Iterable[Row], labels: Sequence[str]) -> list[Row]:
    """For each measure of each part of a recording, the row of the place that best stands for it."""
    best: dict[tuple[str, ...], Row] = {}
    for row in rows:
        if row.label not in labels and row.measure != "alpha_reactivity":
            continue
        key = (row.measure, row.band, row.label, row.person, row.file)
        rank_to_beat = _rank(best[key]) if key in best else 0
        if _rank(row) > rank_to_beat:
            best[key] = row
    return list(best.values())


def _distributions(rows: Iterable[Row]) -> tuple[Distribution, ...]:
    found = defaultdict[tuple[str, str], dict[str, dict[str, list[float]]]](dict)
    for row in rows:
        by_person = found[row.measure, row.band].setdefault(row.label, {})
        if row.value is not None:
            by_person.setdefault(row.person, []).append(row.value)
    distributions = [
        Distribution(measure, band, {label: _means(by_person) for label, by_person in by_label.items()})
        for (measure, band), by_label in found.items()
    ]
    return tuple(sorted(distributions, key=lambda own: list(_TITLES).index(own.measure)))


def _means(by_person: Mapping[str, Sequence[float]]) -> dict[str, float]:
    return {person: float(np.mean(values)) for person, values in by_person.items()}


def _rank(row: Row) -> int:
    """How well the row's place stands for the recording; 0 for not at all. Of the pairs, the first is the best."""
    if row.level == "pair" or (row.level, row.name) == ("region", EVERYWHERE):
        return 1
    is_posterior = (row.level, row.name) == ("region", POSTERIOR)
    return 2 if is_posterior and row.measure in ("alpha_peak", "alpha_reactivity") else 0
