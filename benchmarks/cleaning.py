"""Removing eye artifacts, beside MNE's find_bads_eog: python -m benchmarks.cleaning [PEOPLE]"""

import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy.signal import find_peaks

from benchmarks.common import JOBS, data_folder, eyes_entries, print_machine, print_table
from benchmarks.planted_eyes import blinks_uv, eye_maps, saccades_uv
from core.arrays import Floats
from core.cleaning import band_passed
from core.export.mne_objects import to_mne_raw
from core.ica.remove import plan_removal
from core.pipeline import analyze
from core.recording.model import Recording
from core.recording.read import read_recording
from core.recording.select import find_rows, pick_channels
from core.recording.spectrum import welch
from core.review import Review
from core.settings import Settings
from core.simulate import simulate

PAPER_CHANNELS = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8")
# Fitted on one recording, it gives the removal, which applies to any with those channels, and how many components go.
Cleaner = Callable[[Recording], tuple[Callable[[Recording], Floats], int]]


def with_dipolar(settings: Settings, recording: Recording) -> tuple[Callable[[Recording], Floats], int]:
    review = Review(analyze(recording, settings))
    return plan_removal(review.analysis, review.removed()).apply, len(review.removed())


def with_mne(recording: Recording) -> tuple[Callable[[Recording], Floats], int]:
    """As MNE's tutorial does without EOG: frontal channels stand in for it."""
    raw = to_mne_raw(recording)
    names = [
        label
        for label, c in zip(raw.ch_names, recording.channels, strict=True)
        if c.name in ("Fp1", "Fp2", "Fpz", "F7", "F8")
    ]
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        filtered = raw.copy().filter(1, None)
        ica = mne.preprocessing.ICA(
            min(20, len(raw.ch_names)), method="picard", fit_params={"ortho": False, "extended": True}, rng=0
        )
        ica.exclude = ica.fit(filtered).find_bads_eog(filtered, names)[0]
    return lambda other: 1e6 * ica.apply(to_mne_raw(other), verbose="error").get_data(), len(ica.exclude)


CLEANERS: dict[str, Cleaner] = {
    **{f"`{name}`": partial(with_dipolar, Settings(ica=name)) for name in ("infomax", "fastica", "tdsep")},
    "MNE `find_bads_eog`": with_mne,
}


def planted(path: Path, seed: int) -> Floats:
    """Shape (caps, cleaners, 5): the shares of blinks and saccades left where they were largest, the same in the
    channel where most is left, and the change of alpha in dB."""
    whole, rng = read_recording(path), np.random.default_rng(seed)
    whole = replace(whole, data_uv=whole.data_uv[:, : 60 * 160 - 200])  # without the padding
    signals_uv = np.array([make(whole.data_uv.shape[1], whole.sfreq, rng) for make in (blinks_uv, saccades_uv)])
    maps = np.transpose(eye_maps(whole, rng))
    spoiled = replace(whole, data_uv=(whole.data_uv + maps @ signals_uv).astype(np.float32))
    design = np.vstack([signals_uv, np.ones(signals_uv.shape[1])]).T
    found = []
    for names in (PAPER_CHANNELS, [channel.name for channel in whole.channels]):
        rows, before = find_rows(whole, names), pick_channels(whole, names)
        back = find_rows(before, [name for name in ("P7", "P8", "O1", "O2", "Pz") if name in names])
        for cleaner in CLEANERS.values():
            remove = cleaner(pick_channels(spoiled, names))[0]
            after_uv = remove(pick_channels(spoiled, names))
            # These people move their eyes too, so the same removal on the untouched recording is the zero line.
            left = np.abs(np.linalg.lstsq(design, (after_uv - remove(before)).T)[0][:2])
            height, top = np.abs(maps[rows]).max(axis=0), np.abs(maps[rows]).argmax(axis=0)
            valid = np.ones(after_uv.shape[1], dtype=bool)
            alpha = [
                welch(data_uv[back], whole.sfreq, valid).band_power(8, 13).mean()
                for data_uv in (after_uv, before.data_uv)
            ]
            found.append([*left[[0, 1], top] / height, *left.max(axis=1) / height, 10 * np.log10(alpha[0] / alpha[1])])
    return np.reshape(found, (2, len(CLEANERS), 5))


def real_blinks() -> list[tuple[str, str]]:
    whole = read_recording(data_folder("formats") / "eeglab_data.set")
    eeg = pick_channels(whole, [whole.channels[row].name for row in whole.eeg])
    # The hidden EOG channel tells when the blinks are.
    eog_uv = band_passed(
        whole.data_uv[find_rows(whole, ["Fpz"])] - whole.data_uv[find_rows(whole, ["EOG1"])], whole, (1, 10)
    )[0]
    peaks = find_peaks(eog_uv, height=100, distance=0.5 * whole.sfreq)[0]
    reach = round(0.5 * whole.sfreq)
    windows = peaks[(peaks > reach) & (peaks < len(eog_uv) - reach), None] + np.arange(-reach, reach)

    def size_uv(data_uv: Floats) -> float:
        average_uv = data_uv[find_rows(eeg, ["Fpz", "F3", "Fz", "F4"])][:, windows].mean(axis=1)
        average_uv -= average_uv[:, : reach // 2].mean(axis=1, keepdims=True)
        return float(np.linalg.norm(average_uv[:, reach - 3 : reach + 4].mean(axis=1)))

    print(f"{len(windows)} blinks in eeglab_data.set\n")
    return [
        (name, f"{1 - size_uv(cleaner(eeg)[0](eeg)) / size_uv(eeg.data_uv):.1%}") for name, cleaner in CLEANERS.items()
    ]


def false_alarms(seed: int) -> list[list[bool]]:
    whole = simulate(state="closed", seed=seed, bad_channels=0).recording
    return [
        [cleaner(recording)[1] > 0 for cleaner in CLEANERS.values()]
        for recording in (pick_channels(whole, PAPER_CHANNELS), whole)
    ]


def main(people: int) -> None:
    print_machine()
    pool, paths = Parallel(n_jobs=JOBS), [entry.path for entry in eyes_entries() if entry.label == "closed"][:people]
    results = np.array(pool(delayed(planted)(path, seed) for seed, path in enumerate(paths)))
    alarms = np.array(pool(delayed(false_alarms)(seed) for seed in range(20))).sum(axis=0)
    rows = []
    for cap, size in enumerate((8, 64)):
        for column, name in enumerate(CLEANERS):
            *shares, alpha_db = results[:, cap, column].T
            left = (f"{np.median(share):.1%} / {share.max():.0%}" for share in shares)
            rows.append(
                (
                    size,
                    name,
                    *left,
                    f"{np.median(np.abs(alpha_db)):.2f} / {np.abs(alpha_db).max():.2f}",
                    alarms[cap, column],
                )
            )
    headings = (
        "Channels",
        "Method",
        "Blinks left",
        "Saccades left",
        "Blinks, any channel",
        "Saccades, any channel",
        "Alpha change (dB)",
        "False removals of 20",
    )
    print_table(f"Planted in {len(paths)} eyes-closed recordings; median / worst", headings, rows)
    print_table("The blink-locked frontal average of eeglab_data.set", ("Method", "Falls by"), real_blinks())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 73)
