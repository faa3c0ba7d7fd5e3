"""Removing eye artifacts, beside MNE's find_bads_eog: python -m benchmarks.cleaning [PEOPLE]"""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.signal import find_peaks

from benchmarks.common import JOBS, data_folder, eyes_entries, print_machine, print_table
from benchmarks.planted_eyes import PAPER_CHANNELS, alpha_change_db, blinks_uv, eye_maps, saccades_uv
from core.analysis.review import Review
from core.base.arrays import Floats, Ints
from core.cleaning.processing import band_passed
from core.cleaning.removal import plan_removal
from core.demo.simulate import simulate
from core.export.mne_objects import to_mne_raw
from core.project.analyze import analyze
from core.recording.model import Recording
from core.recording.read import read_recording
from core.recording.select import find_rows, pick_channels
from core.settings import Settings

# Fitted on one recording, it gives the removal, which applies to any with those channels, and how many components go.
Cleaner = Callable[[Recording], tuple[Callable[[Recording], Floats], int]]
MneFit = tuple[mne.preprocessing.ICA, mne.io.BaseRaw, list[str]]
last_fit: dict[Recording, MneFit] = {}  # MNE's two rules share one ICA


def with_dipolar(settings: Settings, recording: Recording) -> tuple[Callable[[Recording], Floats], int]:
    review = Review(analyze(recording, settings))
    return plan_removal(review.analysis, review.removed()).apply, len(review.removed())


def mne_ica(recording: Recording) -> MneFit:
    """As MNE's tutorial does without EOG: channels at the eyes stand in for it, here with F7 - F8 for saccades."""
    filtered = to_mne_raw(recording).copy().filter(1, None)
    ica = mne.preprocessing.ICA(
        min(20, len(filtered.ch_names)), method="picard", fit_params={"ortho": False, "extended": True}, rng=0
    ).fit(filtered)
    labels = dict(zip((channel.name for channel in recording.channels), filtered.ch_names, strict=True))
    names = [labels[name] for name in ("Fp1", "Fp2", "Fpz") if name in labels]
    if {"F7", "F8"} <= set(labels):
        filtered = mne.set_bipolar_reference(filtered, labels["F7"], labels["F8"], "sideways", drop_refs=False)
        names.append("sideways")
    return ica, filtered, names


def with_mne(rule: dict[str, object], recording: Recording) -> tuple[Callable[[Recording], Floats], int]:
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        if recording not in last_fit:
            last_fit.clear()
            last_fit[recording] = mne_ica(recording)
        ica, filtered, names = last_fit[recording]
        bad = ica.find_bads_eog(filtered, names, **rule)[0]
    return lambda other: 1e6 * ica.apply(to_mne_raw(other), exclude=bad, verbose="error").get_data(), len(bad)


CLEANERS: dict[str, Cleaner] = {
    **{f"`{name}`": partial(with_dipolar, Settings.from_preset(name)) for name in ("robust", "default")},
    "`default` with `tdsep`": partial(with_dipolar, Settings(preset="default", ica="tdsep")),
    "MNE, z > 3": partial(with_mne, {}),
    # Among 8 components no z-score can reach MNE's default of 3.
    "MNE, r > 0.5": partial(with_mne, {"measure": "correlation", "threshold": 0.5}),
}
OPEN_CLEANERS = ("`robust`", "`default`", "MNE, z > 3", "MNE, r > 0.5")


def planted(path: Path, seed: int) -> Floats:
    """Shape (caps, cleaners, 7): the shares of blinks and saccades left where they were largest, the same in the
    channel where most is left, the first two against the untouched recording, and the change of alpha in dB."""
    rng = np.random.default_rng(seed)
    whole = read_recording(path)
    whole = replace(whole, data_uv=whole.data_uv[:, : 60 * 160 - 200])  # without the padding
    signals_uv = np.array([make(whole.data_uv.shape[1], whole.sfreq, rng) for make in (blinks_uv, saccades_uv)])
    maps = np.transpose(eye_maps(whole, rng))
    spoiled = replace(whole, data_uv=(whole.data_uv + maps @ signals_uv).astype(np.float32))
    design = np.vstack([signals_uv, np.ones(signals_uv.shape[1])]).T
    found = []
    for names in (PAPER_CHANNELS, [channel.name for channel in whole.channels]):
        rows = find_rows(whole, names)
        before, given = pick_channels(whole, names), pick_channels(spoiled, names)
        for cleaner in CLEANERS.values():
            remove = cleaner(given)[0]
            after_uv = remove(given)
            # These people move their eyes too, so the same removal on the untouched recording is the zero line.
            left = np.abs(np.linalg.lstsq(design, (after_uv - remove(before)).T)[0][:2])
            direct = np.abs(np.linalg.lstsq(design, (after_uv - before.data_uv).T)[0][:2])
            height, top = np.abs(maps[rows]).max(axis=0), np.abs(maps[rows]).argmax(axis=0)
            shares = np.array([left[[0, 1], top], left.max(axis=1), direct[[0, 1], top]]) / height
            found.append([*shares.ravel(), alpha_change_db(before, before.data_uv, after_uv)])
    return np.reshape(found, (2, len(CLEANERS), 7))


