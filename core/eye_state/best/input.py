"""A recording as `best` takes it: with the user's decisions, on the channels and bands that can be read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Floats, runs
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.eye_state.bands import EmptyBands, find_empty_bands
from core.eye_state.best.blinks import vertical_weights
from core.eye_state.best.features import Frames
from core.eye_state.frames import FRAME_S
from core.eye_state.input import BLIND_NOTE, ModelInput, preprocess_as_reviewed
from core.eye_state.scalp import Scalp, placed_rows, row_directions, site_directions, to_scalp
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spans import SpanReview, span_mask
from core.preprocessing.spectrum import welch
from core.presets import ROBUST
from core.project.analyze import load_or_find_spans, settings_of
from core.project.store import Project
from core.recording.crop import crop_mask
from core.recording.decoded import listed
from core.recording.model import Recording
from core.recording.montage import HEADSETS
from core.settings import Crop, Settings

_MIN_SHARE_LEFT = 0.3  # set by judgement: if leaving the bursts out leaves less of the frames, they are read too
MIN_SFREQ = 64.0  # Hz; the features reach 32 Hz
MUSE_SITES = ("TP9", "TP10", "Fpz")  # the last is its reference
_SURE_FAULTS = {"file", "flat", "dead", "dropout", "clip"}  # those that need no neighbours to be told
# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
_SMALL_CAP = 8  # channels; with fewer, too few neighbours predict a channel, and its blinks look like a fault
_LOUD = 10.0  # a channel with this many times the others' power at 13-25 Hz is left out
_BACK_Y = -0.3  # in radii of the head: the CP row and behind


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


@dataclass(frozen=True)
class ChannelChoice:
    """The rows of a recording that are read."""

    rows: tuple[int, ...]
    is_muse: bool = False
    are_bad: bool = False  # too few were good, so bad ones are read


def can_answer(directions: Floats) -> bool:
    """Whether these channels show the state: by alpha at the back, or by blinks between the front and the rest."""
    return len(directions) > 1 and bool(directions[:, 1].min() < _BACK_Y or vertical_weights(directions).any())


def choose_channels(preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> ChannelChoice:
    recording = preprocessed.recording
    placed = placed_rows(recording, MIN_SFREQ, least=2)
    faults = {own.row: set(own.faults) for own in preprocessed.quality}
    allowed = [row for row in placed if overrides.get(row, not faults[row] & {"file", "flat"})]
    # A Muse's forehead channels lie beside its reference, and hold little but noise.
    behind = [row for row in allowed if recording.channels[row].name in MUSE_SITES]
    if behind and _is_muse(preprocessed):
        return ChannelChoice(_without_loud(preprocessed, behind, overrides), is_muse=True)
    if 2 * sum("amp" in faults[row] for row in placed) > len(placed):  # the gain is at fault, and not the channels
        faults = {row: own - {"amp"} for row, own in faults.items()}
    if len(placed) < _SMALL_CAP:
        sound = [row for row in allowed if overrides.get(row, not faults[row] & _SURE_FAULTS)]
        good = _without_loud(preprocessed, sound, overrides)
    else:
        good = tuple(row for row in allowed if overrides.get(row, not faults[row]))
    for rows in (good, tuple(allowed)):
        if rows and can_answer(row_directions(recording, rows)):
            return ChannelChoice(rows, are_bad=rows != good)
    names = listed([recording.channels[row].name for row in allowed], 8) or "none that is usable"
    raise DipolarError(
        "eye state needs 2 channels with signal: one at the back of the head (such as O1, Pz or TP9), or else one at "
        f"the forehead and one far from it. It has {names}"
    )


def scalp_of(preprocessed: Preprocessed, channels: ChannelChoice) -> Scalp:
    scalp = to_scalp(preprocessed.recording, preprocessed.filtered.excerpt, channels.rows)
    if not channels.is_muse:
        return scalp
    directions = np.vstack([scalp.directions, site_directions(MUSE_SITES[-1:])])
    return Scalp(np.pad(scalp.data_uv, ((0, 1), (0, 0))), scalp.valid, directions)


def _is_muse(preprocessed: Preprocessed) -> bool:
    """Whether it has a Muse's four sites against their own reference. Any other would have cost them a rank."""
    recording, filtered = preprocessed.recording, preprocessed.filtered.excerpt
    if {recording.channels[row].name for row in recording.eeg} != set(HEADSETS["Muse"]):
        return False
    data_uv = filtered.data_uv[:, filtered.valid].astype(np.float64)
    data_uv /= data_uv.std(axis=1, keepdims=True) + 1e-12
    return bool(np.linalg.eigvalsh(np.cov(data_uv))[0] > 1e-5)


def _without_loud(preprocessed: Preprocessed, rows: list[int], overrides: Mapping[int, bool]) -> tuple[int, ...]:
    if len(rows) < 2:
        return tuple(rows)
    filtered = preprocessed.filtered.excerpt
    power = welch(filtered.select(rows), filtered.sfreq, filtered.valid).band_power(13, 25)
    others = [np.median(np.delete(power, index)) for index in range(len(rows))]
    return tuple(
        row for row, own, usual in zip(rows, power, others, strict=True) if overrides.get(row, own <= _LOUD * usual)
    )
