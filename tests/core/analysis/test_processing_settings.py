"""Crop, band, notch and reference as settings of the analysis."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import dipolar
from benchmarks import planted
from core.cleaning.removal import maps_as_recorded
from core.eye_state.paper.model import _review
from core.preprocessing.preprocess import preprocess
from core.recording.model import Annotation
from core.report.methods import methods_paragraph
from dipolar import DipolarError, Project, Review, Settings

SITES = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
    "T9",
    "T10",
]


@pytest.fixture(scope="module")
def real(eyes):
    return dipolar.pick_channels(planted.trimmed(dipolar.read_recording(eyes[0] / "S001R01.edf")), SITES)


@pytest.fixture(scope="module")
def short():
    return dipolar.simulate(state="open", seed=2, duration_s=20, channels=19, bad_channels=0).recording


def test_a_presets_own_values_are_no_change():
    assert Settings(highpass_hz=1, notch_hz="auto", reference="recorded") == Settings()
    assert Settings.from_preset("paper", highpass_hz=2.7, notch_hz=50) == Settings.from_preset("paper")
    assert Settings(preset="default", reference="recorded").reference == "recorded"
    assert Settings(crop_s=[1, 5], reference="T9, T10") == Settings(crop_s=(1.0, 5.0), reference=("T10", "T9"))


@pytest.mark.parametrize(
    "wrong",
    [
        {"crop_s": (5, 5)},
        {"crop_s": (-1, 5)},
        {"crop_s": (0, float("nan"))},
        {"crop_s": "05"},
        {"highpass_hz": 0},
        {"lowpass_hz": "40"},
        {"notch_hz": "mains"},
        {"reference": []},
        {"reference": "A1,"},
    ],
)
def test_wrong_values_are_refused(wrong):
    with pytest.raises(DipolarError, match="must be"):
        Settings(**wrong)


@pytest.mark.parametrize("preset", ["robust", "default", "paper"])
def test_nothing_outside_the_crop_reaches_a_result(real, preset):
    settings = Settings.from_preset(preset, crop_s=(10, 35), components=8)
    spoiled_uv = np.random.default_rng(0).normal(0, 3000, real.data_uv.shape)
    spoiled_uv[:, 1600:5600] = real.data_uv[:, 1600:5600]
    spoiled = replace(planted.changed(real, spoiled_uv), annotations=(Annotation(40, 5, "BAD_far"),))
    first, second = (dipolar.analyze(own, settings) for own in (real, spoiled))
    assert (first.decomposition.id, first.bad_spans) == (second.decomposition.id, second.bad_spans)
    assert first.preprocessed.quality == second.preprocessed.quality
    assert first.sources_uv.shape[1] == real.data_uv.shape[1]
    assert np.flatnonzero(first.preprocessed.filtered.present)[[0, -1]].tolist() == [1600, 5599]
    cleaned = [dipolar.clean(Review(own), "rejected", band_hz=(1, 30)).recording for own in (first, second)]
    assert cleaned[0].duration_s == 25
    np.testing.assert_allclose(cleaned[0].data_uv, cleaned[1].data_uv, atol=1e-3)


def test_a_crop_is_cut_to_the_file_and_one_outside_it_is_refused(short):
    assert preprocess(short, Settings(crop_s=(5, 1e300))).filtered.present.sum() == 15 * 160
    with pytest.raises(DipolarError, match="it lasts 20 s, and has no sample in the crop from 20 to 30 s"):
        dipolar.analyze(short, Settings(crop_s=(20, 30)))


def test_a_small_crop_makes_no_glitches_of_a_noisy_channel(short):
    data_uv = short.data_uv.copy()
    data_uv[3] = np.random.default_rng(0).normal(0, 300, data_uv.shape[1])
    data_uv[5, [100, 1000]] += 5000
    assert preprocess(planted.changed(short, data_uv), Settings(crop_s=(5, 10))).filtered.spikes == 1


def test_the_band_agrees_with_mne(real):
    filtered = preprocess(real, Settings(preset="default", highpass_hz=2, lowpass_hz=30, notch_hz="off")).filtered
    raw, design = dipolar.to_mne_raw(real), {"order": 4, "ftype": "butter"}
    for edges in ((2, None), (None, 30)):
        raw.filter(*edges, method="iir", iir_params=design, verbose="error")
    assert filtered.notches_hz == ()
    np.testing.assert_allclose(filtered.data_uv[:, 800:-800], 1e6 * raw.get_data()[:, 800:-800], atol=0.01)


def test_a_notched_hum_reaches_no_component(real):
    """Railway hum lies inside the band that ICA is fitted on."""
    wave = np.sin(2 * np.pi * 16.7 * np.arange(real.data_uv.shape[1]) / 160)
    sizes_uv = np.random.default_rng(0).normal(0, 60, len(real.channels))
    humming = planted.changed(real, real.data_uv + np.outer(sizes_uv, wave))

    def likeness(**notch):
        found = dipolar.analyze(humming, Settings(components=10, **notch), channels=dict.fromkeys(SITES, True))
        return max(abs(np.corrcoef(own, sizes_uv)[0, 1]) for own in found.decomposition.mixing.T)

    assert likeness() > 0.99
    assert likeness(notch_hz=16.7) < 0.8


@pytest.mark.parametrize(
    ("preset", "reference"), [("robust", "average"), ("robust", "Cz"), ("default", "recorded"), ("default", "T9,T10")]
)
def test_a_planted_dipole_is_found_and_removed_under_every_reference(real, preset, reference):
    given, truth = planted.with_dipoles(real, seed=1, count=1, size_uv=60)
    settings = Settings.from_preset(preset, reference=reference)
    analysis = dipolar.analyze(given, settings, channels=dict.fromkeys(SITES, True))
    valid, signal_uv = analysis.preprocessed.filtered.valid, truth.signals_uv[0]
    index = int(np.argmax([abs(np.corrcoef(own[valid], signal_uv[valid])[0, 1]) for own in analysis.sources_uv]))
    assert 1000 * np.linalg.norm(analysis.components[index].dipole.centred_m - truth.centred_m[0]) < 8

    names = [channel.name for channel in analysis.good_channels]
    zero = {"recorded": [], "average": names}.get(reference, reference.split(","))
    rest = analysis.decomposition.mixing[[names.index(name) for name in zero]].sum(axis=0)
    np.testing.assert_allclose(rest, 0, atol=1e-4)
    # Cleaning works in the recording's own reference.
    true_map = (given.data_uv - real.data_uv) @ signal_uv
    own_map = maps_as_recorded(analysis)[:, index]
    assert abs(own_map @ true_map) / np.linalg.norm(own_map) / np.linalg.norm(true_map) > 0.98


def test_a_reference_that_is_missing_or_bad_is_named(short):
    with pytest.raises(DipolarError, match="the reference is missing: it has no channel 'M1'"):
        dipolar.analyze(short, Settings(reference="M1"))
    analysis = dipolar.analyze(short, Settings(reference="O1,O2", components=5), channels={"O1": False})
    assert "The reference has bad channels (O1), so the analysis is against O2 alone." in analysis.warnings


def test_a_low_pass_leaves_the_kinds_as_they_were(real):
    whole, narrow = (dipolar.analyze(real, Settings(lowpass_hz=hz)) for hz in (None, 40))
    muscles = [sum(c.kind == "muscle" for c in own.components) for own in (whole, narrow)]
    assert muscles[0] >= 2
    assert abs(muscles[0] - muscles[1]) <= 1


def test_each_value_has_keys_of_its_own_and_decisions_return_with_it(short, tmp_path):
    project, usual = Project(tmp_path / "p.dipolar"), Settings(components=5)
    first = dipolar.analyze(short, usual, project=project)
    project.decide_component(first.decomposition.id, 1, False)
    project.hold_ica(short.fingerprint, (first.preprocessed.key, first.decomposition.id))
    changes = [{"crop_s": (2, 15)}, {"highpass_hz": 3}, {"lowpass_hz": 20}, {"notch_hz": 20}, {"reference": "Cz"}]
    others = [dipolar.analyze(short, replace(usual, **change), project=project) for change in changes]
    assert len({own.decomposition.id for own in (first, *others)}) == 6
    assert [own.preprocessed.held_key for own in others] == [None] * 5
    with closing(sqlite3.connect(project.path)) as db:
        assert db.execute("SELECT count(*) FROM found_spans").fetchone() == (2,)
        assert db.execute("SELECT count(*) FROM qualities").fetchone() == (5,)  # no reference shapes a verdict
    assert Review.stored(dipolar.analyze(short, usual, project=project), project).decisions == {1: False}


def test_eye_state_ignores_band_notch_and_reference_and_keeps_to_the_crop(real, tmp_path):
    project = Project(tmp_path / "p.dipolar")
    project.set_settings(Settings(highpass_hz=5, lowpass_hz=15, notch_hz=10, reference="O1"))
    assert dipolar.classify(real, project=project).log_odds == dipolar.classify(real).log_odds

    project.set_settings(Settings(crop_s=(10, 35)))
    spoiled_uv = real.data_uv + 200 * np.sin(np.arange(real.data_uv.shape[1]) * 2 * np.pi / 16)
    spoiled_uv[:, 1600:5600] = real.data_uv[:, 1600:5600]
    answers = [dipolar.classify(own, project=project) for own in (real, planted.changed(real, spoiled_uv))]
    assert answers[0].log_odds == answers[1].log_odds
    assert "Only the project's crop was read, from 10 to 35 s." in answers[0].notes
    course = dipolar.timeline(real, project=project)
    judged_s = course.centres_s[~np.isnan(course.p_closed)]
    assert 12 <= judged_s.min() < judged_s.max() <= 33
    paper = _review(real, Settings.from_preset("paper"), project, lambda share, text: None).analysis
    assert paper.settings == Settings.from_preset("paper", crop_s=(10, 35))


def test_the_methods_say_what_was_done():
    settings = Settings(crop_s=(5, 50), highpass_hz=3, lowpass_hz=30, notch_hz=50, reference="A1,A2")
    text = methods_paragraph(settings, 0)
    for words in ("from 5 to 50 s", "at 3 Hz", "low-pass filtered at 30", "notched at 50 Hz", "A1 and A2", "3-30 Hz"):
        assert words in text
    assert [words for words in ("at 1 Hz", "detected mains", "2-40") if words in text] == []
    text = methods_paragraph(Settings(preset="default", notch_hz="off", reference="recorded"), 0)
    assert [words for words in ("notched", "their average") if words in text] == []
