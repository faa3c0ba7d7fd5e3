"""GDF, BrainVision, EEGLAB, FIF and BIDS."""

import json
import struct
from datetime import UTC, datetime

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

import dipolar
from core.recording.montage import standard_positions_m
from core.recording.read import find_recordings
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    SFREQ,
    assert_clean,
    brainvision,
    edf,
    gaps,
    gdf,
    marks,
    names,
    said,
    saved,
    table,
    types,
)

PLACES_M = np.array([standard_positions_m()[name] for name in LABELS])


@pytest.mark.parametrize("fields", [{"version": 1.25, "unit": "uV"}, {"version": 1.99}, {"version": 2.2}], ids=str)
def test_a_plain_gdf_is_what_mne_reads(tmp_path, fields):
    file = saved(tmp_path / "rec.gdf", gdf(events=[(50, 769, 125), (200, 770, 10)], **fields))
    recording, raw = dipolar.read_recording(file), mne.io.read_raw_gdf(file, verbose="error")
    assert_clean(recording)
    assert_clean(recording, 1e6 * raw.get_data())
    assert marks(recording) == [(0.5, 1.25, "769"), (2, 0.1, "770")]
    assert marks(recording) == [(a["onset"], a["duration"], a["description"]) for a in raw.annotations]
    assert recording.start.replace(tzinfo=UTC) == raw.info["meas_date"]


@pytest.mark.parametrize(
    "fields",
    [
        {"version": 1.25, "unit": b"\xb5V"},
        {"version": 1.25, "unit": "mV", "per_uv": 1e-3},
        {"version": 1.25, "unit": "uV", "date": b"2021023025616100"},
        {"unit": 4274, "per_uv": 1e-3},
        {"unit": 4276, "per_uv": 1e3},
        {"unit": 4256, "per_uv": 1e-6},
        {"unit": 0},
        {"patient": b"P1 M\xfcller"},
        {"date": struct.pack("<2Q", 2**63, 1)},
        {"version": 2.51, "extra_header": bytes(256)},
        {"sample_types": [3, 5, 16, 17, 279, 3]},
        {"records": -1},
    ],
    ids=lambda fields: str(fields)[:60],
)
def test_gdf_faults(read, fields):
    assert_clean(read(gdf(**fields), "rec.gdf"))


def test_a_gdf_that_is_cut_off_or_has_mixed_rates(read):
    recording = read(gdf()[:-100], "rec.gdf")
    assert_clean(recording, CLEAN_UV[:, :300])
    assert "cut off" in said(recording)
    assert_clean(read(gdf([*CLEAN_UV, np.zeros(2000)], [*LABELS, "ECG"]), "rec.gdf"))
    assert read(gdf(events=[(0, 0x7FFE, 0), (150, 0x7FFE, 0)]), "rec.gdf").joins_s == (1.5,)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"encoding": "cp1252"},
        {"encoding": "utf-8-sig"},
        {"unit": ""},
        {"unit": "UV"},
        {"unit": "nV", "resolution": 100},
        {"unit": "mV", "resolution": 0.0001},
        {"date": "20210230256161000000"},
        {"SamplingInterval": "10000,0"},
        {"DataOrientation": "VECTORIZED"},
        {"DataFile": r"C:\Vision\old name.eeg", "MarkerFile": "old name.vmrk"},
        {"DataFile": "REC.EEG"},
        {"DataFile": "100% done.eeg"},
        {"DataFile": "$b.eeg"},
    ],
    ids=str,
)
def test_brainvision_faults(tmp_path, fields):
    recording = dipolar.read_recording(brainvision(tmp_path, **fields))
    assert_clean(recording)
    assert (names(recording), recording.warnings) == (list(LABELS), ())
    assert marks(recording) == [(1, 0.5, "Augen geöffnet")]


@pytest.mark.parametrize("decimal", ".,")
def test_brainvision_as_text(tmp_path, decimal):
    header = brainvision(tmp_path, resolution=1, DataFormat="ASCII", DataPoints=400)
    about = f"[ASCII Infos]\r\nDecimalSymbol={decimal}\r\nSkipLines=1\r\nSkipColumns=0".encode()
    saved(header, header.read_bytes().replace(b"[Binary Infos]\r\nBinaryFormat=INT_16", about))
    saved(tmp_path / "rec.eeg", table(separator=" ", decimal=decimal))
    assert_clean(dipolar.read_recording(header))


def test_brainvision_names_what_is_missing(tmp_path):
    header = brainvision(tmp_path, labels=["Cz", "Cz", *LABELS[2:]])
    assert_clean(dipolar.read_recording(tmp_path / "rec.eeg"))
    (tmp_path / "rec.vmrk").unlink()
    saved(tmp_path / "rec.eeg", (tmp_path / "rec.eeg").read_bytes()[:-5])
    recording = dipolar.read_recording(header)
    assert_clean(recording, CLEAN_UV[:, :-1])
    assert "rec.vmrk is missing" in said(recording)
    assert "cut off" in said(recording)
    assert "lone.vhdr is missing" in refusal(
        dipolar.read_recording, (tmp_path / "rec.eeg").rename(tmp_path / "lone.eeg")
    )
    assert "rec.eeg is missing" in refusal(dipolar.read_recording, header)


