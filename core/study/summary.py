"""The few numbers of an analysis that a list of many recordings shows. A project caches them."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from core.analysis.review import Review
from core.base.progress import Progress, part
from core.eye_state.spans import annotated_spans
from core.project.entries import Entry
from core.project.recall import analyze
from core.project.store import Project
from core.settings import Settings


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

    @classmethod
    def of(cls, review: Review) -> "Summary":
        analysis = review.analysis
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
        )

    @property
    def accepted(self) -> list[bool]:
        return [self.decisions.get(index, suggested) for index, suggested in enumerate(self.suggested)]

    def holds_for(self, path: Path, settings: Settings) -> bool:
        return self.stamp == _stamp(path, settings)

    def save(self, project: Project, number: int) -> None:
        project.save_summary(number, json.dumps(asdict(replace(self, decisions={}))))


def summarise(project: Project, settings: Settings, entry: Entry, progress: Progress) -> Summary:
    analysis = analyze(entry.read(part(progress, 0, 0.05)), settings, project=project, progress=part(progress, 0.05, 1))
    return Summary.of(Review.stored(analysis, project))


def stored_summaries(project: Project) -> dict[int, Summary]:
    """The cached summaries that still hold, with today's decisions."""
    settings, entries = project.settings(), project.entries()
    current, decisions = {}, project.all_component_decisions()
    for number, text in project.summaries().items():
        try:
            summary = Summary(**json.loads(text))
        except (TypeError, ValueError):  # another release's cache; analysing again refills it
            continue
        if number in entries and summary.holds_for(entries[number].path, settings):
            current[number] = replace(summary, decisions=decisions.get(summary.decomposition_id, {}))
    return current


def _stamp(path: Path | None, settings: Settings) -> str:
    path = path / "signal1.bin" if path and path.is_dir() else path  # EGI's recordings are folders
    status = path.stat() if path and path.exists() else None
    return json.dumps([status and (status.st_size, status.st_mtime_ns), settings.to_dict()])
