"""What the models that read the scalp share: the timeline, the components' effects, and calibration to a person."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Floats, Ints, logistic
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part, silent
from core.cleaning.removal import plan_removal
from core.design.guess import STATES
from core.design.spans import Span
from core.eye_state.answer import CONFIDENT_FROM, Answer, Evidence, Timeline
from core.eye_state.frames import FRAME_S, SFREQ, WINDOW_FRAMES, WINDOW_S, thinned
from core.eye_state.model import EyeStateModel
from core.eye_state.personal import Wander
from core.eye_state.readout import FeatureIndex, FeatureRows, Readout
from core.eye_state.scalp import Scalp, resampled, to_scalp
from core.learning.model_file import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.project.store import Project
from core.recording.model import Recording

MIN_CALIBRATION_S = 6.0
_MIN_WINDOWS = MIN_CALIBRATION_S - WINDOW_S + 1
BLIND_NOTE = "You rejected an eye component, so blinks and slow frontal waves do not count as evidence."
_ABLATION_S = 120  # of a long recording, components are weighed on this much from its middle
_CHUNK_S = 300
_MOST_IF_DOUBTFUL = CONFIDENT_FROM - 0.05


@dataclass(frozen=True, eq=False)
class Input(ABC):
    """A recording as a model reads it. `scalp` starts with its `rows`; any further channel is a reference, all zero."""

    preprocessed: Preprocessed
    rows: tuple[int, ...]
    scalp: Scalp
    blind: bool  # the user rejected an eye component

    def __post_init__(self) -> None:
        if len(self.scalp.frames.kept) == 0:
            raise DipolarError(f"it is too short: eye state needs {FRAME_S} s of unbroken signal")

    @abstractmethod
    def extractor(self, scalp: Scalp) -> Callable[[Ints], FeatureRows]:
        """The function that gives one row of features for some of the kept frames of `scalp`."""

    @cached_property
    def as_whole(self) -> FeatureRows:
        """One row for all of `scalp`."""
        return self.extractor(self.scalp)(np.arange(len(self.scalp.frames.kept)))

    @cached_property
    def as_windows(self) -> FeatureRows:
        """Rows for windows all over `scalp`; or the whole, if it holds no window."""
        windows = self.window_rows(self.scalp, thinned(self.scalp.windows.kept))
        return FeatureRows.joined(windows) if windows else self.as_whole

    def window_rows(self, scalp: Scalp, starts_s: Ints, progress: Progress = silent) -> list[FeatureRows]:
        """A row for each window that starts at one of these seconds of `scalp`."""
        if len(starts_s) == 0:
            return []
        describe, rows = self.extractor(scalp), list[FeatureRows]()
        for first in np.searchsorted(scalp.frames.kept, starts_s):
            progress(len(rows) / len(starts_s), "reading windows of 4 s")
            rows.append(describe(first + np.arange(WINDOW_FRAMES)))
        return rows

    def windows_in(self, span: Span) -> list[FeatureRows]:
        scalp = self.during(span.start_s, span.stop_s)
        return self.window_rows(scalp, thinned(scalp.windows.kept))

    def during(self, start_s: float, stop_s: float) -> Scalp:
        own = to_scalp(self.preprocessed.recording, self.preprocessed.filtered.during(start_s, stop_s), self.rows)
        return Scalp(self.padded(own.data_uv), own.valid, self.scalp.directions)

    def padded(self, by_row: Floats) -> Floats:
        """Values for the `rows`, with zeros for the reference."""
        return np.pad(by_row, ((0, len(self.scalp.directions) - len(self.rows)), (0, 0)))


Given = TypeVar("Given", bound=Input)


@dataclass(frozen=True, eq=False, repr=False)
class ScalpModel(EyeStateModel, Generic[Given]):
    """A model "best" of either format. `whole` reads a recording, and `window` reads 4 s."""

    name = "best"
    _layout: ClassVar[Callable[[], FeatureIndex]]

    whole: Readout
    window: Readout
    wander: Wander

    @abstractmethod
    def _input(self, recording: Recording, project: Project | None, progress: Progress, bursts: bool = False) -> Given:
        """The recording as this model reads it. `bursts` asks to leave out only the segments that are marked bad."""

    @abstractmethod
    def judge(self, given: Given) -> Answer:
        """The answer for a recording that has been read."""

    @property
    def personal(self) -> bool:
        """Whether it is from `calibrate`, and so answers by the mean of its windows."""
        return bool(self.card.get("calibrated"))

    def to_file(self) -> ModelFile:
        arrays = self.whole.to_arrays("whole") | self.window.to_arrays("window") | self.wander.to_arrays()
        return ModelFile(self.name, arrays, self.card)

    def answer(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        return self.judge(self._input(recording, project, progress))

    def timeline(self, recording: Recording, project: Project | None, progress: Progress) -> Timeline:
        """The probability of closed eyes in windows of 4 s, one for each second."""
        return self._followed(recording, project, progress)[1]

    def answer_over_time(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        """The answer with its timeline."""
        answer, timeline = self._followed(recording, project, progress)
        return replace(answer, timeline=timeline)

    def explain(self, review: Review, project: Project | None, progress: Progress) -> Answer:
        given = self._input(review.analysis.recording, project, part(progress, 0, 0.1))
        answer = self.judge(given)
        timeline = self._timeline(given, answer.doubtful, part(progress, 0.1, 0.4))
        effects = self._component_effects(given, review, part(progress, 0.4, 1))
        return replace(answer, timeline=timeline, evidence=replace(self._evidence(given), components=effects))

    def calibrated(
        self, stretches: Sequence[tuple[Recording, Span]], project: Project | None, progress: Progress
    ) -> Self:
        """This model adapted to the one person whom the stretches are from."""
        if self.personal:
            raise DipolarError("this model is already calibrated to a person; start from a general one")
        by_state: dict[str, list[FeatureRows]] = {state: [] for state in STATES}
        for index, (recording, span) in enumerate(stretches):
            if span.label not in STATES:
                raise DipolarError(f"a stretch's label must be open or closed, not {span.label!r}", recording.path)
            with blaming(recording.path):
                step = part(progress, index / len(stretches), (index + 1) / len(stretches))
                windows = self._input(recording, project, step).windows_in(span)
                if len(windows) < _MIN_WINDOWS:  # a restless start is better than none
                    windows = self._input(recording, project, step, bursts=True).windows_in(span)
            by_state[span.label] += windows
        for state, windows in by_state.items():
            if len(windows) < _MIN_WINDOWS:
                raise DipolarError(f"calibration needs {MIN_CALIBRATION_S:g} s or more of signal with the eyes {state}")
        opened, closed = (FeatureRows.joined(by_state[state]) for state in ("open", "closed"))
        # The general model's scores say nothing about this one, so its card is not kept.
        return replace(self, window=self.window.adapted(self.wander, opened, closed), card={"calibrated": True})

    def _rows(self, given: Given) -> tuple[Readout, FeatureRows]:
        return (self.window, given.as_windows) if self.personal else (self.whole, given.as_whole)

    def _log_odds(self, given: Given) -> float:
        readout, rows = self._rows(given)
        return float(readout.log_odds(rows).mean())

    def _evidence(self, given: Given) -> Evidence:
        readout, rows = self._rows(given)
        index, mean_terms = type(self)._layout(), readout.terms(rows).mean(axis=0)
        terms, prior = mean_terms[:-1], float(mean_terms[-1])
        brain = [(terms * ~index.from_eyes * (index.band == n)) @ index.region_share for n in range(len(index.bands))]
        return Evidence(prior, float(terms[index.from_eyes].sum()), np.transpose(brain), index.regions, index.bands)

    def _followed(self, recording: Recording, project: Project | None, progress: Progress) -> tuple[Answer, Timeline]:
        given = self._input(recording, project, part(progress, 0, 0.3))
        answer = self.judge(given)
        return answer, self._timeline(given, answer.doubtful, part(progress, 0.3, 1))

    def _timeline(self, given: Given, doubtful: bool, progress: Progress) -> Timeline:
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
        if doubtful:
            p_closed = np.clip(p_closed, 1 - _MOST_IF_DOUBTFUL, _MOST_IF_DOUBTFUL)
        return Timeline(np.arange(count) + WINDOW_S / 2, p_closed)

    def _component_effects(self, given: Given, review: Review, progress: Progress) -> dict[int, float]:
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
