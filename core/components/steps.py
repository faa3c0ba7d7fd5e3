"""Eye artifacts as quick steps, which is where they stand out most from drift and from alpha."""

import numpy as np

from core.base.arrays import Bools, Floats, percentile, robust_std
from core.base.running import running_max, running_mean

STEP_S = 0.1  # one cycle of alpha, which thus averages out
# These were set by judgement, on blinks and saccades planted in real recordings: `python -m benchmarks.cleaning`.
_SACCADE_S = 0.025  # the gap between the two means of a step
_DOUBTFUL_RATIO = 2.5  # of the usual step; from here on more and more of the source is removed,
_SURE_RATIO = 3.5  # and from here on all of it,
_MARGIN_S = 0.15  # for this long on each side
_SLOW_S = 0.16  # of a running mean, taken three times, that leaves what lies below about 2 Hz
REACH_S = 1.0  # no sample of `ocular_part` depends on one further away


def smoothed(signals: Floats, seconds: float, sfreq: float, passes: int = 1) -> Floats:
    """A running mean along the last axis, over an odd number of samples so that nothing shifts."""
    for _ in range(passes):
        signals = running_mean(signals, int(seconds * sfreq) | 1)
    return signals


def steps(signals: Floats, sfreq: float, length_s: float = STEP_S) -> Floats:
    """The mean over `length_s` just after each sample, less that just before it."""
    means = running_mean(signals, max(1, round(length_s * sfreq)))
    shift = max(1, round((length_s + _SACCADE_S) * sfreq / 2))
    before, after = (np.repeat(end, shift, axis=-1) for end in (means[..., :1], means[..., -1:]))
    means = np.concatenate([before, means, after], axis=-1)
    return np.asarray(means[..., 2 * shift :] - means[..., : -2 * shift])


def large_step(steps_uv: Floats) -> float:
    """The size of a large step: the 99.5th percentile of one signal's steps."""
    return float(percentile(np.abs(steps_uv), 99.5))


def step_ratio(steps_uv: Floats) -> float:
    """A large step over the usual one. Gaussian noise has 2.8."""
    return large_step(steps_uv) / max(float(robust_std(steps_uv)), 1e-12)


def step_activity(sources_uv: Floats, usual_steps_uv: Floats, alike: Bools, sfreq: float) -> Floats:
    """How surely each sample of each eye source lies in a step, from 0 to 1."""
    ratio = np.abs(steps(sources_uv, sfreq)) / usual_steps_uv[:, None]
    # Sources with like maps leak the same brain signal with opposite signs, which cancels only if they go together.
    ratio = np.array([ratio[partners].max(axis=0) for partners in alike])
    return np.asarray(np.clip((ratio - _DOUBTFUL_RATIO) / (_SURE_RATIO - _DOUBTFUL_RATIO), 0, 1))


def ocular_part(sources_uv: Floats, usual_steps_uv: Floats, alike: Bools, sfreq: float) -> Floats:
    """The part of eye sources to remove: all around their steps, and between those only the slow course."""
    active = step_activity(sources_uv, usual_steps_uv, alike, sfreq)
    active = smoothed(running_max(active, int(2 * _MARGIN_S * sfreq) | 1), STEP_S, sfreq)
    # Taken from the quiet samples alone, or a blink would be smeared beyond its ends.
    quiet = 1.001 - active
    slow_uv = smoothed(sources_uv * quiet, _SLOW_S, sfreq, 3) / smoothed(quiet, _SLOW_S, sfreq, 3)
    return np.asarray(slow_uv + active * (sources_uv - slow_uv))
