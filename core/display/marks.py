"""The user's marks in the viewer: what a drag makes of one, and the list of all that is annotated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from core.display.stretches import Stretch, other_annotations
from core.preprocessing.spans import USER_BAD, is_bad_text
from core.recording.model import Annotation, Recording, UserMark
from core.settings import Crop

BAD, EYES_OPEN, EYES_CLOSED = "bad", "eyes open", "eyes closed"
USUAL_TEXTS = (BAD, EYES_OPEN, EYES_CLOSED)

Grip = Literal["new", "start", "stop", "whole"]


def stored_text(typed: str) -> str:
    text = " ".join(typed.split())
    return USER_BAD if text.casefold() == BAD else text


def shown_text(stored: str) -> str:
    return BAD if stored == USER_BAD else stored


@dataclass(frozen=True)
class Drag:
    """A drag of the pointer, which went down at `from_s` on this `grip` of `mark`. A new mark has no length yet."""

    mark: UserMark
    grip: Grip
    from_s: float

    def result(self, to_s: float, recording: Recording) -> UserMark | None:
        mark, shift_s = self.mark, to_s - self.from_s
        start_s, stop_s = mark.onset_s, mark.onset_s + mark.duration_s
        if self.grip == "whole":
            start_s = max(0.0, min(start_s + shift_s, recording.duration_s - mark.duration_s))
            stop_s = start_s + mark.duration_s
        elif self.grip == "start":
            start_s += shift_s
        else:
            stop_s += shift_s
        return mark_between(recording, start_s, stop_s, mark.text)


def mark_between(recording: Recording, one_s: float, other_s: float, text: str) -> UserMark | None:
    """The mark between two times, on whole samples and inside the recording. None if that leaves no sample."""
    length = recording.data_uv.shape[1]
    first, stop = sorted(min(max(0, round(time_s * recording.sfreq)), length) for time_s in (one_s, other_s))
    return UserMark(first / recording.sfreq, (stop - first) / recording.sfreq, text) if stop > first else None


def grip_at(marks: Sequence[UserMark], time_s: float, reach_s: float, text: str, selected: UserMark | None) -> Drag:
    """The drag that starts here: of a mark with this `text`, of the selected one's edge, or else of a new mark."""
    edges: list[tuple[float, Drag]] = []
    for mark in (own for own in marks if own.text == text or own == selected):
        edges.append((abs(time_s - mark.onset_s), Drag(mark, "start", time_s)))
        edges.append((abs(time_s - mark.onset_s - mark.duration_s), Drag(mark, "stop", time_s)))
    if near := [edge for edge in edges if edge[0] <= reach_s]:
        return min(near, key=lambda edge: edge[0])[1]
    if same := mark_at([mark for mark in marks if mark.text == text], time_s, 0):
        return Drag(same, "whole", time_s)
    return Drag(UserMark(time_s, 0, text), "new", time_s)


def mark_at(marks: Sequence[UserMark], time_s: float, reach_s: float) -> UserMark | None:
    """The mark at a time. Of several, the shortest, which could not be reached otherwise."""
    near = [mark for mark in marks if mark.onset_s - reach_s <= time_s <= mark.onset_s + mark.duration_s + reach_s]
    return min(near, key=lambda mark: mark.duration_s, default=None)


def unanalysed(recording: Recording, crop_s: Crop | None) -> list[Annotation]:
    """The gaps, and what lies before and after the crop."""
    stretches = [Annotation(gap.onset_s, gap.duration_s, "gap") for gap in recording.gaps]
    start_s, stop_s = crop_s or (0, recording.duration_s)
    for from_s, to_s in ((0, start_s), (stop_s, recording.duration_s)):
        if to_s > from_s:
            stretches.append(Annotation(from_s, to_s - from_s, "outside the crop"))
    return stretches


@dataclass(frozen=True)
class Listed:
    """A line of the list of annotations. One that stands for a bad stretch has it as `stretch`."""

    annotation: Annotation
    source: str
    stretch: Stretch | None = None

    @property
    def text(self) -> str:
        return self.stretch.title if self.stretch and self.stretch.is_kept else shown_text(self.annotation.text)

    @property
    def is_bad(self) -> bool:
        return not self.stretch.is_kept if self.stretch else is_bad_text(self.annotation.text)


def listed(recording: Recording, marks: Sequence[UserMark], stretches: Sequence[Stretch]) -> list[Listed]:
    """The file's annotations, the user's marks and the bursts that were found, in their order in time."""
    lines = [Listed(annotation, "file") for annotation in other_annotations(recording, stretches)]
    lines += [Listed(mark, "you") for mark in marks]
    lines += [Listed(own.span.annotation, own.span.source, own) for own in stretches if own.span.source != "user"]
    return sorted(lines, key=lambda line: line.annotation.onset_s)
