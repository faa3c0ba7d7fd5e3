"""Measures, clusters and the comparison, on eyes/ and on simulations.

python -m benchmarks.study [scaling] [mne] [peer] [simulations] [clusters] [swaps] [length]

The choices were fixed on every other person of eyes/, from the first on. The others are called unseen here.
"""

import os
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.common import data_folder, eyes_entries, print_table, run_parts, write_long
from benchmarks.cost import cost_of
from core.analysis.review import Review
from core.base.arrays import Floats, runs
from core.cleaning.clean import clean
from core.demo.simulate import shaped_noise
from core.export.mne_objects import to_mne_raw
from core.preprocessing.spectrum import welch
from core.project.analyze import analyze
from core.study.bands import BANDS_HZ
from core.study.clusters import Cluster, Clustering, cluster_components
from core.study.collect import collect_spectra
from core.study.compare import EFFECT_HEADINGS, compare_labels
from core.study.estimate import spectra_of
from core.study.measures import measure
from core.study.shape import APERIODIC_HZ, alpha_peak_hz, aperiodic_fit
from core.study.spectra import Spectra

T = TypeVar("T")
SWAPS = 200
SPLITS = 20
_WELCH = {"n_fft": 320, "n_overlap": 160, "window": "hann", "average": None, "verbose": "error"}
SOUGHT = ("left occipital alpha", "right occipital alpha", "left mu", "right mu")


@cache
def _study() -> list[Spectra]:
    return list(collect_spectra(data_folder("eyes")))


@cache
def _people() -> list[str]:
    return sorted({entry.person for entry in eyes_entries()})


def _of(people: Collection[str]) -> list[Spectra]:
    return [spectra for spectra in _study() if spectra.person in people]


def _cost(files: Sequence[Path], folder: Path) -> tuple[str, str]:
    """The CPU seconds and the peak megabytes of `dipolar measure` in one process."""
    used = cost_of("measure", *files, "--jobs", 1, "-o", folder / "measures.csv")
    return f"{used.cpu_s:.1f}", f"{used.peak_mb:.0f}"


def scaling() -> None:
    """It fills the cache that the later parts read, so give it an empty DIPOLAR_HOME."""
    files = [entry.path for entry in eyes_entries()][:140]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        home = os.environ.get("DIPOLAR_HOME") or name
        os.environ["DIPOLAR_HOME"] = str(folder / "home")
        rows = [("14", *_cost(files[::10], folder))]
        os.environ["DIPOLAR_HOME"] = home
        rows += [("140", *_cost(files, folder)), ("140, cached", *_cost(files, folder))]
    print_table("dipolar measure", ("Files", "CPU (s)", "Peak memory (MB)"), rows)


def length() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        for minutes in (10, 40):
            file = Path(name) / f"{minutes}.edf"
            write_long(file, minutes)
            rows.append((minutes, *_cost([file], Path(name))))
    print_table("dipolar measure, 64 channels at 500 Hz", ("Minutes", "CPU (s)", "Peak memory (MB)"), rows)


def mne() -> None:
    from mne.time_frequency import psd_array_welch

    worst: dict[bool, list[float]] = {False: [], True: []}
    for entry in [own for own in eyes_entries() if own.person in _people()[1::6]]:
        review = Review(analyze(entry.read()))
        found = measure(spectra_of(review)).band_power_uv2
        cleaned = clean(review).recording
        data_uv = to_mne_raw(cleaned).get_data([row for row, c in enumerate(cleaned.channels) if c.name in found]) * 1e6
        # Stretch by stretch, since MNE fails on one that is shorter than a window.
        pieces = [data_uv[:, a:b] for a, b in runs(review.analysis.preprocessed.filtered.valid) if b - a >= 320]
        theirs = [psd_array_welch(piece, 160, **_WELCH) for piece in pieces]
        density = np.concatenate([windows for windows, _ in theirs], axis=-1).mean(axis=-1)
        hz = theirs[0][1]
        expected = np.transpose([density[:, (hz >= a) & (hz < b)].sum(axis=1) / 2 for a, b in BANDS_HZ.values()])
        ours = np.array([list(bands.values()) for bands in found.values()], dtype=float)
        worst[bool(review.analysis.bad_spans)].append(float(np.abs(ours / expected - 1).max()))
    rows = [("yes" if cut else "no", len(own), f"{max(own, default=0):.4%}") for cut, own in worst.items()]
    print_table("Band powers beside MNE's, unseen people", ("Bad stretches", "Recordings", "Worst difference"), rows)


def _errors(values: Sequence[float] | Floats) -> tuple[str, ...]:
    sizes = np.abs(values)
    return (str(len(sizes)), *(f"{value:.3f}" for value in np.percentile(sizes, (50, 95, 100))))


def peer() -> None:
    from specparam import SpectralModel

    rows = []
    for name, people in (("tuning", _people()[::2]), ("unseen", _people()[1::2])):
        pairs = []
        for spectra in _of(people):
            model = SpectralModel(peak_width_limits=(1, 8), max_n_peaks=6, min_peak_height=0.1, verbose=False)
            model.fit(spectra.frequencies_hz, spectra.whole.channels.mean(axis=0, dtype=float), APERIODIC_HZ)
            pairs.append((measure(spectra).aperiodic_exponent, model.get_params("aperiodic")[1]))
        ours, theirs = np.array(pairs, dtype=float).T
        close = np.mean(np.abs(ours - theirs) <= 0.1)
        r = np.corrcoef(ours, theirs)[0, 1]
        rows.append((name, *_errors(ours - theirs), f"{close:.0%}", f"{r:.3f}"))
    headings = ("People", "Recordings", "Median", "95th percentile", "Worst", "Within 0.1", "r")
    print_table("The exponent beside specparam's", headings, rows)


