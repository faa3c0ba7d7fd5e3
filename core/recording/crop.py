"""Cropping a recording: as a mask on its own time axis, or as a recording of its own."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError
from core.base.samples import on_demand
from core.recording.assemble import is_join
from core.recording.marks import as_its_own
from core.recording.model import Annotation, Recording, Trigger, gaps_in
from core.settings import Crop


def crop_samples(recording: Recording, crop_s: Crop | None) -> slice:
    """A crop's samples, from the start up to but without the stop. One that reaches past the end is cut."""
    count = recording.data_uv.shape[1]
    if crop_s is None:
        return slice(0, count)
    first, stop = (round(min(time_s * recording.sfreq, count)) for time_s in crop_s)
    if first >= stop:
        cause = f"it lasts {recording.duration_s:g} s, and has no sample in the crop from {crop_words(crop_s)}"
        raise DipolarError(cause, recording.path)
    return slice(first, stop)


def crop_words(crop_s: Crop) -> str:
    return f"{crop_s[0]:g} to {crop_s[1]:g} s"


def crop_within(recording: Recording, crop_s: Crop | None) -> Crop:
    """The times at which the crop really starts and stops."""
    samples = crop_samples(recording, crop_s)
    return samples.start / recording.sfreq, samples.stop / recording.sfreq


def crop_mask(recording: Recording, crop_s: Crop | None) -> Bools:
    """Which samples lie in the crop."""
    mask = np.zeros(recording.data_uv.shape[1], dtype=bool)
    mask[crop_samples(recording, crop_s)] = True
    return mask


def cropped(recording: Recording, crop_s: Crop) -> Recording:
    """The crop as a recording, whose times count from the crop's first sample."""
    sfreq = recording.sfreq
    samples = crop_samples(recording, crop_s)
    first, count = samples.start, samples.stop - samples.start
    if count == recording.data_uv.shape[1]:
        return recording
    recorded = recording.recorded()[samples]
    if not recorded.any():
        raise DipolarError(f"nothing was recorded in the crop from {crop_words(crop_s)}", recording.path)
    joins = zip(recording.joins_s, recording.join_samples(), strict=True)

    def read(start: int, stop: int) -> Floats:
        return recording.data_uv[:, first + start : first + stop].copy()

    return replace(
        recording,
        fingerprint=f"{recording.fingerprint} from {first} to {samples.stop}",
        data_uv=on_demand((len(recording.channels), count), read),
        annotations=as_its_own(_moved_annotations(recording, samples)),
        gaps=gaps_in(recorded, sfreq),
        joins_s=tuple(time_s - first / sfreq for time_s, sample in joins if first < sample < samples.stop),
        start=recording.start + timedelta(seconds=first / sfreq) if recording.start else None,
        first_sample=recording.first_sample + first,
    )


def _moved_annotations(recording: Recording, samples: slice) -> Iterator[Annotation]:
    """The annotations in a crop, cut to its edges. A trigger or a join is either inside or not."""
    start_s, stop_s = samples.start / recording.sfreq, samples.stop / recording.sfreq
    half_sample_s = 0.5 / recording.sfreq
    for mark in recording.annotations:
        end_s = mark.onset_s + mark.duration_s
        if is_join(mark.text):
            is_kept = start_s < mark.onset_s < stop_s
        else:
            starts_inside = start_s - half_sample_s <= mark.onset_s < stop_s
            reaches_in = mark.onset_s < start_s and end_s > start_s + half_sample_s
            is_kept = starts_inside or (reaches_in and not isinstance(mark, Trigger))
        if is_kept:
            onset_s = max(mark.onset_s, start_s)
            is_whole = onset_s == mark.onset_s and end_s <= stop_s
            duration_s = mark.duration_s if is_whole else max(0.0, min(end_s, stop_s) - onset_s)
            yield replace(mark, onset_s=onset_s - start_s, duration_s=duration_s)
