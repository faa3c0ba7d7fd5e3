"""MNE's Raw, there and back."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest

import dipolar
from core.base import samples
from core.base.samples import is_long
from tests.core.recording.writers import marks, said

DATE = datetime(2021, 3, 2, 10, tzinfo=UTC)


@pytest.fixture(scope="module")
def simulated():
    return dipolar.simulate(state="closed", seed=5, duration_s=20, channels=19, bad_channels=0).recording


def users_raw(simulated, date=DATE):
    names = [channel.name for channel in simulated.channels]
    info = mne.create_info([*names, "VEOG", "STI 014"], 160, ["eeg"] * 19 + ["eog", "stim"])
    codes = 4.0 * (np.arange(3200) % 800 == 400)
    data = np.vstack([1e-6 * simulated.data_uv, 1e-6 * simulated.data_uv[0], codes])
    raw = mne.io.RawArray(data, info, first_samp=96000, verbose="error").set_meas_date(date)
    raw.set_montage("easycap-M1").filter(1, 40, verbose="error").set_eeg_reference(projection=True, verbose="error")
    raw.info["bads"] = ["C3", "VEOG"]
    return raw.set_annotations(mne.Annotations([2, 5.003], [1.5, 0], ["BAD_move", "cue"]))


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("date", [DATE, None])
def test_everything_carries_over_both_ways(simulated, monkeypatch, date, long):
    monkeypatch.setattr(samples, "LONG_VALUES", 1000 if long else 10**7)
    raw = users_raw(simulated, date)
    recording = dipolar.from_mne_raw(raw)
    assert is_long(recording.data_uv) == long
    assert marks(recording)[:3] == [(2, 1.5, "BAD_move"), (2.5, 0, "4"), (5.003, 0, "cue")]
    assert recording.start == (date and datetime(2021, 3, 2, 10, 10))
    assert "projectors are not applied" in said(recording)
    back = dipolar.to_mne_raw(recording)
    np.testing.assert_allclose(back.get_data(), raw.get_data(), rtol=1e-6, atol=1e-12)
    assert (back.first_samp, back.ch_names, back.get_channel_types()) == (96000, raw.ch_names, raw.get_channel_types())
    assert all(back.info[key] == raw.info[key] for key in ("bads", "meas_date", "highpass", "lowpass", "sfreq"))
    assert list(back.annotations.description) == ["BAD_move", "cue"]
    np.testing.assert_allclose(back.annotations.onset, raw.annotations.onset, atol=1e-6)
    assert np.array_equal(mne.find_events(back, verbose="error"), mne.find_events(raw, verbose="error"))
    places_m = [[channel["loc"][:3] for channel in own.info["chs"][:19]] for own in (back, raw)]
    np.testing.assert_allclose(*places_m, atol=1e-6)
    projected = [own.load_data(verbose="error").apply_proj(verbose="error").get_data() for own in (back, raw)]
    np.testing.assert_allclose(*projected, rtol=1e-5, atol=1e-11)


@pytest.mark.parametrize("long", [False, True])
def test_neither_changes_the_other(simulated, monkeypatch, long):
    monkeypatch.setattr(samples, "LONG_VALUES", 1000 if long else 10**7)
    raw = users_raw(simulated)
    before, recording = raw.get_data(), dipolar.from_mne_raw(raw)
    assert np.array_equal(raw.get_data(), before)
    raw.apply_function(lambda values: 2 * values)
    np.testing.assert_allclose(recording.data_uv[:19], 1e6 * before[:19], rtol=1e-6)
    assert dipolar.from_mne_raw(raw).fingerprint != recording.fingerprint
    assert dipolar.from_mne_raw(users_raw(simulated)).fingerprint == recording.fingerprint


def test_analyze_classify_and_timeline_give_what_they_give_for_the_file(simulated, tmp_path):
    users_raw(simulated).save(tmp_path / "rec_raw.fif", verbose="error")
    raw, recording = (
        mne.io.read_raw(tmp_path / "rec_raw.fif", verbose="error"),
        dipolar.read_recording(tmp_path / "rec_raw.fif"),
    )
    analysis = dipolar.analyze(raw)
    assert analysis.decomposition.id == dipolar.analyze(recording).decomposition.id
    assert ("C3" in analysis.bad_channels, analysis.bad_spans[0].reason) == (True, "BAD_move")
    assert dipolar.classify(raw).p_closed == dipolar.classify(recording).p_closed
    assert np.array_equal(dipolar.timeline(raw).p_closed, dipolar.timeline(recording).p_closed, equal_nan=True)
    cleaned = dipolar.clean(dipolar.Review(analysis)).recording
    assert (dipolar.to_mne_raw(cleaned).first_samp, cleaned.channels[19].marked_bad) == (96000, True)
    with pytest.raises(dipolar.DipolarError, match="left alone"):
        dipolar.write_recording(cleaned, tmp_path / "rec_raw.fif")


@pytest.mark.parametrize("given", ["rec.edf", np.zeros((2, 9))])
def test_what_is_no_raw_is_named(given):
    with pytest.raises(dipolar.DipolarError, match=f"not a {type(given).__name__}"):
        dipolar.analyze(given)
