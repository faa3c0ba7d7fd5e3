"""Nothing is dropped in silence, nothing is given away, and no other file is harmed."""

import csv
import json
import os
import stat
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, time

import edfio
import mne
import numpy as np
import pyedflib
import pytest

import dipolar
from core.export import mne_objects
from core.export.tables import write_table
from core.recording.model import Annotation, Channel
from tests.core.export.test_export import ENDINGS, PATIENT
from tests.core.recording.helpers import refusal
from tests.core.recording.test_triggers import MK2_FLAGS, pulses, with_triggers
from tests.core.recording.writers import CLEAN_UV, LABELS, brainvision, edf, marks, said, saved, signal_uv, table, times


def in_mne(file):
    return mne.io.read_raw(file, preload=True, verbose="error")


@pytest.fixture
def marked(read):
    recording = read(edf())
    return replace(recording, channels=tuple(replace(c, marked_bad=c.name == "C3") for c in recording.channels))


def bad_names(file):
    return [channel.name for channel in dipolar.read_recording(file).channels if channel.marked_bad]


def test_a_sidecar_is_written_only_for_a_loss_and_goes_with_it(marked, read, tmp_path):
    file, sidecar = tmp_path / "out.edf", tmp_path / "out.edf.dipolar.json"
    (note,) = dipolar.write_recording(marked, file)
    assert ("the bad mark on C3" in note, sidecar.name in note, bad_names(file)) == (True, True, ["C3"])
    with_mark = dipolar.read_recording(file).fingerprint
    assert dipolar.write_recording(read(edf()), file) == []
    assert (sidecar.exists(), bad_names(file)) == (False, [])
    assert dipolar.read_recording(file).fingerprint != with_mark


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"of": "0"}, "has changed"),
        ({"version": 2}, "newer Dipolar"),
        ({"bad": [True]}, "damaged"),
        ({"types": ["brain"] * 6}, "damaged"),
        ({"annotations": [[1, 2]]}, "damaged"),
    ],
)
def test_a_sidecar_that_does_not_fit_costs_a_warning(marked, tmp_path, change, cause):
    file, sidecar = tmp_path / "out.edf", tmp_path / "out.edf.dipolar.json"
    dipolar.write_recording(marked, file)
    sidecar.write_text(json.dumps(json.loads(sidecar.read_text()) | change))
    assert (cause in said(dipolar.read_recording(file)), bad_names(file)) == (True, [])


def test_a_sidecar_does_not_outlive_another_programs_write(marked, tmp_path):
    dipolar.write_recording(marked, tmp_path / "out.edf")
    assert bad_names(saved(tmp_path / "out.edf", edf(2 * CLEAN_UV))) == []


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_band_pass_is_kept(analysis, tmp_path, ending):
    cleaned = dipolar.clean(dipolar.Review(analysis), "none", band_hz=(0.4, 30)).recording
    notes = " ".join(dipolar.write_recording(cleaned, tmp_path / f"out{ending}"))
    again, info = dipolar.read_recording(tmp_path / f"out{ending}"), in_mne(tmp_path / f"out{ending}").info
    assert (again.highpass_hz, again.lowpass_hz) == pytest.approx((0.4, 30))
    assert ((info["highpass"], info["lowpass"]) == pytest.approx((0.4, 30))) != ("the band" in notes)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("unit", ["Boolean", "uV"])
def test_biosemis_codes_survive(read, tmp_path, ending, unit):
    codes = {50: 1, 120: 2, 200: 3, 300: 200}
    recording = read(with_triggers({"Status": pulses(codes) + MK2_FLAGS}, unit, bdf=True), "rec.bdf")
    notes = " ".join(dipolar.write_recording(recording, tmp_path / f"out{ending}"))
    assert marks(dipolar.read_recording(tmp_path / f"out{ending}")) == marks(recording)
    assert ("flags" in notes) == (ending != ".bdf")
    raw = in_mne(tmp_path / f"out{ending}")
    if ending == ".set":
        events, _ = mne.events_from_annotations(raw, int, verbose="error")
        assert "use the set's events" in notes
    else:
        events = mne.find_events(raw, "Status", verbose="error")
    assert {sample: code for sample, _, code in events} == codes


def test_codes_too_far_apart_for_edf_are_kept_as_annotations(read, tmp_path):
    recording = read(with_triggers({"Trigger": pulses({50: 1, 120: 2, 200: 1 << 20})}, bdf=True), "rec.bdf")
    assert "too far apart for 16 bits" in dipolar.write_recording(recording, tmp_path / "out.edf")[0]
    assert list(in_mne(tmp_path / "out.edf").annotations.description) == ["1", "2", "1048576"]


