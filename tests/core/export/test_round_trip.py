"""Any recording in any format: MNE and Dipolar read back the same, or the export said what it lost."""

import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dipolar
from core.recording.assemble import is_join
from core.recording.model import Annotation
from core.recording.montage import CAP_19, standard_positions_m
from tests.core.recording.helpers import seeded

ENDINGS = (".edf", ".bdf", ".fif", ".vhdr", ".set")
SAMPLES = 900
ODD = ["", " ", "a,b", "a/b", "Stimulus/S  1", "Comment/x", "10:30", "{COLON}", "&#1075;", "\\1", "=1+1", "two\nlines"]
ODD += ["глаза закрыты", "闭眼", "Größe", "🙂", " padded ", "BAD_muscle", "bad luck", "100%", "[Comment]", "x" * 300]
texts = st.sampled_from(ODD) | st.text(max_size=12).filter(lambda text: not is_join(text))


@st.composite
def planted(draw):
    """A recording, and the samples and codes of its triggers."""
    sfreq, rng = draw(st.sampled_from([100, 128, 250.4, 500])), np.random.default_rng(draw(st.integers(0, 9)))
    sites = list(CAP_19[: draw(st.integers(5, 9))])
    unplaced = draw(st.lists(st.sampled_from(["T1", "T2", "EEG лоб", "EEG with a very long name"]), unique=True))
    others = draw(st.dictionaries(st.sampled_from(["X1", "ECG", "Resp"]), st.sampled_from(["eog", "ecg", "misc"])))
    trigger = draw(st.sampled_from(["Status", "Trigger", "STI 014"]))
    names = [*sites, *unplaced, *others, trigger]
    info = mne.create_info(names, sfreq, ["eeg"] * len(sites + unplaced) + [*others.values(), "stim"])
    info["bads"] = draw(st.lists(st.sampled_from(names[:-1]), unique=True, max_size=3))
    if draw(st.booleans()):  # a head of its own
        for channel, site in zip(info["chs"], sites, strict=False):
            channel["loc"][:3] = 1.05 * np.array(standard_positions_m()[site]) + rng.normal(0, 0.003, 3)
    start = draw(st.none() | st.datetimes(datetime(1990, 1, 1), datetime(2030, 1, 1)))
    info.set_meas_date(start and start.replace(tzinfo=UTC))
    data = rng.normal(0, 20e-6, (len(names), SAMPLES)) + rng.normal(0, 300e-6, (len(names), 1))
    # Triggers lie in the first half and gaps in the second, each in a slot of its own.
    codes = draw(st.dictionaries(st.integers(1, 20), st.integers(1, 255) | st.integers(256, 65535), max_size=6))
    data[-1] = draw(st.sampled_from([0, -7340032])) if trigger == "Status" else 0
    for slot, code in codes.items():
        data[-1, 20 * slot : 20 * slot + draw(st.integers(2, 6))] += code
    raw = mne.io.RawArray(data, info, draw(st.sampled_from([0, 7, 76800])), verbose="error")
    slots = draw(st.lists(st.integers(9, 17), unique=True, max_size=3))
    skips = [(50 * slot / sfreq, draw(st.integers(1, 50)) / sfreq, "BAD_ACQ_SKIP") for slot in slots]
    raw.set_annotations(mne.Annotations(*zip(*skips, strict=True)) if skips else None, verbose="error")
    recording = dipolar.from_mne_raw(raw)
    onsets_s = st.integers(430, 800).map(lambda sample: sample / sfreq) | st.floats(430 / sfreq, 800 / sfreq)
    lengths_s = st.integers(0, 90).map(lambda samples: samples / sfreq)
    marks = draw(st.lists(st.builds(Annotation, onsets_s, lengths_s, texts), max_size=5))
    joins = sorted(draw(st.lists(st.integers(1, SAMPLES - 1), unique=True, max_size=2)))
    recording = replace(
        recording,
        annotations=tuple(sorted([*recording.annotations, *marks], key=lambda mark: mark.onset_s)),
        joins_s=tuple(sample / sfreq for sample in joins),
        highpass_hz=draw(st.sampled_from([None, 0.4])),
        lowpass_hz=draw(st.sampled_from([None, 30.0])),
    )
    return recording, sorted((20 * slot, code) for slot, code in codes.items()), marks


