"""The guided calibration of eye state: when to give which cue, and which stretches then count."""

from dataclasses import dataclass

from core.base.progress import Progress, silent
from core.design.spans import Span
from core.eye_state.classify import CALIBRATION_S, calibrate, classify
from core.eye_state.model import EyeStateModel
from core.eye_state.same_person import same_person
from core.live.flow import Flow
from core.recording.model import Recording

SETTLE_S = 3.0  # from a cue until the signal counts
_DIFFER_FROM = 0.7
_DOUBT = (
    "Open and closed eyes hardly differed in the calibration, so its answers may be wrong. "
    "If a cue was missed, calibrate again."
)


@dataclass(frozen=True)
class Cue:
    """Show `text`, and sound as many `beeps`, which can be told apart with closed eyes."""

    time_s: float
    text: str
    beeps: int


@dataclass(frozen=True)
class Guide:
    """Its times are the stream's, in seconds from the first sample."""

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


def adapted(flow: Flow, guide: Guide, general: EyeStateModel, progress: Progress = silent) -> EyeStateModel:
    return calibrate(_stretches(flow, guide), general, progress=progress)


def doubt_about(flow: Flow, guide: Guide, general: EyeStateModel) -> str:
    """Whoever misses a cue gets a model that is sure of itself and wrong. Empty where the two states differ."""
    answers = [classify(recording, general) for recording, _ in _stretches(flow, guide)]
    _, closed = same_person(answers)
    return _DOUBT if closed.p_closed < _DIFFER_FROM else ""


def _stretches(flow: Flow, guide: Guide) -> list[tuple[Recording, Span]]:
    """Each state is a recording of its own, so that the alpha of one cannot pass for a burst beside the other."""
    stretches = []
    for span in guide.spans:
        start = round(span.start_s * flow.sfreq)
        recording = flow.recording(start, start + round(span.duration_s * flow.sfreq))
        stretches.append((recording, Span(0.0, recording.duration_s, span.label)))
    return stretches