def blink_windows(eye_reference_uv: Floats, recording: Recording) -> Ints:
    """The samples of the second around each peak of over 100 µV."""
    eye_reference_uv = band_passed(eye_reference_uv[None], recording, (1, 10))[0]
    reach = round(0.5 * recording.sfreq)
    peaks = find_peaks(eye_reference_uv, height=100, distance=reach)[0]
    return np.asarray(peaks[(peaks > reach) & (peaks < len(eye_reference_uv) - reach), None] + np.arange(-reach, reach))


def fall(cleaner: Cleaner, recording: Recording, names: Sequence[str], windows: Ints) -> float:
    """The share by which the peak of the blink-locked average falls at some channels."""
    reach = windows.shape[1] // 2
    remove, _ = cleaner(recording)
    sizes_uv = []
    for data_uv in (remove(recording), recording.data_uv):
        average_uv = data_uv[find_rows(recording, names)][:, windows].mean(axis=1)
        average_uv -= average_uv[:, : reach // 2].mean(axis=1, keepdims=True)
        sizes_uv.append(np.linalg.norm(average_uv[:, reach - 3 : reach + 4].mean(axis=1)))
    return float(1 - sizes_uv[0] / sizes_uv[1])


def eeglab_blinks() -> None:
    whole = read_recording(data_folder("formats") / "eeglab_data.set")
    eeg = pick_channels(whole, [whole.channels[row].name for row in whole.eeg])
    # The hidden EOG channel tells when the blinks are.
    above_uv, below_uv = (whole.data_uv[find_rows(whole, [name])[0]] for name in ("Fpz", "EOG1"))
    windows, frontal = blink_windows(above_uv - below_uv, whole), ("Fpz", "F3", "Fz", "F4")
    rows = [(name, f"{fall(cleaner, eeg, frontal, windows):.1%}") for name, cleaner in CLEANERS.items()]
    print_table(f"The frontal average of {len(windows)} blinks in eeglab_data.set", ("Method", "Falls by"), rows)


def own_blinks(path: Path) -> list[list[float]]:
    """Shape (caps, cleaners), or nothing with too few blinks to average."""
    whole = read_recording(path)
    windows = blink_windows(whole.data_uv[find_rows(whole, ["Fp1", "Fp2"])].mean(axis=0), whole)
    caps = (pick_channels(whole, PAPER_CHANNELS), whole) if len(windows) >= 5 else ()
    return [[fall(CLEANERS[name], cap, PAPER_CHANNELS[:4], windows) for name in OPEN_CLEANERS] for cap in caps]


def false_alarms(seed: int) -> list[list[bool]]:
    whole = simulate(state="closed", seed=seed, bad_channels=0).recording
    return [
        [cleaner(recording)[1] > 0 for cleaner in CLEANERS.values()]
        for recording in (pick_channels(whole, PAPER_CHANNELS), whole)
    ]


def print_planted(title: str, results: Floats, names: Sequence[str]) -> None:
    rows = []
    for cap, size in enumerate((8, 64)):
        for column, name in enumerate(names):
            *shares, alpha_db = np.abs(results[:, cap, column].T)
            left = (f"{np.median(share):.1%} / {share.max():.0%}" for share in shares)
            over = np.count_nonzero(np.maximum(shares[0], shares[1]) > 0.2)
            rows.append((size, name, *left, over, f"{np.median(alpha_db):.2f} / {alpha_db.max():.2f}"))
    kinds = [f"{kind}{how}" for how in (" left", ", any channel", ", direct") for kind in ("Blinks", "Saccades")]
    print_table(f"{title}; median / worst", ("Channels", "Method", *kinds, "Over 20%", "Alpha change (dB)"), rows)


def main(people: int) -> None:
    print_machine()
    pool = Parallel(n_jobs=JOBS)
    closed, opened = ([e.path for e in eyes_entries() if e.label == label][:people] for label in ("closed", "open"))
    results = np.array(pool(delayed(planted)(path, seed) for seed, path in enumerate(closed)))
    print_planted(f"Planted in {len(closed)} eyes-closed recordings", results, list(CLEANERS))
    eeglab_blinks()
    alarms = np.array(pool(delayed(false_alarms)(seed) for seed in range(20))).sum(axis=0)
    title = "Of 20 simulations without eye activity, those with anything removed"
    print_table(title, ("Method", "8 channels", "64 channels"), zip(CLEANERS, *alarms, strict=True))
    falls = np.array([found for found in pool(delayed(own_blinks)(path) for path in opened) if found])
    cells = [[f"{np.median(own):.1%} / {own.min():.0%}" for own in cap] for cap in falls.transpose(1, 2, 0)]
    title = f"The fall of the frontal blink average in {len(falls)} eyes-open recordings; median / worst"
    print_table(title, ("Method", "8 channels", "64 channels"), zip(OPEN_CLEANERS, *cells, strict=True))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 73)
