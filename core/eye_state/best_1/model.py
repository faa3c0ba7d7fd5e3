"""A model `best` of format 1, from recording to answer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.design.spans import Span
from core.eye_state.bands import EmptyBands
from core.eye_state.best_1.features import Best1Frames, feature_index
from core.eye_state.decisions import preprocess_as_reviewed
from core.eye_state.input import BLIND_NOTE, ModelInput
from core.eye_state.readout import FeatureRows, Readout, WithinStateNoise, slope_terms
from core.eye_state.scalp import is_posterior, placed_rows, row_directions, to_scalp
from core.eye_state.scalp_model import ScalpModel
from core.learning.model_file import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.presets import DEFAULT
from core.project.analyze import load_or_find_spans, settings_of
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

# The limits of release 0.1.
MIN_SFREQ = 100.0  # Hz
MIN_CHANNELS = 6  # an 8-channel headset still works with two bad ones
MIN_POSTERIOR = 2  # good channels behind the CP row
_MIN_SLOPE = 0.02  # a model that learned nothing says "not sure", and is never turned upside down


class Best1Readout(Readout):
    """A read-out whose `slope` holds that for a full minute, its change with log duration, and that without eyes."""

    def slopes(self, rows: FeatureRows) -> Floats:
        without_eyes = np.isnan(rows.features).any(axis=1).astype(float)
        return np.asarray(np.maximum(np.column_stack([slope_terms(rows), without_eyes]) @ self.slope, _MIN_SLOPE))

    def adapted(self, noise: WithinStateNoise, opened: FeatureRows, closed: FeatureRows) -> Readout:
        """As `Readout.adapted`, but format 1 mixes in the general weights without their slope."""
        one = np.array([1.0, 0.0, 0.0])
        return replace(Readout.adapted(replace(self, slope=one), noise, opened, closed), slope=one)

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        weights, bias = np.split(self.weights[0].astype(np.float32), [-1])
        return super().to_arrays(prefix) | {f"{prefix}.weights": weights, f"{prefix}.bias": bias}

    @classmethod
    def from_file(cls, file: ModelFile, prefix: str) -> Self:
        centre, weights = (file.array(f"{prefix}.{name}", feature_index().size) for name in ("centre", "weights"))
        return cls(centre, np.append(weights, file.array(f"{prefix}.bias", 1))[None], file.array(f"{prefix}.slope", 3))


class Best1Model(ScalpModel):
    """An eye-state model "best" from a file of format 1."""

    _feature_index = staticmethod(feature_index)

    @property
    def _skips_bursts(self) -> bool:
        """Whether it was trained without the bursts. A model of release 0.1 was not."""
        return bool(self.card.get("skips_bursts"))

    def _input(
        self, recording: Recording, project: Project | None, progress: Progress, bursts: bool = False
    ) -> ModelInput:
        spans = load_or_find_spans(project, recording, settings_of(project), seeks_bursts=self._skips_bursts)
        # The weights were learned on these channel rules and filters, whatever settings the user reviews with.
        own = Settings(preset=DEFAULT.name, crop_s=settings_of(project).crop_s)
        preprocessed, overrides, blind = preprocess_as_reviewed(recording, project, own, spans, progress)
        rows = _good_rows(preprocessed, overrides)
        scalp = to_scalp(recording, preprocessed.filtered.excerpt, rows)
        return ModelInput(preprocessed, rows, scalp, EmptyBands(delta=blind), Best1Frames, (BLIND_NOTE,) * blind)

    def calibrated(
        self, stretches: Sequence[tuple[Recording, Span]], project: Project | None, progress: Progress
    ) -> Self:
        return super().calibrated(stretches, project, progress).with_card(skips_bursts=self._skips_bursts)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        whole, window = Best1Readout.from_file(file, "whole"), Best1Readout.from_file(file, "window")
        return cls(whole, window, WithinStateNoise.from_file(file, feature_index().size), card=file.card)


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
