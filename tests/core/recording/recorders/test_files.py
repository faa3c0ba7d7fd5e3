"""What holds for all these formats: how they are told apart, found, cut off and kept on disk."""

import shutil

import mne
import numpy as np
import pytest

import dipolar
from core.base import samples
from core.recording.read import find_recordings
from dipolar import read_recording
from tests.core.recording.helpers import refusal
from tests.core.recording.recorders import writers as write
from tests.core.recording.recorders.checks import said
from tests.core.recording.recorders.writers import STORED, saved
from tests.core.recording.writers import assert_clean, edf

ALONE = [write.neuroscan, write.ant, write.egi_raw, write.nedf, write.nihon_kohden, write.bci2000, write.xdf, write.mat]
ALL = [*ALONE, write.npy, write.mff, write.curry, write.nicolet, write.persyst]


def files_in(folder):
    return {file for file in folder.rglob("*") if file.is_file()}


def samples_of(path):
    return {".mff": path / "signal1.bin", ".lay": path.with_suffix(".dat")}.get(path.suffix, path)


@pytest.mark.parametrize("make", [*ALONE, write.npy])
def test_content_counts_before_the_ending(tmp_path, make):
    file = make(tmp_path)
    expected = read_recording(file, sfreq=100)
    for name in ("other.edf", "other.dat"):
        assert np.array_equal(read_recording(shutil.copy(file, tmp_path / name), sfreq=100).data_uv, expected.data_uv)


@pytest.mark.parametrize("name", ["rec.cnt", "rec.eeg", "rec.raw", "rec.mat", "rec.csv"])
def test_edf_under_the_ending_of_another_format(tmp_path, name):
    assert_clean(read_recording(saved(tmp_path / name, edf())))


@pytest.mark.parametrize("name", ["rec.dat", "rec.data", "rec.raw"])
def test_a_table_under_a_shared_ending_stays_a_table(tmp_path, name):
    np.savetxt(tmp_path / name, np.vstack([0 * STORED[0], STORED]).T, fmt="%-7d")
    assert read_recording(tmp_path / name, sfreq=100).duration_s == 4


@pytest.mark.parametrize("make", [*ALL[2:], write.neuroscan])
def test_it_is_found_once_lists_all_its_files_and_keeps_its_fingerprint_when_moved(tmp_path, make):
    (tmp_path / "here").mkdir()
    file = make(tmp_path / "here")
    recording = read_recording(file, sfreq=100)
    assert find_recordings([tmp_path]) == ([file], [])
    assert set(recording.files) == files_in(tmp_path)
    moved = shutil.copytree(tmp_path / "here", tmp_path / "there")
    for part in files_in(moved):
        assert read_recording(part, sfreq=100).fingerprint == recording.fingerprint


def test_a_changed_scale_in_a_header_changes_the_fingerprint(tmp_path):
    for make, change in ((write.nicolet, {"conversion_factor": 2}), (write.persyst, {"Calibration": 2})):
        assert read_recording(make(tmp_path)).fingerprint != read_recording(make(tmp_path, **change)).fingerprint


@pytest.mark.parametrize("make", ALL)
def test_a_cut_off_file_opens_as_far_as_it_goes_or_says_why_not(tmp_path, make):
    file = make(tmp_path)
    whole, content = read_recording(file, sfreq=100), samples_of(file).read_bytes()
    saved(samples_of(file), content[:-1001])
    if make in (write.ant, write.mat, write.npy):
        assert "cut off" in refusal(read_recording, file, sfreq=100)
    else:
        recording = read_recording(file)
        assert "cut off" in said(recording)
        assert 2 <= recording.duration_s < whole.duration_s
        assert np.array_equal(recording.data_uv, whole.data_uv[:, : recording.data_uv.shape[1]])
    for size in (1, 7):
        saved(samples_of(file), content[:size])
        refusal(read_recording, file, sfreq=100)


