"""Each maker's format, with the variants that its real files have."""

import struct

import mne
import numpy as np
import pytest

from core.recording.formats.recorders import ant
from dipolar import read_recording
from tests.core.recording.helpers import refusal
from tests.core.recording.recorders import writers as write
from tests.core.recording.recorders.checks import assert_signal, events, kinds, labels, pauses, said
from tests.core.recording.recorders.writers import LABELS, START, STORED, saved


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("claimed", [0, 400, 123])
def test_neuroscan_tells_16_from_32_bits_whatever_length_it_claims(tmp_path, width, claimed):
    recording = read_recording(write.neuroscan(tmp_path, width=width, claimed=claimed))
    assert_signal(recording, (STORED - 10) / 2)
    assert (labels(recording), recording.patient, recording.start) == (LABELS, "Ada", START)


def test_neuroscan_in_blocks(tmp_path):
    assert_signal(read_recording(write.neuroscan(tmp_path, block=20, claimed=400)), (STORED - 10) / 2)


def test_neuroscan_events_and_bad_channels(tmp_path):
    table = [(50, 7, 0), (60, 0, 2), (100, 0, 0xC0), (150, 0, 0xD0), (199, 0, 0xE0), (900, 9, 0)]
    recording = read_recording(write.neuroscan(tmp_path, events=table, labels=["Fp1", "Fp2", "C3", "VEOGR"]))
    assert events(recording) == [
        (0.5, 0, "7"),
        (0.6, 0, "KeyPad Response 2"),
        (1, 0.5, "BAD_rejected"),
        (2, 0, "boundary"),
    ]
    assert (recording.joins_s, "after the signal: 1 event" in said(recording)) == ((2,), True)
    assert [channel.marked_bad for channel in recording.channels] == [False, True, False, False]


def test_a_clipped_neuroscan_file_ends_where_its_header_says(tmp_path):
    file = write.neuroscan(tmp_path, width=4, claimed=300)
    content = bytearray(file.read_bytes())
    struct.pack_into("<I", content, 886, len(content) - 6)
    recording = read_recording(saved(file, content[:-9] + b"odd" + content[-9:]))
    assert_signal(recording, (STORED[:, :300] - 10) / 2)
    assert "left out" in said(recording)


def test_ant_with_its_segments_and_triggers(tmp_path):
    file = write.ant(tmp_path)
    saved(tmp_path / "rec.seg", "NumberSegments=      3\n45000.0 0.5 100\n45000.0 3.0 200\n")
    saved(tmp_path / "rec.trg", "0.01 4\n2.5 0 12\n")
    recording = read_recording(file)
    np.testing.assert_allclose(recording.data_uv[:, recording.recorded()], STORED, atol=0.01)
    assert (kinds(recording), len(recording.files)) == (["eeg", "eeg", "eeg", "misc"], 3)
    # The library writes no start, so only the second pause is known.
    assert (recording.joins_s, pauses(recording), events(recording)) == ((1,), [(2, 1.5)], [(4, 0, "12")])


def test_ant_events():
    triggers = [
        ["9002", 300, 0, "Amplifier reconnected", None],
        ["9001", 200, 0, "Amplifier disconnected", None],
        ["1000", 50, 10, "blink", None],
    ]
    marks = [(mark.onset_s, mark.duration_s, mark.text) for mark in ant._events(triggers, 100, 400)]
    assert marks == [(0.5, 0.1, "1000/blink"), (2, 1, "BAD_disconnection")]


def test_a_crash_of_ants_library_costs_only_that_file(tmp_path, cli, monkeypatch):
    monkeypatch.setattr(ant, "_PROGRAM", saved(tmp_path / "crash.py", "import os; os.abort()"))
    done = cli("info", write.ant_header(tmp_path), write.nicolet(tmp_path), "--json")
    assert (done.status, len(done.records), len(done.errors)) == (1, 1, 1)
    assert "rec.cnt" in done.errors[0]
    assert "it crashed" in done.errors[0]


def test_an_ant_file_with_a_header_and_no_samples(tmp_path):
    assert "cannot read it" in refusal(read_recording, write.ant_header(tmp_path))


@pytest.mark.parametrize(("version", "step_uv"), [(2, 0.5), (4, 1), (6, 1)])
def test_egi_raw_is_in_microvolts_in_each_kind_of_number(tmp_path, version, step_uv):
    recording = read_recording(write.egi_raw(tmp_path, version=version))
    assert_signal(recording, STORED * step_uv)
    assert (events(recording), recording.start, len(recording.channels)) == ([(0.5, 0.1, "stim")], START, 4)


