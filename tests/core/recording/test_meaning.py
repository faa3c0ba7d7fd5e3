"""Axes, events, dates and text mean what they mean in the program that wrote the file."""

import json
from datetime import datetime

import mne
import numpy as np
import pytest

import dipolar
from core.recording.montage import CAP_19, standard_positions_m
from tests.core.recording.helpers import refusal
from tests.core.recording.test_formats import eeglab, raw_array, save_matlab_5, save_matlab_7_3
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    assert_clean,
    brainvision,
    edf,
    gaps,
    gdf,
    marks,
    said,
    saved,
    signal_uv,
    table,
    times,
)

# Names that tell nothing, so that only the file can say where the nose is.
NUMBERED = [f"E{number}" for number in range(1, 20)]
PLACES_M = 1.07 * np.array([standard_positions_m()[name] for name in CAP_19])
RIGHT, NOSE, UP = PLACES_M.T


def assert_placed(recording):
    np.testing.assert_allclose([recording.own_position_m(row) for row in range(19)], PLACES_M, atol=1e-3)


@pytest.mark.parametrize(
    ("nose", "x", "y"), [("+X", NOSE, -RIGHT), ("+Y", RIGHT, NOSE), ("-X", -NOSE, RIGHT), ("-y", -RIGHT, -NOSE)]
)
def test_a_set_says_along_which_axis_the_nose_lies(tmp_path, nose, x, y):
    places = zip(NUMBERED, x, y, UP, strict=True)
    channels = [{"labels": label, "X": 1000 * x, "Y": 1000 * y, "Z": 1000 * z} for label, x, y, z in places]
    fields = eeglab(nbchan=19.0, data=signal_uv(19), chanlocs=channels, chaninfo={"nosedir": nose})
    assert_placed(dipolar.read_recording(save_matlab_5(tmp_path / "rec.set", fields)))


def test_zero_angles_beside_missing_coordinates_are_no_position(tmp_path):
    channels = [own | {"theta": 0.0, "radius": 0.0} for own in eeglab()["chanlocs"]]
    channels[0] |= {"labels": "T1", "X": np.nan, "Y": np.nan, "Z": np.nan}
    recording = dipolar.read_recording(save_matlab_5(tmp_path / "rec.set", eeglab(chanlocs=channels)))
    assert [channel.has_position for channel in recording.channels] == [False] + [True] * 5


@pytest.mark.parametrize("save", [save_matlab_5, save_matlab_7_3])
def test_a_renamed_set_reads_its_own_samples(tmp_path, save):
    for name, rows in (("a", CLEAN_UV), ("b", 4 * CLEAN_UV)):
        saved(tmp_path / f"{name}.fdt", rows.T.astype("<f4").tobytes())
        save(tmp_path / f"{name}.set", eeglab(data="a.fdt"))
    own, renamed = (dipolar.read_recording(tmp_path / name) for name in ("a.set", "b.set"))
    assert_clean(own)
    assert_clean(renamed, 4 * CLEAN_UV)
    assert (own.warnings, "b.fdt was read, and not a.fdt" in said(renamed)) == ((), True)
    saved(tmp_path / "b.fdt", bytes(48))
    assert "a.fdt was read, and not b.fdt" in said(dipolar.read_recording(tmp_path / "b.set"))
    (tmp_path / "b.fdt").unlink()
    assert "may belong to a.set" in said(dipolar.read_recording(tmp_path / "b.set"))


def test_a_renamed_brainvision_header_says_whose_samples_it_read(tmp_path):
    header = saved(tmp_path / "b.vhdr", brainvision(tmp_path).read_bytes())
    saved(tmp_path / "b.eeg", bytes(4800))
    assert "names rec.eeg, so that was read, and not b.eeg" in said(dipolar.read_recording(header))


