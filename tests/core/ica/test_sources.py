from dataclasses import replace

import numpy as np
import pytest
from picard import amari_distance, picard

import dipolar
from core.base.progress import silent
from core.checks.iclabel import CLASSES
from core.demo.simulate import rhythm
from core.ica import algorithms
from core.ica.count import count_sources
from core.ica.sample import take_sample
from core.preprocessing.preprocess import preprocess
from core.recording.model import positions_m
from dipolar import DipolarError, Settings


def test_infomax_agrees_with_picard_on_peaked_and_flat_sources():
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(8, 8))
    data = mixing @ np.vstack([rng.laplace(size=(5, 8000)), rng.uniform(-1, 1, (3, 8000))])
    whitener = np.linalg.inv(np.linalg.cholesky(np.cov(data, bias=True)))
    white = whitener @ (data - data.mean(axis=1, keepdims=True))
    ours = algorithms.infomax(white, 100, 0, silent)
    theirs = picard(white, ortho=False, extended=True, whiten=False, random_state=1)[1]
    assert ours.converged
    assert amari_distance(ours.matrix, np.linalg.inv(theirs)) < 1e-4
    assert amari_distance(ours.matrix @ whitener, mixing) < 0.01


@pytest.mark.parametrize(("sources", "noise", "count"), [(16, 0.02, 16), (16, 1.0, None), (40, 0.02, None)])
def test_the_source_count(sources, noise, count):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(20, sources)) @ rng.laplace(size=(sources, 5000))
    found = count_sources(np.linalg.eigvalsh(np.cov(data + rng.normal(0, noise * data.std(), data.shape)))[::-1])
    assert found.count == count
    assert found.finding.startswith("16 sources" if count else "No clear step")


@pytest.fixture(scope="module")
def quiet():
    return dipolar.simulate(state="closed", seed=5, duration_s=40, channels=32, bad_channels=0, mains_hz=None).recording


def heartbeat(rng, samples):
    beats = np.zeros(samples)
    beats[np.cumsum(rng.normal(140, 5, samples // 150)).astype(int)] = 1
    return 120 * np.convolve(beats, np.hanning(9), "same")


def near(recording, site, width_m):
    places_m = positions_m(recording.channels)[1]
    centre_m = next(channel.position_m for channel in recording.channels if channel.name == site)
    return np.exp(-np.sum((places_m - centre_m) ** 2, axis=1) / width_m**2)


@pytest.mark.parametrize(
    ("kind", "site", "width_m", "make_uv"),
    [
        ("theta", "Fz", 0.07, lambda rng, n: 20 * rhythm(rng, n, 160, 5.5)),
        ("beta", "Cz", 0.07, lambda rng, n: 20 * rhythm(rng, n, 160, 21)),
        ("muscle", "T7", 0.05, lambda rng, n: 10 * np.diff(rng.laplace(size=n + 1))),
        ("heart", "P7", 0.12, heartbeat),
        (
            "single channel",
            "P4",
            0.001,
            lambda rng, n: 15 * np.convolve(rng.laplace(size=n) ** 3 / 30, np.ones(9), "same"),
        ),
    ],
)
def test_a_planted_source_gets_its_kind(quiet, kind, site, width_m, make_uv):
    signal_uv = make_uv(np.random.default_rng(0), quiet.data_uv.shape[1])
    data_uv = (quiet.data_uv + np.outer(near(quiet, site, width_m), signal_uv)).astype(np.float32)
    analysis = dipolar.analyze(replace(quiet, data_uv=data_uv), channels={site: True})
    found = analysis.components[np.argmax([abs(np.corrcoef(row, signal_uv)[0, 1]) for row in analysis.sources_uv])]
    assert found.kind == kind
    assert any(map(str.isdigit, found.kind_reason))


def test_mains_that_the_paper_does_not_notch_is_a_component():
    recording = dipolar.simulate(duration_s=20, channels=32, bad_channels=0, mains_hz=60).recording
    assert "mains" in [
        c.kind for c in dipolar.analyze(recording, Settings.from_preset("paper", components=24)).components
    ]


def test_planted_sources_are_stable_and_gaussian_noise_is_not(quiet):
    rng = np.random.default_rng(0)
    planted_uv = np.outer(near(quiet, "Pz", 0.08), 30 * rhythm(rng, 6400, 160, 10))
    noisy = replace(quiet, data_uv=(planted_uv + rng.normal(0, 5, (32, 6400))).astype(np.float32))
    first, *others = dipolar.stability(dipolar.analyze(noisy, Settings(components=8)), repeats=4)
    assert (first.grade, first.value > 0.99) == ("I", True)
    assert {other.grade for other in others} == {"III"}


def test_iclabel_sees_eyes_and_brain_in_real_data_and_says_what_is_unusual(eyes):
    analysis = dipolar.analyze(dipolar.read_recording(eyes[0] / "S001R01.edf"))
    opinion = dipolar.iclabel(analysis)
    np.testing.assert_allclose(opinion.probabilities.sum(axis=1), np.ones(len(analysis.components)), atol=1e-4)
    for kind, theirs in (("blink", "eye"), ("alpha", "brain")):
        first = next(component for component in analysis.components if component.kind == kind)
        assert CLASSES[np.argmax(opinion.probabilities[first.index])] == theirs
    assert "ends at 80 Hz" in opinion.note


def test_a_planted_dipole_is_found_when_it_is_strong_enough(quiet):
    strong, weak = (dipolar.plant(quiet, (40, 20, 30), (1, 0, 1), 18, size_uv) for size_uv in (25, 0.05))
    assert (strong.found, strong.component.dipole.region, weak.found) == (True, "right frontal", False)
    assert strong.error_mm < 4
    with pytest.raises(DipolarError, match="outside the brain"):
        dipolar.plant(quiet, (0, 0, 110), (1, 0, 0))


def test_ica_that_does_not_converge_says_so(quiet, monkeypatch):
    monkeypatch.setattr(algorithms, "MAX_ITERATIONS", 3)
    for name in algorithms.ALGORITHMS:
        analysis = dipolar.analyze(quiet, Settings(ica=name, components=8))
        assert (analysis.converged, analysis.warnings[0]) == (False, "ICA did not converge in 3 iterations.")


@pytest.mark.parametrize(("preset", "is_left_out"), [("default", True), ("paper", False)])
def test_the_second_around_a_huge_spike_stays_out_of_the_fit(quiet, preset, is_left_out):
    settings, data_uv = Settings(preset=preset), quiet.data_uv.copy()
    data_uv[5, 3000:3020] += 3000 * np.hanning(20)
    spiked = replace(quiet, data_uv=data_uv)
    sample = take_sample(spiked, preprocess(spiked, settings).filtered, spiked.eeg, settings.parameters.ica)
    assert (np.abs(sample.data_uv).max() < 300) == is_left_out
    assert sample.data_uv.shape[1] / 160 == pytest.approx(39 if is_left_out else 40, abs=0.3)


@pytest.mark.parametrize("name", ["spectral", "infomax", "fastica"])
def test_a_seed_repeats_its_run_and_another_seed_starts_elsewhere(name):
    white = np.random.default_rng(0).laplace(scale=0.5**0.5, size=(4, 2000))
    first, again, other = (algorithms.ALGORITHMS[name](white, 80, seed, silent).matrix for seed in (1, 1, 2))
    np.testing.assert_allclose(again, first, atol=1e-6)
    assert np.abs(other - first).max() > 0.5  # the same sources, in another order or sign