def test_egi_raw_in_segments(tmp_path):
    recording = read_recording(write.egi_raw(tmp_path, segments=2))
    assert_signal(recording, STORED / 2)
    assert (events(recording), recording.joins_s) == ([(0, 0, "left"), (0.5, 0.1, "stim"), (2, 0, "left")], (2,))


@pytest.mark.parametrize("ticks_per_s", [10**6, 10**9])
def test_mff_pauses_and_events_in_either_unit_of_time(tmp_path, ticks_per_s):
    recording = read_recording(write.mff(tmp_path, ticks_per_s=ticks_per_s))
    assert_signal(recording, STORED / 2)
    assert (pauses(recording), events(recording)) == ([(2, 1.5)], [(3.75, 0.5, "DIN1")])
    assert (recording.patient, recording.start) == ("Ada & Bob", START)


def test_mff_epochs_without_a_pause_join(tmp_path):
    assert read_recording(write.mff(tmp_path, pause_s=0)).joins_s == (2,)


def test_mff_sensors_that_lack_their_last_sample(tmp_path):
    recording = read_recording(write.mff(tmp_path, sensors=STORED[:1, :-1]))
    assert_signal(recording, np.vstack([STORED / 2, [*STORED[0, :-1], 0]]))
    assert kinds(recording) == ["eeg"] * 4 + ["ecg"]


