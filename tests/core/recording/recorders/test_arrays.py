"""Plain MATLAB and NumPy files."""

import h5py
import numpy as np
import pytest

from core.recording.options import MissingOption, ReadOptions
from dipolar import read_recording
from tests.core.recording.helpers import refusal
from tests.core.recording.recorders.checks import assert_signal, events, labels, said
from tests.core.recording.recorders.writers import LABELS, STORED, mat, npy

NAMES = np.array(LABELS, dtype=object)


@pytest.mark.parametrize("values", [STORED, STORED.T, STORED.T.astype(">f4", "C"), np.asfortranarray(STORED, "i2")])
def test_npy_in_any_order_and_kind_of_number(tmp_path, values):
    assert_signal(read_recording(npy(tmp_path, values), sfreq=100), STORED)


def test_the_user_says_what_an_array_cannot(tmp_path, cli):
    file = npy(tmp_path, STORED[:, :20] / 1000)
    for option, given in (("--channels-in", {}), ("--sfreq", {"channels_in": "rows"})):
        with pytest.raises(MissingOption, match=option):
            read_recording(file, **given)
    with pytest.raises(MissingOption, match="--unit"):
        read_recording(file, channels_in="rows", sfreq=100)
    rows, columns = (read_recording(file, channels_in=axis, sfreq=100, unit="mV") for axis in ("rows", "columns"))
    assert_signal(rows, STORED[:, :20])
    assert rows.fingerprint != columns.fingerprint
    done = cli("info", file, "--channels-in", "columns", "--sfreq", 100, "--unit", "mV", "--json")
    assert len(done.records[0]["channels"]) == 20


def test_a_named_headset_gives_an_array_its_rate_and_names(tmp_path):
    recording = read_recording(npy(tmp_path), cap="Muse")
    assert (recording.sfreq, recording.channels[0].name) == (256, "TP9")


def test_one_axis_is_one_channel_and_three_are_epochs(tmp_path):
    assert_signal(read_recording(npy(tmp_path, STORED[0]), sfreq=100), STORED[:1])
    recording = read_recording(npy(tmp_path, np.stack(np.split(STORED, 2, axis=1))), sfreq=100, channels_in="columns")
    assert_signal(recording, STORED)
    assert recording.joins_s == (2,)


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    assert "pickle" in refusal(read_recording, npy(tmp_path, np.array([Trap()])), sfreq=100)
    assert not (tmp_path / "sprung").exists()


def test_rate_names_and_events_beside_the_samples(tmp_path):
    variables = {
        "samples": STORED.T,
        "samplingFreq": 100,
        "channelNames": NAMES,
        "sampleTime": 7 + np.arange(400) / 100,
    }
    recording = read_recording(mat(tmp_path, **variables, stims=[[8, 769, 0], [9, 770, 0.5]]))
    assert_signal(recording, STORED)
    assert (labels(recording), events(recording)) == (LABELS, [(1, 0, "769"), (2, 0.5, "770")])


def test_facts_in_other_structs_and_names_as_a_matrix_of_letters(tmp_path):
    about = {"fs": 100, "clab": np.array(LABELS), "unit": "mV"}
    recording = read_recording(mat(tmp_path, cnt=STORED.T / 1000, nfo=about, mrk={"pos": [101, 201], "y": [-1, 1]}))
    assert_signal(recording, STORED)
    assert (labels(recording), events(recording)) == (LABELS, [(1, 0, "-1"), (2, 0, "1")])


def test_the_user_picks_among_runs_and_each_keeps_its_own_rate(tmp_path, cli):
    runs = np.array([{"X": STORED.T, "fs": 100}, {"X": 2 * STORED.T, "fs": 200}], dtype=object)
    file = mat(tmp_path, data=runs)
    with pytest.raises(MissingOption, match=r"data\{1\}.X \(400 × 4\).*--variable"):
        read_recording(file)
    recording = read_recording(file, variable="data{2}.X")
    assert_signal(recording, 2 * STORED, 200)
    assert "left out: data{1}.X" in said(recording)
    assert cli("info", file, "--variable", "data{1}.X", "--json").records[0]["sfreq"] == 100


def test_matlab_7_3(tmp_path):
    with h5py.File(tmp_path / "rec.mat", "w", userblock_size=512) as file:
        for name, values in (("eeg", STORED.T), ("Fs", [[100]])):
            file.create_dataset(name, data=np.array(values, float)).attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "rec.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_signal(read_recording(tmp_path / "rec.mat"), STORED)


def test_an_eeglab_set_saved_as_mat_is_read_as_one(tmp_path):
    fields = {"nbchan": 4, "srate": 100, "pnts": 400, "data": STORED, "subject": "Ada"}
    assert read_recording(mat(tmp_path, EEG=fields)).patient == "Ada"


def test_a_matlab_file_without_samples_says_so(tmp_path):
    assert "no array of samples" in refusal(read_recording, mat(tmp_path, note="hello", age=30))


def test_new_options_are_stored_only_where_they_are_set():
    options = ReadOptions(stream="amp", variable="x", channels_in="rows")
    assert ReadOptions.from_json(options.to_json()) == options
    assert ReadOptions(sfreq=128.0, unit="uV").to_json() == '{"sfreq": 128.0, "unit": "uV"}'
