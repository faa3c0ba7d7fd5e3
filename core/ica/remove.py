"""Taking components out of the unfiltered signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, robust_std
from core.ica.decompose import MAX_FIT_SAMPLES, spread_blocks
from core.ica.kinds import EYE_KINDS
from core.pipeline import Analysis
from core.recording.model import Recording
from core.recording.spikes import bridge_spikes

# What changes more slowly than this counts as the electrodes' drift, and stays.
BASELINE_S = {"blink": 4.0, "eye movement": 16.0}
OTHER_BASELINE_S = 2.0
_BASELINE_HZ = 16
_EYE_HZ = 8.0


@dataclass(frozen=True, eq=False)
class Removal:
    """Sources = `unmixing` @ the `ica_rows`, and `maps` @ sources leaves the EEG rows."""

    ica_rows: tuple[int, ...]
    unmixing: Floats
    maps: Floats  # (EEG channels, components), in the recording's own reference
    baselines_s: tuple[float, ...]
    present: Bools

    def sources_uv(self, recording: Recording) -> Floats:
        """Over the whole band, since much of a blink lies below the 1 Hz that ICA saw; but without drift,
        which removal along a component's map would copy into other channels."""
        sources_uv = np.zeros((len(self.unmixing), len(self.present)))
        for weights, row in zip(self.unmixing.T, self.ica_rows, strict=True):
            bridge_spikes(signal_uv := recording.data_uv[[row]])
            sources_uv += weights[:, None] * signal_uv
        for start, stop in recording.stretches(self.present):
            for source_uv, window_s in zip(sources_uv, self.baselines_s, strict=True):
                source_uv[start:stop] -= _baseline(source_uv[start:stop], recording.sfreq, window_s)
        return np.asarray(sources_uv * self.present, dtype=np.float32)

    def apply(self, recording: Recording) -> Floats:
        """All the recording's rows, with offsets and reference as they were."""
        data_uv = recording.data_uv.copy()
        if len(self.unmixing):
            sources_uv = self.sources_uv(recording)
            for row, weights in zip(recording.eeg, self.maps.astype(np.float32), strict=True):
                data_uv[row] -= weights @ sources_uv
        return data_uv


def plan_removal(analysis: Analysis, indices: Sequence[int]) -> Removal:
    found, filtered, chosen = analysis.decomposition, analysis.screening.filtered, list(indices)
    kinds = [analysis.components[index].kind for index in chosen]
    maps: Floats = np.zeros((len(filtered.eeg_rows), len(chosen)))
    if chosen:
        samples = spread_blocks(filtered.valid, filtered.sfreq, MAX_FIT_SAMPLES)
        sources_uv, data_uv = analysis.sources_uv[:, samples][chosen].astype(np.float64), filtered.data_uv[:, samples]
        maps = _ica_maps(analysis, chosen, _regress(data_uv, sources_uv))
        if (eyes := np.isin(kinds, list(EYE_KINDS))).any():
            maps[:, eyes] = _eye_maps(data_uv - maps[:, ~eyes] @ sources_uv[~eyes], sources_uv[eyes], filtered.sfreq)
    baselines_s = tuple(BASELINE_S.get(kind, OTHER_BASELINE_S) for kind in kinds)
    return Removal(found.rows, found.unmixing[chosen], maps, baselines_s, filtered.present)


def _regress(data_uv: Floats, sources_uv: Floats, weight: Floats | float = 1.0) -> Floats:
    weighted = sources_uv * weight
    return np.asarray(np.linalg.lstsq(weighted @ sources_uv.T, weighted @ data_uv.T)[0].T)


def _ica_maps(analysis: Analysis, indices: list[int], regressed: Floats) -> Floats:
    """ICA's own maps. Regression supplies the channels that ICA did not use, and what an average reference hid."""
    found, eeg = analysis.decomposition, analysis.recording.eeg
    own = [place for place, row in enumerate(found.rows) if row in eeg]
    used = [eeg.index(found.rows[place]) for place in own]
    averaged = np.allclose(found.unmixing.sum(axis=1), 0, atol=1e-9)
    maps = regressed.copy()
    maps[used] = found.mixing[np.ix_(own, indices)] + (regressed[used].mean(axis=0) if averaged else 0)
    return maps


def _eye_maps(data_uv: Floats, sources_uv: Floats, sfreq: float) -> Floats:
    """Measured again at the artifacts themselves. Between them an eye component is mostly leaked brain signal,
    which blurs ICA's map enough to leave a tenth of each blink behind."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import butter, sosfiltfilt

    lowpass = butter(4, _EYE_HZ, fs=sfreq, output="sos")
    data_uv, sources_uv = sosfiltfilt(lowpass, data_uv), sosfiltfilt(lowpass, sources_uv)
    size = np.sum((sources_uv / np.maximum(robust_std(sources_uv), 1e-9)[:, None]) ** 2, axis=0)
    # Capped, or one electrode pop would outweigh all the blinks.
    weight = np.abs(uniform_filter1d(size, round(0.25 * sfreq)))
    return _regress(
        data_uv,
        sources_uv,
        np.minimum(weight, np.percentile(weight, 99.5)) / np.maximum(1, size / np.percentile(size, 99.9)),
    )


def _baseline(source_uv: Floats, sfreq: float, window_s: float) -> Floats:
    """A smoothed running median. Unlike a low-pass, it takes no part of a blink along."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    step = max(1, round(sfreq / _BASELINE_HZ))
    edges = np.arange(0, len(source_uv), step)
    counts = np.diff(edges, append=len(source_uv))
    coarse, width = np.add.reduceat(source_uv, edges) / counts, round(window_s * sfreq / step)
    # A steady drift is taken out first, since mirroring it at the ends would bend it.
    half = max(1, len(coarse) // 2)
    line = np.arange(len(coarse)) * (np.median(coarse[-half:]) - np.median(coarse[:half])) / max(1, len(coarse) - half)
    smooth = line + gaussian_filter1d(median_filter(coarse - line, min(width, len(coarse)) | 1), width / 8)
    return np.interp(np.arange(len(source_uv)), edges + (counts - 1) / 2, smooth)
