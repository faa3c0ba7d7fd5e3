from dataclasses import replace

import mne
import numpy as np
import pytest

import dipolar
from core.base.samples import on_demand
from core.epochs.epochs import Epochs, TimeAxis
from core.imagery.survey import Survey
from core.preprocessing.spans import BadSpan
from core.recording.model import Annotation, Channel, Gap, Recording


def counting(sfreq=100.0, samples=3000, **fields):
    """A recording whose samples are their own numbers, and in the second channel those negated."""
    channels = tuple(Channel(name, name, "eeg") for name in ("C3", "C4"))
    data_uv = np.outer([1, -1], np.arange(samples)).astype(np.float32)
    return Recording(path=None, fingerprint="counting", sfreq=sfreq, channels=channels, data_uv=data_uv, **fields)


def events_at(*onsets_s):
    return [Annotation(onset_s, 0.0, "cue") for onset_s in onsets_s]


def bad_at(onset_s, duration_s):
    return BadSpan(onset_s, duration_s, "user", "user", "")


def test_every_event_has_a_row_with_the_reason():
    recording = counting(gaps=(Gap(5, 1),), joins_s=(15,))
    valid = np.arange(3000) // 100 != 20
    axis = TimeAxis.of(recording, [bad_at(10, 1), bad_at(5.5, 1)], (2, 40), valid)
    planted = {
        0.1: "end",
        29.5: "end",
        99: "end",
        2.19: "crop",
        4.5: "gap",
        5.9: "gap",
        14.5: "join",
        15.19: "join",
        9.5: "bad segment",
        11.19: "bad segment",
        20.5: "no signal",
        **dict.fromkeys((2.2, 4.49, 9.49, 11.2, 14.49, 15.2, 29.49), ""),  # each is one sample clear
    }
    epochs = Epochs.around(axis, events_at(*planted), (-0.2, 0.5))
    assert dict(zip((event.onset_s for event in epochs.events), epochs.left_out, strict=True)) == planted
    firsts = [200, 429, 929, 1100, 1429, 1500, 2929]
    assert epochs.stack(recording.data_uv, epochs.kept).tolist() == [
        recording.data_uv[:, first : first + 71].tolist() for first in firsts
    ]


def test_a_later_reason_does_not_replace_the_first():
    epochs = Epochs.around(TimeAxis.of(counting()), events_at(0, 5, 10), (-0.2, 0.5))
    assert epochs.leave_out([True, True, False], "over the limit").left_out.tolist() == ["end", "over the limit", ""]


@pytest.mark.parametrize(("sfreq", "window_s"), [(128, (-0.2, 0.8)), (250, (0.5, 3)), (173.61, (-1, -0.11))])
def test_the_epochs_and_those_left_out_are_mnes(sfreq, window_s):
    recording = counting(sfreq, 20_000)
    onsets = np.sort(np.random.default_rng(0).choice(20_000, 400, replace=False))
    bad = [bad_at(start / sfreq, 300 / sfreq) for start in (2000, 9000)]
    raw = mne.io.RawArray(recording.data_uv, mne.create_info(2, sfreq, "eeg"), verbose="error")
    # Half a sample inside the segment's first and last sample, so that MNE's rounding has no say.
    raw.set_annotations(mne.Annotations([span.onset_s + 0.5 / sfreq for span in bad], 299 / sfreq, "BAD"))
    events = np.column_stack([onsets, 0 * onsets, 0 * onsets + 1])
    theirs = mne.Epochs(raw, events, None, *window_s, baseline=None, preload=True, verbose="error")
    ours = Epochs.around(TimeAxis.of(recording, bad), events_at(*onsets / sfreq), window_s)
    words = {(): "", ("BAD",): "bad segment", ("NO_DATA",): "end", ("TOO_SHORT",): "end"}
    assert ours.left_out.tolist() == [words[reasons] for reasons in theirs.drop_log]
    assert set(ours.left_out) == {"", "end", "bad segment"}
    assert np.array_equal(ours.stack(recording.data_uv, ours.kept), theirs.get_data())


def test_regular_epochs_are_mnes_fixed_length_ones():
    recording = counting(samples=1050)
    raw = mne.io.RawArray(recording.data_uv, mne.create_info(2, 100, "eeg"), verbose="error")
    theirs = mne.make_fixed_length_epochs(raw, 2, preload=True, overlap=1, verbose="error")
    ours = Epochs.regular(TimeAxis.of(recording), range(0, 1050, 100), 200)
    assert np.array_equal(ours.stack(recording.data_uv, ours.kept), theirs.get_data())
    assert ours.left_out[-2:].tolist() == ["end", "end"]


def test_an_epoched_file_gives_its_epochs_back_and_nothing_of_their_neighbours(tmp_path):
    planted_uv = np.random.default_rng(0).normal(0, 20, (6, 3, 101))
    info = mne.create_info(["C3", "Cz", "C4"], 100, "eeg")
    events = np.array([(200 * number + 50, 0, 1) for number in range(6)])
    file = tmp_path / "task-epo.fif"
    mne.EpochsArray(1e-6 * planted_uv, info, events, -0.2, {"cue": 1}, verbose="error").save(file, verbose="error")
    recording = dipolar.read_recording(file)
    axis, cues = TimeAxis.of(recording), [mark for mark in recording.annotations if mark.text == "cue"]

    own = Epochs.around(axis, cues, (-0.2, 0.8))
    np.testing.assert_allclose(own.stack(recording.data_uv, own.kept), planted_uv, atol=1e-3)
    assert Epochs.around(axis, cues, (-0.3, 0.9)).left_out.tolist() == ["end", *["join"] * 4, "end"]
    wider = Epochs.around(axis, cues, (-0.3, 0.9), clip_at_joins=True)
    padded_uv = np.pad(planted_uv[1:5], ((0, 0), (0, 0), (10, 10)), constant_values=np.nan)
    np.testing.assert_allclose(wider.stack(recording.data_uv, wider.kept), padded_uv, atol=1e-3)


def test_of_a_long_recording_only_the_epochs_are_read():
    asked = []

    def read(start, stop):
        asked.append((start, stop))
        return np.tile(np.arange(start, stop, dtype=np.float32), (2, 1))

    recording = replace(counting(), data_uv=on_demand((2, 9_000_000), read))
    epochs = Epochs.around(TimeAxis.of(recording), events_at(10, 80_000), (0, 1))
    assert asked == []
    assert epochs.stack(recording.data_uv, epochs.kept)[:, 0, 0].tolist() == [1000, 8_000_000]
    assert asked == [(1000, 1101), (8_000_000, 8_000_101)]


def test_a_survey_still_lists_its_unbroken_segments():
    recording = dipolar.simulate(channels=19, duration_s=10, sfreq=100).recording
    broken = replace(recording, gaps=(Gap(2, 1),), joins_s=(5,), annotations=(Annotation(7, 0.5, "BAD"),))
    assert Survey.of(broken).stretches == ((0, 200), (300, 500), (500, 700), (750, 1000))
