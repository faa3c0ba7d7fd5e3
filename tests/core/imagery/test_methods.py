from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

import dipolar
from core.imagery.evaluate import prepare
from core.imagery.methods.bands import TrialSpectra, covariances
from core.imagery.methods.base import fit_svm, hidden
from core.imagery.methods.csp import BANDS_HZ, csp
from core.imagery.patterns import find_patterns
from core.imagery.recipe import METHODS, NETWORKS, Recipe
from tests.core.imagery.conftest import HANDS


def planted(classes, method, count=36):
    """Class k has a rhythm on channel k, or for the networks a slow shift there."""
    random, labels = np.random.default_rng(0), np.arange(count) % classes
    trials_uv = random.normal(size=(count, 4, 192))
    rhythm = np.sin(2 * np.pi * 11 * np.arange(192) / 128 + random.uniform(0, 7, (count, 1)))
    trials_uv[np.arange(count), labels] += 1.5 if method in NETWORKS else 1.5 * rhythm
    return trials_uv, np.array(["a", "b", "c"])[labels]


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_is_an_estimator_that_finds_planted_classes(method, classes):
    estimator = dipolar.imagery_estimator(Recipe(method=method, lowpass_hz=4))
    assert clone(estimator).get_params() == estimator.get_params()
    assert cross_val_score(estimator, *planted(classes, method), cv=2, error_score="raise").min() >= 0.9


def test_csp_agrees_with_mne_up_to_sign_and_scale():
    random, labels = np.random.default_rng(1), np.arange(40) % 2
    sources = random.normal(size=(40, 6, 200)) * np.where(labels[:, None, None], 1, np.linspace(0.4, 2, 6)[:, None])
    trials_uv = random.normal(size=(6, 6)) @ sources
    trials_uv -= trials_uv.mean(axis=2, keepdims=True)
    with mne.use_log_level("error"):
        theirs = mne.decoding.CSP(6, cov_est="epoch").fit(trials_uv, labels)
    _, filters, patterns = csp(trials_uv, labels == 0)
    for ours, other in ((filters, theirs.filters_), (patterns, theirs.patterns_)):
        cosines = np.abs(ours @ other.T) / np.outer(np.linalg.norm(ours, axis=1), np.linalg.norm(other, axis=1))
        assert cosines.max(axis=1) == pytest.approx(1, abs=1e-6)
        assert len(set(cosines.argmax(axis=1))) == 6


@pytest.mark.parametrize("band_hz", [(6, 8), (10, 14), (8, 24)])
def test_band_covariances_agree_with_filtering_in_time(band_hz):
    random = np.random.default_rng(0)
    signal_uv = random.normal(size=(3, 3)) @ random.normal(size=(3, 200 * 448))
    filtered_uv = sosfiltfilt(butter(3, band_hz, "bandpass", fs=128, output="sos"), signal_uv)
    found = covariances(TrialSpectra(signal_uv.reshape(3, 200, 448).transpose(1, 0, 2)).band(band_hz)).mean(axis=0)
    assert np.linalg.norm(found - np.cov(filtered_uv)) < 0.03 * np.linalg.norm(found)
    assert len(set(BANDS_HZ)) == 46


def test_the_stored_svm_answers_as_scikit_learns():
    inputs, others = np.random.default_rng(0).normal(size=(2, 60, 5))
    target = np.sign(inputs[:, 0] * inputs[:, 1])
    arrays = fit_svm(inputs, target[:, None], 0.1)
    stored = hidden(arrays, others) @ arrays["weights"] + arrays["bias"]
    assert stored[:, 0] == pytest.approx(SVC(gamma=0.1).fit(inputs, target).decision_function(others))


def test_centring_undoes_a_change_of_gain_between_days(runs, central):
    gains = np.array([[2.5 if channel.name == "C3" else 1.0] for channel in runs[2].channels], dtype=np.float32)
    changed = replace(runs[2], data_uv=gains * runs[2].data_uv)
    found = [
        dipolar.train_imagery(runs[:2], Recipe(HANDS, channels=central.model.channels, centre=centre), test=changed)
        for centre in (True, False)
    ]
    assert found[0].result.accuracy >= 0.9
    assert found[1].result.accuracy <= 0.7


def test_best_needs_no_names_and_ignores_a_flat_and_a_wild_channel(runs):
    def spoiled(recording):
        data_uv = np.array(recording.data_uv)
        data_uv[0], data_uv[1] = 0, np.random.default_rng(0).normal(0, 500, data_uv.shape[1])
        channels = tuple(replace(c, name=f"E{i}", position_m=None) for i, c in enumerate(recording.channels))
        return replace(recording, data_uv=data_uv, channels=channels)

    training = dipolar.train_imagery(map(spoiled, runs[:2]), Recipe(HANDS), test=spoiled(runs[2]))
    assert training.result.accuracy >= 0.9
    learned = find_patterns(training.experiment)
    assert learned.channels == tuple(f"E{i}" for i in range(2, 19))
    assert [(pattern.image, pattern.dipole) for pattern in learned.patterns] == [(None, None)] * 4


def test_patterns_and_power_show_the_planted_sources(simulations, runs):
    learned = find_patterns(prepare(runs, Recipe(HANDS)))
    truth_mm = {source.kind: source.position_mm for source in simulations[0].sources}
    at_mu = (learned.frequencies_hz >= 9) & (learned.frequencies_hz <= 12)
    for index, (pattern, electrode) in enumerate(zip(learned.patterns[:2], ("C4", "C3"), strict=True)):
        assert np.linalg.norm(pattern.dipole.position_mm - truth_mm[f"mu {pattern.label}"]) < 12
        assert pattern.change_db < -4
        power_db = learned.power_db[electrode][:, at_mu].mean(axis=(1, 2))
        assert power_db[index] < power_db[1 - index] - 2
    assert len(learned.scene.arrows) == 4
