"""The model `paper`, from recording to answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from core.analysis.paper_features import COMPONENTS, SIZE, exclusion, features
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress, silent
from core.components.describe import Component
from core.design.spans import Span
from core.eye_state.answer import Answer, Evidence
from core.eye_state.input import preprocess_as_reviewed
from core.eye_state.model import Excluded, EyeStateModel, OnStep
from core.learning.model import ModelFile
from core.learning.validation import group_folds
from core.preprocessing.preprocess import Preprocessed
from core.project.analyze import analyze, load_or_find_spans, own_analysis, settings_of
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

_VALIDATION_FOLDS = 5  # a fifth of the training people serve for early stopping; set by judgement
_MAX_DEVIATION = 6.0  # standardised features are clipped here; set by judgement


def _review(recording: Recording, settings: Settings, project: Project | None, progress: Progress) -> Review:
    """The recording analysed with the model's settings, under the user's decisions."""
    settings = replace(settings, crop_s=settings.crop_s or settings_of(project).crop_s)
    if project and project.settings() == settings:
        return Review.stored(analyze(recording, project=project, progress=progress), project)
    # The user decided on other components than these settings give, so theirs leave the signal first.
    spans = load_or_find_spans(project, recording, settings)
    preprocessed, overrides, _ = preprocess_as_reviewed(recording, project, settings, spans, silent)
    return Review.stored(own_analysis(project, preprocessed, overrides, progress), project)


def _exclusion(review: Review) -> str | None:
    dipoles = sum(component.dipole is not None for component in review.kept)
    return exclusion(len(review.analysis.recording.eeg), len(review.analysis.good_channels), dipoles)


@dataclass(frozen=True, eq=False, repr=False)
class PaperModel(EyeStateModel):
    """The eye-state model "paper", a network on the accepted components and their dipoles. Give it to `classify`.

    `settings` are those that its training recordings were analysed with; new ones get the same. `card` is a dict that
    says what it was trained on and how it scored.
    """

    name = "paper"
    step_name = "Epoch"
    excludes_people = True

    settings: Settings
    centre: Floats
    scale: Floats
    weights: Mapping[str, Floats]

    @staticmethod
    def measure(
        recording: Recording, spans: Sequence[Span], settings: Settings, project: Project | None, progress: Progress
    ) -> tuple[list[Any], Preprocessed]:
        review = _review(recording, settings, project, progress)
        if reason := _exclusion(review):
            raise Excluded(reason)
        rows = [features(review.analysis, review.kept, (span.start_s, span.stop_s)) for span in spans]
        return rows, review.analysis.preprocessed

    @classmethod
    def fit(
        cls,
        features: Sequence[Floats],
        labels: Ints,
        groups: Sequence[str],
        settings: Settings,
        watch: OnStep,
        final: bool,
        start: EyeStateModel | None = None,
    ) -> Self:
        from core.eye_state.paper import network

        inputs = np.array(features)
        validation = next(group_folds(groups, labels, _VALIDATION_FOLDS, settings.seed))[1]
        if len(set(labels[~validation])) < 2:
            validation = np.zeros(len(labels), dtype=bool)
        spread = inputs[~validation].std(axis=0)
        scale = np.where(spread > 1e-6, spread, 1)
        # A crop is about the recordings of one study, and no part of the model.
        model = cls(replace(settings, crop_s=None), inputs[~validation].mean(axis=0), scale, {})
        return replace(model, weights=network.train(model._scaled(inputs), labels, validation, settings.seed, watch))

    def held_out(self, features: Sequence[Floats]) -> Floats:
        from core.eye_state.paper import network

        return network.log_odds(self.weights, self._scaled(np.array(features)))

    def answer(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        return self._answer(_review(recording, self.settings, project, progress))

    def explain(self, review: Review, project: Project | None, progress: Progress) -> Answer:
        own = _review(review.analysis.recording, self.settings, project, progress)
        answer = self._answer(own)
        if own.analysis.decomposition.id != review.analysis.decomposition.id:
            note = "The model analyses with other settings, so its components are not those of the gallery."
            return replace(answer, notes=(*answer.notes, note))
        effects = {}
        for left_out in own.kept[:COMPONENTS]:
            others = [component for component in own.kept if component is not left_out]
            effects[left_out.index] = answer.log_odds - self._log_odds(own.analysis, others)
        return replace(answer, evidence=Evidence(components=effects))

    def _answer(self, review: Review) -> Answer:
        if not any(component.dipole for component in review.analysis.components):
            raise DipolarError(f"the model paper needs dipoles, and it has none. {' '.join(review.analysis.warnings)}")
        reason = _exclusion(review)
        notes = (f"The paper would exclude this recording: {reason}.",) if reason else ()
        log_odds = self._log_odds(review.analysis, review.kept)
        return Answer(review.analysis.recording.path, log_odds, notes, doubtful=bool(reason))

    def _log_odds(self, analysis: Analysis, kept: Sequence[Component]) -> float:
        found = features(analysis, kept)
        assert found is not None, "ICA needs as much signal as the features do"
        return float(self.held_out([found])[0])

    def _scaled(self, inputs: Floats) -> Floats:
        return np.clip((inputs - self.centre) / self.scale, -_MAX_DEVIATION, _MAX_DEVIATION)

    def to_file(self) -> ModelFile:
        arrays = {"centre": self.centre, "scale": self.scale, **self.weights}
        return ModelFile(self.name, arrays, {**self.card, "settings": self.settings.to_dict()})

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        from core.eye_state.paper import network

        weights = {name: file.array(name, *shape) for name, shape in network.shapes().items()}
        settings = Settings.from_dict(file.card["settings"])
        return cls(settings, file.array("centre", SIZE), file.array("scale", SIZE), weights, card=file.card)
