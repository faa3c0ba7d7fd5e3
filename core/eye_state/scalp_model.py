"""What the models that read the scalp share: the timeline, the components' effects, and calibration to a person."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Floats, Ints, logistic
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part
from core.cleaning.removal import plan_removal
from core.design.guess import STATES
from core.design.spans import Span
from core.eye_state.answer import CONFIDENT_FROM, Answer, Evidence, Timeline
from core.eye_state.frames import FRAME_S, SFREQ, WINDOW_S, thinned
from core.eye_state.model import EyeStateModel
from core.eye_state.scalp import Scalp, resampled, to_scalp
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
class Input:
    """`scalp` starts with the `rows` of the recording; any further channel is a reference, and all zero."""

    preprocessed: Preprocessed
    rows: tuple[int, ...]
    scalp: Scalp
    blind: bool  # the user rejected an eye component

    def during(self, start_s: float, stop_s: float) -> Scalp:
        own = to_scalp(self.preprocessed.recording, self.preprocessed.filtered.during(start_s, stop_s), self.rows)
        return Scalp(self.padded(own.data_uv), own.valid, self.scalp.directions)

    def padded(self, by_row: Floats) -> Floats:
        """Values for the `rows`, with zeros for the reference."""
        return np.pad(by_row, ((0, len(self.scalp.directions) - len(self.rows)), (0, 0)))

    def __post_init__(self) -> None:
        if len(self.scalp.frames.kept) == 0:
            raise DipolarError(f"it is too short: eye state needs {FRAME_S} s of unbroken signal")


Given = TypeVar("Given", bound=Input)
# Some signal of a recording, and the starts of the windows to read in it.
Windows = tuple[Given, Scalp, Ints]


class ScalpModel(EyeStateModel, Generic[Given]):
    """A `personal` model, from `calibrate`, answers by the mean of its windows."""

    personal: bool

    @abstractmethod
    def _input(self, recording: Recording, project: Project | None, progress: Progress) -> Given: ...

    def _input_with_bursts(self, recording: Recording, project: Project | None, progress: Progress) -> Given:
        return self._input(recording, project, progress)

    @abstractmethod
    def judge(self, given: Given) -> Answer:
        """The answer for a recording that has been taken in."""

    @abstractmethod
    def _log_odds(self, given: Given, scalp: Scalp) -> float: ...

    @abstractmethod
    def _window_log_odds(self, windows: Windows[Given], progress: Progress) -> Floats: ...

    @abstractmethod
    def _evidence(self, given: Given) -> Evidence: ...

    @abstractmethod
    def _adapted(self, by_state: Mapping[str, Sequence[Windows[Given]]]) -> Self: ...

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
        by_state: dict[str, list[Windows[Given]]] = {state: [] for state in STATES}
        for index, (recording, span) in enumerate(stretches):
            if span.label not in STATES:
                raise DipolarError(f"a stretch's label must be open or closed, not {span.label!r}", recording.path)
            with blaming(recording.path):
                step = part(progress, index / len(stretches), (index + 1) / len(stretches))
                given = self._input(recording, project, step)
                windows = _windows_in(given, span)
                if len(windows[2]) < _MIN_WINDOWS:  # a restless start is better than none
                    windows = _windows_in(self._input_with_bursts(recording, project, step), span)
            if len(windows[2]):
                by_state[span.label].append(windows)
        for state, parts in by_state.items():
            if sum(len(starts_s) for _, _, starts_s in parts) < _MIN_WINDOWS:
                raise DipolarError(f"calibration needs {MIN_CALIBRATION_S:g} s or more of signal with the eyes {state}")
        return self._adapted(by_state)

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
                p_closed[first_s + starts_s] = logistic(self._window_log_odds((given, scalp, starts_s), step))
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
        with_all = self._log_odds(given, scalp)
        effects = {}
        for column, index in enumerate(indices):
            progress(column / len(indices), f"weighing component {index}")
            without = replace(scalp, data_uv=scalp.data_uv - np.outer(maps[:, column], sources_uv[column]))
            effects[index] = with_all - self._log_odds(given, without)
        return effects


def _windows_in(given: Given, span: Span) -> Windows[Given]:
    scalp = given.during(span.start_s, span.stop_s)
    return given, scalp, thinned(scalp.windows.kept)
