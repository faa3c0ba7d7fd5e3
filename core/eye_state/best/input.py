"""A recording as `best` takes it: with the user's decisions, on the channels and bands that can be read."""

from dataclasses import replace

from core.base.arrays import runs
from core.base.progress import Progress
from core.eye_state.bands import EmptyBands, find_empty_bands
from core.eye_state.best.channels import choose_channels, scalp_of
from core.eye_state.best.features import Frames
from core.eye_state.decisions import preprocess_as_reviewed
from core.eye_state.frames import FRAME_S
from core.eye_state.input import BLIND_NOTE, ModelInput
from core.preprocessing.spans import SpanReview, span_mask
from core.presets import ROBUST
from core.project.analyze import load_or_find_spans, settings_of
from core.project.store import Project
from core.recording.crop import crop_mask
from core.recording.model import Recording
from core.settings import Crop, Settings

_MIN_SHARE_LEFT = 0.3  # set by judgement: if leaving the bursts out leaves less of the frames, they are read too


def take_input(
    recording: Recording, project: Project | None, progress: Progress, bursts: bool = False, crop_s: Crop | None = None
) -> ModelInput:
    """Read a recording within `crop_s`, or else the project's crop. `bursts` leaves out only what is marked bad."""
    crop_s = crop_s or settings_of(project).crop_s
    spans = load_or_find_spans(project, recording, replace(settings_of(project), crop_s=crop_s))
    notes = []
    if bursts:
        spans = spans.marked_only
    elif _frames_left(recording, spans, crop_s) < _MIN_SHARE_LEFT * _frames_left(recording, spans.marked_only, crop_s):
        # Epochs that were joined without a mark look like a burst at each seam.
        spans = spans.marked_only
        notes.append("Bursts or seams are all over it, so it was read with them.")
    # The weights were learned on these channel rules and filters, whatever settings the user reviews with.
    own = Settings(preset=ROBUST.name, crop_s=crop_s)
    preprocessed, overrides, eyes_removed = preprocess_as_reviewed(recording, project, own, spans, progress)
    channels = choose_channels(preprocessed, overrides)
    scalp = scalp_of(preprocessed, channels)
    empty_bands = find_empty_bands(scalp)
    if eyes_removed:
        notes.append(BLIND_NOTE)
    if empty_bands != EmptyBands() and not empty_bands.middle:
        notes.append("It has been filtered, so only {:g} to {:g} Hz was read.".format(*empty_bands.band_hz))
    if channels.is_muse:
        read = " and ".join(recording.channels[row].name for row in channels.rows)
        notes.append(f"It has a Muse's sites, so the model read {read} against its reference at Fpz.")
        good = preprocessed.good_rows(overrides)
        bad = " and ".join(recording.channels[row].name for row in channels.rows if row not in good)
        if bad:
            notes.append(f"It read {bad} in spite of a bad grade, since a Muse has no channel to spare.")
    empty_bands = empty_bands | EmptyBands(delta=eyes_removed)
    return ModelInput(preprocessed, channels.rows, scalp, empty_bands, Frames, tuple(notes), channels.are_bad)


def _frames_left(recording: Recording, spans: SpanReview, crop_s: Crop | None) -> float:
    stretches = runs(recording.recorded() & ~span_mask(recording, spans.bad) & crop_mask(recording, crop_s))
    return sum(max(0, (stop - start) / recording.sfreq - FRAME_S) for start, stop in stretches)