@pytest.mark.parametrize(
    ("electrodes", "about", "facts", "nose_first"),
    [
        ("sub-01_", "sub-01/eeg/sub-01_", {"EEGCoordinateSystem": "4DBti"}, True),
        ("sub-01_run-1_", "sub-01/eeg/sub-01_", {"EEGCoordinateSystem": "CTF"}, True),
        ("sub-01_", "", {"EEGCoordinateSystem": "EEGLAB-HJ"}, True),
        ("sub-01_", "", {"EEGCoordinateSystem": "Other", "EEGCoordinateSystemDescription": "ALS, in mm"}, True),
        ("sub-01_space-KitYokogawa_", "sub-02_", {"EEGCoordinateSystem": "CapTrak"}, True),
        ("sub-01_space-CapTrak_", "sub-01/eeg/sub-01_space-CTF_", {"EEGCoordinateSystem": "CTF"}, False),
    ],
)
def test_the_axes_of_bids(read, tmp_path, electrodes, about, facts, nose_first):
    columns = [NUMBERED, *((NOSE, -RIGHT) if nose_first else (RIGHT, NOSE)), UP]
    saved(tmp_path / f"sub-01/eeg/{electrodes}electrodes.tsv", table(columns, ["name", *"xyz"], separator="\t"))
    saved(tmp_path / f"{about}coordsystem.json", json.dumps(facts))
    assert_placed(read(edf(signal_uv(19), NUMBERED), "sub-01/eeg/sub-01_task-a_run-1_eeg.edf"))


def test_the_events_of_bids_keep_their_durations_and_values(read, tmp_path):
    rows = ["onset\tduration\ttrial_type\tvalue", "0.5\t2\teyes closed\t7", "3\t0.5\tcue\tleft", "3.5\tn/a\tcue\tright"]
    saved(tmp_path / "sub-01_task-a_events.tsv", "\n".join([*rows, "n/a\t1\tlost\tn/a"]))
    lists = times(0, 1, 2, 3)
    lists[0] += b"+0.5\x14eyes closed\x14\0"
    recording = read(edf(lists=lists), "sub-01_task-a_eeg.edf")
    assert marks(recording) == [(0.5, 2, "eyes closed"), (3, 0.5, "cue/left"), (3.5, 0, "cue/right")]
    assert "1 of the events in sub-01_task-a_events.tsv have no onset" in said(recording)


def test_in_gdf_all_channels_at_their_least_value_are_a_gap(read):
    rows = CLEAN_UV.copy()
    rows[:, 100:140] = rows[2, 300:310] = -3000
    recording = read(gdf(rows), "rec.gdf")
    assert gaps(recording) == [(1, 0.4)]
    assert recording.data_uv[2, 305] == -3000


def test_in_gdf_an_event_may_end_another(read):
    events = [(50, 769, 0), (100, 770, 0), (250, 0x8000 + 769, 0), (300, 0x8000 + 5, 0)]
    assert marks(read(gdf(events=events), "rec.gdf")) == [(0.5, 2, "769"), (1, 0, "770"), (3, 0, "32773")]


def test_gdfs_header_holds_positions_and_the_band(read):
    content = bytearray(gdf(signal_uv(19), NUMBERED))
    content[256 + 224 * 19 : 256 + 236 * 19] = PLACES_M.astype("<f4").tobytes()
    content[256 + 204 * 19 : 256 + 212 * 19] = np.repeat([30, 0.5], 19).astype("<f4").tobytes()
    recording = read(bytes(content), "rec.gdf")
    assert_placed(recording)
    assert (recording.highpass_hz, recording.lowpass_hz) == (0.5, 30)


@pytest.mark.parametrize(
    ("filters", "band_hz"),
    [("HP:0.1Hz LP:35Hz N:50Hz", (0.1, 35)), ("HP: DC; LP: 417 Hz", (None, None)), ("HP:1.5915s", (0.1, None))],
)
def test_edfs_header_holds_the_band(read, filters, band_hz):
    recording = read(edf(filters=filters))
    assert tuple(edge and round(edge, 4) for edge in (recording.highpass_hz, recording.lowpass_hz)) == band_hz


