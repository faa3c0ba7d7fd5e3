"""Reaching a project's SQLite file, and wording what goes wrong with it."""

import os
import re
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import Any

from safetensors import SafetensorError

from core.base.errors import DipolarError, blaming
from core.base.files import absolute

APPLICATION_ID = 0x4449504C  # "DIPL"
FORMAT_VERSION = 2
_BUSY_TIMEOUT_S = 20  # how long to wait for another window's or process's write


class Database:
    """The SQLite file under all parts of a `Project`."""

    path: Path
    _file: Path  # another than `path` for an old project that is read-only

    def get(self, key: str) -> bytes | None:
        """What `put` stored under `key`, or None."""
        table, column, name = _cell(key)
        found = self._rows(f"SELECT {column} FROM {table} WHERE name = ? AND {column} IS NOT NULL", name)
        return bytes(found[0][0]) if found else None

    def put(self, values: Mapping[str, bytes]) -> None:
        """Store bytes under each key, all or none. The settings and the trained models can be stored this way too."""
        with self._transaction() as db:
            for key, value in values.items():
                table, column, name = _cell(key)
                upsert = f"ON CONFLICT (name) DO UPDATE SET {column} = excluded.{column}"
                db.execute(f"INSERT INTO {table} (name, {column}) VALUES (?, ?) {upsert}", (name, value))

    def _rows(self, statement: str, *values: object) -> list[Any]:
        """Run one statement, as a transaction of its own."""
        with self._transaction() as db:
            return db.execute(statement, values).fetchall()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with worded(self.path), closing(connect(self._file, "rw" if self._file == self.path else "ro")) as db, db:
            # A newer Dipolar may have upgraded the file since it was opened, or the user put its backup in its place.
            if checked_version(db) < FORMAT_VERSION:
                raise DipolarError("the project was replaced by an older one; open it again")
            yield db


def connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{sqlite_uri(absolute(path))}?mode={mode}", timeout=_BUSY_TIMEOUT_S, uri=True)


def checked_version(db: sqlite3.Connection) -> int:
    """The file's format, 0 for an empty one. Another program's file, or a newer release's, is refused."""
    application, version, tables = db.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application != APPLICATION_ID and (application or version or tables):
        raise DipolarError("this is another program's database, not a Dipolar project")
    if version > FORMAT_VERSION:
        raise DipolarError(
            f"a newer Dipolar wrote this project (format {version}; this one reads up to {FORMAT_VERSION}). "
            "Update Dipolar to open it"
        )
    return int(version)


def located_file(project: Path, path: str | bytes, relative: str | bytes | None) -> Path:
    """Where a listed recording is. A project that was moved or copied with its data finds it by the relative path."""
    beside = absolute(project.parent / os.fsdecode(relative)) if relative else None
    return beside if beside and beside.exists() else Path(os.fsdecode(path))


def relative_path(file: Path, project: Path) -> str | bytes | None:
    try:
        return storable(Path(os.path.relpath(file, project.parent)).as_posix())
    except ValueError:  # on another drive
        return None


def sqlite_uri(path: PurePath) -> str:
    """A file's URI. SQLite refuses a host in it, so that of a Windows share becomes part of the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file://{uri.removeprefix('file:')}"


def storable(name: str) -> str | bytes:
    """Text as SQLite takes it. A file's name may be no UTF-8; it is then bytes, which `os.fsdecode` turns back."""
    return name if name.encode(errors="replace").decode() == name else os.fsencode(name)


@contextmanager
def worded(project: Path) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the project and the cause."""
    with blaming(project):
        try:
            yield
        except sqlite3.Error as error:
            raise DipolarError(_cause(error)) from error


@contextmanager
def decoding() -> Iterator[None]:
    """Report a cell that cannot be decoded as damage. SQLite checks its pages, but not what the cells hold."""
    try:
        yield
    except (ValueError, TypeError, LookupError, AttributeError, SafetensorError) as error:
        raise DipolarError("the project is damaged") from error


def _cell(key: str) -> tuple[str, str, str]:
    """The table, the column and the row's name that a key of `get` and `put` stands for."""
    if key == "settings":
        return "settings", "settings", "in use"
    if found := re.fullmatch("(eye_state|imagery)_(model|result)", key):
        return "models", found[2], found[1]
    return "choices", "value", key


def _cause(error: sqlite3.Error) -> str:
    causes = {
        sqlite3.SQLITE_NOTADB: "this is not a Dipolar project",
        sqlite3.SQLITE_CORRUPT: "the project is damaged",
        sqlite3.SQLITE_FULL: "the disk is full, so the change was not saved",
        sqlite3.SQLITE_IOERR: "the disk is full or failing, so the change was not saved",
        sqlite3.SQLITE_READONLY: "the project or its folder is read-only, so the change was not saved",
        sqlite3.SQLITE_CANTOPEN: "the project cannot be opened: it is gone, or its folder is missing or read-only",
        sqlite3.SQLITE_BUSY: "another program keeps the project locked",
    }
    return causes.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, f"the project cannot be used ({error})")
