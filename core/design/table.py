"""Labels and people from a table with the columns `file`, `label` and, if wanted, `person`."""

import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, absolute
from core.base.tables import read_rows
from core.design.guess import guess_entries, state_in
from core.project.entries import Entry
from core.project.store import Project
from core.recording.fingerprint import options_of
from core.recording.options import ReadOptions

_HEADINGS = {
    "file": {"file", "filename", "filepath", "path", "recording"},
    "label": {"label", "state", "eyestate", "eyes", "condition", "class"},
    "person": {"person", "subject", "subjectid", "participant", "participantid", "patient"},
}
_NO_LABEL = {"", "n/a", "na", "none", "-"}


def apply_label_table(entries: Sequence[Entry], table: Path) -> tuple[list[Entry], list[str]]:
    """The entries as the table labels them, and warnings. A recording that it does not list has no label."""
    labelled = [replace(entry, label=None, label_source="") for entry in entries]
    spellings = [_spellings(entry.path) for entry in entries]
    seen: dict[int, int] = {}
    unmatched = []
    with blaming(table):
        for line, row in _records(table):
            index = _find(row["file"], line, table, entries, spellings)
            if index is None:
                unmatched.append(f"line {line} ({row['file']})")
                continue
            person = row.get("person") or entries[index].person
            label = _label(row.get("label", ""), line)
            entry = replace(entries[index], person=person, label=label, label_source="table")
            if index in seen and labelled[index] != entry:
                raise DipolarError(f"lines {seen[index]} and {line} disagree about {row['file']}")
            labelled[index] = entry
            seen[index] = line
        if not seen:
            raise DipolarError(f"none of its rows names one of the recordings: {', '.join(unmatched[:3])}")
    if not unmatched:
        return labelled, []
    return labelled, [f"{table}: {len(unmatched)} of its rows name no recording that was given, first {unmatched[0]}."]


def _records(table: Path) -> list[tuple[int, dict[str, str]]]:
    """The rows under the header, which may itself stand under a title."""
    rows = read_rows(table)
    for position, (_, header) in enumerate(rows):
        columns = _columns(header)
        if "file" not in columns or "label" not in columns:
            continue
        records = []
        for line, cells in rows[position + 1 :]:
            row = {key: cells[column] for key, column in columns.items() if column < len(cells)}
            if cells != header and row.get("file"):
                records.append((line, row))
        if not records:
            raise DipolarError("the table has a header and no rows")
        return records
    raise DipolarError("the table needs a header row with the columns file and label, and may add person")


def _columns(header: Sequence[str]) -> dict[str, int]:
    """Where each key of `_HEADINGS` stands. Of two columns that mean the same, the later counts."""
    columns: dict[str, int] = {}
    for column, cell in enumerate(header):
        plain = "".join(filter(str.isalnum, cell.casefold()))
        columns |= {key: column for key, names in _HEADINGS.items() if plain in names}
    return columns


def _label(text: str, line: int) -> str | None:
    label = state_in(unicodedata.normalize("NFKC", text))
    if label is None and text.casefold() not in _NO_LABEL:
        raise DipolarError(f"line {line}: the label {text!r} is neither open nor closed")
    return label


def _spellings(path: Path) -> set[str]:
    """The ways to name a file: any tail of its path, with or without its ending."""
    full = absolute(path)
    tails = {"/".join(full.parts[i:]) for i in range(1, len(full.parts))}
    return {_plain(text) for tail in tails for text in (tail, tail.removesuffix(full.suffix))}


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\\", "/").casefold().removeprefix("./")


def _find(name: str, line: int, table: Path, entries: Sequence[Entry], spellings: Sequence[set[str]]) -> int | None:
    exact = absolute(table.parent / name.replace("\\", "/"))
    plain = _plain(name)
    matches = [i for i, entry in enumerate(entries) if absolute(entry.path) == exact]
    matches = matches or [i for i, known in enumerate(spellings) if plain in known]
    if len(matches) > 1:
        raise DipolarError(f"line {line}: {len(matches)} recordings are called {name}; add its folder")
    return matches[0] if matches else None


def label_files(
    files: Sequence[Path], table: PathLike | None, project: Project | None, options: ReadOptions | None = None
) -> tuple[list[Entry], list[str]]:
    """Each file with its person and label, and warnings. `options` go before the project's."""
    known = {entry.path: entry for entry in project.entries().values()} if project else {}
    guesses = guess_entries(files, known.values())
    entries = [replace(known.get(absolute(guess.path), guess), path=guess.path) for guess in guesses]
    may_have_moved = any(entry.options.to_dict() and not entry.path.exists() for entry in known.values())
    for place, entry in enumerate(entries):
        entries[place] = replace(entry, options=entry.options.with_changes(options))
        if project and may_have_moved and absolute(entry.path) not in known:
            with suppress(DipolarError):  # the work on it will tell
                entries[place] = replace(entry, options=options_of(project.read(entry.path, options)) or entry.options)
    return apply_label_table(entries, Path(table)) if table else (entries, [])
