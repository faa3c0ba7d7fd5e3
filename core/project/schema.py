"""Bringing a project file up to the current format, after a backup."""

import hashlib
import os
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

from core.base.errors import DipolarError
from core.base.files import atomic_write, home
from core.project import format_2
from core.project.database import APPLICATION_ID, FORMAT_VERSION, checked_version, connect, decoding, worded


def check_project(project: Path) -> int:
    """The format of a project, which is created empty if it is not there. A damaged or foreign file is refused."""
    with worded(project), closing(connect(project, "rwc")) as db:
        version = checked_version(db)
        if db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise DipolarError("the project is damaged")
    return version


def prepared(project: Path, settings: bytes) -> Path:
    """The file to work with: `project`, laid out with these settings if it is empty, and upgraded if it is old.

    An old project that cannot be written is upgraded in a copy, for reading.
    """
    if (version := check_project(project)) == FORMAT_VERSION:
        return project
    with worded(project), closing(connect(project, "rw")) as db:
        if version and not (os.access(project, os.W_OK) and os.access(project.parent, os.W_OK)):
            return _upgraded_copy(project)
        db.execute("PRAGMA cache_spill = OFF")  # so the file stays as it was until the commit, and can be backed up
        with db:
            db.execute("BEGIN IMMEDIATE")
            version = checked_version(db)  # again under the lock: another window may have got there first
            if version == 0:
                format_2.lay_out(db)
                db.execute("INSERT INTO settings VALUES ('in use', ?)", (settings,))
            _upgrade(db, version, project)
            if 0 < version < FORMAT_VERSION:
                _back_up(project, version)
    return project


def _upgrade(db: sqlite3.Connection, version: int, project: Path) -> None:
    if version == 1:
        with decoding():
            format_2.upgrade(db, project)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _back_up(project: Path, version: int) -> None:
    """Leave a copy that the earlier release opens, beside the project. No file is replaced for it."""
    names = (f"{project.name}.v{version}{f'-{number}' if number > 1 else ''}.bak" for number in count(1))
    with atomic_write(next(file for name in names if not (file := project.with_name(name)).exists())) as scratch:
        _copy(project, scratch)


def _upgraded_copy(project: Path) -> Path:
    target = home() / f"read-only-{hashlib.sha256(os.fsencode(project)).hexdigest()[:16]}.sqlite"
    with atomic_write(target) as scratch:
        _copy(project, scratch)
        with closing(connect(scratch, "rw")) as db, db:
            db.execute("BEGIN")
            _upgrade(db, checked_version(db), project)
    return target


def _copy(project: Path, target: Path) -> None:
    """Through SQLite, since closing a plain file object would release this process's lock on the project."""
    with closing(connect(project, "ro")) as source, closing(sqlite3.connect(target)) as copy:
        source.backup(copy)
