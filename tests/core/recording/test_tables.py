"""Text tables as recorders, scripts and spreadsheets write them."""

import math

import numpy as np
import pytest

from core.base.tables import parse_number
from core.recording.options import MissingOption
from core.recording.read import find_recordings
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    assert_clean,
    gaps,
    marks,
    names,
    said,
    saved,
    signal_uv,
    table,
    types,
)

TIMES_S = np.arange(400) / 100


@pytest.fixture
def read(read):
    return lambda content, **options: read(content, "rec.csv", **options)


def timed(times=TIMES_S, heading="time", **layout):
    return table([times, *CLEAN_UV], [heading, *LABELS], **layout)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    recording = read(table(labels=[f"{label} (µV)" for label in LABELS], end="\r\n").encode(encoding), sfreq=100)
    assert_clean(recording)
    assert (names(recording), recording.warnings) == (list(LABELS), ())


@pytest.mark.parametrize("separator", [",", ";", "\t", " ", "|", "; ", "   "])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("count", [1, 2, 6])
def test_separators_and_decimal_marks(read, separator, decimal, count):
    recording = read(table(CLEAN_UV[:count], LABELS[:count], separator=separator, decimal=decimal), sfreq=100)
    assert_clean(recording, CLEAN_UV[:count])
    assert names(recording) == list(LABELS[:count])


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,5", 1.5), ("-1.234,5", -1234.5), ("1,234.5", 1234.5), ("1 234,5", 1234.5), ("1'234'567", 1234567), ("−2", -2)],
)
def test_numbers(text, value):
    assert parse_number(text) == value


def test_a_number_in_full_width():
    assert parse_number("\uff0d\uff17\uff0e\uff15") == -7.5


@pytest.mark.parametrize("text", ["1.0,", "1.5,2", "1,2,3.5", "12.03.2024", "1_0", "", "5 2"])
def test_what_only_looks_like_a_number(text):
    assert math.isnan(parse_number(text))


def test_two_columns_of_whole_numbers_are_not_one_with_a_decimal_comma(read):
    rows = CLEAN_UV[:2].round() + np.array([[0], [500]])
    content = table([[f"{value:.0f}" for value in row] for row in rows], LABELS[:2], above=["Resting state"])
    assert_clean(read(content, sfreq=100), rows)


def test_a_missing_rate_names_the_option(cli, tmp_path):
    file = saved(tmp_path / "rec.csv", table())
    done = cli("info", file)
    assert (done.status, "--sfreq" in done.errors[0]) == (1, True)
    assert cli("info", file, "--sfreq", 128, "--json").records[0]["duration_s"] == 400 / 128


@pytest.mark.parametrize(
    ("line", "sfreq"),
    [
        ("%Sample Rate = 250.0 Hz", 250),
        ("# sampling frequency (Hz): 512", 512),
        ("Sampling rate,256", 256),
        ("// fs=128", 128),
        ("# Sampling rate: 1 kHz", 1000),
        ("# Sampling rate [kHz]: 0,5", 500),
        ("# Sample rate: 1,024 Hz", 1024),
        ("# sampling_rate_hz: 2.5e2", 250),
        ("# Sampling: 4 ms", 250),
        ("title:a, start timestamp:1600000000.1, sampling rate:eeg_128;mot_64, samples:400", 128),
    ],
)
def test_a_rate_above_the_header(read, line, sfreq):
    assert_clean(read(table(above=["Resting state", line, ""])), sfreq=sfreq)


@pytest.mark.parametrize("line", ["# Blood sample 3", "# Sample: 12", "# Heart rate: 60", "# samples: 400"])
def test_other_numbers_above_the_header_are_no_rate(read, line):
    with pytest.raises(MissingOption):
        read(table(above=[line]))


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time", TIMES_S),
        ("Time (ms)", 1000 * TIMES_S),
        ("timestamps", 1.6e9 + TIMES_S),
        ("Timestamp", 1.6e12 + 1000 * TIMES_S),
        ("Time:100Hz", TIMES_S),
        ("Tid", TIMES_S),
        ("TimeStamp", [f"2021-03-02 {'23:59:5' if t < 2 else '00:00:0'}{(t + 8) % 10:.2f}" for t in TIMES_S]),
        ("time", np.where(np.arange(400) == 77, 0, 1.6e9 + TIMES_S)),
        ("time", ["n/a", *TIMES_S[1:-1], ""]),
        ("time", ["#DIV/0!", *TIMES_S[1:]]),
        ("time", TIMES_S // 0.12 * 0.12),
    ],
    ids=["s", "ms", "unix", "unix ms", "openvibe", "unknown word", "midnight", "glitch", "ends", "error", "packets"],
)
def test_the_rate_from_a_column_of_times(read, heading, times):
    recording = read(timed(times, heading))
    assert_clean(recording)
    assert (names(recording), gaps(recording)) == (list(LABELS), [])


