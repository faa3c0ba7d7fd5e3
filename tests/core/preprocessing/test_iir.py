"""The blockwise filter beside SciPy's."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import dipolar
from core.preprocessing.iir import BLOCKWISE, SCIPY


def band_and_notches(engine, sfreq, highpass_hz):
    band = [engine.butterworth(4, highpass_hz, "highpass", sfreq), engine.butterworth(4, 70, "lowpass", sfreq)]
    return np.vstack([*band, *(engine.notch(hz, 2, sfreq) for hz in (50, 100) if hz < sfreq / 2)])


@pytest.mark.parametrize(
    ("sfreq", "highpass_hz", "samples"),
    [(160, 1, 9600), (160, 5, 1), (160, 1, 2), (250, 1, 63), (1000, 0.05, 100_001), (20_000, 0.05, 300_000)],
)
def test_it_agrees_with_scipy_on_a_drifting_signal_with_an_offset(sfreq, highpass_hz, samples):
    rng = np.random.default_rng(0)
    data_uv = (40_000 + np.cumsum(rng.normal(size=(2, samples)), axis=1) + 20 * rng.normal(size=samples)).astype("f4")
    pad = min(3 * sfreq, samples - 1)
    ours, theirs = (
        own.zero_phase(band_and_notches(own, sfreq, highpass_hz), data_uv, pad) for own in (BLOCKWISE, SCIPY)
    )
    np.testing.assert_allclose(ours, theirs, atol=0.01)


def test_it_runs_any_sections_and_passes_an_offset_that_they_pass():
    data_uv = 300 + 20 * np.random.default_rng(0).normal(size=(2, 1000))
    sos = signal.butter(5, 30, fs=250, output="sos")
    np.testing.assert_allclose(BLOCKWISE.zero_phase(sos, data_uv, 99), SCIPY.zero_phase(sos, data_uv, 99), atol=0.001)


def test_the_usual_analysis_waits_for_no_heavy_import(blinking, tmp_path):
    dipolar.write_recording(blinking.recording, tmp_path / "rest.edf")
    line = [sys.executable, "-X", "importtime", "-m", "dipolar", "analyze", tmp_path / "rest.edf"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    imported = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert "blink" in done.stdout
    assert imported & {"numpy", "scipy", "mne", "sklearn", "torch"} == {"numpy"}
