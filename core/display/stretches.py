"""The bad stretches as the viewer shows them: those that are left out, and those that the user kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from core.preprocessing.spans import BadSpan, SpanDecision, SpanReview, is_bad_mark
from core.recording.model import Annotation, Recording


@dataclass(frozen=True)
class Stretch:
    """A bad span as the viewer shows it, with the user's `decision` to keep it or to mark it, if there is one."""

    span: BadSpan
    decision: SpanDecision | None = None

    @property
    def is_kept(self) -> bool:
        return self.decision is not None and not self.decision.bad

    @property
    def place_s(self) -> tuple[float, float]:
        """The onset and the duration under which a project stores the decision on it."""
        own = self.decision or self.span
        return own.onset_s, own.duration_s

    @property
    def overruling(self) -> bool | None:
        """The verdict that overrules it: False keeps it, and None withdraws the user's decision."""
        return None if self.decision else False

    @property
    def title(self) -> str:
        reason = "marked by you" if self.span.source == "user" else self.span.reason
        return f"{'kept' if self.is_kept else 'left out'}: {reason}"

    @property
    def explanation(self) -> str:
        span = self.span
        state = "You kept it" if self.is_kept else "It is left out"
        reason = "" if span.source == "user" else f" ({span.reason})"
        return f"{span.onset_s:.1f} to {span.stop_s:.1f} s{reason}. {state}. {span.detail}"

    def overlaps(self, start_s: float, stop_s: float) -> bool:
        return self.span.onset_s <= stop_s and self.span.stop_s >= start_s


def stretches_of(spans: SpanReview) -> list[Stretch]:
    """The stretches that are left out, kept or marked, in their order in time."""
    stretches = [Stretch(span) for span in spans.bad if span.source != "user"]
    stretches += [*_kept(spans), *_marked(spans)]
    return sorted(stretches, key=lambda stretch: stretch.span.onset_s)


def stretch_at(stretches: Sequence[Stretch], time_s: float, reach_s: float) -> Stretch | None:
    """The stretch at a time. Of several, the shortest, which could not be reached otherwise."""
    near = [stretch for stretch in stretches if stretch.overlaps(time_s - reach_s, time_s + reach_s)]
    return min(near, key=lambda stretch: stretch.span.duration_s, default=None)


def neighbour(
    stretches: Sequence[Stretch], selected: Stretch | None, view_s: tuple[float, float], forward: bool
) -> Stretch:
    """The next or previous stretch: from the selected one if it is in sight, else from the view. It wraps round."""
    ordered = list(stretches if forward else reversed(stretches))
    if selected and selected.overlaps(*view_s):
        ahead = ordered[ordered.index(selected) + 1 :]
    elif forward:
        ahead = [stretch for stretch in ordered if stretch.span.stop_s > view_s[0]]
    else:
        ahead = [stretch for stretch in ordered if stretch.span.onset_s < view_s[1]]
    return (ahead or ordered)[0]


def other_annotations(recording: Recording, stretches: Sequence[Stretch]) -> list[Annotation]:
    """The file's annotations, without the BAD ones where those show as stretches."""
    if not stretches:
        return list(recording.annotations)
    return [annotation for annotation in recording.annotations if not is_bad_mark(annotation)]


def _kept(spans: SpanReview) -> Iterator[Stretch]:
    """A stretch for each decision that keeps something, with the reason of the span that it keeps most of."""
    others = [span for span in spans.candidates if span.source != "user"]
    for decision in spans.decisions:
        pieces = [_cut_to(span, decision) for span in others]
        longest = max(pieces, key=lambda piece: piece.duration_s, default=None)
        if not decision.bad and longest and longest.duration_s > 0:
            yield Stretch(longest, decision)


def _marked(spans: SpanReview) -> Iterator[Stretch]:
    """A stretch for each span that the user marked. Spans are cut at the recording's end, so the onsets are matched."""
    own = [span for span in spans.candidates if span.source == "user"]
    for decision in spans.decisions:
        matching = [span for span in own if span.onset_s == max(0, decision.onset_s)]
        if decision.bad and matching:
            yield Stretch(min(matching, key=lambda span: abs(span.duration_s - decision.duration_s)), decision)


def _cut_to(span: BadSpan, decision: SpanDecision) -> BadSpan:
    onset_s = max(span.onset_s, decision.onset_s)
    stop_s = min(span.stop_s, decision.onset_s + decision.duration_s)
    return replace(span, onset_s=onset_s, duration_s=stop_s - onset_s)
