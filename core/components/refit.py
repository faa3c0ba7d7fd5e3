"""The maps and spatial filters of eye sources, measured again at the artifacts themselves.

Between artifacts an eye component is mostly leaked brain signal. That blurs ICA's map enough to leave a tenth of
each blink behind, and can spread the saccades over several components.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from core.base.arrays import Bools, Floats, median, percentile, robust_std
from core.base.running import widened
from core.components.steps import STEP_S, smoothed, steps
from core.ica.sample import spread_blocks
from core.preprocessing.filtered import FilteredSignal

# These were set by judgement, on blinks and saccades planted in real recordings: `python -m benchmarks.cleaning`.
_RATE_HZ = 80  # the fit runs at about this rate,
_MAX_SAMPLES = 24_000  # on at most this many samples,
_ROUNDS = 10  # for this many rounds
_EVENT_RATIO = 3.5  # a step is an artifact from this many times the usual one,
_EVENT_SHARE = 0.4  # and from this share of a large one
_SHARP = 0.01  # of a covariance's mean eigenvalue, added to it; such a filter finds the artifacts best
_BLUNT = 0.8  # the same for the last filter, which forgives what error is left in a map


@dataclass(frozen=True, eq=False)
class EyeSources:
    """Refitted eyes: sources = `unmixing` @ the ICA's rows. `maps` has all EEG rows, and `own_maps` the ICA's."""

    unmixing: Floats
    maps: Floats
    own_maps: Floats
    steps_uv: Floats  # of the sources, over the samples that were used


def refit(filtered: FilteredSignal, rows: tuple[int, ...], unmixing: Floats, rough: bool = False) -> EyeSources:
    """Starting from `unmixing`, find each source's steps, regress the channels on them, and filter for those maps.

    A `rough` fit, of half the samples in half the rounds, is enough to tell what a source is.
    """
    used = [(*filtered.eeg_rows, *filtered.aux_rows).index(row) for row in rows]
    coarse_uv, scales_uv, sfreq = _coarse(filtered, 2 if rough else 1)
    own_uv = [steps_uv[used] for steps_uv in scales_uv]
    filters = [unmixing.astype(np.float32)] * len(scales_uv)
    start_uv = filters[0] @ own_uv[0]
    maps = np.linalg.lstsq(start_uv @ start_uv.T, start_uv @ scales_uv[0].T)[0].T
    for _ in range(_ROUNDS // 2 if rough else _ROUNDS):
        gram, cross, backgrounds = np.zeros((len(unmixing),) * 2), np.zeros(maps.T.shape), []
        for all_uv, steps_uv, weights in zip(scales_uv, own_uv, filters, strict=True):
            sources_uv = weights @ steps_uv
            noise_uv2 = _noise_uv2(steps_uv - maps[used].astype(np.float32) @ sources_uv, sfreq)
            events = _events(sources_uv)
            weighted = (sources_uv * events / noise_uv2).astype(np.float32)
            gram, cross = gram + weighted @ sources_uv.T, cross + weighted @ all_uv.T
            calm = _quiet(events.max(axis=0) > 0, sfreq) / np.sqrt(noise_uv2)
            backgrounds.append(steps_uv * calm)
        maps = np.linalg.lstsq(gram, cross)[0].T
        filters = [_filter(maps[used], background, _SHARP) for background in backgrounds]
    final = _filter(maps[used], coarse_uv[used] * calm, _BLUNT)
    return EyeSources(final.astype(np.float64), maps[: len(filtered.eeg_rows)], maps[used], final @ own_uv[-1])


def _coarse(filtered: FilteredSignal, every: int) -> tuple[Floats, list[Floats], float]:
    """Valid samples at a low rate, their steps over a saccade's and a blink's time, and that rate."""
    factor = max(1, round(filtered.sfreq / _RATE_HZ))
    count, sfreq = len(filtered.valid) // factor, filtered.sfreq / factor
    phases = [slice(first, count * factor, factor) for first in range(factor)]
    coarse_uv = reduce(np.add, (filtered.held_uv[:, phase] for phase in phases)) / factor
    valid = reduce(np.logical_and, (filtered.valid[phase] for phase in phases))
    # The edge of a gap is a step too.
    samples = spread_blocks(valid & _quiet(~valid, sfreq), sfreq, _MAX_SAMPLES, block_s=10)[::every]
    scales_uv = [steps(coarse_uv, sfreq, length_s).take(samples, axis=1) for length_s in (STEP_S / 2, STEP_S)]
    return coarse_uv.take(samples, axis=1), scales_uv, sfreq / every


def _noise_uv2(rest_uv: Floats, sfreq: float) -> Floats:
    """The unexplained power around each sample, so that an artifact amid a movement or a pop counts little."""
    power_uv2 = np.einsum("ij,ij->j", rest_uv, rest_uv)
    power_uv2 = smoothed(power_uv2, 0.5, sfreq) + smoothed(power_uv2, 0.06, sfreq)
    return np.asarray(np.maximum(power_uv2, max(float(median(power_uv2)), 1e-6)))


def _events(steps_uv: Floats) -> Floats:
    """Weights: one at each source's large steps and zero between; less at the largest, which may be no eyes."""
    size = np.abs(steps_uv)
    large, largest = (percentile(size, percent)[:, None] + 1e-12 for percent in (98.5, 99))
    least = np.minimum(np.maximum(_EVENT_RATIO * robust_std(steps_uv)[:, None], _EVENT_SHARE * large), large)
    return np.asarray((size >= least) * (largest / np.maximum(size, largest)) ** 2)


def _quiet(busy: Bools, sfreq: float) -> Bools:
    """The samples away from the busy ones, or all but the busy ones if that leaves too few."""
    quiet = ~widened(busy, int(2 * STEP_S * sfreq) | 1)
    return np.asarray(quiet if quiet.mean() > 0.2 else ~busy)


def _filter(maps: Floats, background: Floats, loading: float) -> Floats:
    """LCMV filters: each passes its own map whole, no other, and as little as it can of `background`."""
    covariance = (background @ background.T).astype(np.float64)
    covariance += (loading * np.trace(covariance) / len(covariance) + 1e-12) * np.eye(len(covariance))
    leaning = np.linalg.solve(covariance, maps)
    return np.asarray(np.linalg.lstsq(maps.T @ leaning, leaning.T)[0], dtype=np.float32)
