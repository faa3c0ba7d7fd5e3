"""The preset `robust` beside `default` and MNE, on real recordings: python -m benchmarks.components [PART...]

The parts are accepted, dipoles, exact, channels, bursts, kinds and choices. The peers need the extra `bench`.
"""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import mne
import numpy as np
from joblib import Parallel, delayed

from benchmarks import planted
from benchmarks.common import JOBS, data_folder, print_table, run_parts
from benchmarks.planted_eyes import blinks_uv, eye_maps, saccades_uv
from core.analysis.review import Review
from core.base.arrays import Floats, unit
from core.checks.iclabel import CLASSES, iclabel
from core.dipoles.fit import fit_dipoles
from core.export.mne_objects import to_mne_raw
from core.preprocessing.bursts import find_bursts
from core.preprocessing.preprocess import preprocess
from core.preprocessing.spans import span_mask
from core.project.analyze import analyze
from core.recording.model import Annotation, Recording, positions_m
from core.recording.read import find_recordings, read_recording
from core.settings import Settings

T = TypeVar("T")
PRESETS = {f"`{name}`": Settings.from_preset(name) for name in ("robust", "default")}
MNE_NAME, MNE_COMPONENTS = "MNE with pyprep and Picard", 30
FOUND_FROM, FOUND_MM = 0.7, 15
LABS = ("mumtaz", "eegmat", "fsu")
# The mixing matrix over the rows that were used, those rows, and the sources.
Separation = tuple[Floats, Sequence[int], Floats]


def files(source: str) -> list[Path]:
    return find_recordings([data_folder("eyes") if source == "eyes" else data_folder("labs") / source])[0]


def each(work: Callable[[Recording, int], T], source: str) -> list[T]:
    """`work` on each recording and its number."""
    jobs = (delayed(_on_file)(work, path, number) for number, path in enumerate(files(source)))
    return list(Parallel(n_jobs=JOBS)(jobs))


def _on_file(work: Callable[[Recording, int], T], path: Path, number: int) -> T:
    return work(read_recording(path), number)