def test_brainvisions_markers_keep_their_types(tmp_path):
    header = brainvision(tmp_path, date="20210302100000123456")
    more = [
        "Stimulus,S  1,129,1,0",
        "Response,R  1,200,1,0",
        "New Segment,,251,1,0",
        "Bad Interval,Userdefined,301,50,0",
    ]
    with (tmp_path / "rec.vmrk").open("a") as markers:
        markers.writelines(f"Mk{number}={marker}\n" for number, marker in enumerate(more, 3))
    assert dipolar.write_recording(dipolar.read_recording(header), tmp_path / "out.vhdr") == []
    theirs, ours = in_mne(header), in_mne(tmp_path / "out.vhdr")
    assert (ours.annotations, ours.info["meas_date"]) == (theirs.annotations, theirs.info["meas_date"])
    assert len(ours.annotations) == 5


@pytest.mark.parametrize("ending", ENDINGS)
def test_mnes_filters_cross_neither_a_gap_nor_a_join(read, tmp_path, ending):
    offsets_uv = np.repeat([3000, -2000], [1500, 500])
    content = edf(signal_uv(seconds=20), seconds=20, lists=times(*range(5), *range(7, 22)), kind="EDF+D")
    recording = read(content)
    data_uv = recording.data_uv.copy()
    data_uv[:, recording.recorded()] += offsets_uv
    dipolar.write_recording(replace(recording, data_uv=data_uv, joins_s=(17.0,)), tmp_path / f"out{ending}")
    raw = in_mne(tmp_path / f"out{ending}").filter(1, None, verbose="error")
    kept_uv = 1e6 * raw.get_data(reject_by_annotation="omit", verbose="error")
    assert kept_uv.shape[1] == 2000
    assert np.abs(kept_uv).max() < 120


def test_unplaced_channels_have_empty_fields_in_a_set(read, tmp_path):
    from pymatreader import read_mat

    dipolar.write_recording(read(edf(labels=["T1", *LABELS[1:]])), tmp_path / "out.set")
    channels = read_mat(tmp_path / "out.set")["chanlocs"]
    assert [[np.size(value) for value in channels[key][:2]] for key in ("X", "theta", "radius")] == [[0, 1]] * 3


def test_edf_keeps_a_start_between_seconds(read, tmp_path):
    lists = times(0.75, 1.75, 2.75, 3.75)
    lists[0] += b"+1.25\x14cue\x14\0"
    dipolar.write_recording(read(edf(lists=lists)), tmp_path / "out.edf")
    again = edfio.read_edf(tmp_path / "out.edf")
    assert (again.starttime, again.annotations[0].onset) == (time(13, 36, 5, 750_000), 0.5)
    pyedflib.EdfReader(str(tmp_path / "out.edf")).close()


@pytest.mark.parametrize("clock", ["00.00.00", "23.10.00"])
def test_an_unknown_date_stays_unknown(read, tmp_path, clock):
    assert dipolar.write_recording(read(edf(date="01.01.85", time=clock)), tmp_path / "out.edf") == []
    header = (tmp_path / "out.edf").read_bytes()[88:184].decode()
    assert (header.split()[:2], header[-16:]) == (["Startdate", "X"], f"01.01.85{clock}")


@pytest.mark.parametrize("patient", ["P1 F 02-MAI-1951 Erika_Muster", "P1 F 42-MAY-1951 E", "Erika Muster"])
def test_a_strict_reader_takes_any_patient(read, tmp_path, patient):
    assert dipolar.write_recording(read(edf(patient=patient)), tmp_path / "out.edf") == []
    with pyedflib.EdfReader(str(tmp_path / "out.edf")) as reader:
        assert reader.getPatientCode() == patient.replace("_", " ")


def test_fif_keeps_a_late_onset_an_empty_text_and_any_label(read, tmp_path):
    lists = times(0, 1, 70000, 70001)
    lists[2] += b"+70000.004\x14cue\x14\0"
    labels = ["Cz", "EEG Température"]
    late = read(edf(CLEAN_UV[:2, :8], labels, lists=lists, kind="EDF+D"), "late.edf")
    untitled = replace(read(edf(CLEAN_UV[:2], labels)), annotations=(Annotation(1, 0, ""),))
    for recording in (late, untitled):
        notes = dipolar.write_recording(recording, tmp_path / "out.fif")
        again = dipolar.read_recording(tmp_path / "out.fif")
        assert (again.annotations, again.channels[1].label) == (recording.annotations, "EEG Température")
        assert "Température as EEG Temperature" in notes[0]


