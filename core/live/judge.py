"""What is said about the latest seconds: the channels' quality, the spectrum, and the state of the eyes."""

from dataclasses import dataclass

import numpy as np

from core.eye_state.answer import NOT_SURE, state_wording, verdict
from core.eye_state.classify import following, timeline
from core.eye_state.frames import WINDOW_S
from core.eye_state.model import EyeStateModel
from core.live.buffer import StreamBuffer
from core.preprocessing.preprocess import Preprocessed, preprocess
from core.preprocessing.spans import SpanReview
from core.preprocessing.spectrum import Spectrum, welch
from core.recording.model import Recording
from core.settings import Settings

# These were set by judgement, and not by a benchmark.
CHECKED_S = 5  # of the latest signal, on which the channels are graded
LEAST_CHECKED_S = 2  # of those must be unbroken
CONTEXT_S = 8  # an answer is about the last 4 s; channels and filters are chosen on this much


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
