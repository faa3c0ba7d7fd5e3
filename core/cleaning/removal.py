"""Taking components out of the unfiltered signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Bools, Floats, robust_std, unit
from core.base.progress import Progress, silent
from core.base.samples import blocks, is_long, on_demand
from core.components.kinds import EYE_KINDS
from core.components.refit import EyeSources, refit
from core.components.steps import REACH_S, ocular_part
from core.ica.decompose import Decomposition
from core.ica.sample import MAX_FIT_SAMPLES, spread_blocks
from core.preprocessing.spans import span_mask
from core.preprocessing.spikes import bridge_within
from core.recording.crop import crop_samples
from core.recording.model import Recording

# These were set by judgement, on blinks and saccades planted in real recordings: `python -m benchmarks.cleaning`.
BASELINE_S = {"blink": 6.0, "eye movement": 24.0}  # what changes more slowly is the electrodes' drift, and stays
OTHER_BASELINE_S = 2.0  # the same for the other kinds
_BASELINE_HZ = 16  # the rate at which the drift is followed
_ALIKE = 0.7  # the cosine of two eye maps; over it, their sources are removed at the same times

# The fit takes a moment, and each decision on a component asks for it again.
_fitted: WeakKeyDictionary[Analysis, EyeSources] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Removal:
    """A plan to subtract components: `unmixing` makes sources of the `ica_rows`, and `maps` spreads them on the EEG."""

    ica_rows: tuple[int, ...]
    unmixing: Floats
    maps: Floats  # (EEG channels, components), in the recording's own reference
    baselines_s: tuple[float, ...]
    present: Bools
    marked: Bools  # by the file or the user; each side is cleaned apart, so that nothing crosses over
    sfreq: float
    eyes: Bools  # which of the sources are ocular
    usual_steps_uv: Floats  # of those
    overlap: Floats  # how much of each of those the other sources hold
    crop: slice

    def apply(self, recording: Recording, progress: Progress = silent) -> Floats:
        """All the recording's rows less the components, with offsets and reference as they were.

        What leaves is the sources over the whole band, since much of a blink lies below the 1 Hz that ICA saw;
        but without their drift, which removal along a component's map would copy into other channels.
        """
        if not len(self.unmixing):
            return recording.data_uv
        times, drifts_uv, reached = self._drifts(recording, progress)

        def cleaned(start: int, stop: int) -> Floats:
            wide, inner = self.around(slice(start, stop))
            data_uv = recording.data_uv[:, wide]
            sources_uv = self._sources_uv(data_uv, wide.start)
            at = np.arange(wide.start, wide.stop)
            for source_uv, drift_uv in zip(sources_uv, drifts_uv, strict=True):
                source_uv -= np.interp(at, times, drift_uv)
            sides = [reached[wide] & ~self.marked[wide], reached[wide] & self.marked[wide]]
            taken_uv = np.zeros_like(sources_uv[:, inner])
            for side in filter(np.any, sides):
                taken_uv += (self.taken_uv(sources_uv * side) * side)[:, inner]
            data_uv = data_uv[:, inner].copy()
            data_uv[list(recording.eeg)] -= self.maps.astype(np.float32) @ taken_uv.astype(np.float32)
            return data_uv

        return on_demand((len(recording.channels), len(reached)), cleaned, is_long(recording.data_uv))

    def around(self, samples: slice) -> tuple[slice, slice]:
        """The stretch that `taken_uv` must see to be right at `samples`, and where they lie in it."""
        reach = round(REACH_S * self.sfreq)
        start, stop, _ = samples.indices(len(self.present))
        first = max(0, start - reach)
        return slice(first, min(stop + reach, len(self.present))), slice(start - first, stop - first)

    @property
    def alike(self) -> Bools:
        """Which pairs of eye sources have like maps."""
        shapes = unit(self.maps[:, self.eyes].T)
        return np.asarray((np.abs(shapes @ shapes.T) > _ALIKE) | np.eye(len(shapes), dtype=bool))

    def taken_uv(self, sources_uv: Floats) -> Floats:
        """What is subtracted of each source: the ocular part of an eye source, and all that is left of the others."""
        taken_uv = sources_uv.astype(np.float64)
        if self.eyes.any():
            taken_uv[self.eyes] = ocular_part(taken_uv[self.eyes], self.usual_steps_uv, self.alike, self.sfreq)
            taken_uv[~self.eyes] -= self.overlap @ taken_uv[self.eyes]
        return taken_uv

    def _sources_uv(self, data_uv: Floats, first: int) -> Floats:
        used_uv = data_uv[list(self.ica_rows)]
        bridge_within(used_uv, first, self.crop)
        return np.asarray(self.unmixing @ used_uv)

    def _drifts(self, recording: Recording, progress: Progress) -> tuple[Floats, Floats, Bools]:
        """Sample numbers, each source's drift at them, and the samples whose stretch is long enough to have one."""
        step = max(1, round(recording.sfreq / _BASELINE_HZ))
        coarse_uv = self._coarse_sources_uv(recording, step, progress)
        widths = [round(window_s * recording.sfreq / step) for window_s in self.baselines_s]
        reached = np.zeros_like(self.present)
        times, drifts_uv = [], []
        sides = (self.present & ~self.marked, self.present & self.marked)
        for start, stop in sorted(stretch for side in sides for stretch in recording.stretches(side)):
            first, last = math.ceil(start / step), stop // step
            if first >= last:
                continue
            reached[start:stop] = True
            own_uv = [_baseline(row_uv, width) for row_uv, width in zip(coarse_uv[:, first:last], widths, strict=True)]
            # The first and last values hold out to the stretch's ends, so that none leans on the next stretch.
            middles = np.arange(first, last) * step + (step - 1) / 2
            times.append(np.r_[start - 0.25, middles, stop - 0.75])
            drifts_uv.append(np.pad(own_uv, ((0, 0), (1, 1)), "edge"))
        return np.concatenate(times), np.hstack(drifts_uv), reached

    def _coarse_sources_uv(self, recording: Recording, step: int, progress: Progress) -> Floats:
        """The mean of each source over every `step` samples."""
        means_uv = []
        for samples, block_uv in blocks(recording.data_uv, progress, "following the drift", step):
            cells = block_uv.shape[1] // step
            sources_uv = self._sources_uv(block_uv, samples.start)
            means_uv.append(sources_uv[:, : cells * step].reshape(len(self.unmixing), cells, step).mean(2))
        return np.hstack(means_uv)


