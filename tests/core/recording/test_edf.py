"""Each fault is written into a small EDF or BDF file, which must give the clean file's values."""

import numpy as np
import pyedflib
import pytest

import dipolar
from core.preprocessing.filters import filter_recording
from core.recording.options import MissingOption
from tests.core.recording.helpers import refusal
from tests.core.recording.writers import (
    CLEAN_UV,
    LABELS,
    assert_clean,
    edf,
    gaps,
    marks,
    names,
    said,
    saved,
    times,
    types,
)

RECORD_BYTES = 2 * 100 * len(LABELS)


@pytest.mark.parametrize("bdf", [False, True])
def test_the_clean_file_is_what_pyedflib_reads(tmp_path, bdf):
    file = saved(tmp_path / ("rec.bdf" if bdf else "rec.edf"), edf(bdf=bdf))
    recording = dipolar.read_recording(file)
    assert_clean(recording, pyedflib.highlevel.read_edf(str(file))[0])
    assert_clean(recording)
    assert (names(recording), recording.warnings) == (list(LABELS), ())
    assert str(recording.start) == "2021-03-02 13:36:05"


MICROVOLTS = ["UV", "uv", "microV", "µV", "μV", b"\xb5V", b"\x83\xcaV", b"\xa6\xccV", "ÂµV", "muV", "[uV]", "uVolt"]


@pytest.mark.parametrize(
    ("unit", "high"), [*((unit, 3000) for unit in MICROVOLTS), ("nV", 3000000), ("mV", 3), ("MV", 3), ("V", 0.003)]
)
def test_units(read, unit, high):
    recording = read(edf(unit=unit, low=-high, high=high))
    assert_clean(recording)
    assert recording.warnings == ()


@pytest.mark.parametrize(("unit", "high"), [("", 3000), ("", 0.003), (b"\0" * 8, 3000), ("a.u.", 3000), ("bits", 3000)])
def test_an_unknown_unit_is_told_from_the_size_with_a_warning(read, unit, high):
    recording = read(edf(unit=unit, low=-high, high=high))
    assert_clean(recording)
    assert "No unit is given" in said(recording)


def test_a_size_that_does_not_tell_the_unit_names_the_option(read):
    content = edf(unit="", low=-3, high=3)
    with pytest.raises(MissingOption, match="--unit"):
        read(content)
    assert_clean(read(content, unit="mV"))


def test_a_wrong_unit_is_doubted_and_can_be_overruled(read):
    assert "unlikely" in said(read(edf(unit="V")))
    assert_clean(read(edf(unit="V"), unit="uV"))


def test_each_channel_has_its_own_unit_and_sign(read):
    recording = read(edf(each={0: {"unit": "mV", "low": -3, "high": 3}, 1: {"low": 3000, "high": -3000}}))
    assert_clean(recording, CLEAN_UV * np.array([[1, -1, 1, 1, 1, 1]]).T)


@pytest.mark.parametrize(
    "fields",
    [
        {"time": "13.36.60"},
        {"time": "99:99:99", "date": "00.00.00"},
        {"date": "", "time": ""},
        {"patient": b"M\xfcller, J\xfcrgen \xff\0"},
        {"recording": "Startdate 31-FEB-2021"},
        {"duration": "1,0"},
        {"low": "-3000,0", "high": "3000,0"},
        {"size": 0},
        {"duration": b"1\0\0\0\0\0\0\0", "count": b"6\0\0\0"},
    ],
    ids=str,
)
def test_odd_header_fields_change_nothing(read, fields):
    assert_clean(read(edf(**fields)))


def test_a_record_of_half_a_second_with_a_decimal_comma(read):
    assert_clean(read(edf(seconds=8, duration="0,5")))


@pytest.mark.parametrize("name", ["rec.EDF", "rec.bdf", "rec.rec"])
def test_the_content_counts_and_not_the_ending(read, name):
    assert_clean(read(edf(), name))


@pytest.mark.parametrize("records", [-1, 0, "", "????", 2, 99999999])
def test_a_wrong_record_count_opens_what_is_there_and_says_so(read, records):
    recording = read(edf(records=records))
    assert_clean(recording)
    assert "4 s" in said(recording)


def test_a_cut_off_last_record(read):
    recording = read(edf()[:-77])
    assert_clean(recording, CLEAN_UV[:, :300])
    assert "cut off: it holds 3 s of the 4 s" in said(recording)


@pytest.mark.parametrize("size", [0, 5, 200, 700, 256 * 7, 256 * 7 + RECORD_BYTES - 1])
def test_a_file_without_one_whole_record_is_refused(read, size):
    message = refusal(read, edf()[:size])
    assert "cut off" in message or "empty" in message


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_annotations_in_either_encoding(read, encoding):
    lists = times(0, 1, 2, 3)
    lists[1] += "+1.5\x150.25\x14Augen geöffnet\x14second\x14\0".encode(encoding)
    recording = read(edf(lists=lists))
    assert_clean(recording)
    assert marks(recording) == [(1.5, 0.25, "Augen geöffnet"), (1.5, 0.25, "second")]