@pytest.mark.parametrize(("tmin", "tmax", "within_s"), [(-0.2, 0.29, 0.2), (0.25, 0.74, 0), (-0.6, -0.11, 0.49)])
def test_each_cue_lies_in_its_own_epoch(tmp_path, tmin, tmax, within_s):
    events = np.array([[800, 0, 1], [900, 0, 2]])
    epochs = mne.Epochs(raw_array(), events, {"left": 1, "right": 2}, tmin, tmax, baseline=None, verbose="error")
    epochs.save(tmp_path / "rec-epo.fif", verbose="error")
    recording = dipolar.read_recording(tmp_path / "rec-epo.fif")
    assert marks(recording) == [(within_s, 0, "left"), (0.5 + within_s, 0, "right")]
    assert ("each cue is put" in said(recording)) == (tmin != -0.2)


def test_fif_gives_back_the_text_and_the_sample_of_an_annotation(tmp_path):
    raw = raw_array().set_annotations(mne.Annotations([1.07, 2.345], 0, ["EDGE boundary", "глаза"]))
    raw.save(tmp_path / "rec_raw.fif", verbose="error")
    recording = dipolar.read_recording(tmp_path / "rec_raw.fif")
    assert (recording.join_samples(), marks(recording)[1]) == ([107], (2.345, 0, "глаза"))


@pytest.mark.parametrize(("encoding", "text"), [("cp1251", "глаза закрыты"), ("gbk", "闭眼"), ("cp949", "눈 감음")])
def test_edf_in_a_code_page(read, encoding, text):
    lists = times(0, 1, 2, 3)
    lists[0] += b"+0.5\x14" + text.encode(encoding) + b"\x14\0"
    content = edf(lists=lists, patient=text.encode(encoding), unit=b"\xb5V")
    guessed, named = read(content), read(content, encoding=encoding)
    for recording in (guessed, named):
        assert_clean(recording)
        assert (marks(recording), recording.patient) == ([(0.5, 0, text)], text)
    assert ("--encoding" in said(guessed), named.warnings) == (True, ())


def test_brainvision_in_a_code_page_keeps_the_fingerprint_of_release_0_1(tmp_path):
    header = brainvision(tmp_path, unit="uV", labels=["EEG висок", *LABELS[1:]])
    saved(header, header.read_bytes().decode().encode("cp1251"))
    recording = dipolar.read_recording(header)
    assert (recording.channels[0].label, "--encoding" in said(recording)) == ("EEG висок", True)
    assert recording.fingerprint.startswith("3428df189586d913")


def test_brainvisions_markers_do_not_depend_on_the_locale(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "ascii")
    recording = dipolar.read_recording(brainvision(tmp_path, date="20210302100000123456"))
    assert (marks(recording), recording.start) == ([(1, 0.5, "Augen geöffnet")], datetime(2021, 3, 2, 10, 0, 0, 123456))


def test_analyzers_text_export_has_a_channel_on_each_line(tmp_path):
    header = brainvision(tmp_path, resolution=1, DataFormat="ASCII", DataOrientation="VECTORIZED")
    saved(header, header.read_bytes().replace(b"[Binary Infos]", b"[ASCII Infos]\r\nSkipColumns=1"))
    content = table([LABELS, *CLEAN_UV.T], None, separator=" ")
    saved(tmp_path / "rec.eeg", content)
    assert_clean(dipolar.read_recording(header))
    saved(tmp_path / "rec.eeg", content[:-300])
    assert "rec.eeg is cut off" in refusal(dipolar.read_recording, header)


def test_v_amp_signs_each_sample(tmp_path):
    header = brainvision(tmp_path).rename(tmp_path / "rec.ahdr")
    saved(tmp_path / "rec.eeg", np.vstack([np.round(10 * CLEAN_UV), np.arange(400)]).T.astype("<i2").tobytes())
    assert_clean(dipolar.read_recording(header))


@pytest.mark.parametrize("name", ["formats/test.vhdr", "recorders/test_VAmp.ahdr"])
def test_real_brainvision_files_give_what_mne_reads(data, name):
    recording, raw = dipolar.read_recording(data / name), mne.io.read_raw(data / name, verbose="error")
    np.testing.assert_allclose(recording.data_uv[list(recording.eeg)], 1e6 * raw.get_data(recording.eeg), rtol=1e-6)
    assert marks(recording) == [
        (a["onset"], a["duration"], a["description"].removeprefix("Comment/")) for a in raw.annotations
    ]
    assert recording.start == raw.info["meas_date"].replace(tzinfo=None)
