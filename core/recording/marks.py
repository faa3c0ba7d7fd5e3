"""The user's marks among a recording's annotations."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from core.recording.model import Annotation, Recording, UserMark


def user_marks(recording: Recording) -> list[UserMark]:
    return [mark for mark in recording.annotations if isinstance(mark, UserMark)]


def with_marks(recording: Recording, marks: Sequence[UserMark]) -> Recording:
    """The recording with these marks of the user's in place of any that it has."""
    if user_marks(recording) == list(marks):
        return recording
    of_file = [mark for mark in recording.annotations if not isinstance(mark, UserMark)]
    return replace(recording, annotations=tuple(sorted([*of_file, *marks], key=lambda mark: mark.onset_s)))


def as_its_own(annotations: Iterable[Annotation]) -> tuple[Annotation, ...]:
    """The annotations with the user's marks made plain, for a derived recording that no project knows."""
    return tuple(
        Annotation(mark.onset_s, mark.duration_s, mark.text) if isinstance(mark, UserMark) else mark
        for mark in annotations
    )