def test_annotations_that_follow_the_records_time_without_a_zero_byte(read):
    lists = [b"+0.000000\x14\x14+0.500000\x14Segment: REC START\x14\0", *times(1, 2, 3)]
    assert marks(read(edf(lists=lists))) == [(0.5, 0, "Segment: REC START")]


def test_times_count_from_the_first_record(read):
    lists = times(0.25, 1.25, 2.25, 3.25)
    lists[2] += b"+2.75\x14cue\x14\0"
    recording = read(edf(lists=lists, kind="EDF+D"))
    assert (marks(recording), gaps(recording)) == ([(2.5, 0, "cue")], [])


@pytest.mark.parametrize(("kind", "bdf"), [("EDF+D", False), ("BDF+D", True), ("EDF+C", False)])
def test_gaps_keep_the_true_times(read, kind, bdf):
    lists = times(0, 1, 4.5, 5.5)
    lists[3] += b"+6\x14cue\x14\0"
    recording = read(edf(lists=lists, kind=kind, bdf=bdf))
    assert (recording.duration_s, gaps(recording), marks(recording)) == (6.5, [(2, 2.5)], [(6, 0, "cue")])
    np.testing.assert_allclose(recording.data_uv[:, recording.recorded()], CLEAN_UV, atol=1e-3)


def test_a_continuous_file_with_a_meaningless_clock_has_no_gaps(read):
    assert_clean(read(edf(lists=times(0, 2, 4, 6))))


def test_a_clock_that_was_set_back_makes_a_join(read):
    recording = read(edf(lists=times(0, 1, 0, 2), kind="EDF+D"))
    assert (recording.joins_s, gaps(recording)) == ((2,), [(3, 1)])
    assert "backwards" in said(recording)


def test_nothing_is_filtered_or_resampled_across_a_gap(read):
    def before_the_gap(offset_uv):
        rows = CLEAN_UV + offset_uv * (np.arange(400) >= 200)
        recording = read(edf([*rows[:5], rows[5, ::2]], lists=times(0, 1, 2.05, 3.05), kind="EDF+D"))
        return filter_recording(recording, dipolar.Settings().parameters.filters).data_uv[:, :200]

    assert before_the_gap(0).std() > 10
    np.testing.assert_allclose(before_the_gap(500), before_the_gap(0), atol=1e-3)


def test_mixed_rates_take_the_rate_of_the_eeg(read):
    fast_uv = 100 * np.sin(2 * np.pi * 5 * np.arange(2000) / 500)
    recording = read(edf([*CLEAN_UV, fast_uv, [97, 98, 96, 95]], [*LABELS, "ECG", "SpO2"], each={7: {"unit": "%"}}))
    assert_clean(recording)
    np.testing.assert_allclose(recording.data_uv[6, 20:-20], fast_uv[::5][20:-20], atol=0.5)
    np.testing.assert_allclose(recording.data_uv[7], np.repeat([97, 98, 96, 95], 100), atol=1e-3)
    assert "Resampled to the EEG's 100 Hz: ECG, SpO2" in said(recording)


def test_dummy_channels(read):
    blank = dict.fromkeys(("unit", "low", "high", "digital_low", "digital_high"), "")
    rows, labels = [*CLEAN_UV, np.zeros(400), np.zeros(400), []], [*LABELS, "-", "", "Spare"]
    recording = read(edf(rows, labels, lists=times(0, 1, 2, 3), each={6: {"low": 0, "high": 0}, 7: blank, 9: blank}))
    assert_clean(recording)
    assert types(recording)[6:] == ["misc", "misc"]


def test_an_eeg_channel_without_a_scale_is_named(read):
    assert "No scale is given for Fp2" in said(read(edf(each={1: {"low": 5, "high": 5}})))


def test_biosemis_status_keeps_its_bits(read):
    codes = np.repeat([0, 65537, 3, 0], 100)
    recording = read(edf([*CLEAN_UV, codes / 10], [*LABELS, "Status"], bdf=True), "rec.bdf")
    assert types(recording)[-1] == "stim"
    assert np.array_equal(recording.data_uv[-1], codes)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"duration": 0}, "100 samples in 0 s"),
        ({"duration": "long"}, "the record duration is 'long'"),
        ({"high": "nan"}, "the range of 'Fp1'"),
        ({"samples": -5}, "-5 samples a record"),
        ({"count": 0}, "no signals"),
    ],
)
def test_a_field_that_the_values_depend_on_is_never_guessed(read, fields, cause):
    assert cause in refusal(read, edf(**fields))
