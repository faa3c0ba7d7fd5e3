"""A cache of results, keyed by the recording and the settings, so that a stopped run resumes.

Nothing here is the user's work: a cache that is full, damaged or deleted only costs time.
"""

import json
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from safetensors.numpy import load

from core.base.errors import DipolarError
from core.base.files import ASSETS, home
from core.base.packed import DAMAGE, pack
from core.recording.fingerprint import hash_of
from core.recording.model import Recording

DEFAULT_LIMIT_MB = 2000
# What JSON can hold, and named arrays.
Cached = tuple[Any, Mapping[str, Any]]


def cached(recording: Recording, about: object, compute: Callable[[], Cached]) -> Cached:
    """The cached result, or else what `compute` gives. The `repr` of `about` must tell all else that shapes it."""
    return lookup(recording, about) or keep(recording, about, compute())


def lookup(recording: Recording, about: object) -> Cached | None:
    if _limit_bytes() <= 0:
        return None
    key = _key(recording, about)
    with _database() as db:
        for facts, arrays in db.execute("SELECT facts, arrays FROM results WHERE key = ?", (key,)).fetchall():
            db.execute("UPDATE uses SET used = ? WHERE key = ?", (time.time(), key))
            with suppress(*DAMAGE):
                return json.loads(facts), load(arrays)
    return None


def keep(recording: Recording, about: object, result: Cached) -> Cached:
    """Store a result, drop the least recently used beyond the limit, and return it as `lookup` will."""
    limit_bytes = _limit_bytes()
    if limit_bytes <= 0:
        return result
    key, (facts, arrays) = _key(recording, about), result
    text, packed = json.dumps(facts), pack(arrays)
    with _database() as db:
        db.execute("INSERT OR REPLACE INTO results VALUES (?, ?, ?)", (key, text, packed))
        db.execute("INSERT OR REPLACE INTO uses VALUES (?, ?, ?)", (key, time.time(), len(text) + len(packed)))
        newer = "SELECT key, sum(bytes) OVER (ORDER BY used DESC) AS total FROM uses"
        if db.execute("SELECT sum(bytes) FROM uses").fetchone()[0] > limit_bytes:
            old = db.execute(f"SELECT key FROM ({newer}) WHERE total > ?", (limit_bytes,)).fetchall()
            db.executemany("DELETE FROM results WHERE key = ?", old)
            db.executemany("DELETE FROM uses WHERE key = ?", old)
    return json.loads(text), arrays


def _key(recording: Recording, about: object) -> str:
    shape = (recording.fingerprint, recording.sfreq, recording.channels, recording.gaps, recording.joins_s)
    return hash_of([_program(), shape, recording.frame, recording.annotations, about])


def _limit_bytes() -> float:
    text = os.environ.get("DIPOLAR_CACHE_MB") or DEFAULT_LIMIT_MB
    try:
        return 1e6 * float(text)
    except ValueError as error:
        raise DipolarError(f"DIPOLAR_CACHE_MB must be a number of megabytes, not {text!r}") from error


@cache
def _program() -> str:
    """A stamp of the program. It changes with any file that computes, so no release serves another's results."""
    root = Path(__file__).parents[1]
    files = [*root.rglob("*.py"), *root.parent.glob("app/cli/*.py"), *ASSETS.glob("*/*.*")]
    stamps = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in sorted(files)]
    return repr([np.__version__, *stamps])


@contextmanager
def _database() -> Iterator[sqlite3.Connection]:
    """Yield the cache's database. If it fails, the rest of the block is skipped."""
    try:
        db = _prepared(sqlite3.connect(home() / "cache.sqlite", timeout=10))
    except (sqlite3.Error, DipolarError) as error:
        _discard_if_damaged(error)
        db = _prepared(sqlite3.connect(":memory:"))
    try:
        with closing(db), db:
            yield db
    except sqlite3.Error as error:
        _discard_if_damaged(error)


def _prepared(db: sqlite3.Connection) -> sqlite3.Connection:
    try:
        db.executescript(
            """PRAGMA auto_vacuum = FULL;
            CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, facts TEXT, arrays BLOB);
            CREATE TABLE IF NOT EXISTS uses (key TEXT PRIMARY KEY, used REAL, bytes INTEGER);"""
        )
    except sqlite3.Error:
        db.close()
        raise
    return db


def _discard_if_damaged(error: Exception) -> None:
    if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        with suppress(OSError):
            (home() / "cache.sqlite").unlink()