def parts(source: str, results: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    """All, and the second half of the files, whose people no rule or limit was chosen on."""
    yield f"`{source}`, {len(results)}", np.array(results)
    later = results[len(results) // 2 + 1 :]
    yield f"its last {len(later)}", np.array(later)


@contextmanager
def quietly() -> Iterator[None]:
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        yield


def pyprep_rows(recording: Recording) -> list[int]:
    from pyprep import NoisyChannels

    with quietly():
        raw = to_mne_raw(recording)
        noisy = NoisyChannels(raw, random_state=0, ransac=False)
        noisy.find_all_bads()
        return [raw.ch_names.index(name) for name in noisy.get_bads()]


def lof_rows(recording: Recording) -> list[int]:
    with quietly():
        raw = to_mne_raw(recording).filter(1, None)
        found = mne.preprocessing.find_bad_channels_lof(raw, n_neighbors=min(20, len(raw.ch_names) // 2))
        return [raw.ch_names.index(name) for name in found]


def bad_rows(settings: Settings, recording: Recording) -> list[int]:
    return [channel.row for channel in preprocess(recording, settings).quality if not channel.good]


def with_dipolar(settings: Settings, recording: Recording) -> Separation:
    analysis = analyze(recording, settings)
    return analysis.decomposition.mixing, analysis.decomposition.rows, analysis.sources_uv


def with_mne(recording: Recording) -> Separation:
    rows = sorted(set(recording.eeg) - set(pyprep_rows(recording)))
    with quietly():
        raw = to_mne_raw(recording).pick(rows).filter(1, None).notch_filter([50, 60]).set_eeg_reference()
        options = {"ortho": False, "extended": True, "tol": 1e-4}
        ica = mne.preprocessing.ICA(min(MNE_COMPONENTS, len(rows) - 1), method="picard", fit_params=options, rng=0)
        return ica.fit(raw).get_components(), rows, ica.get_sources(raw).get_data()


def tally(settings: Settings, recording: Recording) -> list[float]:
    analysis = analyze(recording, settings)
    kept = Review(analysis).kept
    over_95 = sum(component.shown_dipoles[0].score > 95 for component in kept if component.dipole)
    return [len(analysis.components), len(kept), over_95, not kept, len(analysis.bad_channels), analysis.converged]


def tallies(presets: Sequence[Settings], recording: Recording, number: int) -> list[list[float]]:
    return [tally(settings, recording) for settings in presets]


def accepted() -> None:
    rows = []
    for source in ("eyes", "mumtaz"):
        for name, found in parts(source, each(partial(tallies, list(PRESETS.values())), source)):
            for preset, own in zip(PRESETS, found.transpose(1, 2, 0), strict=True):
                means = [f"{values.mean():.1f}" for values in own]
                rows.append((name, preset, *means[:3], f"{own[3].sum():.0f}", means[4]))
    headings = ("Components", "Accepted", "Of those, over 95", "Recordings with none", "Channels dropped")
    print_table("Untouched recordings; means", ("Recordings", "Preset", *headings), rows)


def recovered(recording: Recording, truth: planted.Dipoles, separation: Separation) -> Floats:
    """For each dipole, its correlation with the likeliest component, and that one's error in mm."""
    mixing, rows, sources_uv = separation
    likeness = np.abs(unit(truth.signals_uv) @ unit(sources_uv - sources_uv.mean(axis=1, keepdims=True)).T)
    fitted = fit_dipoles(mixing[:, likeness.argmax(axis=1)], positions_m(recording.channels)[1][list(rows)])
    error_mm = 1000 * np.linalg.norm([dipole.centred_m for dipole in fitted] - truth.centred_m, axis=1)
    return np.column_stack([likeness.max(axis=1), error_mm])


def best_filter(recording: Recording, truth: planted.Dipoles) -> Floats:
    """The correlation of a regression that is told the source. No unmixing of these channels can do better."""
    filtered = preprocess(recording, PRESETS["`robust`"]).filtered
    data_uv, signals_uv = filtered.data_uv[:, filtered.valid].astype(float), truth.signals_uv[:, filtered.valid]
    fitted_uv = np.linalg.lstsq(data_uv.T, signals_uv.T)[0].T @ data_uv
    return np.asarray(np.sum(unit(fitted_uv) * unit(truth.signals_uv[:, filtered.valid]), axis=1))


def find_planted(tools: Sequence[Callable[[Recording], Separation]], recording: Recording, number: int) -> Floats:
    """Shape (dipoles, 1 + tools + 1): the kind of course, whether each tool found it, and whether any could."""
    given, truth = planted.with_dipoles(planted.trimmed(recording), number)
    outcomes = [recovered(given, truth, tool(given)) for tool in tools]
    found = [(own[:, 0] > FOUND_FROM) & (own[:, 1] < FOUND_MM) for own in outcomes]
    kinds = [planted.COURSES.index(kind) for kind in truth.courses]
    return np.column_stack([kinds, *found, best_filter(given, truth) > FOUND_FROM])


def dipoles() -> None:
    tools = {name: partial(with_dipolar, settings) for name, settings in PRESETS.items()} | {
        MNE_NAME: partial(with_mne)
    }
    rows = []
    for source in ("eyes", "mumtaz"):
        for name, found in parts(source, each(partial(find_planted, list(tools.values())), source)):
            kinds, *columns = np.vstack(found).T
            for tool, own in zip([*tools, "the best linear filter"], columns, strict=True):
                by_kind = [f"{own[kinds == kind].mean():.0%}" for kind in range(len(planted.COURSES))]
                rows.append((name, tool, f"{own.mean():.0%}", *by_kind))
    title = f"Three dipoles of 8 µV in each recording: found with r > {FOUND_FROM} and within {FOUND_MM} mm"
    print_table(title, ("Recordings", "Method", "All", *planted.COURSES), rows)


def exact_errors_mm(recording: Recording, number: int) -> list[Floats]:
    noise_uv = np.random.default_rng(number).normal(0, 0.2, recording.data_uv.shape)
    given, truth = planted.with_dipoles(planted.changed(recording, noise_uv), number, count=8, size_uv=15)
    return [recovered(given, truth, with_dipolar(settings, given))[:, 1] for settings in PRESETS.values()]


def exact() -> None:
    recording = read_recording(files("eyes")[0])
    found = np.array(Parallel(n_jobs=JOBS)(delayed(exact_errors_mm)(recording, number) for number in range(20)))
    rows = [
        (name, f"{np.median(own):.1f}", f"{np.percentile(own, 95):.1f}", f"{own.max():.1f}")
        for name, own in zip(PRESETS, found.transpose(1, 0, 2), strict=True)
    ]
    print_table("20 sets of 8 dipoles without real noise; mm", ("Preset", "Median", "95th percentile", "Worst"), rows)


FINDERS: dict[str, Callable[[Recording], list[int]]] = {
    **{name: partial(bad_rows, settings) for name, settings in PRESETS.items()},
    "pyprep": pyprep_rows,
    "MNE's LOF": lof_rows,
}


def name_faults(recording: Recording, number: int) -> list[list[float]]:
    """For each finder, whether it named each fault, and how many channels it names in the untouched recording."""
    whole = planted.trimmed(recording)
    # Three at a time, so that a cap of 19 keeps most of its channels.
    spoiled = [planted.with_faults(whole, planted.FAULTS[first::2], 2 * number + first) for first in (0, 1)]
    found = []
    for finder in FINDERS.values():
        named = [(set(finder(given)), rows) for given, rows in spoiled]
        hits = [[bool(bad & set(own)) for own in rows] for bad, rows in named]
        found.append([*np.transpose(hits).ravel(), len(finder(whole))])
    return found


def channels() -> None:
    rows = []
    for source in ("eyes", "mumtaz"):
        for name, found in parts(source, each(name_faults, source)):
            for finder, means in zip(FINDERS, found.mean(axis=0), strict=True):
                rows.append((name, finder, *(f"{share:.0%}" for share in means[:-1]), f"{means[-1]:.1f}"))
    print_table("Planted faults that are named", ("Recordings", "Method", *planted.FAULTS, "Named, untouched"), rows)


def mark_bursts(recording: Recording, number: int) -> list[float]:
    """The shares that are marked: of each burst, of the untouched recording, and of planted blinks and saccades."""
    whole, rng = planted.trimmed(recording), np.random.default_rng(number)
    given, masks = planted.with_bursts(whole, number)
    marked, usual = (span_mask(own, find_bursts(own)) for own in (given, whole))
    signals_uv = np.array([make(whole.data_uv.shape[1], whole.sfreq, rng) for make in (blinks_uv, saccades_uv)])
    blinking = planted.changed(whole, whole.data_uv + np.transpose(eye_maps(whole, rng)) @ signals_uv)
    blinks = (signals_uv[0] > 50) & ~usual
    eyes = span_mask(blinking, find_bursts(blinking))[blinks]
    return [*(marked[masks[kind]].mean() for kind in planted.BURSTS), usual.mean(), eyes.mean() if len(eyes) else 0]


def leak(recording: Recording, number: int) -> float:
    """The largest change of a map or a time course when a marked stretch holds a burst instead of EEG."""
    whole = planted.trimmed(recording)
    given, masks = planted.with_bursts(whole, number)
    edges = [np.flatnonzero(mask)[[0, -1]] for mask in masks.values()]
    marks = tuple(Annotation(a / whole.sfreq, (b + 1 - a) / whole.sfreq, "BAD") for a, b in edges)
    first, second = (analyze(replace(own, annotations=marks)) for own in (whole, given))
    changes = (first.decomposition.mixing - second.decomposition.mixing, first.sources_uv - second.sources_uv)
    return float(max(np.abs(change).max() for change in changes))


def bursts() -> None:
    rows = []
    for source in ("eyes", "mumtaz"):
        for name, found in parts(source, each(mark_bursts, source)):
            shares = [f"{share:.1%}" for share in found.mean(axis=0)]
            rows.append((name, *shares[:3], f"{shares[3]} (at most {found[:, 3].max():.0%})", shares[4]))
    print_table("Time that `robust` marks", ("Recordings", *planted.BURSTS, "Untouched", "Planted blinks"), rows)
    print(f"What lies in a marked stretch changes maps and time courses by at most {max(each(leak, 'mumtaz')):g}.\n")


def named_kinds(recording: Recording, number: int) -> list[tuple[str, str]]:
    """Each component's kind, and ICLabel's class where that is sure of one."""
    analysis = analyze(recording)
    shares = iclabel(analysis).probabilities
    return [
        (component.kind, CLASSES[own.argmax()] if own.max() > 0.7 else "unsure")
        for component, own in zip(analysis.components, shares, strict=True)
    ]


def kinds() -> None:
    pairs = Counter(pair for source in ("eyes", *LABS) for own in each(named_kinds, source) for pair in own)
    totals = Counter(kind for kind, _ in pairs.elements())
    rows = [
        (kind, f"{count / totals.total():.1%}", *(pairs[kind, label] for label in (*CLASSES, "unsure")))
        for kind, count in totals.most_common()
    ]
    title = f"The kinds of {totals.total()} components, against ICLabel's class where it gives over 70%"
    print_table(title, ("Kind", "Share", *CLASSES, "unsure"), rows)


CHOICES = {
    **{f"`{name}`": Settings(ica=name) for name in ("spectral", "infomax", "fastica", "tdsep")},
    **{f"`spectral`, {count} components": Settings(components=count) for count in (21, 30, 50)},
}


def try_choices(recording: Recording, number: int) -> Floats:
    found = find_planted([partial(with_dipolar, settings) for settings in CHOICES.values()], recording, number)
    return np.column_stack([tallies(list(CHOICES.values()), recording, number), found[:, 1:-1].mean(axis=0)])


def choices() -> None:
    paths = files("eyes")[::5]
    found = Parallel(n_jobs=JOBS)(delayed(_on_file)(try_choices, path, number) for number, path in enumerate(paths))
    rows = [
        (name, f"{own[0]:.0f}", f"{own[5]:.0%}", f"{own[1]:.1f}", f"{own[2]:.1f}", f"{own[6]:.0%}")
        for name, own in zip(CHOICES, np.mean(found, axis=0), strict=True)
    ]
    headings = ("ICA", "Components", "Converged", "Accepted", "Of those, over 95", "Planted dipoles found")
    print_table(f"Under `robust`, on {len(paths)} recordings of eyes/", headings, rows)


if __name__ == "__main__":
    run_parts(accepted, dipoles, exact, channels, bursts, kinds, choices)