def _simulated(rng: np.random.Generator, channels: int, exponent: float, peak_hz: float | None) -> tuple[float, float]:
    """The exponent and the peak, or NaN, of a minute of independent channels. The peak is 6 to 15 dB high."""
    hz = np.fft.rfftfreq(60 * 160, 1 / 160)
    density = np.maximum(hz, 0.5) ** -exponent
    if peak_hz:
        shape = np.exp(-(((hz - peak_hz) / rng.uniform(0.3, 1.0)) ** 2) / 2)
        density += (10 ** rng.uniform(0.6, 1.5) - 1) * peak_hz**-exponent * shape
    data_uv = np.array([shaped_noise(rng, 60 * 160, np.sqrt(density)) for _ in range(channels)])
    found = welch(data_uv, 160, np.ones(60 * 160, dtype=bool)).density.mean(axis=0)
    slope = float(aperiodic_fit(found[None], *APERIODIC_HZ)[1][0])
    return slope, alpha_peak_hz(found, slope, 60) or np.nan


def simulations() -> None:
    rng, rows, counts = np.random.default_rng(1), [], []
    for channels in (1, 8):
        exponents, peaks_hz = rng.uniform(0.5, 2.5, 300), rng.uniform(7.5, 12.5, 300)
        found = np.array([_simulated(rng, channels, *own) for own in zip(exponents, peaks_hz, strict=True)])
        false = sum(np.isfinite(_simulated(rng, channels, own, None)[1]) for own in exponents)
        seen = np.isfinite(found[:, 1])
        rows.append(("exponent", channels, *_errors(found[:, 0] - exponents)))
        rows.append(("alpha peak (Hz)", channels, *_errors((found[:, 1] - peaks_hz)[seen])))
        counts.append((channels, f"{np.sum(~seen)} of 300", f"{false} of 300"))
    print_table("Errors on simulations", ("Measure", "Channels", "Runs", "Median", "95th percentile", "Worst"), rows)
    print_table("Alpha peaks", ("Channels", "Missed", "Found where there is none"), counts)


def _sought(clustering: Clustering, name: str) -> Cluster | None:
    """The largest cluster of that kind on that side. A midline one stands for both sides of the occipital lobe."""
    side, *lobe, kind = name.split()
    sides = (side, "midline") if lobe else (side,)
    found = [own for own in clustering.clusters if own.kind == kind and own.region.split()[0] in sides]
    found = [own for own in found if own.region.split()[1:] == lobe or not lobe]
    return max(found, key=lambda own: own.people, default=None)


def _apart_mm(half: Collection[str]) -> list[float]:
    """Infinite where either half lacks the cluster."""
    halves = [cluster_components(_of(people)) for people in (half, set(_people()) - set(half))]
    pairs = [[_sought(clustering, name) for clustering in halves] for name in SOUGHT]
    return [float(np.linalg.norm(one.mni_mm - other.mni_mm)) if one and other else np.inf for one, other in pairs]


def clusters() -> None:
    for title, people in (("Unseen people", _people()[1::2]), ("All people", _people())):
        comparison = compare_labels(_of(people))
        alpha = {effect.cluster: effect.cells[2:] for effect in comparison.effects if effect.band == "alpha"}
        rows = [
            (own.name, ", ".join(f"{value:.0f}" for value in own.mni_mm), own.people, *alpha.get(own.number, ()))
            for own in comparison.clustering.clusters
        ]
        heading = f"{title}. {comparison.clustering.summary} {comparison.summary} In alpha:"
        print_table(heading, ("Cluster", "MNI (mm)", "People", "With both", *EFFECT_HEADINGS[3:]), rows)
    rng, people = np.random.default_rng(0), _people()
    fixed = _apart_mm(people[::2])
    random = np.array([_apart_mm(rng.permutation(people)[::2].tolist()) for _ in range(SPLITS)]).T
    rows = [
        (name, f"{one:.1f}", f"{np.median(own):.1f}", f"{np.sum(own <= 15)} of {SPLITS}", np.sum(np.isinf(own)))
        for name, one, own in zip(SOUGHT, fixed, random, strict=True)
    ]
    headings = ("Cluster", "Tuning to unseen (mm)", "Random halves, median", "Within 15 mm", "Lacking in a half")
    print_table("Between the centres of two halves", headings, rows)


def _swapped(by_label: Mapping[str, T], swap: bool) -> Mapping[str, T]:
    other = {"open": "closed", "closed": "open"} if swap else {}
    return {other.get(label, label): value for label, value in by_label.items()}


def swaps() -> None:
    """The clusters are found once, since they never see a label."""
    rng = np.random.default_rng(0)
    clustering = cluster_components(_study())
    found = uncorrected = 0
    for _ in range(SWAPS):
        swap = {person: rng.random() < 0.5 for person in _people()}
        study = [replace(own, by_label=_swapped(own.by_label, swap[own.person])) for own in _study()]
        groups = []
        for cluster in clustering.clusters:
            members = [replace(own, density=_swapped(own.density, swap[own.person])) for own in cluster.members]
            groups.append(replace(cluster, members=tuple(members)))
        effects = compare_labels(study, clustering=replace(clustering, clusters=tuple(groups))).effects
        found += any(effect.significant for effect in effects)
        uncorrected += any(effect.p <= 0.05 for effect in effects)
    headings = ("Runs", "Tests in each", "Runs with a finding", "Without the correction")
    print_table("Labels swapped within people", headings, [(SWAPS, len(effects), found, uncorrected)])


if __name__ == "__main__":
    run_parts(scaling, mne, peer, simulations, clusters, swaps, length)
