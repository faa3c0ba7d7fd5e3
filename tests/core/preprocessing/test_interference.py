"""Narrow peaks that are not the mains lower a recording's grade, and are named beside its measures."""

from dataclasses import replace

import numpy as np

import dipolar
from core.preprocessing.filters import filter_recording
from dipolar import Settings


def lines_hz(recording):
    return filter_recording(recording, Settings().parameters.filters).lines_hz


def humming(recording, *frequencies_hz):
    time_s = np.arange(recording.data_uv.shape[1]) / recording.sfreq
    hum_uv = sum(15 * np.sin(2 * np.pi * hz * time_s) for hz in frequencies_hz)
    return replace(recording, data_uv=(recording.data_uv + hum_uv).astype(np.float32))


def test_planted_lines_are_found_but_one_alone_in_alpha_may_be_the_brains(data):
    calm = dipolar.read_recording(data / "labs" / "mumtaz" / "mumtaz02_open.edf")
    assert lines_hz(calm) == lines_hz(humming(calm, 10)) == ()
    np.testing.assert_allclose(lines_hz(humming(calm, 10, 16.7, 33.4)), [10, 16.7, 33.4], atol=0.15)


def test_strong_alpha_and_its_harmonic_are_no_interference(data):
    closed = sorted(data.glob("eyes/*/*R02.edf"))[:15]
    assert len(closed) == 15
    assert [file.name for file in closed if lines_hz(dipolar.read_recording(file))] == []


def test_a_real_comb_is_graded_and_named_beside_the_measures(data):
    analysis = dipolar.analyze(dipolar.read_recording(data / "labs" / "mumtaz" / "mumtaz06_closed.edf"))
    assert analysis.usability.grade == "fair"
    assert "narrow peaks at 5.2, 10.5, 15.7 Hz and 3 more" in analysis.usability.reason
    assert any("they count in band powers" in text for text in dipolar.spectra_of(dipolar.Review(analysis)).warnings)
