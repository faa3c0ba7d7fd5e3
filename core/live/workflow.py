"""The course of a live session, as the window and `dipolar live` both follow it: news, cues and calibrations."""

import math
from dataclasses import dataclass

from core.base.errors import DipolarError
from core.live.guide import Cue, Guide
from core.live.monitor import EyeAnswer
from core.live.session import CALIBRATION_S, LiveSession, Status


@dataclass(frozen=True)
class News:
    """What has happened in a live session since it was last polled."""

    status: Status
    notices: list[str]
    errors: list[DipolarError]
    answers: list[EyeAnswer]
    cues: list[Cue]  # to be given now
    completed_guide: Guide | None  # its signal is all there, for `LiveSession.adapt`
    is_collected: bool  # the signal for `LiveSession.calibrate` is all there


class LiveWorkflow:
    """Times the calibrations of eye state and of cleaning by the stream's clock. One thread polls it at each tick.

    With `heeds_silence`, a silent stream stops the first and restarts the second, since the cap may sit otherwise.
    """

    def __init__(self, session: LiveSession, heeds_silence: bool) -> None:
        self.session, self._heeds_silence = session, heeds_silence
        self.guide: Guide | None = None
        self.collected_s = 0.0
        self.is_interrupted = False  # the collecting waits for the stream to return
        self._collecting_from_s: float | None = None
        self._cued_s, self._answered_s = -math.inf, 0.0

    def guide_eyes(self, start_s: float | None) -> None:
        """Start the guided calibration of eye state at this time of the stream. None ends it."""
        self.guide, self._cued_s = None if start_s is None else Guide(start_s), -math.inf

    def collect(self, start_s: float | None) -> None:
        """Start to collect signal for a calibration of cleaning at this time of the stream. None ends that."""
        self._collecting_from_s, self.collected_s, self.is_interrupted = start_s, 0.0, False

    def poll(self) -> News:
        """Take what is new, and move the calibrations on."""
        status, answers = self.session.status(), self.session.answers(self._answered_s)
        self._answered_s = answers[-1].time_s if answers else self._answered_s
        notices, errors = self.session.take_notices()
        is_silent = self._heeds_silence and status.state != "receiving"
        guide, cues, completed = self.guide, list[Cue](), None
        if guide and status.time_s:
            cues, self._cued_s = guide.cues_due(self._cued_s, status.time_s), status.time_s
        if guide and status.time_s >= guide.stop_s:
            self.guide, completed = None, guide
        elif guide and is_silent:
            self.guide, cues = None, [guide.cues[-1]]  # whoever has closed their eyes waits for its beeps
            errors.append(DipolarError("The stream is silent, so the calibration of eye state has stopped."))
        return News(status, notices, errors, answers, cues, completed, self._collect_to(status.time_s, is_silent))

    def _collect_to(self, time_s: float, is_silent: bool) -> bool:
        """Move the collecting on. Returns whether there is enough now, which ends it."""
        if self._collecting_from_s is None:
            return False
        if is_silent or self.is_interrupted:  # the gap must not count as signal
            self.is_interrupted = is_silent or time_s == self._collecting_from_s
            self._collecting_from_s = time_s
        self.collected_s = min(time_s - self._collecting_from_s, CALIBRATION_S)
        if self.collected_s == CALIBRATION_S:
            self._collecting_from_s = None
        return self._collecting_from_s is None
