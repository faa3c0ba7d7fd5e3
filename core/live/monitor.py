"""Judging each second of a stream, in a thread: the channels' quality, the spectrum, and the state of the eyes."""

import math
import statistics
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.base.errors import as_user_error
from core.eye_state.answer import NOT_SURE, state_wording, verdict
from core.eye_state.classify import following, timeline
from core.eye_state.frames import WINDOW_S
from core.eye_state.model import EyeStateModel
from core.live.buffer import KEPT_S, StreamBuffer
from core.preprocessing.preprocess import Preprocessed, preprocess
from core.preprocessing.spans import SpanReview
from core.preprocessing.spectrum import Spectrum, welch
from core.recording.model import Recording
from core.settings import Settings

# These were set by judgement, and not by a benchmark.
CHECKED_S = 5  # of the latest signal, on which the channels are graded
LEAST_CHECKED_S = 2  # of those must be unbroken
CONTEXT_S = 8  # an answer is about the last 4 s; channels and filters are chosen on this much
_TICK_S = 0.02  # between two looks at whether a second is due
_CHECK_EVERY_S = 1.0  # between two gradings of the channels
_KEPT_ANSWERS = 3600  # an hour's


@dataclass(frozen=True, eq=False)
class QualityCheck:
    """Channel quality and spectrum of the seconds before `time_s`. `preprocessed` is as for a file.

    `spectrum` has a row for each EEG channel, and is of the unfiltered signal, so that mains shows.
    """

    time_s: float
    preprocessed: Preprocessed
    spectrum: Spectrum


@dataclass(frozen=True)
class EyeAnswer:
    """The eye state in the 4 s that end at `time_s`, which counts from the first sample."""

    time_s: float
    p_closed: float
    confident: bool
    calibrated: bool

    @property
    def state(self) -> str:
        return "closed" if self.p_closed > 0.5 else "open"

    @property
    def wording(self) -> str:
        return state_wording(self.state, self.confident)


def check_channels(buffer: StreamBuffer) -> QualityCheck | None:
    """Grade the channels on the latest seconds. None while there is too little signal."""
    stop = buffer.stop
    recording = buffer.recording(stop - round(CHECKED_S * buffer.sfreq), stop)
    recorded = recording.recorded()
    longest = max((last - first for first, last in recording.stretches(recorded)), default=0)
    if longest < LEAST_CHECKED_S * buffer.sfreq:
        return None
    # No burst is left out: whoever seats an electrode wants to see it.
    preprocessed = preprocess(recording, Settings(), spans=SpanReview())
    spectrum = welch(recording.data_uv[list(recording.eeg)], buffer.sfreq, recorded)
    return QualityCheck(stop / buffer.sfreq, preprocessed, spectrum)


def check_model(model: EyeStateModel) -> None:
    """Raise `DipolarError` for a model that cannot follow a stream."""
    following(model)


def judge_eyes(buffer: StreamBuffer, second: int, model: EyeStateModel) -> EyeAnswer | None:
    """The eye state at `second`, from the samples before it alone. None if its window has a gap."""
    window = _before(buffer, second, WINDOW_S)
    if second < WINDOW_S or window.gaps:
        return None
    p_closed = float(timeline(_before(buffer, second, CONTEXT_S), model).p_closed[-1])
    is_disturbed = bool(np.isnan(p_closed))
    if is_disturbed:  # a burst lies in it; alone, it is read with the burst
        p_closed = float(timeline(window, model).p_closed[-1])
    if np.isnan(p_closed):
        return None
    confident = not is_disturbed and verdict(p_closed) != NOT_SURE
    return EyeAnswer(float(second), p_closed, confident, bool(model.card.get("calibrated")))


def _before(buffer: StreamBuffer, second: int, seconds: int) -> Recording:
    stop = int(np.ceil(second * buffer.sfreq))
    # Rounded up, or at a rate such as 512.3 Hz the last window would not be whole.
    return buffer.recording(stop - int(np.ceil(seconds * buffer.sfreq)), stop)


class Monitor:
    """Classifies and grades a stream each second, in a thread. Only that sets the attributes, but for `model`."""

    def __init__(
        self, buffer: StreamBuffer, model: EyeStateModel, on_answer: Callable[[EyeAnswer], None], catches_up: bool
    ) -> None:
        self._buffer, self._on_answer = buffer, on_answer
        self._most_behind_s = KEPT_S - 2 * CONTEXT_S if catches_up else 0
        self.model: EyeStateModel | None = model
        self.check: QualityCheck | None = None
        self.answers = deque[EyeAnswer](maxlen=_KEPT_ANSWERS)
        self.check_problem = self.eye_problem = ""
        self._second = WINDOW_S  # the next to judge
        self._checked = 0  # the samples that had come at the last check
        self._took_s = deque([0.0] * 5, maxlen=5)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="dipolar-live-monitor", daemon=True)
        self._thread.start()

    @property
    def is_behind(self) -> bool:
        return self._second * self._buffer.sfreq <= self._buffer.stop

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _work(self) -> None:
        checked_s = 0.0
        while not self._stopping.wait(0 if self.is_behind else _TICK_S):
            if self.is_behind:
                self._judge()
            if self._buffer.stop > self._checked and time.monotonic() - checked_s >= _CHECK_EVERY_S:
                self._check()
                checked_s = time.monotonic()

    def _judge(self) -> None:
        newest = int(self._buffer.stop / self._buffer.sfreq)
        if newest - self._second > self._most_behind_s:
            self._second = newest
        began_s = time.monotonic()
        model = self.model
        try:
            answer = judge_eyes(self._buffer, self._second, model) if model else None
            if answer:
                self.eye_problem = ""
                self.answers.append(answer)
                self._on_answer(answer)
        except Exception as error:
            self.eye_problem = as_user_error(error).cause
        self._took_s.append(time.monotonic() - began_s)
        # A slow machine that is behind skips enough answers to go at twice the signal's pace.
        step = math.ceil(2 * statistics.median(self._took_s))
        self._second = max(self._second + 1, min(self._second + step, newest))

    def _check(self) -> None:
        self._checked = self._buffer.stop
        try:
            self.check = check_channels(self._buffer)
            self.check_problem = ""
        except Exception as error:
            self.check = None
            self.check_problem = as_user_error(error).cause
