from dataclasses import replace

import numpy as np
import pytest

import dipolar
from benchmarks.cleaning import CLEANERS, PAPER_CHANNELS, blink_windows, fall
from benchmarks.planted_eyes import blinks_uv, eye_maps, saccades_uv
from core.base import samples
from core.base.progress import silent
from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.demo.simulate import rhythm
from core.display.comparison import CleaningPreview, removal_words
from core.head.anatomy import anatomy
from core.head.splines import spline_matrix
from core.ica.algorithms import tdsep
from core.preprocessing.spectrum import welch
from core.recording.model import Annotation, Channel, Gap, positions_m
from core.recording.montage import standard_positions_m
from core.recording.select import find_rows, pick_channels
from dipolar import DipolarError, Review, Settings


class Planted:
    """A calm recording with blinks and saccades added, and its analysis."""

    def __init__(self, calm, names=None, settings=None, seed=0):
        rng = np.random.default_rng(seed)
        self.signals_uv = np.array([make(calm.data_uv.shape[1], calm.sfreq, rng) for make in (blinks_uv, saccades_uv)])
        self.maps, self.calm = np.transpose(eye_maps(calm, rng)), calm
        if names:
            self.maps, self.calm = self.maps[find_rows(calm, names)], pick_channels(calm, names)
        self.recording = with_data(self.calm, self.calm.data_uv + self.maps @ self.signals_uv)
        self.review = Review(dipolar.analyze(self.recording, settings))

    def left(self, review=None):
        """The shares of the blinks and of the saccades that are still there, where each was largest."""
        error_uv = dipolar.clean(review or self.review).recording.data_uv - self.calm.data_uv
        design = np.vstack([self.signals_uv, np.ones(error_uv.shape[1])]).T
        top = np.abs(self.maps).argmax(axis=0)
        return np.abs(np.linalg.lstsq(design, error_uv.T)[0][[0, 1], top] / self.maps[top, [0, 1]])


def with_data(recording, data_uv, **changes):
    return replace(recording, data_uv=data_uv.astype(np.float32), **changes)


def power_db(recording, names, low_hz, high_hz):
    spectrum = welch(recording.data_uv[find_rows(recording, names)], recording.sfreq, recording.recorded())
    return 10 * np.log10(spectrum.band_power(low_hz, high_hz))


def ocular(review):
    return [component for component in review.analysis.components if component.kind in EYE_KINDS]


def directions(channels):
    return anatomy().directions(positions_m(channels)[1])


@pytest.fixture(scope="module")
def calm():
    return dipolar.simulate(state="closed", seed=7, bad_channels=0).recording


@pytest.fixture(scope="module")
def eight(calm):
    return Planted(calm, PAPER_CHANNELS)


def test_tdsep_parts_gaussian_sources_by_their_spectra():
    rng, hz = np.random.default_rng(0), np.fft.rfftfreq(9600, 1 / 160)
    gains = [np.exp(-((hz - peak_hz) ** 2) / 4) for peak_hz in (2, 6, 10, 21)]
    sources = np.fft.irfft(np.fft.rfft(rng.normal(size=(4, 9600))) * gains)
    white = np.sqrt(9600) * np.linalg.svd(rng.normal(size=(4, 4)) @ sources, full_matrices=False)[2]
    rotation = tdsep(white, 160, 0, silent)
    assert rotation.converged
    assert np.abs(np.corrcoef(sources, rotation.matrix @ white)[:4, 4:]).max(axis=1).min() > 0.99


@pytest.mark.parametrize(
    ("names", "ica"),
    [(PAPER_CHANNELS, "infomax"), (PAPER_CHANNELS, "fastica"), (PAPER_CHANNELS, "tdsep"), (None, "infomax")],
)
def test_planted_eyes_go_and_alpha_stays(calm, names, ica):
    planted = Planted(calm, names, Settings(ica=ica))
    assert sorted(c.kind for c in ocular(planted.review)) == ["blink", "eye movement"]
    assert all("µV" in c.kind_reason and not c.suggested for c in ocular(planted.review))
    assert planted.left().max() < 0.05
    cleaned = dipolar.clean(planted.review).recording
    for channels, most_db in ((["P7", "P8"], 0.2), (["Fp1", "Fp2"], 2)):
        assert np.abs(power_db(cleaned, channels, 8, 13) - power_db(calm, channels, 8, 13)).max() < most_db


def test_256_channels(calm):
    sites = sorted(standard_positions_m().items(), key=lambda site: -site[1][2])
    cap = tuple(Channel(name, name, "eeg", place_m) for name, place_m in sites[:256])
    data_uv = spline_matrix(directions(calm.channels), directions(cap)) @ calm.data_uv
    dense = with_data(calm, data_uv + np.random.default_rng(0).normal(size=data_uv.shape), channels=cap)
    assert Planted(dense).left().max() < 0.05


