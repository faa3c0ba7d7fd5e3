"""The stretches of a recording that carry a label."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.design.guess import STATES, state_in
from core.preprocessing.spans import is_bad_mark
from core.project.entries import Entry
from core.recording.marks import user_marks
from core.recording.model import Annotation, Recording, UserMark

MIN_SPAN_S = 2.0  # one window of a spectrum
TIME_BLOCKS = 5  # the folds of a single recording
_PIECE_S = (4.0, 20.0)  # the shortest and the longest piece that a span is cut into; by judgement


@dataclass(frozen=True)
class Span:
    """A stretch of a recording in which the state of the eyes is known, for `calibrate`.

    Parameters
    ----------
    start_s, stop_s : float
        In seconds from the first sample.
    label : str
        "open" or "closed".

    Examples
    --------
    >>> import dipolar
    >>> dipolar.Span(5.0, 20.0, "closed").duration_s
    15.0
    """

    start_s: float
    stop_s: float
    label: str

    @property
    def duration_s(self) -> float:
        """The length in seconds."""
        return self.stop_s - self.start_s


def annotated_spans(recording: Recording) -> list[Span]:
    """The spans of annotations such as "eyes closed". The user's marks outrank the file's where they lie."""
    return _under_marks(_of_file(recording), recording)


def labelled_spans(recording: Recording, entry: Entry) -> list[Span]:
    """The labelled spans: by the user's marks, then their label, then annotations of both states, then a guess.

    A recording that is marked in both states has no label as a whole.
    """
    whole = [Span(0.0, recording.duration_s, entry.label)] if entry.label else []
    annotated = _of_file(recording)
    if not entry.label_is_given and (not whole or _has_both_states(annotated)):
        return _under_marks(annotated, recording)
    return _under_marks([] if _has_both_states(_of_user(recording)) else whole, recording)


def _of_file(recording: Recording) -> list[Span]:
    """The spans of the file's annotations. One without a duration lasts until the next state is marked."""
    marks = _with_states(annotation for annotation in recording.annotations if not isinstance(annotation, UserMark))
    ends_s = [*(annotation.onset_s for annotation, _ in marks), recording.duration_s][1:]
    spans = []
    for (annotation, state), end_s in zip(marks, ends_s, strict=True):
        # Many recorders give a marker the length of one sample.
        lasts = annotation.duration_s > 1.5 / recording.sfreq
        stop_s = min(end_s, annotation.onset_s + annotation.duration_s) if lasts else end_s
        spans.append(Span(max(0.0, annotation.onset_s), min(stop_s, recording.duration_s), state))
    return [span for span in spans if span.duration_s >= MIN_SPAN_S]


def _of_user(recording: Recording) -> list[Span]:
    return [
        Span(mark.onset_s, min(mark.onset_s + mark.duration_s, recording.duration_s), state)
        for mark, state in _with_states(user_marks(recording))
        if not is_bad_mark(mark)
    ]


def _with_states(annotations: Iterable[Annotation]) -> list[tuple[Annotation, str]]:
    """The annotations that speak of a state, each with it."""
    named = [(annotation, state_in(annotation.text)) for annotation in annotations]
    return [(annotation, state) for annotation, state in named if state]


def _under_marks(spans: list[Span], recording: Recording) -> list[Span]:
    """The spans with the user's marks laid over them. Of two marks that overlap, the later holds."""
    for mark in _of_user(recording):
        before = [replace(span, stop_s=min(span.stop_s, mark.start_s)) for span in spans]
        after = [replace(span, start_s=max(span.start_s, mark.stop_s)) for span in spans]
        spans = [span for span in (*before, mark, *after) if span.duration_s >= MIN_SPAN_S]
    return spans


def _has_both_states(spans: Sequence[Span]) -> bool:
    return len({span.label for span in spans}) == len(STATES)


def in_pieces(spans: Sequence[Span]) -> list[Span]:
    """Spans cut short enough that one recording can be both trained and tested on."""
    pieces = []
    for span in spans:
        of_state_s = sum(other.duration_s for other in spans if other.label == span.label)
        piece_s = np.clip(of_state_s / TIME_BLOCKS, *_PIECE_S)
        count = max(1, int(span.duration_s / piece_s + 1e-9))
        edges = np.linspace(span.start_s, span.stop_s, count + 1).tolist()
        pieces += [Span(edges[i], edges[i + 1], span.label) for i in range(count)]
    return pieces
