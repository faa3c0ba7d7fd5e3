"""Stretches that a file holds back to back, and events, on the true time axis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.wording import plural
from core.recording.decoded import Decoded, spread_out
from core.recording.limits import check_size
from core.recording.model import Annotation


def lay_out(decoded: Decoded, lengths: Sequence[int], pauses: Sequence[int]) -> list[int]:
    """Put a pause, in samples, before each stretch but the first; without one the two join. Returns their starts."""
    starts = [0]
    for length, pause in zip(lengths[:-1], pauses, strict=True):
        starts.append(starts[-1] + length + max(0, pause))
        if pause <= 0:
            decoded.joins_s.append(starts[-1] / decoded.sfreq)
    decoded.data, decoded.gaps = spread_out(decoded.data, starts, lengths, decoded.sfreq)
    check_size(len(decoded.data), decoded.sfreq, decoded.data.shape[1])
    return starts


def past_pauses(
    marks: list[Annotation], lengths: Sequence[int], starts: Sequence[int], sfreq: float
) -> list[Annotation]:
    """For events whose clock stood still in the pauses."""
    packed_s = np.cumsum([0, *lengths[:-1]]) / sfreq
    delays_s = np.array(starts) / sfreq - packed_s
    stretches = np.searchsorted(packed_s[1:], [mark.onset_s + 1e-9 for mark in marks], "right")
    return [replace(mark, onset_s=mark.onset_s + float(delays_s[n])) for mark, n in zip(marks, stretches, strict=True)]


def annotate(decoded: Decoded, marks: Sequence[Annotation]) -> None:
    """Add the events that lie within the signal, give or take a sample, and warn of the others."""
    duration_s, slack_s = decoded.data.shape[1] / decoded.sfreq, 1 / decoded.sfreq
    inside = [mark for mark in marks if -slack_s <= mark.onset_s <= duration_s + slack_s]
    for mark in inside:
        onset_s = min(max(0.0, round(float(mark.onset_s), 9)), duration_s)
        length_s = min(max(0.0, float(mark.duration_s)), duration_s - onset_s)
        decoded.annotations.append(Annotation(onset_s, length_s, mark.text))
    if outside := len(marks) - len(inside):
        decoded.warnings.append(f"Left out, as lying before or after the signal: {plural(outside, 'event')}.")