@pytest.mark.parametrize("preset", ["default", "robust"])
def test_saccades_that_ica_scatters_are_followed_up(eyes, preset):
    calm = dipolar.read_recording(eyes[11] / f"{eyes[11].name}R02.edf")  # with much muscle at F7 and F8
    calm = with_data(calm, calm.data_uv[:, :9400])
    planted = Planted(calm, settings=dipolar.Settings(preset=preset), seed=[11, 69])
    if preset == "default":  # the other ICA keeps these in one piece
        assert any("sudden steps that are opposite" in c.kind_reason for c in ocular(planted.review))
    top = np.abs(planted.maps[:, 1]).argmax()
    removal = plan_removal(planted.review.analysis, planted.review.removed())
    taken = removal.maps @ removal.unmixing @ planted.maps[list(removal.ica_rows), 1]
    assert taken[top] == pytest.approx(planted.maps[top, 1], rel=0.2)


def test_an_electrode_pop_does_not_bend_the_maps(eight):
    data_uv = eight.recording.data_uv.copy()
    data_uv[0, 4000:4160] += 1500 * np.exp(-np.arange(160) / 30)
    review = Review(dipolar.analyze(with_data(eight.recording, data_uv)))
    removal = plan_removal(review.analysis, review.removed())
    assert np.abs(eight.maps - removal.maps @ removal.unmixing @ eight.maps).max() < 0.1


def test_without_positions_blinks_are_told_by_their_shape(eight):
    channels = tuple(Channel(f"E{row}", f"E{row}", "eeg") for row in range(8))
    review = Review(dipolar.analyze(replace(eight.recording, channels=channels)))
    assert ["one-sided peaks" in c.kind_reason for c in ocular(review)] == [True]
    assert eight.left(review)[0] < 0.1


def test_an_eog_channel_finds_what_shape_alone_cannot(eight):
    channels = (*(Channel(f"E{row}", f"E{row}", "eeg") for row in range(8)), Channel("HEOG", "HEOG", "eog"))
    eog_uv = eight.signals_uv[1] + np.random.default_rng(0).normal(0, 5, eight.signals_uv.shape[1])
    recording = with_data(eight.recording, np.vstack([eight.recording.data_uv, eog_uv]), channels=channels)
    review = Review(dipolar.analyze(recording))
    assert sum("follows HEOG" in c.kind_reason for c in ocular(review)) == 1
    cleaned_uv = dipolar.clean(review).recording.data_uv
    assert np.array_equal(cleaned_uv[8], recording.data_uv[8])
    assert abs(np.polyfit(eight.signals_uv[1], cleaned_uv[np.abs(eight.maps[:, 1]).argmax()], 1)[0]) < 0.05


def test_without_eye_activity_nothing_is_removed_whatever_the_dipole_scores(calm):
    review = Review(dipolar.analyze(calm, Settings(score_threshold=99.9)))
    assert len(review.removed("rejected")) > 5
    cleaning = dipolar.clean(review)
    assert cleaning.removed == ()
    assert cleaning.notes == ("No component is a blink or an eye movement, so nothing was removed.",)
    assert np.array_equal(cleaning.recording.data_uv, calm.data_uv)
    assert removal_words(review, "eyes").startswith("Nothing is removed")


def test_frontal_theta_is_no_eye_movement(calm):
    rng = np.random.default_rng(0)
    theta_uv = np.outer(eye_maps(calm, rng)[0], 8 * rhythm(rng, calm.data_uv.shape[1], calm.sfreq, 6.5))
    recording = pick_channels(with_data(calm, calm.data_uv + theta_uv), PAPER_CHANNELS)
    assert Review(dipolar.analyze(recording)).removed() == ()


def test_an_accepted_eye_component_stays_whole(eight):
    blink, saccade = (next(c.index for c in ocular(eight.review) if c.kind == k) for k in ("blink", "eye movement"))
    np.testing.assert_allclose(eight.left(eight.review.decide(blink, True)), [1, 0], atol=0.05)
    np.testing.assert_allclose(eight.left(eight.review.decide(saccade, True)), [0, 1], atol=0.05)


def test_a_rejected_component_goes_whole_beside_the_eyes(eight):
    analysis = eight.review.analysis
    alpha = next(c.index for c in analysis.components if c.kind == "alpha")
    review = eight.review.decide(alpha, False)
    before, after = (
        analysis.decomposition.unmixing[alpha] @ r.data_uv for r in (eight.recording, dipolar.clean(review).recording)
    )
    assert np.diff(after).std() < 0.01 * np.diff(before).std()
    assert eight.left(review).max() < 0.05


