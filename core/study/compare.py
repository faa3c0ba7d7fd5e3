"""Two labels compared within people."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import plural, upper_first
from core.recording.model import Channel
from core.study.bands import Bands, band_power, checked_bands
from core.study.clusters import Cluster, Clustering, cluster_components
from core.study.people import Curve, margin_of_mean, mean_curve, pooled, shared_length
from core.study.permutation import PERMUTATIONS, paired_p_values
from core.study.regions import EVERYWHERE, REGIONS, region_spectra
from core.study.spectra import MeasuredSignal, Spectra, decibels

SIGNIFICANCE = 0.05
TEST = "two-sided paired permutation test"
CORRECTION = "step-down maximum statistic (Westfall-Young)"
MIN_PEOPLE = 2
EFFECT_HEADINGS = ("Where", "Band", "People", "Difference in dB (95% interval)", "Cohen's dz", "p", "Corrected p")
PEOPLE_TO_FIND = 6  # with fewer, even the most extreme of all swaps is likelier than 5%


@dataclass(frozen=True, kw_only=True)
class Effect:
    """The second label's power over the first's in one band, in dB, with its uncorrected 95% interval.

    `effect_size` is Cohen's d_z: the mean of the people's differences over their standard deviation.
    """

    level: str  # cluster or region
    name: str
    cluster: int | None  # its number
    band: str
    people: int
    difference_db: float
    low_db: float
    high_db: float
    effect_size: float | None
    p: float
    p_corrected: float

    @property
    def significant(self) -> bool:
        return self.p_corrected <= SIGNIFICANCE

    @property
    def place(self) -> str:
        return f"Cluster {self.name}" if self.cluster else f"Scalp, {self.name}"

    @property
    def cells(self) -> tuple[str, ...]:
        """The texts of its row, under `EFFECT_HEADINGS`."""
        interval = f"{self.difference_db:+.1f} ({self.low_db:+.1f} to {self.high_db:+.1f})"
        size = "–" if self.effect_size is None else f"{self.effect_size:+.2f}"
        return (self.place, self.band, str(self.people), interval, size, p_text(self.p), p_text(self.p_corrected))


def p_text(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


@dataclass(frozen=True, eq=False)
class PairedSpectra:
    """The spectra of the people with both labels. Only the interval of `difference` shows whether they differ."""

    first: Curve
    second: Curve
    difference: Curve


@dataclass(frozen=True, eq=False, kw_only=True)
class LabelComparison:
    """What `compare_labels` returns. Every difference is the second label minus the first, in dB.

    Attributes
    ----------
    labels : (str, str)
        The first and the second.
    people : tuple of str
        Those who have both.
    bands : dict
        Maps each band's name to its edges in Hz.
    effects : tuple of Effect
        For each cluster and each region of the scalp, and each band: `people`, `difference_db` with its interval
        from `low_db` to `high_db`, `effect_size`, `p`, `p_corrected` for all the effects, and whether that is
        `significant` at 5%.
    spectra : dict
        Maps each region, and "all", to the curves `first`, `second` and `difference`. A curve has `frequencies_hz`,
        and the mean over people `mean_db` with its 95% interval from `low_db` to `high_db`.
    channels : tuple of Channel
        Those that at least half of the people have under both labels.
    difference_db : dict
        Maps each band to the mean difference at each of those channels.
    clustering : Clustering
        The clusters that were tested.
    permutations : int
        How many swaps the p values rest on, at most.
    notes : tuple of str
        Who and what was left out, a sentence each.

    Examples
    --------
    >>> import dipolar
    >>> for seed in (1, 2):
    ...     for state in ("open", "closed"):
    ...         dipolar.simulate(state=state, seed=seed, channels=19, duration_s=10).save(f"s{seed}_{state}.edf")
    >>> dipolar.compare_labels(dipolar.collect_spectra("."))
    <LabelComparison of closed with open in 2 people: 0 of ... effects significant>
    """

    labels: tuple[str, str]
    people: tuple[str, ...]
    bands: Bands
    effects: tuple[Effect, ...]
    spectra: Mapping[str, PairedSpectra]
    channels: tuple[Channel, ...]
    difference_db: Mapping[str, Floats]
    clustering: Clustering
    permutations: int
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        found = f"{sum(effect.significant for effect in self.effects)} of {plural(len(self.effects), 'effect')}"
        what = f"{self.labels[1]} with {self.labels[0]} in {len(self.people)} people"
        return f"<LabelComparison of {what}: {found} significant>"

    @property
    def summary(self) -> str:
        """What was tested, how, and how much was found, in two sentences."""
        found = f"{sum(effect.significant for effect in self.effects)} of {plural(len(self.effects), 'difference')}"
        what = f"{upper_first(self.labels[1])} minus {self.labels[0]}, in {len(self.people)} people"
        how = f"Each has a {TEST}, and all are corrected together by the {CORRECTION}."
        return f"{what}: {found} significant at {SIGNIFICANCE:.0%} after correction. {how}"


def compare_labels(
    study: Iterable[Spectra],
    labels: tuple[str, str] | None = None,
    bands: Bands | None = None,
    *,
    clustering: Clustering | None = None,
    permutations: int = PERMUTATIONS,
) -> LabelComparison:
    """Compare the band powers under two labels within people, in each cluster and each region of the scalp.

    A person gives one difference to each test, however many recordings they have. The tests swap the labels within
    people, and are corrected together, so that the chance of any false finding is 5% at most. They are seeded.

    Parameters
    ----------
    study : iterable of Spectra
        From `collect_spectra`. People who lack one of the labels are left out.
    labels : (str, str), optional
        Differences are the second minus the first. Without them, those of the study's `MeasuredSignal`.
    bands : dict, optional
        Maps a name to its edges in Hz, as in `measure`. Fewer bands mean a milder correction.
    clustering : Clustering, optional
        Of the same study. Without it, `cluster_components(study)`.
    permutations : int
        How many swaps to try, 100 or more. Where the people allow no more than that, all are tried.

    Returns
    -------
    LabelComparison
        With the `effects`, the `spectra` and the `difference_db` at each channel.

    Raises
    ------
    DipolarError
        If the labels are the same, fewer than two people have both, or a band is wrong.

    Examples
    --------
    >>> import dipolar
    >>> for seed in (1, 2):
    ...     for state in ("open", "closed"):
    ...         dipolar.simulate(state=state, seed=seed, channels=19, duration_s=10).save(f"s{seed}_{state}.edf")
    >>> comparison = dipolar.compare_labels(dipolar.collect_spectra("."), bands={"alpha": (8, 13)})
    >>> [effect.difference_db > 3 for effect in comparison.effects if effect.name == "occipital"]
    [True]
    """
    recordings, bands = list(study), checked_bands(bands)
    labels = labels or (recordings[0].signal if recordings else MeasuredSignal()).labels
    first, second = labels
    if first == second:
        raise DipolarError(f"give two different labels to compare, not {first} twice")
    if permutations < 100:
        raise DipolarError(f"the number of permutations must be 100 or more, not {permutations}")
    by_person = defaultdict[str, list[Spectra]](list)
    for spectra in recordings:
        by_person[spectra.person].append(spectra)
    paired = {person: _paired_channels(by_person[person], labels) for person in sorted(by_person)}
    pairs = {person: pair for person, pair in paired.items() if pair}
    if len(pairs) < MIN_PEOPLE:
        given = ", ".join(sorted({label for spectra in recordings for label in spectra.by_label})) or "none"
        count = f"{len(pairs)} of {len(by_person)} have both (the labels given: {given})"
        raise DipolarError(f"comparing {second} with {first} needs {MIN_PEOPLE} people with both labels, and {count}")
    clustering = clustering or cluster_components(recordings)

    regions = defaultdict[str, dict[str, Floats]](dict)
    for person, (channels, density) in pairs.items():
        for region, both in region_spectra(channels, density).items():
            regions[region][person] = both
    tested = [region for region in REGIONS if region in regions] or [EVERYWHERE]
    found = [
        _Differences("cluster", cluster.name, cluster.number, band, _of_cluster(cluster, labels, edges))
        for cluster in clustering.clusters
        for band, edges in bands.items()
    ]
    for region in tested:
        for band, edges in bands.items():
            by_person_db = {person: _ratio_db(both, edges) for person, both in regions[region].items()}
            found.append(_Differences("region", region, None, band, by_person_db))
    channels, difference_db = _maps(list(pairs.values()), bands)
    return LabelComparison(
        labels=(first, second),
        people=tuple(pairs),
        bands=bands,
        effects=_effects(found, list(pairs), permutations),
        spectra={name: _curves(regions[name]) for name in dict.fromkeys([EVERYWHERE, *tested])},
        channels=channels,
        difference_db=difference_db,
        clustering=clustering,
        permutations=min(permutations, 2 ** len(pairs)),
        notes=_notes(len(pairs), len(by_person)),
    )


# A person's channels, and their spectra of shape (channels, 2 labels, frequencies).
_Pair = tuple[tuple[Channel, ...], Floats]


def _paired_channels(recordings: Sequence[Spectra], labels: tuple[str, str]) -> _Pair | None:
    """A person's channels that are good under both labels, so that a region is the same on both sides."""
    channels: dict[str, Channel] = {}
    parts = defaultdict[tuple[str, str], list[tuple[float, Floats]]](list)
    for spectra in recordings:
        for label, condition in spectra.by_label.items():
            for channel, density in zip(spectra.channels, condition.channels, strict=True):
                channels.setdefault(channel.name, channel)
                parts[channel.name, label].append((condition.seconds, density))
    names = [name for name in channels if all((name, label) in parts for label in labels)]
    if not names:
        return None
    density = shared_length([pooled(parts[name, label]) for name in names for label in labels])
    return tuple(channels[name] for name in names), density.reshape(len(names), 2, -1)