def test_brainvision_that_would_be_misread_is_refused(tmp_path):
    assert "no signal over time" in refusal(dipolar.read_recording, brainvision(tmp_path, DataType="FREQUENCYDOMAIN"))


def test_brainvision_in_big_endian_order(tmp_path):
    header = brainvision(tmp_path, UseBigEndianOrder="YES")
    saved(tmp_path / "rec.eeg", np.fromfile(tmp_path / "rec.eeg", "<i2").astype(">i2").tobytes())
    assert_clean(dipolar.read_recording(header))


def eeglab(**changes):
    """Struct arrays are lists of dicts."""
    places = zip(LABELS, 1000 * PLACES_M, strict=True)
    return {
        "nbchan": 6.0,
        "srate": 100.0,
        "pnts": 400.0,
        "trials": 1.0,
        "data": CLEAN_UV.astype(np.float32),
        "chanlocs": [{"labels": label, "X": y, "Y": -x, "Z": z} for label, (x, y, z) in places],
        "event": [
            {"type": "cue", "latency": 101.0, "duration": 50.0},
            {"type": "boundary", "latency": 250.5, "duration": 900.0},
        ],
    } | changes


def save_matlab_5(path, fields):
    def struct_array(records):
        return np.array([tuple(r.values()) for r in records], dtype=[(key, object) for key in records[0]])

    savemat(path, {"EEG": {k: struct_array(v) if isinstance(v, list) else v for k, v in fields.items()}})
    return path


