"""Project format 1, which releases 0.1 and 0.2 wrote. A released format never changes."""

import sqlite3
from pathlib import Path

_TABLES = (
    "CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL)",
    """CREATE TABLE recordings (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        path TEXT NOT NULL UNIQUE,
        relative_path TEXT,
        person TEXT NOT NULL,
        label TEXT,
        label_source TEXT NOT NULL,
        options TEXT NOT NULL,
        summary TEXT
    )""",
    """CREATE TABLE qualities (
        fingerprint TEXT NOT NULL, rules TEXT NOT NULL, channels TEXT NOT NULL,
        PRIMARY KEY (fingerprint, rules)
    )""",
    """CREATE TABLE channel_decisions (
        fingerprint TEXT NOT NULL, channel INTEGER NOT NULL, good INTEGER NOT NULL,
        PRIMARY KEY (fingerprint, channel)
    )""",
    """CREATE TABLE decompositions (
        fingerprint TEXT NOT NULL, recipe TEXT NOT NULL, attempt INTEGER NOT NULL, matrices BLOB NOT NULL,
        converged INTEGER NOT NULL, iterations INTEGER NOT NULL,
        PRIMARY KEY (fingerprint, recipe, attempt)
    )""",
    """CREATE TABLE attempts (
        fingerprint TEXT NOT NULL, recipe TEXT NOT NULL, attempt INTEGER NOT NULL,
        PRIMARY KEY (fingerprint, recipe)
    )""",
    """CREATE TABLE component_decisions (
        decomposition TEXT NOT NULL, component INTEGER NOT NULL, accepted INTEGER NOT NULL,
        PRIMARY KEY (decomposition, component)
    )""",
)


def upgrade(db: sqlite3.Connection, project: Path) -> None:
    """Lay out an empty file."""
    for statement in _TABLES:
        db.execute(statement)
