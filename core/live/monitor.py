"""The thread that judges each second of the signal."""

import math
import statistics
import threading
import time
from collections import deque
from collections.abc import Callable

from core.base.errors import as_user_error
from core.eye_state.frames import WINDOW_S
from core.eye_state.model import EyeStateModel
from core.live.buffer import KEPT_S, StreamBuffer
from core.live.judge import CONTEXT_S, EyeAnswer, QualityCheck, check_channels, judge_eyes

# These were set by judgement, and not by a benchmark.
_TICK_S = 0.02  # between two looks at whether a second is due
_CHECK_EVERY_S = 1.0  # between two gradings of the channels
_KEPT_ANSWERS = 3600  # an hour's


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
