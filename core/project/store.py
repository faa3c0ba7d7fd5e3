"""One SQLite file with the recordings' labels, the settings, the decompositions and the user's decisions."""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, absolute, atomic_write, home
from core.presets import DEFAULT
from core.project.database import decoding, relative_path, worded
from core.project.schema import check_project, prepared
from core.project.stored_decisions import StoredDecisions
from core.project.stored_entries import StoredEntries
from core.project.stored_results import StoredResults
from core.settings import Settings

SUFFIX = ".dipolar"


class Project(StoredEntries, StoredResults, StoredDecisions):
    """One SQLite file with a study's labels, settings, decompositions and decisions, shared with the window.

    Give it as `project` to `analyze`, `classify`, `train` and the like. It refers to recordings and holds none.
    Each change is on disk when its method returns. No connection stays open, so threads, processes and windows can all
    share one project.

    Parameters
    ----------
    path : path
        The file, usually ending in .dipolar. It is created if it is not there. One of release 0.1 or 0.2 is upgraded,
        and a copy of it as it was is left beside it, ending in .v1.bak.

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
        self._file = prepared(self.path, _settings_text(Settings()))
        self._keys, self._placed = {}, set()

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
            check_project(target)  # only a project may be replaced, never a recording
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
                [(relative_path(file, target), number) for number, file in paths.items()],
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
        rows = {"in use": settings}
        with suppress(DipolarError):  # those of a newer release
            before = self.settings()
            rows[before.preset] = before
        with self._transaction() as db:
            db.executemany(
                "REPLACE INTO settings VALUES (?, ?)", [(name, _settings_text(own)) for name, own in rows.items()]
            )


def last_settings(project: Project, preset: str) -> Settings | None:
    """The settings that the project had when it last left this preset, or None."""
    for (stored,) in project._rows("SELECT settings FROM settings WHERE name = ?", preset):
        with suppress(DipolarError), decoding():  # those of a newer release
            return Settings.from_dict(json.loads(stored))
    return None


def _settings_text(settings: Settings) -> bytes:
    return json.dumps(settings.to_dict()).encode()