def _ratio_db(both: Floats, edges: tuple[float, float]) -> float:
    first_db, second_db = decibels(band_power(both, edges))
    return float(second_db - first_db)


def _of_cluster(cluster: Cluster, labels: tuple[str, str], edges: tuple[float, float]) -> dict[str, float]:
    """Each person's difference in dB: within members that have both labels, or else between their members."""
    by_person = defaultdict[str, list[Floats]](list)
    for member in cluster.members:
        powers = [band_power(member.density[label], edges) if label in member.density else np.nan for label in labels]
        by_person[member.person].append(decibels(np.array(powers)))
    differences = {}
    for person, own in by_person.items():
        levels_db = np.array(own)
        whole = np.isfinite(levels_db).all(axis=1)
        levels_db = levels_db[whole] if whole.any() else levels_db
        if np.isfinite(levels_db).any(axis=0).all():
            first_db, second_db = np.nanmean(levels_db, axis=0)
            differences[person] = float(second_db - first_db)
    return differences


@dataclass(frozen=True)
class _Differences:
    level: str
    name: str
    cluster: int | None
    band: str
    by_person_db: Mapping[str, float]


def _effects(found: Sequence[_Differences], people: Sequence[str], permutations: int) -> tuple[Effect, ...]:
    table = np.array([[own.by_person_db.get(person, np.nan) for own in found] for person in people])
    testable = np.flatnonzero(np.isfinite(table).sum(axis=0) >= MIN_PEOPLE)
    effects = []
    for column, p, p_corrected in zip(testable, *paired_p_values(table[:, testable], permutations), strict=True):
        own = found[int(column)]
        values = table[np.isfinite(table[:, column]), column]
        mean, spread = float(values.mean()), float(values.std(ddof=1))
        margin = float(margin_of_mean(values))
        effects.append(
            Effect(
                level=own.level,
                name=own.name,
                cluster=own.cluster,
                band=own.band,
                people=len(values),
                difference_db=mean,
                low_db=mean - margin,
                high_db=mean + margin,
                effect_size=mean / spread if spread > 1e-9 else None,
                p=float(p),
                p_corrected=float(p_corrected),
            )
        )
    return tuple(effects)


