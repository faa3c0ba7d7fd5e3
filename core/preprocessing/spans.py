"""Bad stretches: those that the file marks, those that were found, and the user's decisions on both."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from core.base.arrays import Bools
from core.parameters.stages import Crop
from core.recording.assemble import is_join
from core.recording.crop import crop_within
from core.recording.marks import user_marks
from core.recording.model import Annotation, Recording, UserMark

USER_BAD = "BAD_user"
_MIN_REST_S = 0.01  # what an overruled stretch leaves of another by rounding


@dataclass(frozen=True)
class BadSpan:
    """A stretch that the analysis leaves out.

    `reason` is `movement`, `muscle`, `saturation` or `dropout` for one that was found, the annotation's text for
    one in the file, and `user` for the user's own unless they gave it a text. `detail` says it in a sentence.
    """

    onset_s: float
    duration_s: float
    reason: str
    source: Literal["found", "file", "user"]
    detail: str

    @property
    def stop_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def annotation(self) -> Annotation:
        """The stretch as an annotation that starts with BAD, which MNE leaves out."""
        text = self.reason if is_bad_text(self.reason) else f"BAD_{self.reason}"
        return Annotation(self.onset_s, self.duration_s, text)


class SpanDecision(NamedTuple):
    """The user's decision on a stretch: bad, or good whatever the file and the machine say."""

    onset_s: float
    duration_s: float
    bad: bool


@dataclass(frozen=True)
class SpanReview:
    """The stretches that are marked or found, and the user's `decisions`, which outrank those `candidates`."""

    candidates: tuple[BadSpan, ...] = ()
    decisions: tuple[SpanDecision, ...] = ()

    @cached_property
    def bad(self) -> tuple[BadSpan, ...]:
        """The stretches that are left out, in order."""
        left = list(self.candidates)
        for onset_s, duration_s, bad in self.decisions:
            if not bad:
                left = [piece for span in left for piece in _outside(span, onset_s, onset_s + duration_s)]
        return tuple(sorted(left, key=lambda span: span.onset_s))

    @property
    def marked_only(self) -> "SpanReview":
        """The same without the bursts that the machine found."""
        return replace(self, candidates=tuple(span for span in self.candidates if span.source != "found"))


def is_bad_text(text: str) -> bool:
    """Whether an annotation marks a bad stretch: as in MNE, it starts with BAD, in any letter case."""
    return text.casefold().startswith("bad") and not is_join(text)


def is_bad_mark(annotation: Annotation) -> bool:
    return is_bad_text(annotation.text) and annotation.duration_s > 0


def marked_spans(
    recording: Recording, decisions: Sequence[SpanDecision] = (), crop_s: Crop | None = None
) -> list[BadSpan]:
    """The bad stretches that the file or the user marked, cut to the recording's length and to the crop."""
    spans = [
        BadSpan(mark.onset_s, mark.duration_s, mark.text, "file", "The file marks it as bad.")
        for mark in recording.annotations
        if is_bad_mark(mark) and not isinstance(mark, UserMark)
    ]
    named = [mark for mark in user_marks(recording) if is_bad_mark(mark) and mark.text != USER_BAD]
    reasons = {(mark.onset_s, mark.duration_s): mark.text for mark in named}
    spans += [
        BadSpan(onset_s, duration_s, reasons.get((onset_s, duration_s), "user"), "user", "You marked it.")
        for onset_s, duration_s, bad in decisions
        if bad
    ]
    start_s, stop_s = crop_within(recording, crop_s)
    return [piece for span in spans for piece in _within(span, start_s, stop_s)]


def span_mask(recording: Recording, spans: Iterable[BadSpan]) -> Bools:
    mask = np.zeros(recording.data_uv.shape[1], dtype=bool)
    for span in spans:
        mask[round(span.onset_s * recording.sfreq) : round(span.stop_s * recording.sfreq)] = True
    return mask


def key_without(recording: Recording, spans: Sequence[BadSpan]) -> str:
    """The key of the recording less these stretches. Projects store results under it, so it must never change."""
    if not spans:
        return recording.fingerprint
    edges = sorted((round(span.onset_s * recording.sfreq), round(span.stop_s * recording.sfreq)) for span in spans)
    return f"{recording.fingerprint} without {hashlib.sha256(repr(edges).encode()).hexdigest()[:16]}"


def _outside(span: BadSpan, start_s: float, stop_s: float) -> list[BadSpan]:
    if span.source == "user":
        return [span]
    return [*_within(span, -math.inf, start_s), *_within(span, stop_s, math.inf)]


def _within(span: BadSpan, start_s: float, stop_s: float) -> list[BadSpan]:
    if start_s <= span.onset_s and span.stop_s <= stop_s:
        return [span]
    start_s, stop_s = max(start_s, span.onset_s), min(stop_s, span.stop_s)
    return [replace(span, onset_s=start_s, duration_s=stop_s - start_s)] if stop_s - start_s > _MIN_REST_S else []