def test_names_length_reference_annotations_and_gaps_are_kept(eight):
    offsets_uv = np.linspace(-4000, 4000, 8)[:, None]
    data_uv = eight.recording.data_uv - eight.recording.data_uv.mean(axis=0) + offsets_uv
    data_uv[:, 3200:3520] = 0
    recording = with_data(eight.recording, data_uv, annotations=(Annotation(3, 1, "tone"),), gaps=(Gap(20, 2),))
    cleaning = dipolar.clean(Review(dipolar.analyze(recording)))
    cleaned, recorded = cleaning.recording, recording.recorded()
    assert cleaning.removed
    assert (cleaned.channels, cleaned.annotations, cleaned.gaps) == (
        recording.channels,
        recording.annotations,
        recording.gaps,
    )
    assert cleaned.data_uv.shape == data_uv.shape
    assert not cleaned.data_uv[:, ~recorded].any()
    assert np.abs(cleaned.data_uv.mean(axis=0)).max() < 0.01  # still the average reference
    np.testing.assert_allclose(np.median(cleaned.data_uv[:, recorded], axis=1), offsets_uv[:, 0], atol=5)


def test_the_band_is_full_unless_one_is_asked_for(eight):
    full, narrow = (dipolar.clean(eight.review, band_hz=band_hz).recording for band_hz in (None, (0.4, 30)))
    mains_db, alpha_db = (
        [power_db(r, ["P7"], *hz)[0] for r in (eight.calm, full, narrow)] for hz in ((48, 52), (8, 13))
    )
    assert mains_db[1] == pytest.approx(mains_db[0], abs=0.5)
    assert mains_db[2] < mains_db[0] - 25
    assert alpha_db[2] == pytest.approx(alpha_db[0], abs=0.3)
    with pytest.raises(DipolarError, match="between 0 and 80 Hz"):
        dipolar.clean(eight.review, band_hz=(1, 90))


def test_a_bad_channel_is_marked_or_interpolated(calm):
    (row,) = find_rows(calm, ["P3"])
    offsets_uv = np.random.default_rng(0).uniform(1000, 5000, (64, 1))
    review = Review(dipolar.analyze(with_data(calm, (calm.data_uv + offsets_uv) * (np.arange(64) != row)[:, None])))
    assert dipolar.clean(review).recording.channels[row].marked_bad
    cleaning = dipolar.clean(review, interpolate=True)
    assert (cleaning.interpolated, cleaning.recording.channels[row].marked_bad) == (("P3",), False)
    assert np.corrcoef(cleaning.recording.data_uv[row], calm.data_uv[row])[0, 1] > 0.9
    assert abs(cleaning.recording.data_uv[row].mean()) < 1  # the neighbours' offsets are their electrodes' own


@pytest.mark.parametrize("scope", ["eyes", "none"])
def test_a_screen_of_a_long_recording_shows_what_the_whole_would(eight, monkeypatch, scope):
    whole_uv = CleaningPreview.of(eight.review, scope).removed_uv([0, 2], slice(None))
    assert (np.abs(whole_uv).max() > 100) == (scope == "eyes")
    monkeypatch.setattr(samples, "BLOCK_VALUES", 8 * 1013)
    data_uv = eight.recording.data_uv
    long = replace(eight.recording, data_uv=samples.on_demand(data_uv.shape, lambda a, b: data_uv[:, a:b], long=True))
    comparison = CleaningPreview.of(Review(dipolar.analyze(long)), scope)
    np.testing.assert_allclose(comparison.removed_uv([0, 2], slice(3000, 4600)), whole_uv[:, 3000:4600], atol=5)


def test_each_blink_and_saccade_is_marked(eight):
    marks = CleaningPreview.of(eight.review, "eyes").marks
    for kind, busy in (("blink", eight.signals_uv[0] > 100), ("movement", np.abs(np.diff(eight.signals_uv[1])) > 8)):
        own, times_s = [m for m in marks if m.text.endswith(kind)], np.flatnonzero(busy) / 160
        assert np.mean([any(0 <= t - m.onset_s <= m.duration_s for m in own) for t in times_s]) > 0.95
        assert sum(m.duration_s for m in own) < 20


@pytest.mark.parametrize(("sfreq", "duration_s"), [(64, 20), (1000, 20), (160, 4)])
def test_other_rates_and_short_recordings(sfreq, duration_s):
    simulation = dipolar.simulate(state="open", seed=1, sfreq=sfreq, duration_s=duration_s, channels=19, bad_channels=0)
    recording, blinks = simulation.recording, simulation.sources[-1].signal_uv
    cleaned = dipolar.clean(Review(dipolar.analyze(recording))).recording
    before, after = (np.polyfit(blinks, r.data_uv[0], 1)[0] for r in (recording, cleaned))
    assert abs(after) < 0.15 * before


def test_real_blinks_go_without_the_eog_channels(data):
    whole = dipolar.read_recording(data / "formats" / "eeglab_data.set")
    eeg = pick_channels(whole, [whole.channels[row].name for row in whole.eeg])
    above_uv, below_uv = (whole.data_uv[find_rows(whole, [name])[0]] for name in ("Fpz", "EOG1"))
    windows = blink_windows(above_uv - below_uv, whole)
    assert (len(eeg.channels), len(windows)) == (30, 14)
    assert fall(CLEANERS["`robust`"], eeg, ["Fpz", "F3", "Fz", "F4"], windows) > 0.9
