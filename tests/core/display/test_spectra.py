from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.signal import welch

import dipolar
from core.display.channels import ChannelSpectra, band_maps, frequency_map
from core.display.topomap import GRID, head_map, sequential_colours
from core.preprocessing.preprocess import preprocess
from core.preprocessing.spans import SpanReview
from core.study.bands import BANDS_HZ


def preprocessed(recording):
    return preprocess(recording, dipolar.Settings(), spans=SpanReview())


@pytest.fixture(scope="module")
def real(data):
    return preprocessed(dipolar.read_recording(data / "formats" / "eeglab_data.set"))


def test_levels_and_band_powers_are_scipys(real):
    spectra = ChannelSpectra.of(real.filtered)
    hz, density = welch(real.filtered.data_uv.astype(float), 128, nperseg=256)
    assert spectra.all_hz.tolist() == hz[2:].tolist()
    assert spectra.all_levels_db == pytest.approx(10 * np.log10(density[:, 2:]), abs=0.01)
    rows, places = spectra.rows[::-3], slice(None, None, -3)
    for power, (low_hz, high_hz) in zip(band_maps(spectra, rows), BANDS_HZ.values(), strict=True):
        expected_uv2 = 0.5 * density[places, (hz >= low_hz) & (hz < high_hz)].sum(axis=1)
        assert power.levels_db == pytest.approx(10 * np.log10(expected_uv2), abs=0.01)
    assert frequency_map(spectra, rows, 10.1).levels_db == pytest.approx(10 * np.log10(density[places, 20]), abs=0.01)


def test_raw_spectra_against_the_average_of_the_good_channels_are_mnes(real):
    recording, rows = real.recording, real.filtered.eeg_rows
    spectra = ChannelSpectra.recomputed(real, raw=True, reference_rows=rows[2:])
    info = mne.create_info([recording.channels[row].name for row in rows], 128, "eeg")
    raw = mne.io.RawArray(1e-6 * recording.data_uv[list(rows)].astype(float), info, verbose="error")
    raw.set_eeg_reference(raw.ch_names[2:], verbose="error")
    theirs = raw.compute_psd(fmin=1, n_fft=256, n_overlap=128, window="hann", verbose="error").get_data()
    assert spectra.all_levels_db == pytest.approx(10 * np.log10(1e12 * theirs), abs=0.01)


def test_a_planted_rhythm_has_its_power_and_its_place(real):
    recording = real.recording
    row = [channel.name for channel in recording.channels].index("C3")
    data_uv = recording.data_uv.copy()
    data_uv[row] += 100 * np.sin(2 * np.pi * 20 * np.arange(data_uv.shape[1]) / 128)
    spectra = ChannelSpectra.of(preprocessed(replace(recording, data_uv=data_uv)).filtered)
    beta = band_maps(spectra, spectra.rows)[3]
    assert beta.levels_db[spectra.rows.index(row)] == pytest.approx(10 * np.log10(100**2 / 2), abs=0.1)
    assert spectra.nearest_row(20, 38, reach_db=3) == row
    assert spectra.nearest_row(20, 25, reach_db=3) is None

    layout = head_map(tuple(recording.channels[row] for row in beta.rows))
    across, down = np.round((layout.points * (1, -1) + 1) / 2 * (GRID - 1)).astype(int).T
    drawn = layout.level_picture(beta.shares)[down, across].astype(float)
    scale = sequential_colours(np.linspace(0, 1, 101))
    read_back = np.linalg.norm(drawn[:, None, :3] - scale, axis=2).argmin(axis=1) / 100
    assert read_back == pytest.approx(beta.shares, abs=0.07)
    assert across[np.argmax(read_back)] < GRID / 2  # the left is on the left


@pytest.mark.parametrize(("sfreq", "bands"), [(40, 3), (64, 4), (90, 5)])
def test_only_bands_under_the_nyquist_frequency_are_mapped(blinking, sfreq, bands):
    spectra = ChannelSpectra.of(preprocessed(replace(blinking.recording, sfreq=float(sfreq))).filtered)
    assert [power.name for power in band_maps(spectra, spectra.rows)] == list(BANDS_HZ)[:bands]


def test_a_flat_channel_sets_no_scale(blinking):
    data_uv = blinking.recording.data_uv.copy()
    data_uv[0] = 0
    spectra = ChannelSpectra.of(preprocessed(replace(blinking.recording, data_uv=data_uv)).filtered)
    assert spectra.own_db(0).max() < -100
    assert spectra.scale_db(spectra.rows, 45)[0] > -40
    assert band_maps(spectra, spectra.rows)[0].scale_db[0] > -20
