"""The decisions that a project holds on earlier components of a recording, as an offer for the present ones."""

from dataclasses import dataclass

from core.analysis.carry import carried_decisions
from core.analysis.review import Review
from core.project.analyze import last_reviewed
from core.project.store import Project


@dataclass(frozen=True)
class Carry:
    made: int  # on the earlier components
    verdicts: dict[int, bool]  # those that have a match, by its index


def offered_carry(project: Project, review: Review) -> Carry | None:
    """From the decomposition that was reviewed last. None once this one has decisions, or the user declined."""
    if review.decisions or not review.analysis.components or project.get(_declined_key(review)):
        return None
    last = last_reviewed(project, review.analysis.recording)
    if last is None:
        return None
    decisions = project.component_decisions(last.id)
    return Carry(len(decisions), carried_decisions(last, decisions, review.analysis.decomposition))


def decline_carry(project: Project, review: Review) -> None:
    project.put({_declined_key(review): b"1"})


def _declined_key(review: Review) -> str:
    return f"declined carry {review.analysis.decomposition.id}"
