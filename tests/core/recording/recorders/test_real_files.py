"""Every file of recorders/. The spreads agree with MNE, pyxdf, mffpy, curryreader or BCI2kReader."""

import numpy as np
import pytest

import dipolar
from core.recording.read import find_recordings

# Rate, seconds, EEG channels, gaps, events, the first event, and the first EEG channel's mean and spread in µV.
READ = {
    "MB0400FU.EEG": (200, 29, 21, 0, 2, (0, "REC START"), (-7.5062, 158.45)),
    "S02_FILT_S1R0.mat": (125, 124.16, 15, 0, 70, (0.047, "32769"), (0.13419, 12.045)),
    "clock_resets.xdf": (92.9, 573, 8, 1, 175, (2.833, "XXX"), (0.49945, 0.2879)),
    "eeg1_1.dat": (160, 123.1, 64, 0, 45, (0, "StimulusBegin 1"), (-0.39775, 23.437)),
    "minimal.xdf": (10, 0.9, 3, 0, 9, (0.1, "<?xml"), (33.333, 56.107)),
    "scan41_short.cnt": (400, 7.675, 126, 0, 6, (0.8325, "7"), (20.128, 38.955)),
    "test-user-annotation.cnt": (500, 16.432, 64, 0, 4, (0, "impedance"), (-83868.0, 222.26)),
    "test_VAmp.ahdr": (500, 8.704, 6, 0, 0, None, (0.0, 0.0)),
    "test_bdf_stim_channel Curry 8.cdt": (500, 10, 3, 0, 18, (0.484, "4"), (9019.5, 102.49)),
    "test_egi.raw": (250, 0.308, 256, 0, 2, (0.076, "TRSP"), (-14288.0, 190.25)),
    "test_egi_multiepoch_paused.mff": (250, 18.096, 257, 2, 23, (0.883, "SESS"), (-160070.0, 25262.0)),
    "testdata.nedf": (500, 65.076, 32, 0, 4, (22.384, "1"), (19298.0, 42.476)),
}


@pytest.fixture(scope="module")
def recorders(data):
    return data / "recorders"


def test_each_recording_is_found_once_and_no_file_is_left_out(recorders):
    files, errors = find_recordings([recorders])
    assert ({file.name for file in files}, errors) == ({*READ, "empty_streams.xdf"}, [])
    used = {part for name in READ for part in dipolar.read_recording(recorders / name).files}
    assert {file.name for file in recorders.rglob("*") if file.is_file() and file not in used} == {"empty_streams.xdf"}


@pytest.mark.parametrize("name", READ)
def test_rate_length_events_and_microvolts(recorders, name):
    sfreq, duration_s, channels, gaps, events, first_event, microvolts = READ[name]
    recording = dipolar.read_recording(recorders / name)
    assert (recording.sfreq, recording.duration_s) == pytest.approx((sfreq, duration_s), rel=1e-3)
    assert (len(recording.eeg), len(recording.gaps), len(recording.annotations)) == (channels, gaps, events)
    if first_event:
        onset_s, text = first_event
        assert recording.annotations[0].onset_s == pytest.approx(onset_s, abs=2 / sfreq)
        assert recording.annotations[0].text.startswith(text)
    first_uv = recording.data_uv[recording.eeg[0], recording.recorded()].astype(float)
    assert (np.mean(first_uv), np.std(first_uv)) == pytest.approx(microvolts, rel=1e-3, abs=1e-3)


def test_the_file_without_eeg_says_what_it_holds(recorders, cli):
    done = cli("info", recorders / "empty_streams.xdf", "--json")
    assert (done.status, done.records, len(done.errors)) == (1, [], 1)
    assert "no EEG, only the streams" in done.errors[0]
