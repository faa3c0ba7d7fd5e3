import gzip

import numpy as np
import pytest

from core.recording.options import MissingOption
from dipolar import read_recording
from tests.core.recording.helpers import refusal
from tests.core.recording.recorders.checks import assert_signal, events, kinds, labels, pauses, said
from tests.core.recording.recorders.writers import LABELS, START, STORED, saved, xdf, xdf_markers, xdf_signal

TIMES_S = 1000 + np.arange(400) / 100
LONG = np.tile(STORED, 10)


def test_the_only_eeg_stream_is_read_with_its_markers_and_the_rest_is_named(tmp_path):
    motion = xdf_signal(2, STORED[:3], name="head", kind="Accelerometer", labels="XYZ", unit="g")
    codes = xdf_signal(3, np.array([[7]]), [1002], name="port", kind="Markers", sfreq=0, labels=())
    cues = xdf_markers(4, [(900, b"early"), (1001, b"go")])
    recording = read_recording(xdf(tmp_path, motion, xdf_signal(), codes, cues))
    assert_signal(recording, STORED)
    assert (labels(recording), recording.start, events(recording)) == (LABELS, START, [(1, 0, "go"), (2, 0, "7")])
    assert "left out: 'head'" in said(recording)
    assert "1 event" in said(recording)


def test_a_regular_stream_of_codes_gives_an_event_at_each_new_code(tmp_path):
    codes = xdf_signal(2, np.repeat([[0, 5, 0, 6]], 100, axis=1), name="port", kind="Markers", labels=())
    assert events(read_recording(xdf(tmp_path, xdf_signal(), codes))) == [(1, 0, "5"), (3, 0, "6")]


def test_the_user_picks_among_several(tmp_path, cli):
    file = xdf(tmp_path, xdf_signal(1, name="left"), xdf_signal(2, 2 * STORED, name="right"))
    with pytest.raises(MissingOption, match=r"'left'.*'right'.*--stream"):
        read_recording(file)
    left, right, second = (read_recording(file, stream=key) for key in ("left", "Right", "2"))
    assert_signal(right, 2 * STORED)
    assert left.fingerprint != right.fingerprint == second.fingerprint
    assert "'left'" in refusal(read_recording, file, stream="middle")
    assert cli("info", file, "--stream", "right", "--json").records[0]["duration_s"] == 4


def test_a_file_without_eeg_says_what_it_holds(tmp_path):
    gaze = xdf_signal(1, STORED[:2], name="eyes", kind="Gaze", labels="xy", unit="pixels")
    assert "no EEG, only the streams 'eyes'" in refusal(read_recording, xdf(tmp_path, gaze))


def test_outlets_that_describe_themselves_poorly(tmp_path):
    def opened(rows, **header):
        return read_recording(xdf(tmp_path, xdf_signal(rows=rows, **header)))

    bare = opened(STORED, labels=())
    assert_signal(bare, STORED)
    assert "taken as µV" in said(bare)
    assert_signal(opened(STORED * 1e-6, unit=""), STORED)
    assert_signal(opened(STORED * 1e-3, unit="-3"), STORED)
    unicorn = opened(np.tile(STORED, (5, 1))[:17], kind="Data", labels=())
    assert (kinds(unicorn), labels(unicorn)[0]) == (["eeg"] * 8 + ["misc"] * 9, "Fz")
    assert kinds(opened(STORED, labels=["Timestamp", "Counter", "Interpolate", "AF3"])) == ["misc"] * 3 + ["eeg"]
    assert kinds(opened(STORED, labels=["TP9", "AF7", "AF8", "Right AUX"])) == ["eeg"] * 3 + ["misc"]
    assert kinds(opened(STORED, kind="signal")) == ["eeg"] * 4


@pytest.mark.parametrize("lost_s", [0.01, 0.12, 30])
def test_a_dropout_becomes_a_gap_and_markers_keep_their_samples(tmp_path, lost_s):
    stamps_s = TIMES_S + lost_s * (np.arange(400) >= 150)
    recording = read_recording(xdf(tmp_path, xdf_signal(stamps_s=stamps_s), xdf_markers(2, [(stamps_s[300], b"go")])))
    assert_signal(recording, STORED)
    assert (pauses(recording), events(recording)) == ([(1.5, lost_s)], [(3 + lost_s, 0, "go")])


