"""The spectral ICA, and the weighted fit around it."""

from dataclasses import replace

import numpy as np
import pytest
from picard import amari_distance
from pyriemann.geometry.ajd import ajd_pham
from scipy import signal

import dipolar
from benchmarks import planted
from benchmarks.components import recovered, with_dipolar
from core.base.progress import silent
from core.demo.simulate import waxing
from core.ica import spectral
from core.ica.algorithms import ALGORITHMS
from core.ica.tiles import from_tiles, tile_basis, to_tiles
from dipolar import Review, Settings

SAMPLES = 12_000


def mixture(sources):
    """Whitened, with its mixing matrix."""
    mixing = np.random.default_rng(1).normal(size=(len(sources),) * 2)
    powers, axes = np.linalg.eigh(np.cov(mixing @ sources))
    return (axes / np.sqrt(powers)).T @ mixing @ sources, (axes / np.sqrt(powers)).T @ mixing


def coloured(rng):
    return np.array([signal.lfilter([1], [1, -pole], rng.normal(size=SAMPLES)) for pole in (-0.7, -0.2, 0.3, 0.8)])


def test_the_tiles_hold_the_signal_whole():
    data, basis = np.random.default_rng(0).normal(size=(3, 400)), tile_basis(40)
    np.testing.assert_allclose(from_tiles(to_tiles(data, basis), basis)[:, 40:-40], data[:, 40:-40], atol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        coloured,
        lambda rng: np.array([rng.normal(size=SAMPLES) * waxing(rng, SAMPLES, 80) for _ in range(4)]),
        lambda rng: rng.laplace(size=(4, SAMPLES)),
    ],
    ids=["by their spectra", "by their levels", "by their peaks"],
)
@pytest.mark.parametrize("seed", [0, 1])
def test_sources_are_told_apart(make, seed):
    white, mixing = mixture(make(np.random.default_rng(0)))
    rotation = ALGORITHMS["spectral"](white, 80, seed, silent)
    assert rotation.converged
    assert amari_distance(rotation.matrix, mixing) < 0.005


def test_on_steady_gaussian_sources_it_agrees_with_phams_joint_diagonalisation():
    white, _ = mixture(coloured(np.random.default_rng(0)))
    spectra, hz = np.fft.rfft(white), np.fft.rfftfreq(SAMPLES, 1 / 80)
    bands = [spectra[:, (hz >= low) & (hz < low + 2)] for low in range(2, 40, 2)]
    theirs = ajd_pham(np.array([(band @ band.conj().T).real for band in bands]))[0]
    assert amari_distance(ALGORITHMS["spectral"](white, 80, 0, silent).matrix, np.linalg.inv(theirs)) < 0.001


def test_the_gradient_is_the_slope_of_the_loss():
    rng = np.random.default_rng(0)
    tiles, matrix = spectral._Tiles.of(mixture(coloured(rng) ** 3)[0], 80), np.eye(4)
    point = spectral._SpectralStep.at(matrix, tiles)
    step = 1e-3 * point.gradient / np.linalg.norm(point.gradient)
    change = spectral._SpectralStep.at(matrix + step, tiles).loss - spectral._SpectralStep.at(matrix - step, tiles).loss
    assert change == pytest.approx(2 * np.vdot(step, point.gradient), rel=0.1)


def test_maps_and_time_courses_are_in_microvolts_and_in_the_full_band(blinking):
    recording = dipolar.pick_channels(blinking.recording, [c.name for c in blinking.recording.channels[:19]])
    analysis = dipolar.analyze(recording, Settings(components=19))
    found, filtered = analysis.decomposition, analysis.preprocessed.filtered
    np.testing.assert_allclose(found.mixing @ analysis.sources_uv, filtered.select(found.rows), atol=0.05)
    np.testing.assert_allclose(np.corrcoef(analysis.sources_uv[:, filtered.valid]), np.eye(len(found.rows)), atol=0.01)


@pytest.mark.parametrize("course", [planted.course, lambda kind, rng, samples, sfreq: rng.laplace(size=samples)])
def test_dipoles_without_real_noise_come_back_within_two_millimetres(course, monkeypatch):
    monkeypatch.setattr(planted, "course", course)
    monkeypatch.setattr(planted, "COURSES", ("rhythm", "broadband"))
    empty = dipolar.simulate(duration_s=120, bad_channels=0).recording
    empty = planted.changed(empty, np.random.default_rng(0).normal(0, 0.2, empty.data_uv.shape))
    given, truth = planted.with_dipoles(empty, seed=0, count=4)
    assert recovered(given, truth, with_dipolar(Settings(), given))[:, 1].max() < 2


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_a_phantoms_sources_are_counted_and_fitted_in_the_band_that_they_fill(seed):
    empty = dipolar.simulate(bad_channels=0).recording
    empty = planted.changed(empty, np.random.default_rng(seed).normal(0, 0.2, empty.data_uv.shape))
    given, truth = planted.with_dipoles(empty, seed, count=8, size_uv=15)
    separation = with_dipolar(Settings(), given)
    assert len(separation[2]) == 9
    assert np.median(recovered(given, truth, separation)[:, 1]) < 2.5


def test_it_finds_more_dipoles_in_real_recordings_than_the_old_rules(eyes):
    found = dict.fromkeys(("robust", "default"), 0)
    for seed, person in enumerate(eyes[-8:]):
        given, truth = planted.with_dipoles(planted.trimmed(dipolar.read_recording(max(person.iterdir()))), seed)
        for preset in found:
            likeness, error_mm = recovered(given, truth, with_dipolar(Settings(preset=preset), given)).T
            found[preset] += np.sum((likeness > 0.7) & (error_mm < 15))
    assert found["robust"] >= found["default"] + 3


def test_a_recording_with_loud_electrodes_gets_components_and_a_true_verdict(data):
    analysis = dipolar.analyze(dipolar.read_recording(data / "eyes" / "S005" / "S005R02.edf"))
    assert len(Review(analysis).kept) >= 3
    assert {"CP6", "PO8"} <= set(analysis.bad_channels)
    assert [component.suggested for component in analysis.components[:2]] == [True, True]


@pytest.mark.parametrize(
    "change",
    [
        lambda uv: uv - uv.mean(axis=0),
        lambda uv: uv - uv[9],
        lambda uv: uv + np.linspace(-40_000, 40_000, len(uv))[:, None],
        lambda uv: signal.filtfilt(signal.firwin(201, 25, fs=160), 1, uv),
        lambda uv: signal.resample_poly(uv, 25, 4, axis=1),
    ],
    ids=["average reference", "Cz as reference", "offsets", "a steep low-pass", "1 kHz"],
)
def test_what_was_done_to_the_file_does_not_hide_the_sources(change):
    simulation = dipolar.simulate(seed=4, duration_s=40, channels=32, bad_channels=0)
    data_uv = change(simulation.recording.data_uv.astype(float))
    given = replace(planted.changed(simulation.recording, data_uv), sfreq=data_uv.shape[1] / 40)
    found_mm = np.array([component.dipole.position_mm for component in Review(dipolar.analyze(given)).kept])
    for source in simulation.sources[:2]:
        assert np.linalg.norm(found_mm - source.position_mm, axis=1).min() < 5
