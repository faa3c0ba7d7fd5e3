"""The part of a project that lists its recordings: where they lie, the study's design, and the sessions."""

import math
import os
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path

from core.base.errors import DipolarError
from core.base.files import PathLike, absolute
from core.base.progress import Progress, silent
from core.project.database import decoding, located_file, relative_path, storable
from core.project.entries import Cell, Entry
from core.project.identity import Identities, places
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import read_recording

_PERSON, _EYE_STATE = "person", "eye_state"  # the columns that every design has


class StoredEntries(Identities):
    """A recording is listed under a number, which stays when its file moves."""

    def entries(self) -> dict[int, Entry]:
        """The recordings by their number, each with `path`, `person`, `label`, `options` and `columns`."""
        entries = {}
        with self._transaction() as db, decoding():
            db.execute("BEGIN")
            cells, sources = defaultdict[int, dict[str, Cell]](dict), {}
            for number, name, value, source in db.execute("SELECT * FROM design ORDER BY rowid"):
                cells[number][name] = os.fsdecode(value) if isinstance(value, bytes) else value
                sources[number, name] = source
            for number, *place, options in db.execute("SELECT id, path, relative_path, options FROM recordings"):
                file, columns = located_file(self.path, *place), cells[number]
                person, label = str(columns.pop(_PERSON)), columns.pop(_EYE_STATE)
                state = (None if label is None else str(label), sources[number, _EYE_STATE])
                entries[number] = Entry(file, person, *state, ReadOptions.from_json(options), columns)
        return dict(sorted(entries.items()))

    def read(self, path: PathLike, options: ReadOptions | None = None, progress: Progress = silent) -> Recording:
        """Open a recording with the rate, names and positions that the user gave it here, and any `options` on top.

        Those also hold for a file that was renamed or moved since.
        """
        stored = self._options(path)
        recording = read_recording(path, (stored or ReadOptions()).with_changes(options), progress=progress)
        gone = [place for place in places(self, recording.fingerprint) if not place.exists()]
        if stored is None and (former := next((own for own in map(self.options, gone) if own.to_dict()), None)):
            return read_recording(path, former.with_changes(options), progress=progress)
        return recording

    def options(self, path: PathLike) -> ReadOptions:
        """The read options that the project holds for the file at `path`; empty ones if it does not list it."""
        return self._options(path) or ReadOptions()

    def _options(self, path: PathLike) -> ReadOptions | None:
        file = absolute(path)
        query = "SELECT path, relative_path, options FROM recordings WHERE instr(path, ?)"
        with self._transaction() as db, decoding():
            for stored, relative, options in db.execute(query, (storable(file.name),)).fetchall():
                if located_file(self.path, stored, relative) == file:
                    return ReadOptions.from_json(options)
        return None

    def add_entries(self, entries: Iterable[Entry]) -> list[int]:
        """Add the recordings that are new, and return the numbers of all that were given."""
        known = {entry.path: number for number, entry in self.entries().items()}
        numbers = []
        with self._transaction() as db:
            self._store_places(db, {number: path for path, number in known.items()})
            for entry in entries:
                path = absolute(entry.path)
                if path not in known:
                    row = (storable(str(path)), relative_path(path, self.path), entry.options.to_json())
                    is_new = db.execute("INSERT OR IGNORE INTO recordings VALUES (NULL, ?, ?, ?, NULL)", row).rowcount
                    (known[path],) = db.execute("SELECT id FROM recordings WHERE path = ?", row[:1]).fetchone()
                    if is_new:  # another window may have added it meanwhile
                        for name, value in {**entry.columns, _PERSON: entry.person}.items():
                            _set_cell(db, known[path], name, value)
                        _set_cell(db, known[path], _EYE_STATE, entry.label, entry.label_source)
                numbers.append(known[path])
        return numbers

    def set_person(self, number: int, person: str) -> None:
        """Say whose the recording `number` is. Training keeps a person's recordings in one fold."""
        with self._transaction() as db:
            _set_cell(db, number, _PERSON, person)

    def set_label(self, number: int, label: str | None, source: str) -> None:
        """Label the recording `number` "open", "closed" or None. With the `source` "user", no guess replaces that."""
        with self._transaction() as db:
            _set_cell(db, number, _EYE_STATE, label, source)

    def set_column(self, name: str, values: Mapping[int, Cell | None]) -> None:
        """Fill a column of the study's design, such as "group" or "age", with text or numbers by recording's number.

        None empties a cell. `entries` gives the cells back, in `columns`.
        """
        if not name.strip() or name in (_PERSON, _EYE_STATE):
            raise DipolarError(f"a column needs a name, and another than {_PERSON} or {_EYE_STATE}", self.path)
        with self._transaction() as db:
            for number, value in values.items():
                if value is None:
                    db.execute("DELETE FROM design WHERE entry = ? AND name = ?", (number, name))
                elif not (isinstance(value, str) or (isinstance(value, int | float) and math.isfinite(value))):
                    raise DipolarError(f"the column {name} takes text or a finite number, not {value!r}")
                elif not _set_cell(db, number, name, value):
                    raise DipolarError(f"it lists no recording with the number {number}")

    def set_options(self, number: int, options: ReadOptions) -> None:
        """Read the recording `number` with these options from now on. Its marks and decisions stay with it."""
        session = next((own.values() for own in self.sessions() if number in own.values()), [number])
        with self._transaction() as db:
            db.execute("UPDATE recordings SET options = ? WHERE id = ?", (options.to_json(), number))
            _drop_summaries(db, session)

    def relocate(self, number: int, path: PathLike) -> int:
        """Say where a recording is now. Other missing ones that moved with it follow; returns how many were found."""
        target = absolute(path)
        places = {own: entry.path for own, entry in self.entries().items()}
        old = places[number]
        taken = {file for other, file in places.items() if other != number}
        if target in taken:
            raise DipolarError("it is already in the project", target)
        moves = {number: target}
        for other, file in places.items():
            if other == number or file.exists():
                continue
            for guess in moved_alike(file, old, target):
                if guess.exists() and guess not in taken and guess not in moves.values():
                    moves[other] = guess
                    break
        with self._transaction() as db:
            self._store_places(db, places | moves)
        return len(moves)

    def remove_entries(self, numbers: Iterable[int]) -> None:
        """Take recordings off the list. Their decisions stay, and return when the file is opened again."""
        with self._transaction() as db:
            db.executemany("DELETE FROM recordings WHERE id = ?", [(number,) for number in numbers])
            db.execute("DELETE FROM design WHERE entry NOT IN (SELECT id FROM recordings)")

    def sessions(self) -> list[dict[str, int]]:
        """The groups of recordings that share an ICA. Each maps a `recording_id` to the recording's number."""
        with self._transaction() as db:
            return _sessions(db, without=())

    def replace_sessions(self, numbers: Collection[int], sessions: Sequence[Mapping[str, int]]) -> None:
        """Take these recordings out of their sessions, and add new ones. `dipolar.share_ica` finds those."""
        new = [{self.recording_id(key): number for key, number in session.items()} for session in sessions]
        with self._transaction() as db:
            db.execute("BEGIN IMMEDIATE")
            before, after = _sessions(db, without=()), [*_sessions(db, without=numbers), *new]
            db.execute("DELETE FROM session_members")
            members = [(position, *member) for position, session in enumerate(after) for member in session.items()]
            db.executemany("INSERT INTO session_members VALUES (?, ?, ?)", members)
            _drop_summaries(db, regrouped_numbers(before, after))

    def sittings(self) -> list[dict[str, int]]:
        """The former name of `sessions`."""
        return self.sessions()

    def replace_sittings(self, numbers: Collection[int], sittings: Sequence[Mapping[str, int]]) -> None:
        """The former name of `replace_sessions`."""
        self.replace_sessions(numbers, sittings)

    def summaries(self) -> dict[int, str]:
        """By number, the JSON summary of each recording that has been analysed for the study."""
        return dict(self._rows("SELECT id, summary FROM recordings WHERE summary IS NOT NULL"))

    def save_summary(self, number: int, summary: str | None) -> None:
        """Store what the window lists about the recording `number`, such as its grade and its components' kinds.

        `summary` is JSON text, which `summaries` gives back. With None, the stored one is deleted.
        """
        self._rows("UPDATE recordings SET summary = ? WHERE id = ?", summary, number)

    def _store_places(self, db: sqlite3.Connection, places: Mapping[int, Path]) -> None:
        """Note where recordings are now, so that the paths which they had before a move are free again."""
        stored = dict(db.execute("SELECT id, path FROM recordings"))
        moved = {number: file for number, file in places.items() if storable(str(file)) != stored.get(number)}
        renamed = [(storable(str(file)), stored.get(number)) for number, file in moved.items()]
        db.executemany("INSERT OR IGNORE INTO places SELECT ?, recording FROM places WHERE path = ?", renamed)
        db.executemany("UPDATE recordings SET path = id WHERE id = ?", [(number,) for number in moved])
        db.executemany(
            "UPDATE recordings SET path = ?, relative_path = ? WHERE id = ?",
            [(storable(str(file)), relative_path(file, self.path), number) for number, file in moved.items()],
        )