def test_a_count_of_samples_is_no_clock(read):
    with pytest.raises(MissingOption):
        read(timed(np.arange(400)))
    assert_clean(read(table([4 * np.arange(400), *CLEAN_UV], ["Seq", *LABELS]), sfreq=100))


def test_a_pause_in_the_times_is_a_gap(read):
    recording = read(timed(TIMES_S + 1.5 * (TIMES_S >= 2)))
    assert (recording.sfreq, recording.duration_s, gaps(recording)) == (100, 5.5, [(2, 1.5)])
    np.testing.assert_allclose(recording.data_uv[:, recording.recorded()], CLEAN_UV, atol=1e-3)


def test_a_lost_packet_shows_through_rounded_times(read):
    samples = np.arange(400) + 12 * (np.arange(400) >= 200)
    recording = read(timed((samples / 512).round(3)))
    assert (recording.sfreq, np.flatnonzero(recording.recorded()).tolist()) == (512, samples.tolist())


def test_rates_that_disagree_are_named(read):
    content = timed(above=["# Sampling rate: 250"])
    assert "states 250 Hz, but its times give 100 Hz" in said(read(content))
    assert_clean(read(content, sfreq=100))
    assert "so 128 Hz was not used" in said(read(timed(), sfreq=128))


@pytest.mark.parametrize(
    "content",
    [
        table(CLEAN_UV / 1e3, [f"{label} [mV]" for label in LABELS]),
        table(CLEAN_UV / 1e3, ["mV"] * 6, above=[",".join(LABELS)]),
        table(CLEAN_UV / 1e3, above=["# Units: mV"]),
        table(CLEAN_UV / 1e6),
        table(labels=None, above=["# " + ",".join(LABELS)]),
        table([np.arange(400), *CLEAN_UV], ["", *LABELS]),
        table([["s1"] * 400] * 7 + list(CLEAN_UV), [*"abcdefg", *LABELS]),
        table([*CLEAN_UV, ['"two\nlines"'] * 2 + [""] * 398], [*LABELS, "note"]),
        table(labels=["-"] * 6, above=[",".join(LABELS)]),
        table(CLEAN_UV / 1e3, [f"{label}\uff08mV\uff09" for label in LABELS]),
        table(end=",\n"),
        table() + "Total,,,,,\n\n\n",
        table() + "1.5,2",
    ],
    ids=[
        "unit",
        "unit row",
        "unit above",
        "volts",
        "numpy",
        "pandas",
        "much text",
        "line break",
        "no units",
        "wide brackets",
        "spare comma",
        "footer",
        "cut off",
    ],
)
def test_layouts(read, content):
    recording = read(content, sfreq=100)
    assert_clean(recording)
    assert [recording.channels[row].name for row in recording.eeg] == list(LABELS)


def test_one_channel_a_line(read):
    rows = signal_uv(seconds=8)
    assert_clean(read(table([LABELS, *rows.T], None, separator="\t"), sfreq=100), rows)


def test_without_a_header_a_counter_and_a_flag_are_no_eeg(read):
    recording = read(table([np.arange(400) % 128, *CLEAN_UV, TIMES_S > 2], None), sfreq=100)
    assert_clean(recording)
    assert types(recording) == ["misc", *["eeg"] * 6, "stim"]


def test_emotivs_testbench_names_its_columns_in_the_title(read):
    labels = ["COUNTER", "INTERPOLATED", *LABELS, "CQ_AF3", "GYROX"]
    title = "title:a, recorded:02.03.21 13.36.05, sampling:128, subject:b, " + f"labels:{' '.join(labels)}, chan:10"
    rows = [np.arange(400) % 129, np.zeros(400), *CLEAN_UV + 4000, np.full(400, 4), CLEAN_UV[0]]
    recording = read(table(rows, None, above=[title + ", samples:400, units:emotiv, a:b, c:d"]))
    assert_clean(recording, CLEAN_UV + 4000, 128)
    assert names(recording) == labels