@pytest.mark.parametrize("make", [make for make in ALL if make not in (write.ant, write.mat)])
def test_damage_anywhere_gives_a_recording_or_a_foreseen_refusal(tmp_path, make):
    file, random, causes = make(tmp_path), np.random.default_rng(2), []
    for part in sorted(files_in(tmp_path)):
        content = part.read_bytes()
        filled = np.flatnonzero(np.frombuffer(content, np.uint8))[:400]
        for at in random.choice(filled, 12):
            saved(part, content[:at] + random.bytes(2) + content[at + 2 :] if at % 3 else content[:at])
            try:
                read_recording(file, sfreq=100)
            except dipolar.DipolarError as error:
                causes.append(error.cause)
        saved(part, content)
    assert [cause for cause in causes if "unexpected" in cause] == []


@pytest.mark.parametrize("make", [*ALL, lambda folder: write.neuroscan(folder, block=20, claimed=400)])
def test_a_long_recording_gives_the_same_samples_stretch_by_stretch(tmp_path, make, monkeypatch):
    file = make(tmp_path)
    whole = read_recording(file, sfreq=100)
    monkeypatch.setattr(samples, "LONG_VALUES", 100)
    monkeypatch.setattr(samples, "BLOCK_VALUES", 228)
    long = read_recording(file, sfreq=100)
    assert samples.is_long(long.data_uv)
    assert np.array_equal(long.data_uv[:, 33:377], whole.data_uv[:, 33:377])
    assert long.annotations == whole.annotations


def test_a_missing_companion_is_named(tmp_path):
    for make, lost in ((write.curry, "rec.cdt.dpa"), (write.persyst, "rec.dat"), (write.nicolet, "rec.head")):
        file = make(tmp_path)
        (tmp_path / lost).unlink()
        assert lost.removeprefix("rec") in refusal(read_recording, file)


def test_beside_other_recordings_only_an_array_with_a_rate_is_one(tmp_path):
    files = [saved(tmp_path / "a.edf", edf()), write.mat(tmp_path).rename(tmp_path / "b.mat")]
    write.mat(tmp_path, results=STORED), write.npy(tmp_path), saved(tmp_path / "notes.dat", "no signal")
    assert find_recordings([tmp_path])[0] == files


def test_an_mff_folder_is_one_recording_in_a_project_and_is_never_written_over(tmp_path, cli):
    folder = write.mff(tmp_path)
    assert find_recordings([folder, folder / "signal1.bin"])[0] == [folder]
    project = dipolar.Project(tmp_path / "study.dipolar")
    assert project.read(folder).fingerprint == read_recording(folder).fingerprint
    (tmp_path / "link.edf").hardlink_to(folder / "signal1.bin")
    assert cli("export", folder, "-o", tmp_path / "link.edf", "--remove", "none").status == 1
    assert cli("export", folder, "-o", tmp_path / "out.edf", "--remove", "none").status == 0


@pytest.mark.parametrize(("name", "naming"), [("rec_raw.fif", "neuromag"), ("sub-01_task-rest_eeg.fif", "bids")])
def test_the_parts_of_a_fif_file_are_one_recording(tmp_path, cli, name, naming):
    values = np.random.default_rng(0).normal(0, 1e-5, (16, 30_000))
    raw = mne.io.RawArray(values, mne.create_info(16, 1000, "eeg"), verbose="error")
    parts = raw.save(tmp_path / name, split_size="1.8MB", split_naming=naming, verbose="error")
    raw.crop(tmax=1.999).save(tmp_path / "rec-1.fif", verbose="error")
    shutil.copy(tmp_path / "rec-1.fif", tmp_path / "rec.fif")
    assert len(parts) >= 3
    assert sorted(record["duration_s"] for record in cli("info", tmp_path, "--json").records) == [2, 2, 30]


def test_neuroscans_epochs_are_refused_and_not_listed_beside_their_recording(tmp_path):
    file = write.neuroscan(tmp_path)
    content = bytearray(file.read_bytes())
    content[364] = 5
    assert "epochs" in refusal(read_recording, saved(tmp_path / "rec.eeg", content))
    assert find_recordings([tmp_path])[0] == [file]


def test_an_mff_folder_opens_from_within(tmp_path, monkeypatch):
    monkeypatch.chdir(write.mff(tmp_path))
    assert read_recording("signal1.bin").duration_s == 5.5
