"""The parts of a review that no longer apply to a recording: naming them, and carrying them over.

A project deletes none of them. Marks and channel decisions stop applying when the file's samples change, and decisions
on components when there is a new ICA.
"""

from dataclasses import dataclass, replace

from core.analysis.matching import carried_decisions
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.wording import plural
from core.ica.decompose import Decomposition
from core.preprocessing.quality import is_good
from core.preprocessing.spans import SpanDecision, key_without
from core.project.identity import channel_names, earlier_recordings
from core.project.store import Project
from core.project.stored_decisions import decline_offer, is_declined
from core.project.stored_entries import session_of
from core.recording.model import Recording, UserMark


@dataclass(frozen=True)
class EarlierMarks:
    """What the user marked and decided in a file before its samples changed, as far as it fits the file now."""

    marks: list[UserMark]
    good_spans: list[SpanDecision]  # the bad ones are among the marks
    channels: dict[int, bool]  # by their present rows

    @property
    def words(self) -> str:
        counts = {"mark": len(self.marks) + len(self.good_spans), "channel decision": len(self.channels)}
        return " and ".join(plural(count, noun) for noun, count in counts.items() if count)

    def carry(self, project: Project, fingerprint: str, taken: bool = True) -> None:
        """Give them to the recording as it is now. With `taken` False, take that back."""
        for mark in self.marks:
            project.replace_mark(fingerprint, *((None, mark) if taken else (mark, None)))
        for span in self.good_spans:
            project.decide_span(fingerprint, span.onset_s, span.duration_s, False if taken else None)
        for row, good in self.channels.items():
            project.decide_channel(fingerprint, row, good if taken else None)
        decline_offer(project, project.recording_id(fingerprint))


@dataclass(frozen=True)
class EarlierVerdicts:
    """The decisions on the components that were reviewed last."""

    made: int
    verdicts: dict[int, bool]  # those that have a match among the present components, by its index


def earlier_marks(project: Project, recording: Recording) -> EarlierMarks | None:
    """The marks and channel decisions that can be carried over. None once they were, or the user declined."""
    fingerprint = recording.fingerprint
    earlier = earlier_recordings(project, fingerprint)
    if not earlier or is_declined(project, project.recording_id(fingerprint)):
        return None
    own_marks, own_spans = project.marks(fingerprint), project.span_decisions(fingerprint)
    undecided = set(recording.eeg) - project.channel_decisions(fingerprint).keys()
    for other in earlier:
        rows = _present_rows(project, other, recording)
        found = EarlierMarks(
            [mark for mark in project.marks(other) if mark.onset_s < recording.duration_s and mark not in own_marks],
            [span for span in project.span_decisions(other) if not span.bad and span not in own_spans],
            {rows[row]: good for row, good in project.channel_decisions(other).items() if rows.get(row) in undecided},
        )
        if found.words:
            return found
    return None


def earlier_verdicts(project: Project, review: Review) -> EarlierVerdicts | None:
    """The decisions on components that can be carried over. None once this review has its own."""
    recording = review.analysis.recording
    last = None if review.decisions else _last_reviewed(project, recording, recording.fingerprint)
    if last is None:
        return None
    decomposition, decisions = last
    return EarlierVerdicts(len(decisions), carried_decisions(decomposition, decisions, review.analysis.decomposition))


def review_notes(review: Review, project: Project | None) -> list[str]:
    """A warning for each part of the user's review that the project holds, but that this analysis did not use."""
    if project is None:
        return []
    analysis, notes = review.analysis, []
    recording, how = analysis.recording, "The window offers to carry them over, as does --carry-over."
    if marks := earlier_marks(project, recording):
        notes.append(f"The file has changed since you reviewed it. Not used, but kept: {marks.words}. {how}")
    whole, is_picked, _ = recording.fingerprint.partition(" ")  # `pick_channels` appends its rows
    if is_picked and (project.channel_decisions(whole) or _last_reviewed(project, recording, whole)):
        notes.append("Your decisions on channels and components are about all its channels, and were not used.")
    for row in project.channel_decisions(recording.fingerprint).keys() - set(recording.eeg):
        if row < len(recording.channels):
            notes.append(f"Your decision on {recording.channels[row].name} is kept but not used, as it is not EEG now.")
    if analysis.preprocessed.held_key and (spoilt := _bad_since(project, analysis)):
        notes.append(f"The ICA that was kept uses {plural(spoilt, 'channel')} that would now be found bad.")
    if not (analysis.session or analysis.uses_stored_ica) and session_of(project, recording.fingerprint):
        notes.append("It has an ICA of its own while its EEG channels differ from those of the others in its session.")
    if earlier := earlier_verdicts(project, review):
        unused = f"Your decisions on {plural(earlier.made, 'component')} were not used, but are kept:"
        matches = f"A component here matches {len(earlier.verdicts)} of them. {how}" if earlier.verdicts else ""
        notes.append(f"{unused} they are about an ICA of other settings, channels or stretches. {matches}".strip())
    return notes


def _bad_since(project: Project, analysis: Analysis) -> int:
    """How many of a held ICA's channels are bad in the recording as it is now, without the user's decision."""
    quality = project.quality(key_without(analysis.recording, analysis.bad_spans), analysis.settings) or ()
    overrides = project.channel_decisions(analysis.recording.fingerprint)
    return sum(own.row in analysis.decomposition.rows and not is_good(own, overrides) for own in quality)


def _last_reviewed(project: Project, recording: Recording, own: str) -> tuple[Decomposition, dict[int, bool]] | None:
    """The ICA of the latest decision, with its decisions: of the fingerprint `own`, or else of earlier samples."""
    for key in (own, *earlier_recordings(project, own)):
        stored = {ica.id: ica for ica in project.decompositions(key)}
        if last := project.last_decided(list(stored)):
            present = _present_rows(project, key, recording)
            rows = tuple(present.get(row, -1 - row) for row in stored[last].rows)  # negative where it is gone
            return replace(stored[last], rows=rows), project.component_decisions(last)
    return None


def _present_rows(project: Project, earlier: str, recording: Recording) -> dict[int, int]:
    """The row that each channel of an earlier recording has now, found by its name where that is known."""
    rows = {channel.name: row for row, channel in enumerate(recording.channels)}
    names = None if earlier == recording.fingerprint else channel_names(project, earlier)
    return {row: rows[name] for row, name in enumerate(names or rows) if name in rows}