def session_of(project: StoredEntries, fingerprint: str) -> dict[str, int]:
    """The one of `sessions` that the recording with this `fingerprint` is in; empty if it is in none."""
    recording = project.recording_id(fingerprint)
    return next((members for members in project.sessions() if recording in members), {})


def regrouped_numbers(before: Sequence[dict[str, int]], after: Sequence[dict[str, int]]) -> set[int]:
    """The recordings whose session has changed, and with it their ICA."""
    changed = [own for own in (*before, *after) if not (own in before and own in after)]
    return {number for session in changed for number in session.values()}


def moved_alike(file: Path, old: Path, new: Path) -> list[Path]:
    """Where `file` would be if a folder that it shares with `old` had moved as that did, the nearest folder first."""
    folders = zip(old.parents, new.parents, strict=False)
    return [now / file.relative_to(was) for was, now in folders if file.is_relative_to(was)]


def _set_cell(db: sqlite3.Connection, number: int, name: str, value: Cell | None, source: str = "") -> bool:
    """Fill one cell of the design. Returns whether there is such a recording."""
    row = (name, storable(value) if isinstance(value, str) else value, source, number)
    return db.execute("REPLACE INTO design SELECT id, ?, ?, ? FROM recordings WHERE id = ?", row).rowcount > 0


def _sessions(db: sqlite3.Connection, without: Collection[int]) -> list[dict[str, int]]:
    """The sessions, less these numbers. A recording that is taken off the project's list has left its session."""
    sessions = defaultdict[int, dict[str, int]](dict)
    query = "SELECT * FROM session_members WHERE entry IN (SELECT id FROM recordings) ORDER BY rowid"
    for session, recording, number in db.execute(query):
        if number not in without:
            sessions[session][recording] = number
    return [members for members in sessions.values() if len(members) > 1]


def _drop_summaries(db: sqlite3.Connection, numbers: Iterable[int]) -> None:
    db.executemany("UPDATE recordings SET summary = NULL WHERE id = ?", [(number,) for number in numbers])
