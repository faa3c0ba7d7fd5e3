"""Taking components out of the unfiltered signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, robust_std
from core.ica.decompose import MAX_FIT_SAMPLES, spread_blocks
from core.ica.kinds import EYE_KINDS
from core.pipeline import Analysis
from core.progress import Progress, silent
from core.recording.model import Recording
from core.recording.spikes import bridge_spikes
from core.samples import blocks, derived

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

    def apply(self, recording: Recording, progress: Progress = silent) -> Floats:
        """All the recording's rows, with offsets and reference as they were.

        What leaves is the sources over the whole band, since much of a blink lies below the 1 Hz that ICA saw;
        but without their drift, which removal along a component's map would copy into other channels.
        """
        if not len(self.unmixing):
            return recording.data_uv
        times, drifts_uv, reached = self._drifts(recording, progress)

        def cleaned(data_uv: Floats, samples: slice) -> Floats:
            sources_uv, at = self._sources_uv(data_uv), np.arange(samples.start, samples.stop)
            for source_uv, drift_uv in zip(sources_uv, drifts_uv, strict=True):
                source_uv -= np.interp(at, times, drift_uv)
            data_uv = data_uv.copy()
            data_uv[list(recording.eeg)] -= self.maps.astype(np.float32) @ (sources_uv * reached[samples]).astype("f4")
            return data_uv

        return derived(recording.data_uv, len(recording.channels), cleaned)

    def _sources_uv(self, data_uv: Floats) -> Floats:
        bridge_spikes(used_uv := data_uv[list(self.ica_rows)])
        return np.asarray(self.unmixing @ used_uv)

    def _drifts(self, recording: Recording, progress: Progress) -> tuple[Floats, Floats, Bools]:
        """Sample numbers, each source's drift at them, and the samples whose stretch is long enough to have one."""
        step, means = max(1, round(recording.sfreq / _BASELINE_HZ)), []
        for _, block_uv in blocks(recording.data_uv, progress, "following the drift", step):
            cells = block_uv.shape[1] // step
            means.append(self._sources_uv(block_uv)[:, : cells * step].reshape(len(self.unmixing), cells, step).mean(2))
        coarse_uv, reached, times, drifts_uv = np.hstack(means), np.zeros_like(self.present), list[Floats](), []
        for start, stop in recording.stretches(self.present):
            if (first := -(-start // step)) < (last := stop // step):
                reached[start:stop] = True
                times.append(np.r_[start - 0.25, np.arange(first, last) * step + (step - 1) / 2, stop - 0.75])
                pairs = zip(coarse_uv[:, first:last], self.baselines_s, strict=True)
                own_uv = [_baseline(row_uv, round(window_s * recording.sfreq / step)) for row_uv, window_s in pairs]
                drifts_uv.append(np.pad(own_uv, ((0, 0), (1, 1)), "edge"))
        return np.concatenate(times), np.hstack(drifts_uv), reached


def plan_removal(analysis: Analysis, indices: Sequence[int]) -> Removal:
    found, filtered, chosen = analysis.decomposition, analysis.screening.filtered.excerpt, list(indices)
    kinds = [analysis.components[index].kind for index in chosen]
    maps: Floats = np.zeros((len(filtered.eeg_rows), len(chosen)))
    if chosen:
        samples = spread_blocks(filtered.valid, filtered.sfreq, MAX_FIT_SAMPLES)
        sources_uv, data_uv = (
            analysis.excerpt_sources_uv[chosen][:, samples].astype(np.float64),
            filtered.data_uv.take(samples, axis=1),
        )
        maps = _ica_maps(analysis, chosen, _regress(data_uv, sources_uv))
        if (eyes := np.isin(kinds, list(EYE_KINDS))).any():
            maps[:, eyes] = _eye_maps(data_uv - maps[:, ~eyes] @ sources_uv[~eyes], sources_uv[eyes], filtered.sfreq)
    baselines_s = tuple(BASELINE_S.get(kind, OTHER_BASELINE_S) for kind in kinds)
    return Removal(found.rows, found.unmixing[chosen], maps, baselines_s, analysis.screening.filtered.present)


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


def _baseline(coarse: Floats, width: int) -> Floats:
    """A smoothed running median. Unlike a low-pass, it takes no part of a blink along."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    # A steady drift is taken out first, since mirroring it at the ends would bend it.
    half = max(1, len(coarse) // 2)
    line = np.arange(len(coarse)) * (np.median(coarse[-half:]) - np.median(coarse[:half])) / max(1, len(coarse) - half)
    return np.asarray(line + gaussian_filter1d(median_filter(coarse - line, min(width, len(coarse)) | 1), width / 8))
