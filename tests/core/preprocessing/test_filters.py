"""What the filters take out, and where they stop."""

from dataclasses import replace

import numpy as np
import pytest

import dipolar
from core.preprocessing.filters import filter_recording
from core.preprocessing.spectrum import welch


@pytest.fixture(scope="module")
def calm():
    return dipolar.simulate(duration_s=12, channels=19, sfreq=500, bad_channels=0, mains_hz=None).recording


def filtered(recording, added_uv=0):
    given = replace(recording, data_uv=(recording.data_uv + added_uv).astype(np.float32))
    return filter_recording(given, dipolar.Settings().parameters.filters)


def test_a_jump_at_a_join_does_not_ring_on_either_side(calm):
    joined = replace(calm, joins_s=(6.0,))
    jump_uv = 200 * (np.arange(6000) >= 3000)
    np.testing.assert_allclose(filtered(joined, jump_uv).data_uv, filtered(joined).data_uv, atol=0.01)


def test_the_harmonics_of_the_mains_go_with_it(calm):
    lines_hz = (50, 100, 150, 200)
    result = filtered(calm, sum(30 * np.sin(2 * np.pi * hz * np.arange(6000) / 500) for hz in lines_hz))
    spectrum = welch(result.data_uv, 500, result.valid)
    assert result.notches_hz == lines_hz
    assert max(spectrum.band_power(hz - 1, hz + 1).max() for hz in lines_hz) < 1  # each had 450 µV²
