"""Crop, band, reference and rate of a signal on its way out."""

import tracemalloc
from dataclasses import replace
from datetime import datetime, timedelta

import mne
import numpy as np
import pytest

import dipolar
from core.base import samples
from core.cleaning.processing import Processing, converted
from core.recording.model import Annotation, Channel, Gap, Trigger
from core.recording.resample import resampled
from dipolar import DipolarError


@pytest.fixture(scope="module")
def real(eyes):
    whole = dipolar.read_recording(eyes[0] / "S001R01.edf")
    return processed(dipolar.pick_channels(whole, ["Fp1", "C3", "Cz", "T9", "T10", "O1"]), crop_s=(0, 60))


@pytest.fixture(scope="module")
def broken():
    """Stretches at far levels, with a gap, a join, and triggers of which some last one sample."""
    recording = dipolar.simulate(channels=19, duration_s=20, bad_channels=0).recording
    data_uv = np.vstack([recording.data_uv, np.zeros(3200, dtype=np.float32)])
    data_uv[:19, :803] += 20_000
    data_uv[:19, 803:1001] = 0
    data_uv[:19, 2001:] -= 9000
    pulses = [(161, 1, 3), (482, 20, 7), (1503, 1, 1), (1998, 1, 2), (3190, 1, 9)]
    for start, length, code in pulses:
        data_uv[19, start : start + length] = code
    marks = [Trigger(start / 160, length / 160 * (length > 1), str(code)) for start, length, code in pulses]
    marks += [Annotation(1, 3, "task"), Annotation(2000.5 / 160, 0, "boundary"), Annotation(14, 4, "rest")]
    return replace(
        recording,
        data_uv=data_uv,
        channels=(*recording.channels, Channel("Status", "Status", "stim", unit="")),
        annotations=tuple(sorted(marks, key=lambda mark: mark.onset_s)),
        gaps=(Gap(803 / 160, 198 / 160),),
        joins_s=(2000.5 / 160,),
        start=datetime(2020, 1, 2, 3, 4, 5),
        first_sample=320,
    )


def processed(recording, **steps):
    return converted(recording, Processing(**steps), {})[0]


def error_share(ours_uv, raw):
    theirs_uv = 1e6 * raw.get_data()
    assert ours_uv.shape == theirs_uv.shape
    edge = round(2 * raw.info["sfreq"])
    return ((ours_uv - theirs_uv)[:, edge:-edge].std(axis=1) / theirs_uv.std(axis=1)).max()


@pytest.mark.parametrize("method", ["fft", "polyphase"])
@pytest.mark.parametrize("sfreq", [100, 128, 250])
def test_resampling_agrees_with_mne(real, sfreq, method):
    ours = processed(real, resample_hz=sfreq)
    # MNE's FFT shifts the times by part of a sample unless its padding is a whole number of new samples.
    raw = dipolar.to_mne_raw(real).resample(sfreq, npad=160, method=method, verbose="error")
    assert error_share(ours.data_uv, raw) < 0.05
    # The rest lies in the filters' slopes.
    ours, raw = (own.filter(None, 30, verbose="error") for own in (dipolar.to_mne_raw(ours), raw))
    assert error_share(1e6 * ours.get_data(), raw) < 0.002


def test_the_band_the_reference_and_the_crop_agree_with_mne(real):
    raw = dipolar.to_mne_raw(real).filter(1, 30, method="iir", iir_params={"order": 3, "ftype": "butter"}, verbose=0)
    assert error_share(processed(real, band_hz=(1, 30)).data_uv, raw) < 0.001
    linked = dipolar.to_mne_raw(real).set_eeg_reference(["T9..", "T10."], verbose="error")
    assert error_share(processed(real, reference="t9,T10").data_uv, linked) < 1e-6

    marked = replace(real, channels=(replace(real.channels[0], marked_bad=True), *real.channels[1:]))
    ours_uv = processed(marked, reference="average").data_uv
    averaged = dipolar.to_mne_raw(marked).set_eeg_reference("average", verbose="error")
    assert error_share(ours_uv[1:], averaged.pick("eeg", exclude="bads")) < 1e-6
    np.testing.assert_allclose(ours_uv[0] - ours_uv[1], real.data_uv[0] - real.data_uv[1], atol=1e-3)

    ours, theirs = dipolar.to_mne_raw(processed(real, crop_s=(5, 20))), dipolar.to_mne_raw(real).crop(5, 20, False)
    np.testing.assert_array_equal(ours.get_data(), theirs.get_data())
    assert (ours.first_samp, ours.info["meas_date"]) == (theirs.first_samp, theirs.info["meas_date"])
    assert (ours.annotations.onset, ours.annotations.duration) == ([5], [15])


