"""What the models that read the scalp share: the timeline, the components' effects, and calibration to a person."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from core.analysis.review import Review
from core.base.arrays import logistic
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part
from core.cleaning.removal import plan_removal
from core.design.guess import STATES
from core.design.spans import Span
from core.eye_state.answer import CONFIDENT_FROM, Answer, Evidence, Timeline
from core.eye_state.frames import SFREQ, WINDOW_S
from core.eye_state.input import ModelInput
from core.eye_state.model import EyeStateModel
from core.eye_state.readout import FeatureIndex, FeatureRows, Readout, WithinStateNoise
from core.eye_state.scalp import Scalp, resampled
from core.learning.model import ModelFile
from core.project.store import Project
from core.recording.model import Recording

MIN_CALIBRATION_S = 6.0  # of each state, which gives three windows
_MIN_WINDOWS = MIN_CALIBRATION_S - WINDOW_S + 1
_ABLATION_S = 120  # bounds the time: components are weighed on this much from the middle of a recording
_CHUNK_S = 300  # bounds the memory: the timeline is read in pieces of this length
_MOST_IF_DOUBTFUL = CONFIDENT_FROM - 0.05  # keeps a doubtful timeline within "not sure"


@dataclass(frozen=True, eq=False, repr=False)
class ScalpModel(EyeStateModel):
    """A model "best" of either format. `whole` reads a recording, and `window` reads 4 s."""

    name = "best"
    _feature_index: ClassVar[Callable[[], FeatureIndex]]

    whole: Readout
    window: Readout
    noise: WithinStateNoise

    @abstractmethod
    def _input(
        self, recording: Recording, project: Project | None, progress: Progress, bursts: bool = False
    ) -> ModelInput:
        """The recording as this model reads it. `bursts` asks to leave out only the segments that are marked bad."""

    def judge(self, given: ModelInput) -> Answer:
        """The answer for a recording that has been read."""
        return Answer(given.preprocessed.recording.path, self._log_odds(given), given.notes)

    @property
    def personal(self) -> bool:
        """Whether it is from `calibrate`, and so answers by the mean of its windows."""
        return bool(self.card.get("calibrated"))

    def to_file(self) -> ModelFile:
        arrays = self.whole.to_arrays("whole") | self.window.to_arrays("window") | self.noise.to_arrays()
        return ModelFile(self.name, arrays, self.card)

    def answer(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        return self.judge(self._input(recording, project, progress))

    def answer_over_time(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        """The answer with its timeline."""
        return self._with_timeline(self._input(recording, project, part(progress, 0, 0.3)), part(progress, 0.3, 1))

    def explain(self, review: Review, project: Project | None, progress: Progress) -> Answer:
        given = self._input(review.analysis.recording, project, part(progress, 0, 0.1))
        answer = self._with_timeline(given, part(progress, 0.1, 0.4))
        effects = self._component_effects(given, review, part(progress, 0.4, 1))
        return replace(answer, evidence=replace(self._evidence(given), components=effects))

    def calibrated(
        self, stretches: Sequence[tuple[Recording, Span]], project: Project | None, progress: Progress
    ) -> Self:
        """This model adapted to the one person whom the segments are from."""
        if self.personal:
            raise DipolarError("this model is already calibrated to a person; start from a general one")
        by_state: dict[str, list[FeatureRows]] = {state: [] for state in STATES}
        for index, (recording, span) in enumerate(stretches):
            if span.label not in STATES:
                raise DipolarError(f"a stretch's label must be open or closed, not {span.label!r}", recording.path)
            step = part(progress, index / len(stretches), (index + 1) / len(stretches))
            for bursts in (False, True):  # a restless start is better than none
                with blaming(recording.path):
                    given = self._input(recording, project, step, bursts)
                    windows = given.window_rows(given.during(span.start_s, span.stop_s))
                if len(windows) >= _MIN_WINDOWS:
                    break
            by_state[span.label] += windows
        for state, windows in by_state.items():
            if len(windows) < _MIN_WINDOWS:
                raise DipolarError(f"calibration needs {MIN_CALIBRATION_S:g} s or more of signal with the eyes {state}")
        opened, closed = (FeatureRows.joined(by_state[state]) for state in ("open", "closed"))
        # The general model's scores say nothing about this one, so its card is not kept.
        return replace(self, window=self.window.adapted(self.noise, opened, closed), card={"calibrated": True})

    def _rows(self, given: ModelInput) -> tuple[Readout, FeatureRows]:
        return (self.window, given.as_windows) if self.personal else (self.whole, given.as_whole)

    def _log_odds(self, given: ModelInput) -> float:
        readout, rows = self._rows(given)
        return float(readout.log_odds(rows).mean())

    def _evidence(self, given: ModelInput) -> Evidence:
        readout, rows = self._rows(given)
        index, mean_terms = type(self)._feature_index(), readout.terms(rows).mean(axis=0)
        terms, prior = mean_terms[:-1], float(mean_terms[-1])
        brain = [(terms * ~index.from_eyes * (index.band == n)) @ index.region_share for n in range(len(index.bands))]
        return Evidence(prior, float(terms[index.from_eyes].sum()), np.transpose(brain), index.regions, index.bands)

    def _with_timeline(self, given: ModelInput, progress: Progress) -> Answer:
        answer = self.judge(given)
        count = max(0, int(given.preprocessed.recording.duration_s + 1e-6) - WINDOW_S + 1)
        p_closed = np.full(count, np.nan)
        chunk_s = int(min(_CHUNK_S, given.preprocessed.filtered.longest_s - WINDOW_S))
        for first_s in range(0, count, max(1, chunk_s)):
            scalp = given.during(first_s, first_s + chunk_s + WINDOW_S - 1)
            starts_s = scalp.windows.kept
            starts_s = starts_s[first_s + starts_s < count]
            if len(starts_s):
                step = part(progress, first_s / count, min(1, (first_s + chunk_s) / count))
                rows = FeatureRows.joined(given.window_rows(scalp, starts_s, step))
                p_closed[first_s + starts_s] = logistic(self.window.log_odds(rows))
        if answer.doubtful:
            p_closed = np.clip(p_closed, 1 - _MOST_IF_DOUBTFUL, _MOST_IF_DOUBTFUL)
        return replace(answer, timeline=Timeline(np.arange(count) + WINDOW_S / 2, p_closed))

    def _component_effects(self, given: ModelInput, review: Review, progress: Progress) -> dict[int, float]:
        """How far the log-odds fall without each component that is not rejected."""
        indices = [c.index for c in review.analysis.components if review.decisions.get(c.index) is not False]
        if not indices:
            return {}
        recording, found = review.analysis.recording, review.analysis.decomposition
        # Each is planned alone, as it would be if the user rejected it.
        places = [recording.eeg.index(row) for row in given.rows]
        maps = given.padded(np.hstack([plan_removal(review.analysis, [index]).maps[places] for index in indices]))
        starts_s = given.scalp.frames.kept
        first = max(0, starts_s[len(starts_s) // 2] - _ABLATION_S // 2) * SFREQ
        kept = slice(first, first + _ABLATION_S * SFREQ)
        scalp = Scalp(given.scalp.data_uv[:, kept], given.scalp.valid[kept], given.scalp.directions)
        sources_uv = given.preprocessed.filtered.excerpt.mix(found.unmixing[indices], found.rows)
        sources_uv = resampled(sources_uv, recording.sfreq)[:, kept]
        with_all = self._log_odds(replace(given, scalp=scalp))
        effects = {}
        for column, index in enumerate(indices):
            progress(column / len(indices), f"weighing component {index}")
            without = replace(scalp, data_uv=scalp.data_uv - np.outer(maps[:, column], sources_uv[column]))
            effects[index] = with_all - self._log_odds(replace(given, scalp=without))
        return effects
