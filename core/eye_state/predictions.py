"""Answers about eye state, as a table."""

from collections.abc import Iterable
from pathlib import Path

from core.export.tables import write_table
from core.eye_state.answer import Answer
from core.project.entries import Entry


def write_predictions(answers: Iterable[Answer], path: Path, entries: Iterable[Entry] = ()) -> None:
    """With a project's `entries`, each row ends in the recording's person and label."""
    known: dict[Path | None, tuple[str, str]] = {entry.path: (entry.person, entry.label or "") for entry in entries}
    headings = ["file", "state", "p_closed", "confident", "notes"]
    if known:
        headings += ["person", "label"]
    rows = [(str(a.file), a.state, a.p_closed, a.confident, " ".join(a.notes), *known.get(a.file, ())) for a in answers]
    write_table(path, headings, rows)