def plan_removal(analysis: Analysis, indices: Sequence[int]) -> Removal:
    found, filtered = analysis.decomposition, analysis.preprocessed.filtered
    chosen = np.array(indices, dtype=int)
    ocular = [component.index for component in analysis.components if component.kind in EYE_KINDS]
    eyes = np.isin(chosen, ocular)
    unmixing = found.unmixing[chosen]
    maps = np.zeros((len(filtered.eeg_rows), len(chosen)))
    usual_steps_uv, overlap = np.zeros(0), np.zeros((0, 0))
    if not eyes.all():
        maps[:, ~eyes] = _ica_maps(analysis, chosen[~eyes].tolist())
    if eyes.any():
        fit = _eye_sources(analysis, ocular)
        own = np.searchsorted(ocular, chosen[eyes])
        unmixing[eyes], maps[:, eyes] = fit.unmixing[own], fit.maps[:, own]
        usual_steps_uv = np.maximum(robust_std(fit.steps_uv[own]), 1e-6)
        overlap = unmixing[~eyes] @ fit.own_maps[:, own]
    return Removal(
        ica_rows=found.rows,
        unmixing=unmixing,
        maps=maps,
        baselines_s=tuple(BASELINE_S.get(analysis.components[index].kind, OTHER_BASELINE_S) for index in indices),
        present=filtered.present,
        marked=span_mask(analysis.recording, analysis.preprocessed.spans.marked_only.bad),
        sfreq=filtered.sfreq,
        eyes=eyes,
        usual_steps_uv=usual_steps_uv,
        overlap=overlap,
        crop=crop_samples(analysis.recording, analysis.settings.crop_s),
    )


def _eye_sources(analysis: Analysis, ocular: Sequence[int]) -> EyeSources:
    """The refitted eye sources. All are fitted whichever of them go, so that one that the user keeps stays whole."""
    if analysis not in _fitted:
        found = analysis.decomposition
        filters = {index: analysis.components[index].eye_filter for index in ocular}
        starts = [found.unmixing[index] if own is None else own for index, own in filters.items()]
        _fitted[analysis] = refit(analysis.preprocessed.filtered.excerpt, found.rows, np.array(starts))
    return _fitted[analysis]


def maps_as_recorded(analysis: Analysis) -> Floats:
    """Each map over ICA's own channels, as it is removed alone: in the recording's reference, not ICA's."""
    found, eeg = analysis.decomposition, analysis.recording.eeg
    # A file's own ICA may hold other channels than EEG, which share no reference.
    if not (_is_rereferenced(found) and set(found.rows) <= set(eeg)):
        return found.mixing
    maps = np.hstack([_ica_maps(analysis, [index]) for index in range(len(found.unmixing))])
    return maps[[eeg.index(row) for row in found.rows]]


def _is_rereferenced(found: Decomposition) -> bool:
    return np.allclose(found.unmixing.sum(axis=1), 0, atol=1e-9)


def _ica_maps(analysis: Analysis, indices: list[int]) -> Floats:
    """ICA's own maps. Regression supplies the channels that ICA did not use, and what another reference hid."""
    found, eeg, filtered = analysis.decomposition, analysis.recording.eeg, analysis.preprocessed.filtered.excerpt
    samples = spread_blocks(filtered.valid, filtered.sfreq, MAX_FIT_SAMPLES)
    sources_uv = analysis.excerpt_sources_uv[indices][:, samples].astype(np.float64)
    eeg_uv = filtered.data_uv.take(samples, axis=1)
    regressed = np.linalg.lstsq(sources_uv @ sources_uv.T, sources_uv @ eeg_uv.T)[0].T
    own = [place for place, row in enumerate(found.rows) if row in eeg]
    used = [eeg.index(found.rows[place]) for place in own]
    maps: Floats = regressed.copy()
    maps[used] = found.mixing[np.ix_(own, indices)]
    if _is_rereferenced(found):
        maps[used] += regressed[used].mean(axis=0) - found.mixing[:, indices].mean(axis=0)
    return maps


def _baseline(coarse: Floats, width: int) -> Floats:
    """A smoothed running median. Unlike a low-pass, it takes no part of a blink along."""
    from scipy.ndimage import gaussian_filter1d, median_filter

    # A steady drift is taken out first, since mirroring it at the ends would bend it.
    half = max(1, len(coarse) // 2)
    rise = np.median(coarse[-half:]) - np.median(coarse[:half])
    line = np.arange(len(coarse)) * rise / max(1, len(coarse) - half)
    odd_width = min(width, len(coarse)) | 1
    return np.asarray(line + gaussian_filter1d(median_filter(coarse - line, odd_width), width / 8))