def test_a_damaged_track_of_mff_events_costs_a_warning(tmp_path):
    folder = write.mff(tmp_path)
    saved(folder / "Events_More.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    recording = read_recording(folder)
    assert (len(recording.annotations), "Events_More.xml is damaged" in said(recording)) == (1, True)


@pytest.mark.parametrize("version", [7, 8, 9])
@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("order", ["SAMP", "CHAN"])
def test_curry(tmp_path, version, text, order):
    recording = read_recording(write.curry(tmp_path, version=version, text=text, order=order))
    assert_signal(recording, STORED)
    assert (labels(recording), events(recording), recording.start) == (LABELS, [(0.5, 0, "7")], START)


def test_curry_channels_are_in_the_order_of_the_data_without_meg_and_an_unstored_reference(tmp_path):
    groups = {"_MAG1": ["M1"], "": ["Fp1", "Fp2", "Ref"], "_OTHERS": ["VEO"]}
    lists = {"CHAN_IN_FILE_MAG1": [1], "CHAN_IN_FILE": [3, 2, 0], "CHAN_IN_FILE_OTHERS": [4]}
    recording = read_recording(write.curry(tmp_path, groups=groups, lists=lists, SampleFreqHz=0))
    assert_signal(recording, STORED[1:])
    assert (labels(recording), kinds(recording)) == (["Fp2", "Fp1", "VEO"], ["eeg", "eeg", "eog"])
    assert "1 MEG" in said(recording)


def test_curry_epochs(tmp_path):
    fields = {"NumSamples": 200, "NumTrials": 2, "TriggerOffsetUsec": -250000}
    recording = read_recording(write.curry(tmp_path, lists={"EPOCH_LABELS": ["left", "right"]}, **fields))
    assert (recording.joins_s, events(recording)) == ((2,), [(0.25, 0, "left"), (0.5, 0, "7"), (2.25, 0, "right")])


def test_compressed_curry_is_refused(tmp_path):
    file = write.curry(tmp_path, DataGuid="{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}")
    assert "compressed" in refusal(read_recording, file)


@pytest.mark.parametrize("currents", [False, True])
def test_nedf_whose_name_is_no_xml_and_whose_last_record_is_short(tmp_path, currents):
    recording = read_recording(write.nedf(tmp_path, STORED[:, :398], currents=currents, root="1 & 2"))
    assert_signal(recording, STORED[:, :398] * write.NEDF_STEP_UV)
    assert [(onset_s, text) for onset_s, _, text in events(recording)] == [(0.5, "3")]
    assert "cut off" not in said(recording)


def test_nihon_kohden_blocks_lie_at_their_times_and_events_follow(tmp_path):
    saved(tmp_path / "rec.21e", "[ELECTRODE]\r\n0001=Oz\r\n0042=Pulse\r\n[SD_DEF]\r\n0001=0000\r\n")
    recording = read_recording(write.nihon_kohden(tmp_path, starts_s=(0, 5), codes=(0, 1, 4, 42)))
    assert_signal(recording, STORED * np.array([[write.NIHON_STEP_UV]] * 3 + [[12002900 / 32768]]))
    assert (pauses(recording), events(recording)) == ([(2, 3)], [(5.25, 0, "eyes closed")])
    assert (labels(recording), recording.start) == (["Fp1", "Oz", "C3", "Pulse", "Marks"], START)


def test_nihon_kohdens_eeg_1200(tmp_path):
    assert_signal(read_recording(write.nihon_kohden(tmp_path, wide=True)), STORED * write.NIHON_STEP_UV)


def test_a_nihon_kohden_signature_alone_is_a_cut_off_file(tmp_path):
    file = saved(tmp_path / "nihon.EEG", b"EEG-1100C V01.00".ljust(4096, b"\0"))
    assert "Nihon Kohden file is cut off" in refusal(read_recording, file)


def test_nicolet(tmp_path):
    recording = read_recording(write.nicolet(tmp_path))
    assert_signal(recording, STORED / 2)
    assert (labels(recording), recording.patient, recording.start) == (LABELS, "7", START)


@pytest.mark.parametrize("wide", [False, True])
def test_persyst_with_a_pause_over_midnight(tmp_path, wide):
    recording = read_recording(write.persyst(tmp_path, wide=wide, times=("0=86397", "100=86398.01", "200=2.01")))
    assert_signal(recording, STORED / 2)
    assert (pauses(recording), events(recording)) == ([(2, 3)], [(5.25, 0.5, "spike, left")])
    assert (recording.channels[0].name, recording.patient, recording.start) == ("Fp1", "Ada", START)


@pytest.mark.parametrize(("kind", "gain"), [("int16", "0.5"), ("int32", "0.5muV"), ("float32", "5e-4mV")])
def test_bci2000(tmp_path, kind, gain):
    recording = read_recording(write.bci2000(tmp_path, kind=kind, gain=gain))
    assert_signal(recording, (STORED - 10) / 2)
    assert (labels(recording), recording.patient, recording.start) == (LABELS, "Ada L", START)
    assert (events(recording), "CursorPosX" in said(recording)) == ([(0.5, 0.1, "StimulusCode 300")], True)


def test_bci2000_without_names(tmp_path):
    assert labels(read_recording(write.bci2000(tmp_path, names="0"))) == ["Ch1", "Ch2", "Ch3", "Ch4"]


@pytest.mark.parametrize(
    ("make", "read"),
    [
        (lambda folder: write.neuroscan(folder, claimed=400, block=20), mne.io.read_raw_cnt),
        (lambda folder: write.egi_raw(folder, version=4), mne.io.read_raw_egi),
        (write.nihon_kohden, mne.io.read_raw_nihon),
        (write.nicolet, lambda file, verbose: mne.io.read_raw_nicolet(file, "eeg", verbose=verbose)),
        (lambda folder: write.persyst(folder, File="rec.dat"), mne.io.read_raw_persyst),
    ],
)
def test_mne_reads_the_same_microvolts(tmp_path, make, read):
    file = make(tmp_path)
    expected_uv = 1e6 * read(file, verbose="error").get_data(range(4))
    np.testing.assert_allclose(read_recording(file).data_uv[:4], expected_uv, atol=1e-3)


@pytest.mark.parametrize("encoding", ["cp1251", "gb18030"])
def test_text_is_read_in_the_named_code_page(tmp_path, encoding):
    word = {"cp1251": "Глаза", "gb18030": "闭眼"}[encoding]
    raw, named = word.encode(encoding), [word, *LABELS[1:]]
    escaped = "".join(f"%{byte:02X}" for byte in raw)
    for make in (
        lambda: write.neuroscan(tmp_path, labels=named, encoding=encoding),
        lambda: write.nicolet(tmp_path, labels=named, encoding=encoding),
        lambda: write.bci2000(tmp_path, names=f"4 {escaped} Fp2 C3 C4"),
        lambda: write.persyst(tmp_path, text=word, encoding=encoding),
        lambda: write.nihon_kohden(tmp_path, text=raw),
        lambda: write.xdf(tmp_path, write.xdf_signal(), write.xdf_markers(2, [(1001, raw)])),
    ):
        recording = read_recording(make(), encoding=encoding)
        assert word in [*labels(recording), *(text for _, _, text in events(recording))]
