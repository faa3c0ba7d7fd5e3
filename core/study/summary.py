"""The few numbers of an analysis that a list of many recordings shows, and which of them need the user's eye most."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from core.analysis.review import Review
from core.base.progress import Progress, part
from core.components.describe import Component
from core.components.kinds import ARTIFACTS, EYE_KINDS
from core.design.spans import annotated_spans
from core.preprocessing.usability import bad_share
from core.project.analyze import load_review
from core.project.entries import Entry
from core.project.store import Project
from core.settings import Settings

_NEAR_SCORE = 5  # points from the threshold within which a suggestion is doubtful; by judgement
GRADES = ("unusable", "poor", "fair", "good")


@dataclass(frozen=True)
class Summary:
    stamp: str  # of the file and the settings that it is true for
    decomposition_id: str
    simulated: bool
    channels: int
    annotated_states: list[str]
    good_channels: int
    suggested: list[bool]
    scores: list[float]  # this and the next two are empty without dipoles
    centred_m: list[list[float]]
    moments: list[list[float]]
    decisions: Mapping[int, bool] = field(default_factory=dict)
    # Release 0.1 stored none of these.
    grade: str = ""
    grade_sentence: str = ""
    bad_share: float = 0.0  # of the time
    doubtful: list[int] = field(default_factory=list)

    @classmethod
    def of(cls, review: Review) -> "Summary":
        analysis, usability = review.analysis, review.analysis.usability
        dipoles = [component.dipole for component in analysis.components if component.dipole]
        return cls(
            stamp=_stamp(analysis.recording.path, analysis.settings),
            decomposition_id=analysis.decomposition.id,
            simulated=analysis.recording.simulated,
            annotated_states=sorted({span.label for span in annotated_spans(analysis.recording)}),
            channels=len(analysis.recording.eeg),
            good_channels=len(analysis.decomposition.rows),
            suggested=[component.suggested for component in analysis.components],
            scores=[dipole.score for dipole in dipoles],
            centred_m=[dipole.centred_m.tolist() for dipole in dipoles],
            moments=[dipole.moment.tolist() for dipole in dipoles],
            decisions=review.decisions,
            grade=usability.grade,
            grade_sentence=usability.sentence,
            bad_share=bad_share(analysis.preprocessed),
            doubtful=[own.index for own in analysis.components if is_doubtful(own, analysis.settings)],
        )

    @property
    def accepted(self) -> list[bool]:
        return [self.decisions.get(index, suggested) for index, suggested in enumerate(self.suggested)]

    @property
    def to_review(self) -> list[int]:
        return [index for index in self.doubtful if index not in self.decisions]

    def holds_for(self, path: Path, settings: Settings) -> bool:
        return self.stamp == _stamp(path, settings)

    def save(self, project: Project, number: int) -> None:
        project.save_summary(number, json.dumps(asdict(replace(self, decisions={}))))


def is_doubtful(component: Component, settings: Settings) -> bool:
    """Whether a suggestion needs review: a score near the threshold, or a dipolar artifact other than the eyes."""
    if component.score is None:
        return component.kind == "other"
    if component.kind in ARTIFACTS:
        return component.kind not in EYE_KINDS and component.score > settings.score_threshold + _NEAR_SCORE
    return abs(component.score - settings.score_threshold) <= _NEAR_SCORE


def summarise(project: Project, settings: Settings, entry: Entry, progress: Progress) -> Summary:
    return Summary.of(load_review(entry.read(part(progress, 0, 0.05)), settings, project, part(progress, 0.05, 1)))


def stored_summaries(project: Project) -> dict[int, Summary]:
    """The cached summaries that still hold, with today's decisions."""
    settings, entries = project.settings(), project.entries()
    decisions = project.all_component_decisions()
    current = {}
    for number, text in project.summaries().items():
        try:
            summary = Summary(**json.loads(text))
        except (TypeError, ValueError):  # another release's cache; analysing again refills it
            continue
        if number in entries and summary.holds_for(entries[number].path, settings):
            current[number] = replace(summary, decisions=decisions.get(summary.decomposition_id, {}))
    return current


def _stamp(path: Path | None, settings: Settings) -> str:
    if path and path.is_dir():  # EGI's recordings are folders
        path = path / "signal1.bin"
    size_and_time = None
    if path and path.exists():
        status = path.stat()
        size_and_time = (status.st_size, status.st_mtime_ns)
    return json.dumps([size_and_time, settings.to_dict()])


def urgency(summary: Summary) -> tuple[int, int]:
    """A key that sorts the worst quality first, and within it the most that is left to review."""
    rank = GRADES.index(summary.grade) if summary.grade in GRADES else len(GRADES)
    return rank, -len(summary.to_review)


def next_doubtful(
    summaries: Mapping[int, Summary], order: Sequence[int], after: tuple[int, int] | None
) -> tuple[int, int] | None:
    """The recording and the component that follow `after` among those left to review. It wraps round."""
    places = {number: place for place, number in enumerate(order)}
    open_number = after[0] if after else None
    seen: set[str] = set()
    waiting = []
    # A shared decomposition is reviewed once: in the recording that is open, if it has it.
    for number in sorted(order, key=lambda number: number != open_number):
        summary = summaries.get(number)
        if summary and summary.decomposition_id not in seen:
            seen.add(summary.decomposition_id)
            waiting += [(places[number], index) for index in summary.to_review]
    if not waiting:
        return None
    here = (places[after[0]], after[1]) if after and after[0] in places else (-1, 0)
    later = [own for own in waiting if own > here]
    place, index = min(later or waiting)
    return order[place], index
