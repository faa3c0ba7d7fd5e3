"""Covariances of trials in many bands, from one Fourier transform."""

from functools import lru_cache

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.signal import butter, detrend, freqz_sos
from scipy.signal.windows import tukey

from core.base.arrays import Floats
from core.imagery.recipe import TRIAL_SFREQ

Band = tuple[float, float]  # in Hz
ORDER = 3  # of the Butterworth filters; stored models depend on it
_LEAST_GAIN = 0.01  # frequencies that a band passes less than this are skipped, for speed


class TrialSpectra:
    """The trials' spectra. A band of them stands for a zero-phase Butterworth filter, about six times as fast."""

    def __init__(self, trials_uv: Floats) -> None:
        self._samples = trials_uv.shape[2]
        taper = tukey(self._samples, 0.1)
        scale = np.sqrt(2 / (self._samples * np.sum(taper**2)))
        self._spectra = rfft(detrend(trials_uv, axis=2) * taper) * scale

    def band(self, band_hz: Band) -> Floats:
        """Z of shape (trials, channels, k), such that Z Zᵀ is each band-passed trial's covariance in µV²."""
        bins, gain = _gain(band_hz, self._samples)
        return np.ascontiguousarray(self._spectra[:, :, bins] * gain).view(np.float64)


def covariances(signals: Floats) -> Floats:
    return signals @ signals.transpose(0, 2, 1)


def shrunk(matrices: Floats, share: float) -> Floats:
    """The matrices with `share` of their mean eigenvalue on the diagonal, against flat or dependent channels."""
    size = matrices.shape[-1]
    level = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / size
    return np.asarray(matrices + (share * level + 1e-12) * np.eye(size))


@lru_cache(maxsize=512)
def _gain(band_hz: Band, samples: int) -> tuple[slice, Floats]:
    sos = butter(ORDER, band_hz, "bandpass", fs=TRIAL_SFREQ, output="sos")
    gain = np.abs(freqz_sos(sos, rfftfreq(samples, 1 / TRIAL_SFREQ), fs=TRIAL_SFREQ)[1]) ** 2
    passed = np.flatnonzero(gain >= _LEAST_GAIN)
    bins = slice(passed[0], passed[-1] + 1)
    return bins, gain[bins]
