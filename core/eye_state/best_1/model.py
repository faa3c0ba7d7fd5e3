"""A model `best` of format 1, from recording to answer."""

from collections.abc import Callable, Mapping, Sequence
from typing import Self

from core.base.arrays import Ints
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.design.spans import Span
from core.eye_state.answer import Answer
from core.eye_state.best_1.features import Best1Frames, layout
from core.eye_state.best_1.readout import Best1Readout
from core.eye_state.decisions import apply_decisions
from core.eye_state.personal import Wander
from core.eye_state.readout import FeatureRows
from core.eye_state.scalp import Scalp, is_posterior, placed_rows, row_directions, to_scalp
from core.eye_state.scalp_model import BLIND_NOTE, Input, ScalpModel
from core.learning.model_file import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.presets import DEFAULT
from core.project.analyze import load_or_find_spans, load_or_preprocess, settings_of
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

# The limits of release 0.1.
MIN_SFREQ = 100.0
MIN_CHANNELS = 6  # an 8-channel headset still works with two bad ones
MIN_POSTERIOR = 2  # good channels behind the CP row


class Best1Input(Input):
    def extractor(self, scalp: Scalp) -> Callable[[Ints], FeatureRows]:
        return Best1Frames(scalp, self.blind).describe


class Best1Model(ScalpModel[Best1Input]):
    """An eye-state model "best" from a file of format 1."""

    _layout = staticmethod(layout)

    @property
    def _skips_bursts(self) -> bool:
        """Whether it was trained without the bursts. A model of release 0.1 was not."""
        return bool(self.card.get("skips_bursts"))

    def _input(
        self, recording: Recording, project: Project | None, progress: Progress, bursts: bool = False
    ) -> Best1Input:
        spans = load_or_find_spans(project, recording, settings_of(project), seeks_bursts=self._skips_bursts)
        decided = apply_decisions(recording, project)
        # The weights were learned on these channel rules and filters, whatever settings the user reviews with.
        own = Settings(preset=DEFAULT.name, crop_s=settings_of(project).crop_s)
        preprocessed = load_or_preprocess(project, decided.recording, own, progress, spans=spans)
        rows = _good_rows(preprocessed, decided.overrides)
        scalp = to_scalp(decided.recording, preprocessed.filtered.excerpt, rows)
        return Best1Input(preprocessed, rows, scalp, decided.eyes_removed)

    def judge(self, given: Best1Input) -> Answer:
        return Answer(given.preprocessed.recording.path, self._log_odds(given), (BLIND_NOTE,) * given.blind)

    def calibrated(
        self, stretches: Sequence[tuple[Recording, Span]], project: Project | None, progress: Progress
    ) -> Self:
        return super().calibrated(stretches, project, progress).with_card(skips_bursts=self._skips_bursts)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        whole, window = Best1Readout.from_file(file, "whole"), Best1Readout.from_file(file, "window")
        return cls(whole, window, Wander.from_file(file, layout().size), card=file.card)


def _good_rows(preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> tuple[int, ...]:
    """The rows of the recording that the model reads, or an error that says what is missing."""
    recording = preprocessed.recording
    placed = placed_rows(recording, MIN_SFREQ, MIN_CHANNELS)
    rows = tuple(row for row in preprocessed.good_rows(overrides) if row in placed)
    if len(rows) < MIN_CHANNELS:
        raise DipolarError(f"eye state needs {MIN_CHANNELS} good channels, and only {len(rows)} of {len(placed)} are")
    if (posterior := int(is_posterior(row_directions(recording, rows)).sum())) < MIN_POSTERIOR:
        raise DipolarError(
            f"eye state needs {MIN_POSTERIOR} good channels over the back of the head (such as O1, O2, P3 or P4), "
            f"and it has {posterior}"
        )
    return rows