def save_matlab_7_3(path, fields):
    def put(group, key, value):
        if isinstance(value, list):
            item, kind = group.create_group(key), "struct"
            for name in value[0]:
                cells = [put(file["#refs#"], f"{key}{name}{i}", record[name]).ref for i, record in enumerate(value)]
                item.create_dataset(name, data=np.array(cells, dtype=h5py.ref_dtype)[:, None])
        elif isinstance(value, str):
            item, kind = group.create_dataset(key, data=np.array([list(map(ord, value))], "u2").T), "char"
        else:
            item, kind = group.create_dataset(key, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for key, value in fields.items():
            put(file, key, value)
    with path.open("rb+") as content:
        content.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


@pytest.fixture(params=[save_matlab_5, save_matlab_7_3])
def read_set(request, tmp_path):
    return lambda **changes: dipolar.read_recording(request.param(tmp_path / "rec.set", eeglab(**changes)))


def test_an_eeglab_set(read_set):
    recording = read_set()
    assert_clean(recording)
    assert (names(recording), recording.join_samples()) == (list(LABELS), [250])
    assert marks(recording) == [(1, 0.5, "cue"), (2.495, 0, "boundary")]
    np.testing.assert_allclose([recording.own_position_m(row) for row in range(6)], PLACES_M, atol=1e-3)


def test_a_set_with_one_channel_and_one_event_or_with_no_names(read_set):
    one = read_set(nbchan=1.0, data=CLEAN_UV[:1], chanlocs=[{"labels": "Cz"}], event=[{"type": 7.0, "latency": 51.0}])
    assert_clean(one, CLEAN_UV[:1])
    assert (names(one), marks(one)) == (["Cz"], [(0.5, 0, "7")])
    assert_clean(read_set(chanlocs=np.zeros(1), event=np.zeros(1)))


def test_a_set_with_a_renamed_cut_off_or_missing_data_file(read_set, tmp_path):
    assert "old.fdt is missing" in refusal(read_set, data="old.fdt")
    content = CLEAN_UV.T.astype("<f4").tobytes()
    saved(tmp_path / "rec.fdt", content)
    assert_clean(read_set(data="old.fdt"))
    saved(tmp_path / "rec.fdt", content[:-30])
    assert_clean(read_set(data="rec.fdt"), CLEAN_UV[:, :-2])
    epochs = read_set(data="rec.fdt", pnts=100.0, trials=4.0, event=np.zeros(1))
    assert_clean(epochs, CLEAN_UV[:, :300])
    assert (epochs.joins_s, "cut off" in said(epochs)) == ((1, 2), True)


def test_epochs_are_laid_end_to_end(read_set):
    recording = read_set(data=CLEAN_UV.reshape(6, 4, 100).transpose(0, 2, 1), pnts=100.0, trials=4.0)
    assert_clean(recording)
    assert {1, 2, 3} <= set(recording.joins_s)


def test_a_stored_ica_is_on_offer(read_set):
    rng = np.random.default_rng(1)
    weights, sphere = rng.normal(size=(4, 5)), np.diag(rng.uniform(1, 2, 5))
    recording = read_set(icaweights=weights, icasphere=sphere, icachansind=np.arange(2.0, 7))
    assert "an ICA of 4 components" in said(recording)
    found = dipolar.analyze(recording, dipolar.Settings(ica="stored")).decomposition
    assert found.rows == (1, 2, 3, 4, 5)
    likeness = np.abs(np.corrcoef(found.unmixing, weights @ sphere)[:4, 4:])
    np.testing.assert_allclose(likeness.max(axis=0), 1)


def test_a_file_of_another_kind_is_named_as_such(read, tmp_path):
    assert "not an EEGLAB set" in refusal(dipolar.read_recording, save_matlab_5(tmp_path / "a.set", {"x": 1.0}))
    for ending in (".set", ".fif", ".vhdr", ".gdf", ".edf", ".csv", ".xyz"):
        assert f"noise{ending}" in refusal(read, np.random.default_rng(0).bytes(3000), f"noise{ending}")


def raw_array():
    info = mne.create_info([*LABELS, "EEG 061", "ECG", "MEG 0111"], SFREQ, ["eeg"] * 6 + ["eog", "eeg", "mag"])
    raw = mne.io.RawArray(1e-6 * np.vstack([CLEAN_UV, CLEAN_UV[:3]]), info, first_samp=700, verbose="error")
    raw.info["bads"] = ["C3"]
    return raw


@pytest.mark.parametrize(("name", "date"), [("rec.fif", None), ("rec_raw.fif.gz", datetime(2021, 3, 2, tzinfo=UTC))])
def test_fif(tmp_path, name, date):
    raw = raw_array().set_meas_date(date).set_annotations(mne.Annotations([1.5], [0.5], ["cue"]))
    raw.save(tmp_path / name, verbose="error")
    recording = dipolar.read_recording(tmp_path / name)
    assert_clean(recording)
    assert (types(recording)[6:], marks(recording)) == (["eog", "ecg"], [(1.5, 0.5, "cue")])
    assert [channel.name for channel in recording.channels if channel.marked_bad] == ["C3"]
    assert "1 MEG channels are left out" in said(recording)


def test_fif_with_a_skip_with_epochs_and_cut_off(tmp_path):
    raw_array().set_annotations(mne.Annotations([1], [1], ["BAD_ACQ_SKIP"])).save(
        tmp_path / "skip_raw.fif", verbose="error"
    )
    assert gaps(dipolar.read_recording(tmp_path / "skip_raw.fif")) == [(1, 1)]
    mne.make_fixed_length_epochs(raw_array(), 1, verbose="error").save(tmp_path / "rec-epo.fif", verbose="error")
    epochs = dipolar.read_recording(tmp_path / "rec-epo.fif")
    assert_clean(epochs)
    assert epochs.joins_s == (1, 2, 3)
    raw_array().save(tmp_path / "cut_raw.fif", verbose="error")
    cut = dipolar.read_recording(saved(tmp_path / "cut_raw.fif", (tmp_path / "cut_raw.fif").read_bytes()[:-1000]))
    assert_clean(cut, CLEAN_UV[:, :300])
    assert "cut off" in said(cut)


@pytest.fixture
def bids(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    saved(tmp_path / "dataset_description.json", "{}")
    saved(tmp_path / "participants.tsv", table(separator="\t"))
    saved(tmp_path / "derivatives" / "sub-01_task-rest_eeg.edf", edf())
    saved(tmp_path / "task-rest_events.tsv", "onset\tduration\ttrial_type\n1.5\tn/a\teyes closed\n")
    saved(tmp_path / "task-other_events.tsv", "onset\tduration\ttrial_type\n2\t1\twrong\n")
    kinds = zip(LABELS, ["VEOG", "EEG", "EEG", "EEG", "EEG", "EEG"], ["good"] * 5 + ["bad"], strict=True)
    rows = ["name\ttype\tstatus\tunits", *("\t".join([*cells, "mV"]) for cells in kinds)]
    saved(folder / "sub-01_task-rest_channels.tsv", "\n".join(rows))
    x, y, z = 1100 * PLACES_M.T
    saved(folder / "sub-01_space-CTF_electrodes.tsv", table([LABELS, y, -x, z], ["name", *"xyz"], separator="\t"))
    saved(folder / "sub-01_space-CTF_coordsystem.json", json.dumps({"EEGCoordinateSystem": "CTF"}))
    return saved(folder / "sub-01_task-rest_eeg.edf", edf(unit="", low=-3, high=3))


def test_a_bids_folder(bids, tmp_path):
    assert find_recordings([tmp_path]) == ([bids], [])
    recording = dipolar.read_recording(bids)
    assert_clean(recording, CLEAN_UV[1:])
    assert (types(recording)[0], marks(recording), recording.warnings) == ("eog", [(1.5, 0, "eyes closed")], ())
    assert [channel.name for channel in recording.channels if channel.marked_bad] == ["O2"]
    np.testing.assert_allclose([recording.own_position_m(row) for row in range(1, 6)], 1.1 * PLACES_M[1:], atol=1e-3)


def test_a_damaged_sidecar_costs_a_warning(bids):
    saved(bids.with_name("sub-01_space-CTF_coordsystem.json"), "[1, 2]")
    saved(bids.with_name("sub-01_task-rest_events.tsv"), b"onset\tduration\n\0\1\2")
    recording = dipolar.read_recording(bids)
    assert_clean(recording, CLEAN_UV[1:])
    assert len([warning for warning in recording.warnings if "was left out" in warning]) == 2
