"""Glitches of a sample or two, as wireless headsets have. A filter would smear one over seconds."""

import numpy as np

from core.base.arrays import Floats, median

# These were set by judgement on the development recordings.
MIN_SPIKE_UV = 300.0  # a glitch jumps by more than this,
SPIKE_RATIO = 40.0  # and by this many times the channel's usual step from one sample to the next
_PROBED_STEPS = 5000  # at most, for that usual step


def bridge_within(data_uv: Floats, first: int, crop: slice) -> set[int]:
    """`bridge_spikes` on the part within the crop of a piece that starts at the sample `first`."""
    return bridge_spikes(data_uv[:, max(0, crop.start - first) : max(0, crop.stop - first)])


def bridge_spikes(data_uv: Floats) -> set[int]:
    """Replace each glitch by the median around it, in place. Returns the samples that were changed."""
    changed: set[int] = set()
    if data_uv.shape[1] <= 5:
        return changed
    for number in np.flatnonzero(np.ptp(data_uv, axis=1) > MIN_SPIKE_UV):
        row = data_uv[number]
        steps = np.abs(np.diff(row))
        if steps.max() <= MIN_SPIKE_UV:
            continue
        limit_uv = max(MIN_SPIKE_UV, SPIKE_RATIO * float(median(steps[:: -(-len(steps) // _PROBED_STEPS)])))
        jumps = np.flatnonzero(steps > limit_uv)
        if not len(jumps):
            continue
        suspects = np.union1d(jumps, jumps + 1)
        around_uv = np.median(row[np.clip(suspects, 2, len(row) - 3)[:, None] + np.arange(-2, 3)], axis=1)
        glitch = np.abs(row[suspects] - around_uv) > limit_uv
        row[suspects[glitch]] = around_uv[glitch]
        changed.update(suspects[glitch].tolist())
    return changed