def test_emotivpro(read):
    sparse = ["0.5" if sample % 16 == 0 else "" for sample in range(400)]
    labels = ["Timestamp", "EEG.Counter", *(f"EEG.{label}" for label in LABELS), "CQ.AF3", "POW.AF3.Theta", "MOT.Q0"]
    rows = [1.6e9 + np.arange(400) / 128, np.arange(400) % 128, *CLEAN_UV, sparse, sparse, sparse]
    assert_clean(read(table(rows, labels, above=["title:a, sampling rate:eeg_128;mot_32"])), sfreq=128)


def test_mind_monitors_events_have_rows_of_their_own(read):
    stamps = [f"2021-03-02 13:36:{time_s:06.3f}" for time_s in TIMES_S]
    labels = ["TimeStamp", "Alpha_TP9", "RAW_TP9", "RAW_AF7", "RAW_AF8", "RAW_TP10", "Gyro_X", "Elements"]
    lines = table([stamps, CLEAN_UV[5] / 50, *CLEAN_UV[:5], [""] * 400], labels).split("\n")
    for sample in (300, 150):
        lines.insert(1 + sample, f"{stamps[sample]},,,,,,,/muse/elements/blink")
    recording = read("\n".join(lines))
    assert_clean(recording, CLEAN_UV[:4])
    assert marks(recording) == [(1.5, 0, "/muse/elements/blink"), (3, 0, "/muse/elements/blink")]


def test_openbcis_older_files_and_brainflow(read):
    rows, counter, small = signal_uv(8), np.arange(400) % 256, signal_uv(13, seed=1) / 100
    clock = [f"13:36:{sample / 250:06.3f}" for sample in range(400)]
    above = ["%OpenBCI Raw EEG Data", "%Sample Rate = 250.0 Hz"]
    assert_clean(read(table([counter, *rows, *small[:3], clock], None, separator=", ", above=above)), rows, 250)
    stamps = 1.6e9 + np.arange(400) / 250
    assert_clean(read(table([counter, *rows, *small, stamps, np.zeros(400)], None, separator="\t")), rows, 250)


def test_labels_and_markers_become_annotations(read):
    rows = [*CLEAN_UV, TIMES_S >= 3, 7 * (TIMES_S == 1), ["rest" if t < 2 else "" for t in TIMES_S]]
    recording = read(table(rows, [*LABELS, "eyeDetection", "Marker", "note"]), sfreq=100)
    assert_clean(recording)
    assert marks(recording) == [(0, 3, "eyes open"), (0, 2, "rest"), (1, 0, "Marker=7"), (3, 1, "eyes closed")]


def test_a_bad_cell_or_row_is_pointed_to(read):
    lines = table().split("\n")
    cell = read("\n".join([*lines[:9], "oops," + lines[9].partition(",")[2], *lines[10:]]), sfreq=100)
    assert "Line 10 has 'oops' for Fp1" in said(cell)
    assert cell.data_uv[0, 8] == pytest.approx(CLEAN_UV[0, [7, 9]].mean(), abs=1e-3)
    empty = read("\n".join([*lines[:9], ",,,,,", *lines[9:]]), sfreq=100)
    assert_clean(empty)
    assert "first at line 10" in said(empty)
    assert "line 10 has 7 values" in refusal(read, "\n".join([*lines[:9], lines[9] + ",1", *lines[10:]]), sfreq=100)


def test_numbers_in_an_unknown_style_are_refused_and_not_bridged(read):
    rows = [[f"({-value})" if value < 0 else value for value in row] for row in CLEAN_UV]
    assert "not numbers. Line 3 has '(2.6)' for Fp1" in refusal(read, table(rows), sfreq=100)


def test_a_stray_byte_does_not_spoil_the_rest(read):
    content = b"# caf\xe9\n" + table([*CLEAN_UV, ["tâche"] * 400], [*LABELS, "note"]).encode()
    assert marks(read(content, sfreq=100)) == [(0, 4, "tâche")]


def test_a_folder_yields_its_signals_and_not_its_notes(tmp_path):
    wanted = [saved(tmp_path / name, table()) for name in ("s2.csv", "s10.csv")]
    saved(tmp_path / "notes.txt", "Recorded on 2 March.\n" * 50)
    saved(tmp_path / "ages.csv", table(CLEAN_UV[:2], ["age", "score"]))
    assert find_recordings([tmp_path]) == (wanted, [])
