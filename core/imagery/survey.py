"""What a recording offers for imagery, without its samples: cues, channels and time axis."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress, pairwise
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError
from core.epochs.epochs import Epochs, TimeAxis
from core.imagery.recipe import MIN_WINDOW_S, Window
from core.preprocessing.spans import SpanReview
from core.project.analyze import load_or_find_spans, marked, settings_of
from core.project.store import Project
from core.recording.assemble import is_join
from core.recording.decoded import listed
from core.recording.marks import user_marks
from core.recording.model import Annotation, Channel, Recording, UserMark

DEFAULT_WINDOW_S = (0.5, 4.0)  # the first half second holds the response to the cue, and no imagery yet
PUBLISHED_WINDOW_S = (0.5, 3.0)  # both papers use 2.5 s
MAX_CUE_S = 2.0  # Graz marks the 1.25 s for which the arrow shows, and the imagery goes on
_NAMES_LISTED = 30  # annotations in one message
_SPOILED_SHARE = 1 / 3  # set by judgement: bursts that cover more of a trial spoil it


@dataclass(frozen=True, eq=False)
class Survey:
    """A recording's cues, and the EEG `channels` that neither the file nor the user calls bad."""

    path: Path | None
    fingerprint: str
    sfreq: float
    channels: tuple[Channel, ...]
    cues: tuple[Annotation, ...]
    axis: TimeAxis
    decided: Mapping[int, bool]  # the user's verdicts on channels
    left_out: SpanReview = field(default_factory=SpanReview)
    skips_bursts: bool = True
    marks: list[UserMark] = field(default_factory=list)

    @classmethod
    def of(cls, recording: Recording, project: Project | None = None, skips_bursts: bool = True) -> "Survey":
        decided = project.channel_decisions(recording.fingerprint) if project else {}
        good = [row for row in recording.eeg if decided.get(row, not recording.channels[row].marked_bad)]
        recording = marked(recording, project)
        cues = {(a.onset_s, a.text): a for a in recording.annotations if a.text and not is_join(a.text)}
        settings = settings_of(project)
        spans = load_or_find_spans(project, recording, settings)
        return cls(
            recording.path,
            recording.fingerprint,
            recording.sfreq,
            tuple(recording.channels[row] for row in good),
            tuple(cues.values()),
            TimeAxis.of(recording, spans.marked_only.bad, settings.crop_s),
            decided,
            spans,
            skips_bursts,
            user_marks(recording),
        )

    def is_current(self, project: Project) -> bool:
        """Whether the user's marks, and their decisions on channels and segments, are still those that it holds."""
        key = self.fingerprint
        stored = (project.channel_decisions(key), tuple(project.span_decisions(key)), project.marks(key))
        return (self.decided, self.left_out.decisions, self.marks) == stored

    @property
    def stretches(self) -> tuple[tuple[int, int], ...]:
        """The first sample and the stop of each unbroken segment."""
        edges = np.unique([0, self.axis.samples, *chain(*chain(*self.axis.obstacles.values()))])
        return tuple(compress(pairwise(edges.tolist()), self.axis.reasons(edges[:-1], edges[1:]) == ""))

    @property
    def counts(self) -> Counter[str]:
        return Counter(cue.text for cue in self.cues)

    @property
    def offer(self) -> str:
        """The annotations, for a message."""
        names = [f"{name} ({count})" for name, count in sorted(self.counts.items())]
        return f"only {listed(names, _NAMES_LISTED)}" if names else "nor any other"

    def tally(self, names: Collection[str]) -> str:
        """The counts of the annotations `names`, or of all if there are no names."""
        counted = [f"{count} {name}" for name, count in sorted(self.counts.items()) if not names or name in names]
        return listed(counted) or "none"

    def samples(self, cue: Annotation, window_s: Window) -> slice:
        """The samples of a trial. Stored models were trained on this rounding, which is not quite MNE's."""
        start = round((cue.onset_s + window_s[0]) * self.sfreq)
        return slice(start, start + round((window_s[1] - window_s[0]) * self.sfreq))

    def epochs(self, names: Collection[str], window_s: Window) -> Epochs:
        """A row for each cue that has one of the `names`. With `skips_bursts`, trials in a burst are left out too."""
        cues = [cue for cue in self.cues if cue.text in names]
        length = round((window_s[1] - window_s[0]) * self.sfreq)
        epochs = Epochs.at(self.axis, cues, [self.samples(cue, window_s).start for cue in cues], length)
        return epochs.leave_out([self.skips_bursts and self.is_spoiled(cue.onset_s, window_s) for cue in cues], "burst")

    def whole_cues(self, names: Collection[str], window_s: Window) -> list[Annotation]:
        """The cues whose epoch is kept."""
        epochs = self.epochs(names, window_s)
        return [epochs.events[row] for row in epochs.kept]

    def is_spoiled(self, onset_s: float, window_s: Window) -> bool:
        """Whether bursts cover much of the trial at this cue. The margin of one beside it does no harm."""
        start_s, stop_s = onset_s + window_s[0], onset_s + window_s[1]
        covered_s = sum(max(0, min(span.stop_s, stop_s) - max(span.onset_s, start_s)) for span in self.left_out.bad)
        return covered_s > _SPOILED_SHARE * (stop_s - start_s)

    def lengths_s(self, names: Collection[str]) -> list[float]:
        """How long each trial lasts: as annotated, and no further than the next one's cue."""
        cues = [cue for cue in self.cues if cue.text in names]
        to_next_s = np.diff([cue.onset_s for cue in cues], append=np.inf)
        # A short annotation is the cue itself, and says nothing about the trial's end.
        annotated_s = [cue.duration_s if cue.duration_s >= MAX_CUE_S else np.inf for cue in cues]
        return [float(length_s) for length_s in np.minimum(to_next_s, annotated_s)]


def usual_window(method: str) -> Window:
    return DEFAULT_WINDOW_S if method == "best" else PUBLISHED_WINDOW_S


def fitting_window(surveys: Sequence[Survey], names: Collection[str], method: str) -> Window:
    """The method's usual window, cut short where trials end sooner. The shortest tenth of them has no say."""
    lengths_s = [length_s for survey in surveys for length_s in survey.lengths_s(names)]
    usual_s = float(np.quantile(lengths_s, 0.1, method="lower"))
    start_s, stop_s = usual_window(method)
    stop_s = round(min(stop_s, usual_s), 3)
    if stop_s < MIN_WINDOW_S:
        raise DipolarError(
            f"some of its cues are only {usual_s:.2g} s apart, and a trial needs {MIN_WINDOW_S:g} s; "
            "choose other classes, or set the window",
            min(surveys, key=lambda survey: min(survey.lengths_s(names), default=np.inf)).path,
        )
    return min(start_s, round(stop_s - MIN_WINDOW_S, 3)), stop_s
