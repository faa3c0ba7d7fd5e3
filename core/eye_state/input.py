"""A recording as a model reads it: under the user's decisions, although it preprocesses with settings of its own."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress, silent
from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.eye_state.bands import EmptyBands
from core.eye_state.frames import FRAME_S, WINDOW_FRAMES, thinned
from core.eye_state.readout import FeatureRows
from core.eye_state.scalp import Scalp, to_scalp
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spans import SpanReview
from core.project.analyze import load_or_analyze, load_or_preprocess, stored_review
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

BLIND_NOTE = "You rejected an eye component, so blinks and slow frontal waves do not count as evidence."


def preprocess_as_reviewed(
    recording: Recording, project: Project | None, settings: Settings, spans: SpanReview, progress: Progress
) -> tuple[Preprocessed, dict[int, bool], bool]:
    """The recording less its rejected components, the decisions on its channels, and whether an eye component went.

    It runs no ICA but a shared one: a recording that has no stored decomposition has no rejected component.
    """
    stored = stored_review(project, recording)
    overrides, decisions = dict(stored.channels), stored.components
    rejected, eyes_removed = sorted(index for index, accepted in decisions.items() if not accepted), False
    if project and rejected:
        analysis = load_or_analyze(project, load_or_preprocess(project, recording, project.settings()), overrides)
        data_uv = plan_removal(analysis, rejected).apply(recording)
        fingerprint = hashlib.sha256(f"{recording.fingerprint} {analysis.decomposition.id} {rejected}".encode())
        recording = replace(recording, data_uv=data_uv, fingerprint=fingerprint.hexdigest())
        eyes_removed = any(analysis.components[index].kind in EYE_KINDS for index in rejected)
    return load_or_preprocess(project, recording, settings, progress, spans=spans), overrides, eyes_removed


class FeatureExtractor(Protocol):
    def describe(self, chosen: Ints) -> FeatureRows:
        """One row of features for some of the signal's kept frames."""


@dataclass(frozen=True, eq=False)
class ModelInput:
    """A recording as a model reads it. `scalp` starts with its `rows`; any further channel is a reference, all zero."""

    preprocessed: Preprocessed
    rows: tuple[int, ...]
    scalp: Scalp
    empty_bands: EmptyBands
    extractor: Callable[[Scalp, EmptyBands], FeatureExtractor]
    notes: tuple[str, ...]
    are_bad: bool = False  # too few channels were good, so bad ones are read

    def __post_init__(self) -> None:
        if len(self.scalp.frames.kept) == 0:
            raise DipolarError(f"it is too short: eye state needs {FRAME_S} s of unbroken signal")

    @cached_property
    def as_whole(self) -> FeatureRows:
        """One row for all of `scalp`."""
        return self.extractor(self.scalp, self.empty_bands).describe(np.arange(len(self.scalp.frames.kept)))

    @cached_property
    def as_windows(self) -> FeatureRows:
        """Rows for windows all over `scalp`; or the whole, if it holds no window."""
        windows = self.window_rows(self.scalp)
        return FeatureRows.joined(windows) if windows else self.as_whole

    def window_rows(self, scalp: Scalp, starts_s: Ints | None = None, progress: Progress = silent) -> list[FeatureRows]:
        """A row for each window that starts at one of these seconds of `scalp`, or else for some all over it."""
        starts_s = thinned(scalp.windows.kept) if starts_s is None else starts_s
        if len(starts_s) == 0:
            return []
        extractor, rows = self.extractor(scalp, self.empty_bands), list[FeatureRows]()
        for first in np.searchsorted(scalp.frames.kept, starts_s):
            progress(len(rows) / len(starts_s), "reading windows of 4 s")
            rows.append(extractor.describe(first + np.arange(WINDOW_FRAMES)))
        return rows

    def during(self, start_s: float, stop_s: float) -> Scalp:
        own = to_scalp(self.preprocessed.recording, self.preprocessed.filtered.during(start_s, stop_s), self.rows)
        return Scalp(self.padded(own.data_uv), own.valid, self.scalp.directions)

    def padded(self, by_row: Floats) -> Floats:
        """Values for the `rows`, with zeros for the reference."""
        return np.pad(by_row, ((0, len(self.scalp.directions) - len(self.rows)), (0, 0)))