def steps_uv(recording, ending):
    values = recording.data_uv[:-1, recording.recorded()]
    return np.ptp(values, axis=1, keepdims=True) / {".edf": 2**16, ".bdf": 2**23}.get(ending, np.inf) + 3e-4


def events_of(recording):
    found = [a for a in recording.annotations if not is_join(a.text)]
    return sorted(found, key=lambda a: (a.text, round(a.onset_s, 3), a.duration_s))


def assert_dipolar_reads_the_same(recording, file, said):
    again = dipolar.read_recording(file)
    assert "left out" not in " ".join(again.warnings)
    kept = ("label", "name", "type", "marked_bad", "has_position")
    assert [[getattr(c, key) for key in kept] for c in again.channels] == [
        [getattr(c, key) for key in kept] for c in recording.channels
    ]
    for row in (row for row, channel in enumerate(recording.channels) if channel.has_position):
        np.testing.assert_allclose(again.own_position_m(row), recording.own_position_m(row), atol=5e-4)
    assert np.all(np.abs(again.data_uv[:-1, :SAMPLES] - recording.data_uv[:-1]) <= steps_uv(recording, file.suffix))
    assert np.array_equal(np.flatnonzero(again.recorded()), np.flatnonzero(recording.recorded()))
    assert (again.join_samples(), again.first_sample) == (recording.join_samples(), recording.first_sample)
    for found, mark in zip(events_of(again), events_of(recording), strict=True):
        assert found.text == mark.text
        assert (found.onset_s, found.duration_s) == pytest.approx((mark.onset_s, mark.duration_s), abs=1e-4)
    assert (again.highpass_hz, again.lowpass_hz) == pytest.approx((recording.highpass_hz, recording.lowpass_hz))
    if recording.start and "the date" not in said:
        assert abs((again.start - recording.start).total_seconds()) < 1e-3


def assert_mne_reads_the_same(recording, triggers, marks, file, said):
    raw = mne.io.read_raw(file, preload=True, verbose="error")
    eeg, recorded, sfreq = list(recording.eeg), recording.recorded(), recording.sfreq
    errors_uv = np.abs(1e6 * raw.get_data(eeg)[:, :SAMPLES] - recording.data_uv[eeg])[:, recorded]
    assert np.all(errors_uv <= steps_uv(recording, file.suffix)[eeg])
    assert raw.ch_names == [channel.label for channel in recording.channels] or "holds labels of" in said
    bad = [name for name, channel in zip(raw.ch_names, recording.channels, strict=True) if channel.marked_bad]
    assert sorted(raw.info["bads"]) == sorted(bad) or "the bad mark on" in said

    onsets_s = raw.annotations.onset - raw.first_time
    found = list(zip(onsets_s, raw.annotations.duration, map(str, raw.annotations.description), strict=True))
    if file.suffix == ".set":
        assert all(
            (sample, str(code)) in [(round(s * sfreq), text) for s, _, text in found] for sample, code in triggers
        )
    else:
        events = mne.find_events(raw, raw.ch_names[-1], mask=0xFFFF if file.suffix == ".bdf" else None, verbose="error")
        assert [(sample - raw.first_samp, code) for sample, _, code in events] == triggers
    for mark in marks:
        same = [
            text for s, length_s, text in found if np.allclose([s, length_s], [mark.onset_s, mark.duration_s], 0, 1e-4)
        ]
        texts = {mark.text, f"Comment/{mark.text}", f"Bad Interval/{mark.text}"}
        assert texts & set(same) or "annotation" in said

    # What MNE's filters skip, and where they start anew.
    starts, stops = mne.annotations._annotations_starts_stops(raw, "bad_acq_skip")
    skipped = {sample for start, stop in zip(starts, stops, strict=True) for sample in range(start, min(stop, SAMPLES))}
    assert skipped == set(np.flatnonzero(~recorded))
    edges = [round(onset_s * sfreq) for onset_s, _, text in found if text.startswith("EDGE boundary")]
    assert edges == recording.join_samples()


@pytest.mark.parametrize("ending", ENDINGS)
@settings(seeded, max_examples=50)
@given(planted())
def test_mne_and_dipolar_read_back_the_same_or_the_export_said_what_it_lost(ending, case):
    recording, triggers, marks = case
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / f"out{ending}"
        said = " ".join(dipolar.write_recording(recording, file))
        assert_dipolar_reads_the_same(recording, file, said)
        assert_mne_reads_the_same(recording, triggers, marks, file, said)