@pytest.mark.parametrize("burst", [1, 12, 50])
@pytest.mark.parametrize("lost_s", [0, 0.6])
def test_jitter_bursts_and_a_stall_are_no_dropouts(tmp_path, burst, lost_s):
    samples = np.arange(4000)
    arrivals_s = (samples // burst + 1) * burst / 100 + lost_s * (samples >= 3000)
    arrivals_s += np.random.default_rng(1).exponential(0.004, 4000)[samples // burst]
    arrivals_s[1000:1300] = np.maximum(arrivals_s[1000:1300], arrivals_s[1299])
    recording = read_recording(xdf(tmp_path, xdf_signal(rows=LONG, stamps_s=np.maximum.accumulate(arrivals_s))))
    assert recording.sfreq == 100
    assert pauses(recording) == ([(30, pytest.approx(lost_s, abs=0.02))] if lost_s else [])


def test_a_clock_reset_is_undone_by_the_offsets(tmp_path):
    true_s = np.arange(4000) / 100 + 60 * (np.arange(4000) >= 2000)
    own_s = np.where(true_s < 50, true_s + 5000, true_s - 70)
    offsets = [(5000 + t, -5000) for t in range(0, 21, 5)] + [(t - 70, 70) for t in range(80, 101, 5)]
    recording = read_recording(xdf(tmp_path, xdf_signal(1, LONG, own_s, offsets), xdf_markers(2, [(90, b"go")])))
    assert (pauses(recording), events(recording)) == ([(20, 60)], [(90, 0, "go")])


def test_a_clock_reset_without_offsets_is_a_join(tmp_path):
    stamps_s = TIMES_S - 500 * (np.arange(400) >= 200)
    cues = xdf_markers(2, [(1001, b"a"), (503, b"b")])
    recording = read_recording(xdf(tmp_path, xdf_signal(stamps_s=stamps_s), cues))
    assert (recording.joins_s, events(recording)) == ((2,), [(1, 0, "a"), (3, 0, "b")])


def test_the_rate_is_the_stated_one_unless_the_stamps_keep_another(tmp_path):
    assert read_recording(xdf(tmp_path, xdf_signal(stamps_s=TIMES_S * 1.001)), sfreq=50).sfreq == 100
    assert read_recording(xdf(tmp_path, xdf_signal(sfreq=0))).sfreq == 100
    file = xdf(tmp_path, xdf_signal(sfreq=105))
    measured, given = read_recording(file), read_recording(file, sfreq=105)
    assert (measured.sfreq, given.sfreq, "states 105 Hz" in said(measured)) == (100, 105, True)
    assert measured.fingerprint != given.fingerprint


def test_packed_with_gzip(tmp_path):
    assert_signal(read_recording(saved(tmp_path / "rec.xdfz", gzip.compress(xdf(tmp_path).read_bytes()))), STORED)


def test_a_damaged_chunk_becomes_a_gap(tmp_path, capsys):
    content = bytearray(xdf(tmp_path).read_bytes())
    content[content.index(np.float64(TIMES_S[100]).tobytes()) - 17] = 3
    recording = read_recording(saved(tmp_path / "rec.xdf", content))
    assert (pauses(recording), "damaged" in said(recording), capsys.readouterr().err) == ([(1, 1)], True, "")


@pytest.mark.parametrize("pace", [0.995, 1.005])
def test_a_drifting_amplifier_that_stamps_each_chunk_has_no_dropouts(tmp_path, pace):
    """The stamps within a chunk follow from the stated rate."""
    chunks, places = np.divmod(np.arange(4000), 20)
    stamps_s = chunks * 0.02 * pace + np.random.default_rng(3).exponential(0.003, 200)[chunks] + places / 1000
    recording = read_recording(xdf(tmp_path, xdf_signal(rows=LONG, stamps_s=stamps_s, sfreq=1000)))
    assert (recording.sfreq, recording.gaps) == (1000, ())
