"""The guided calibration of eye state: when to give which cue, and which stretches then count."""

from dataclasses import dataclass

from core.base.progress import Progress, silent
from core.design.spans import Span
from core.eye_state.classify import CALIBRATION_S, calibrate, classify
from core.eye_state.model import EyeStateModel
from core.eye_state.same_person import same_person
from core.live.buffer import StreamBuffer
from core.recording.model import Recording

SETTLE_S = 3.0  # from a cue until the signal counts; set by judgement
_DIFFER_FROM = 0.7  # the least probability that the second stretch is the closed one; set by judgement
_DOUBT = (
    "Open and closed eyes hardly differed in the calibration, so its answers may be wrong. "
    "If a cue was missed, calibrate again."
)


@dataclass(frozen=True)
class Cue:
    """A cue of the calibration: a `text` to show, and a number of `beeps` to tell it by with closed eyes."""

    time_s: float
    text: str
    beeps: int


@dataclass(frozen=True)
class Guide:
    """The schedule of a guided calibration: eyes open, then closed. Its times are seconds in the stream."""

    start_s: float
    each_s: float = CALIBRATION_S

    @property
    def spans(self) -> tuple[Span, Span]:
        opened = Span(self.start_s + SETTLE_S, self.start_s + SETTLE_S + self.each_s, "open")
        return opened, Span(opened.stop_s + SETTLE_S, opened.stop_s + SETTLE_S + self.each_s, "closed")

    @property
    def stop_s(self) -> float:
        return self.spans[1].stop_s

    @property
    def cues(self) -> tuple[Cue, ...]:
        return (
            Cue(self.start_s, "Keep your eyes open and sit still. Blink as you usually do.", 1),
            Cue(self.spans[0].stop_s, "Close your eyes until you hear three beeps.", 2),
            Cue(self.stop_s, "Open your eyes. The calibration is over.", 3),
        )

    def cues_due(self, after_s: float, now_s: float) -> list[Cue]:
        return [cue for cue in self.cues if after_s < cue.time_s <= now_s]


def adapted(buffer: StreamBuffer, guide: Guide, general: EyeStateModel, progress: Progress = silent) -> EyeStateModel:
    return calibrate(_stretches(buffer, guide), general, progress=progress)


def doubt_about(buffer: StreamBuffer, guide: Guide, general: EyeStateModel) -> str:
    """A warning if the two states hardly differ, or "". A missed cue gives a model that is sure and wrong."""
    answers = [classify(recording, general) for recording, _ in _stretches(buffer, guide)]
    _, closed = same_person(answers)
    return _DOUBT if closed.p_closed < _DIFFER_FROM else ""


def _stretches(buffer: StreamBuffer, guide: Guide) -> list[tuple[Recording, Span]]:
    """A recording of each state. In one recording, the alpha of closed eyes could pass for a burst."""
    stretches = []
    for span in guide.spans:
        start = round(span.start_s * buffer.sfreq)
        recording = buffer.recording(start, start + round(span.duration_s * buffer.sfreq))
        stretches.append((recording, Span(0.0, recording.duration_s, span.label)))
    return stretches