def test_a_crop_moves_everything_along(broken):
    part = processed(broken, crop_s=(3.05, 15))
    assert (part.duration_s, part.first_sample) == (11.95, 320 + 488)
    assert part.start == broken.start + timedelta(seconds=3.05)
    np.testing.assert_array_equal(part.recorded(), broken.recorded()[488:2400])
    assert part.join_samples() == [2001 - 488]
    assert [mark.text for mark in part.annotations] == ["task", "1", "2", "boundary", "rest"]
    times_s = [(mark.onset_s, mark.duration_s) for mark in part.annotations]
    np.testing.assert_allclose([times_s[0], times_s[1], times_s[-1]], [(0, 0.95), (1015 / 160, 0), (10.95, 1)])
    with pytest.raises(DipolarError, match=r"nothing was recorded in the crop from 5\.2 to 6 s"):
        processed(broken, crop_s=(5.2, 6))


@pytest.mark.parametrize("sfreq", [37.5, 100, 500])
def test_resampling_keeps_gaps_joins_offsets_and_triggers(broken, sfreq, tmp_path):
    levels = replace(broken, data_uv=np.vstack([np.round(broken.data_uv[:19], -3), broken.data_uv[19]]))
    result, notes = resampled(levels, sfreq)
    times_s = np.arange(20 * sfreq) / sfreq
    expected_uv = levels.data_uv[5, np.floor(times_s * 160 + 1e-6).astype(int)]
    np.testing.assert_allclose(result.data_uv[5], expected_uv, atol=0.01)
    assert (notes, result.first_sample, result.start) == ([], 2 * sfreq, broken.start)
    np.testing.assert_array_equal(~result.recorded(), (times_s >= 803 / 160) & (times_s < 1001 / 160))

    dipolar.write_recording(resampled(broken, sfreq)[0], tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif", verbose="error")
    events = mne.find_events(raw, "Status", shortest_event=1, verbose="error")
    assert events[:, 2].tolist() == [3, 7, 1, 2, 9]
    true_s = [mark.onset_s for mark in broken.annotations if isinstance(mark, Trigger)]
    np.testing.assert_allclose((events[:, 0] - raw.first_samp) / sfreq, true_s, atol=0.5001 / sfreq)
    back = dipolar.read_recording(tmp_path / "a_raw.fif")
    assert back.join_samples() == result.join_samples() == [np.ceil(2001 / 160 * sfreq)]
    assert [mark.onset_s for mark in back.annotations if mark.text in ("task", "rest")] == pytest.approx([1, 14])


def test_it_warns_of_triggers_that_merge_and_of_a_rate_that_would_drift(broken):
    crowded = replace(broken, annotations=(Trigger(1, 0, "5"), Trigger(1.0125, 0, "5")))
    assert resampled(crowded, 50)[1] == ["At 50 Hz, 1 trigger may merge with the one before on its channel."]
    odd = replace(broken, sfreq=160.0008, data_uv=np.zeros((1, 400_000), np.float32), channels=broken.channels[:1])
    result, (note,) = resampled(odd, 160)
    assert (result.duration_s, "keeps its times true" in note) == (pytest.approx(odd.duration_s, abs=1e-3), True)


def test_a_long_recording_is_processed_block_by_block(broken, monkeypatch):
    steps = {"crop_s": (1, 19), "band_hz": (1, 30), "reference": "average", "resample_hz": 70}
    whole_uv = processed(broken, **steps).data_uv
    monkeypatch.setattr(samples, "LONG_VALUES", 10_000)
    monkeypatch.setattr(samples, "BLOCK_VALUES", 20 * 211)
    long = replace(broken, data_uv=samples.on_demand((20, 3200), lambda a, b: broken.data_uv[:, a:b]))
    lazy_uv = processed(long, **steps).data_uv
    assert samples.is_long(lazy_uv)
    np.testing.assert_allclose(lazy_uv, whole_uv, atol=0.05)

    count = 300_000  # 24 MB
    endless = replace(broken, data_uv=samples.on_demand((20, count), lambda a, b: np.ones((20, b - a), np.float32)))
    monkeypatch.setattr(samples, "BLOCK_VALUES", 100_000)
    tracemalloc.start()
    for _, block_uv in samples.blocks(processed(endless, resample_hz=4).data_uv):
        assert np.isfinite(block_uv).all()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6


def test_clean_leaves_bad_channels_out_of_the_average_and_warns_of_a_bad_reference(analysis):
    review, (bad, *_) = dipolar.Review(analysis), analysis.bad_channels
    averaged = dipolar.clean(review, reference="average").recording
    np.testing.assert_allclose(averaged.data_uv[list(analysis.decomposition.rows)].mean(axis=0), 0, atol=1e-3)
    assert f"The reference {bad} is a bad channel" in dipolar.clean(review, reference=[bad]).notes[-1]
    assert dipolar.clean(review, reference=[bad], interpolate=True).notes == ()
    with pytest.raises(DipolarError, match="the reference is missing: it has no channel 'M1'"):
        dipolar.clean(review, reference="M1")
