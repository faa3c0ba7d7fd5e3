"""One SQLite file with the recordings' labels, the settings, the decompositions and the user's decisions."""

import json
import os
import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, absolute, atomic_write, home
from core.base.progress import Progress, silent
from core.presets import DEFAULT
from core.project.database import decoding, storable, worded
from core.project.entries import Entry
from core.project.schema import prepare
from core.project.stored_decisions import StoredDecisions
from core.project.stored_results import StoredResults
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import read_recording
from core.settings import Settings

SUFFIX = ".dipolar"


class Project(StoredResults, StoredDecisions):
    """One SQLite file with a study's labels, settings, decompositions and decisions, shared with the window.

    Give it as `project` to `analyze`, `classify`, `train` and the like. It refers to recordings and holds none.
    Each change is on disk when its method returns. No connection stays open, so threads, processes and windows can all
    share one project.

    Parameters
    ----------
    path : path
        The file, usually ending in .dipolar. It is created if it is not there.

    Raises
    ------
    DipolarError
        If the file is no project, is damaged, or is from a newer release.

    Examples
    --------
    >>> import dipolar
    >>> project = dipolar.Project("study.dipolar")
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> analysis = dipolar.analyze(recording, project=project)
    >>> project.decide_component(analysis.decomposition.id, 1, False)
    >>> again = dipolar.analyze(recording, project=dipolar.Project.existing("study.dipolar"))
    >>> dipolar.Review.stored(again, project).decisions
    {1: False}
    """

    def __init__(self, path: PathLike) -> None:
        self.path = absolute(path)
        with self._transaction(create=True) as db:
            prepare(db, _settings_text(Settings()))
            if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise DipolarError("the project is damaged")

    def __repr__(self) -> str:
        return f"Project({str(self.path)!r})"

    @classmethod
    def default(cls) -> "Project":
        """The project that serves until the user names one."""
        return cls(home() / f"default{SUFFIX}")

    @classmethod
    def existing(cls, path: PathLike) -> "Project":
        """Open the project at `path`. Where there is none, raise `DipolarError` and create nothing."""
        if not Path(path).is_file():
            raise DipolarError("there is no such project", path)
        if Path(path).stat().st_size == 0:
            raise DipolarError("the project is damaged: the file is empty", path)
        return cls(path)

    def save_as(self, path: PathLike) -> "Project":
        """Copy the project to `path`, and return the copy. An existing file is replaced only if it is a project."""
        target = absolute(path)
        if target == self.path:
            return self
        if target.is_file():
            Project(target)  # only a project may be replaced, never a recording
        paths = {number: entry.path for number, entry in self.entries().items()}
        with (
            atomic_write(target) as scratch,
            self._transaction() as db,
            worded(target),
            closing(sqlite3.connect(scratch)) as copy,
            copy,
        ):
            db.backup(copy)
            copy.executemany(
                "UPDATE recordings SET relative_path = ? WHERE id = ?",
                [(_relative(file, target), number) for number, file in paths.items()],
            )
        return Project(target)

    def settings(self) -> Settings:
        """The settings that its recordings are analysed with."""
        stored = self.get("settings")
        with blaming(self.path), decoding():
            # Release 0.1 stored none until the user changed them.
            return Settings(preset=DEFAULT.name) if stored is None else Settings.from_dict(json.loads(stored))

    def set_settings(self, settings: Settings) -> None:
        """Analyse with these from now on. Decompositions and decisions made under other settings are kept."""
        self.put({"settings": _settings_text(settings)})

    def entries(self) -> dict[int, Entry]:
        """The recordings by their number in the project, each with `path`, `person`, `label` and `options`."""
        with self._transaction() as db, decoding():
            rows = db.execute(
                "SELECT id, path, relative_path, person, label, label_source, options FROM recordings ORDER BY id"
            ).fetchall()
            return {
                number: Entry(
                    self._locate(path, relative), os.fsdecode(person), label, source, ReadOptions.from_json(options)
                )
                for number, path, relative, person, label, source, options in rows
            }

    def read(self, path: PathLike, options: ReadOptions | None = None, progress: Progress = silent) -> Recording:
        """Open a recording with the rate, names and positions that the user gave it here, and any `options` on top."""
        return read_recording(path, self.options(path).with_changes(options), progress=progress)

    def options(self, path: PathLike) -> ReadOptions:
        """The read options that the project holds for the file at `path`; empty ones if it does not list it."""
        file = absolute(path)
        query = "SELECT path, relative_path, options FROM recordings WHERE instr(path, ?)"
        with self._transaction() as db, decoding():
            for stored, relative, options in db.execute(query, (storable(file.name),)).fetchall():
                if self._locate(stored, relative) == file:
                    return ReadOptions.from_json(options)
        return ReadOptions()

    def add_entries(self, entries: Iterable[Entry]) -> list[int]:
        """Add the recordings that are new, and return the numbers of all that were given."""
        known = {entry.path: number for number, entry in self.entries().items()}
        numbers = []
        with self._transaction() as db:
            self._store_places(db, {number: path for path, number in known.items()})
            for entry in entries:
                path = absolute(entry.path)
                if path not in known:
                    db.execute(
                        "INSERT OR IGNORE INTO recordings VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL)",
                        (
                            storable(str(path)),
                            _relative(path, self.path),
                            storable(entry.person),
                            entry.label,
                            entry.label_source,
                            entry.options.to_json(),
                        ),
                    )
                    added = db.execute("SELECT id FROM recordings WHERE path = ?", (storable(str(path)),))
                    (known[path],) = added.fetchone()
                numbers.append(known[path])
        return numbers

    def set_person(self, number: int, person: str) -> None:
        """Say whose the recording `number` is. Training keeps a person's recordings in one fold."""
        with self._transaction() as db:
            db.execute("UPDATE recordings SET person = ? WHERE id = ?", (storable(person), number))

    def set_label(self, number: int, label: str | None, source: str) -> None:
        """Label the recording `number` "open", "closed" or None. With the `source` "user", no guess replaces that."""
        with self._transaction() as db:
            db.execute("UPDATE recordings SET label = ?, label_source = ? WHERE id = ?", (label, source, number))

    def set_options(self, number: int, options: ReadOptions) -> None:
        """Read the recording `number` with these options from now on. Other options end its sharing of an ICA."""
        if any(number in session.values() for session in self.sessions()) and options != self.entries()[number].options:
            self.replace_sessions([number], [])
        with self._transaction() as db:
            db.execute("UPDATE recordings SET options = ?, summary = NULL WHERE id = ?", (options.to_json(), number))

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
            for guess in _moved_alike(file, old, target):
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

    def summaries(self) -> dict[int, str]:
        """By number, the JSON summary of each recording that has been analysed for the study."""
        with self._transaction() as db:
            return dict(db.execute("SELECT id, summary FROM recordings WHERE summary IS NOT NULL"))

    def save_summary(self, number: int, summary: str | None) -> None:
        """Store what the window lists about the recording `number`, such as its grade and its components' kinds.

        `summary` is JSON text, which `summaries` gives back. With None, the stored one is deleted.
        """
        with self._transaction() as db:
            db.execute("UPDATE recordings SET summary = ? WHERE id = ?", (summary, number))

    def _store_places(self, db: sqlite3.Connection, places: Mapping[int, Path]) -> None:
        """Note where recordings are now, so that the paths which they had before a move are free again."""
        stored = dict(db.execute("SELECT id, path FROM recordings"))
        moved = {number: file for number, file in places.items() if storable(str(file)) != stored.get(number)}
        db.executemany("UPDATE recordings SET path = id WHERE id = ?", [(number,) for number in moved])
        db.executemany(
            "UPDATE recordings SET path = ?, relative_path = ? WHERE id = ?",
            [(storable(str(file)), _relative(file, self.path), number) for number, file in moved.items()],
        )

    def _locate(self, path: str | bytes, relative: str | bytes | None) -> Path:
        """A project that was moved or copied with its data finds it by the relative path."""
        beside = absolute(self.path.parent / os.fsdecode(relative)) if relative else None
        return beside if beside and beside.exists() else Path(os.fsdecode(path))


def _settings_text(settings: Settings) -> bytes:
    return json.dumps(settings.to_dict()).encode()


def _moved_alike(file: Path, old: Path, new: Path) -> list[Path]:
    """Where `file` would be if a folder that it shares with `old` had moved as that did, the nearest folder first."""
    folders = zip(old.parents, new.parents, strict=False)
    return [now / file.relative_to(was) for was, now in folders if file.is_relative_to(was)]


def _relative(file: Path, project: Path) -> str | bytes | None:
    try:
        return storable(Path(os.path.relpath(file, project.parent)).as_posix())
    except ValueError:  # on another drive
        return None
