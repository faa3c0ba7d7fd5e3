"""Reaching a project's SQLite file, and wording what goes wrong with it."""

import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path, PurePath

from safetensors import SafetensorError

from core.base.errors import DipolarError, blaming
from core.project.schema import checked_version

_BUSY_TIMEOUT_S = 20


class Database:
    """What all parts of a `Project` share."""

    path: Path

    def get(self, key: str) -> bytes | None:
        """What `put` stored under `key`, or None."""
        with self._transaction() as db:
            row = db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return None if row is None else bytes(row[0])

    def put(self, values: Mapping[str, bytes]) -> None:
        """Store bytes under each key, all or none. The settings and the trained models are kept this way."""
        with self._transaction() as db:
            db.executemany("INSERT OR REPLACE INTO state VALUES (?, ?)", values.items())

    @contextmanager
    def _transaction(self, create: bool = False) -> Iterator[sqlite3.Connection]:
        with worded(self.path), closing(connect(self.path, create)) as db, db:
            if not create:
                checked_version(db)  # a newer Dipolar may have upgraded it since it was opened
            yield db


def connect(path: Path, create: bool) -> sqlite3.Connection:
    return sqlite3.connect(f"{sqlite_uri(path)}?mode={'rwc' if create else 'rw'}", timeout=_BUSY_TIMEOUT_S, uri=True)


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so that of a Windows share becomes part of the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file://{uri.removeprefix('file:')}"


def storable(name: str) -> str | bytes:
    """A file's name may hold bytes that are no UTF-8. It is then stored as bytes, which `os.fsdecode` turns back."""
    return name if name.encode(errors="replace").decode() == name else os.fsencode(name)


@contextmanager
def worded(project: Path) -> Iterator[None]:
    with blaming(project):
        try:
            yield
        except sqlite3.Error as error:
            raise DipolarError(_cause(error)) from error


@contextmanager
def decoding() -> Iterator[None]:
    """SQLite checks its own pages, but not what the cells hold."""
    try:
        yield
    except (ValueError, TypeError, KeyError, AttributeError, SafetensorError) as error:
        raise DipolarError("the project is damaged") from error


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