@pytest.fixture
def in_parts(read, monkeypatch):
    """A recording that needs several files."""
    monkeypatch.setattr(mne_objects, "PART_BYTES", 2**21)
    return lambda name: read(edf(signal_uv(seconds=900), seconds=900), name)


def test_the_parts_of_a_large_fif_replace_no_other_file(in_parts, tmp_path):
    recording = in_parts("long.edf")
    for _ in range(2):  # the second replaces the first, with its parts
        assert "goes on in a-1.fif" in dipolar.write_recording(recording, tmp_path / "a.fif")[0]
    assert dipolar.read_recording(tmp_path / "a.fif").duration_s == 900
    dipolar.to_mne_raw(recording).save(tmp_path / "rec-1.fif", verbose="error")
    before = (tmp_path / "rec-1.fif").read_bytes()
    source = dipolar.read_recording(tmp_path / "rec-1.fif")
    assert "rec-1.fif: this is a recording that was read" in refusal(
        dipolar.write_recording, source, tmp_path / "rec.fif"
    )
    assert "would go on in rec-1.fif" in refusal(dipolar.write_recording, recording, tmp_path / "rec.fif")
    assert ((tmp_path / "rec-1.fif").read_bytes() == before, (tmp_path / "rec.fif").exists()) == (True, False)


@pytest.mark.skipif(os.name == "nt", reason="reads POSIX permissions")
def test_an_export_is_made_in_a_folder_with_the_usual_permissions(marked, tmp_path):
    """On Windows a file keeps those of the folder that it was made in."""
    (tmp_path / "usual").mkdir()
    modes = set()

    def look(share, text):
        modes.update(stat.S_IMODE(folder.stat().st_mode) for folder in tmp_path.glob(".dipolar-*"))

    dipolar.write_recording(marked, tmp_path / "out.edf", progress=look)
    assert modes == {stat.S_IMODE((tmp_path / "usual").stat().st_mode)}
    assert list(tmp_path.glob(".dipolar-*")) == []


def gives_away(folder):
    content = b"".join(file.read_bytes() for file in folder.glob("out*"))
    return [word for word in (b"Haagse", b"Harry", b"P123", b"2021-03-02", b"MAR-2021", b"unix_ts") if word in content]


def test_an_anonymous_script_writes_an_anonymous_file(blinking, cli, tmp_path):
    named = replace(blinking.recording, patient=PATIENT, start=datetime(2021, 3, 2))
    dipolar.write_recording(named, tmp_path / "rec.edf")
    assert cli("export", tmp_path / "rec.edf", "--what", "script", "--anonymous", "-o", tmp_path / "s.py").status == 0
    subprocess.run([sys.executable, tmp_path / "s.py", tmp_path / "out.edf"], check=True, capture_output=True)
    assert gives_away(tmp_path) == []


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_tables_columns_give_no_one_away(read, tmp_path, ending):
    times_s = np.arange(400) / 100
    rows = [times_s, 1614679200 + times_s, *CLEAN_UV, ["Harry Haagse"] * 400, ["2021-03-02"] * 400]
    recording = read(table(rows, ["time", "unix_ts", *LABELS, "patient", "date"]), "rec.csv")
    dipolar.write_recording(recording, tmp_path / f"out{ending}", anonymous=True)
    assert (gives_away(tmp_path), in_mne(tmp_path / f"out{ending}").ch_names) == ([], list(LABELS))


def test_annotations_and_clocks_give_no_one_away(read, tmp_path):
    recording = read(edf(patient=PATIENT))
    texts = ("harry coughs", "seen 2021-03-02", "F 3")
    recording = replace(
        recording,
        annotations=tuple(Annotation(1, 0, text) for text in texts),
        channels=(*recording.channels, Channel("Aux", "Aux", "misc", unit="")),
        data_uv=np.vstack([recording.data_uv, np.full(400, 1.6e12, np.float32)]),
    )
    notes = " ".join(dipolar.write_recording(recording, tmp_path / "out.fif", anonymous=True))
    raw = in_mne(tmp_path / "out.fif")
    assert (raw.ch_names, list(raw.annotations.description)) == (list(LABELS), ["X coughs", "seen X", "F 3"])
    assert all(words in notes for words in ("leaves out Aux", "in 2 annotations", "name no one: X coughs, seen X"))


def test_a_line_end_in_a_cell_starts_no_row(tmp_path):
    write_table(tmp_path / "out.csv", ["label"], [["A\r=2+2"], ["B\n=3"]])
    with (tmp_path / "out.csv").open(newline="") as content:
        assert list(csv.reader(content)) == [["label"], ["A\r=2+2"], ["B\n=3"]]