def _curves(by_person: Mapping[str, Floats]) -> PairedSpectra:
    first, second = np.moveaxis(decibels(shared_length(list(by_person.values()))), 1, 0)
    return PairedSpectra(mean_curve(list(first)), mean_curve(list(second)), mean_curve(list(second - first)))


def _maps(pairs: Sequence[_Pair], bands: Bands) -> tuple[tuple[Channel, ...], dict[str, Floats]]:
    known: dict[str, Channel] = {}
    found = defaultdict[str, list[Floats]](list)
    for channels, density in pairs:
        levels_db = decibels(np.array([band_power(density, edges) for edges in bands.values()]))
        for channel, difference_db in zip(channels, (levels_db[..., 1] - levels_db[..., 0]).T, strict=True):
            known.setdefault(channel.name, channel)
            found[channel.name].append(difference_db)
    names = [name for name, own in found.items() if 2 * len(own) >= len(pairs)]
    means_db = np.array([_mean_of_known(np.array(found[name])) for name in names]).reshape(len(names), len(bands))
    usable = {band: own for band, own in zip(bands, means_db.T, strict=True) if np.isfinite(own).all()}
    return tuple(known[name] for name in names), usable


def _mean_of_known(values: Floats) -> Floats:
    """The mean of the finite values along the first axis. A band may lie beyond some people's rate, or all's."""
    counts = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(counts, counts, np.nan))


def _notes(paired: int, people: int) -> tuple[str, ...]:
    notes = []
    if paired < people:
        notes.append(f"{people - paired} of {people} people lack one of the labels, and are left out.")
    if paired < PEOPLE_TO_FIND:
        notes.append(f"With {paired} people no test can reach {SIGNIFICANCE:.0%}; that takes {PEOPLE_TO_FIND}.")
    return tuple(notes)
