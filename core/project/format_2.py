"""Project format 2, and the step to it from format 1. A released format never changes.

A column `recording` holds a recording's lasting id, and a column `inputs` the key of what a result was made from.
`core.project.identity` makes both. Format 1 had a fingerprint in either place, and that serves on as both.
tests/core/project/project_version_1.sql shows its tables.
"""

import json
import re
import sqlite3
from pathlib import Path

from core.project.database import located_file, storable
from core.project.stored_results import decoded

_REPLACED = ("recordings", "channel_decisions", "component_decisions", "decompositions", "qualities", "attempts")
_TABLES = """
CREATE TABLE recordings (
    id INTEGER PRIMARY KEY AUTOINCREMENT, path TEXT NOT NULL UNIQUE, relative_path TEXT, options TEXT NOT NULL,
    summary TEXT
);
CREATE TABLE design (entry INTEGER NOT NULL, name TEXT NOT NULL, value, source TEXT NOT NULL, UNIQUE (entry, name));
CREATE TABLE session_members (session INTEGER NOT NULL, recording TEXT NOT NULL, entry INTEGER NOT NULL);

CREATE TABLE readings (
    fingerprint TEXT PRIMARY KEY, recording TEXT NOT NULL, inputs TEXT NOT NULL, samples TEXT NOT NULL,
    meaning TEXT NOT NULL, channels TEXT NOT NULL
);
CREATE TABLE places (path TEXT NOT NULL, recording TEXT NOT NULL, UNIQUE (path, recording));
CREATE TABLE format_1_options (options TEXT NOT NULL);

CREATE TABLE marks (recording TEXT NOT NULL, onset_s REAL NOT NULL, duration_s REAL NOT NULL, text TEXT NOT NULL);
CREATE TABLE span_decisions (
    recording TEXT NOT NULL, onset_s REAL NOT NULL, duration_s REAL NOT NULL, bad INTEGER NOT NULL,
    PRIMARY KEY (recording, onset_s, duration_s)
);
CREATE TABLE channel_decisions (
    recording TEXT NOT NULL, channel INTEGER NOT NULL, good INTEGER NOT NULL, PRIMARY KEY (recording, channel)
);
CREATE TABLE component_decisions (
    decomposition TEXT NOT NULL, component INTEGER NOT NULL,
    verdict TEXT NOT NULL CHECK (verdict IN ('accept', 'keep', 'remove')),
    label TEXT NOT NULL DEFAULT '', note TEXT NOT NULL DEFAULT '', author TEXT NOT NULL DEFAULT '', decided_at TEXT,
    PRIMARY KEY (decomposition, component)
);
CREATE TABLE held_icas (inputs TEXT PRIMARY KEY, ica_inputs TEXT, decomposition TEXT);
CREATE TABLE declined_offers (subject TEXT PRIMARY KEY);

CREATE TABLE found_spans (inputs TEXT PRIMARY KEY, spans TEXT NOT NULL);
CREATE TABLE qualities (inputs TEXT NOT NULL, rules TEXT NOT NULL, channels TEXT NOT NULL, PRIMARY KEY (inputs, rules));
CREATE TABLE attempts (inputs TEXT NOT NULL, recipe TEXT NOT NULL, attempt INTEGER NOT NULL, UNIQUE (inputs, recipe));
CREATE TABLE decompositions (
    id TEXT NOT NULL, recording TEXT NOT NULL, inputs TEXT NOT NULL, recipe TEXT NOT NULL, attempt INTEGER NOT NULL,
    converged INTEGER NOT NULL, iterations INTEGER NOT NULL, matrices BLOB NOT NULL,
    PRIMARY KEY (inputs, recipe, attempt)
);
CREATE INDEX decompositions_by_id ON decompositions (id, recording);

CREATE TABLE settings (name TEXT PRIMARY KEY, settings BLOB NOT NULL);
CREATE TABLE models (name TEXT PRIMARY KEY, model BLOB, result BLOB);
CREATE TABLE choices (name TEXT PRIMARY KEY, value BLOB NOT NULL)
"""
_COPIES = """
INSERT INTO qualities SELECT * FROM old_qualities;
INSERT INTO attempts SELECT * FROM old_attempts;
INSERT INTO recordings SELECT id, path, relative_path, options, summary FROM old_recordings;
DELETE FROM sqlite_sequence WHERE name = 'recordings';
UPDATE sqlite_sequence SET name = 'recordings' WHERE name = 'old_recordings';
INSERT INTO design SELECT id, 'person', person, '' FROM old_recordings;
INSERT INTO design SELECT id, 'eye_state', label, label_source FROM old_recordings;
INSERT INTO format_1_options SELECT DISTINCT options FROM old_recordings;
INSERT INTO channel_decisions SELECT * FROM old_channel_decisions;
INSERT INTO component_decisions (decomposition, component, verdict)
    SELECT decomposition, component, CASE WHEN accepted THEN 'accept' ELSE 'remove' END
    FROM old_component_decisions ORDER BY rowid
"""


def lay_out(db: sqlite3.Connection) -> None:
    for statement in _TABLES.split(";"):
        db.execute(statement)


def upgrade(db: sqlite3.Connection, project: Path) -> None:
    """Move all that a project of format 1 holds into the new tables."""
    for table in _REPLACED:
        db.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    lay_out(db)
    for statement in _COPIES.split(";"):
        db.execute(statement)
    _move_decompositions(db)
    for key, value in db.execute("SELECT key, value FROM state"):
        _move_state(db, key, value)
    _note_places(db, project)
    for table in ("state", *(f"old_{table}" for table in _REPLACED)):
        db.execute(f"DROP TABLE {table}")


def _move_decompositions(db: sqlite3.Connection) -> None:
    for key, recipe, attempt, content, converged, iterations in db.execute("SELECT * FROM old_decompositions"):
        stored = decoded(recipe, content, converged, iterations)
        row = (stored.id, key.partition(" without ")[0], key, recipe, attempt, converged, iterations, content)
        db.execute("INSERT INTO decompositions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def _move_state(db: sqlite3.Connection, key: str, value: bytes) -> None:
    """Format 1 kept most things in one table, under keys that began with their kind."""
    match re.split("^(marks|span decisions|held ICA|found spans|declined carry|last settings of) ", key)[-2:]:
        case ["marks", recording]:
            marks = [
                (recording, onset_s, duration_s, storable(text)) for onset_s, duration_s, text in json.loads(value)
            ]
            db.executemany("INSERT INTO marks VALUES (?, ?, ?, ?)", marks)
        case ["span decisions", recording]:
            decisions = [(recording, *decision) for decision in json.loads(value)]
            db.executemany("INSERT INTO span_decisions VALUES (?, ?, ?, ?)", decisions)
        case ["held ICA", inputs]:
            db.execute("INSERT INTO held_icas VALUES (?, ?, ?)", (inputs, *(json.loads(value) or (None, None))))
        case ["found spans", inputs]:
            db.execute("INSERT INTO found_spans VALUES (?, ?)", (inputs, value.decode()))
        case ["declined carry", decomposition]:
            db.execute("INSERT INTO declined_offers VALUES (?)", (decomposition,))
        case ["last settings of", name] | ["settings" as name]:
            db.execute("INSERT INTO settings VALUES (?, ?)", ("in use" if key == "settings" else name, value))
        case ["sittings"]:
            members = [(n, *member) for n, session in enumerate(json.loads(value)) for member in session.items()]
            db.executemany("INSERT INTO session_members VALUES (?, ?, ?)", members)
        case ["eye_state_model" | "eye_state_result" | "imagery_model" | "imagery_result"]:
            name, _, column = key.rpartition("_")
            db.execute("INSERT OR IGNORE INTO models (name) VALUES (?)", (name,))
            db.execute(f"UPDATE models SET {column} = ? WHERE name = ?", (value, name))
        case _:
            db.execute("INSERT INTO choices VALUES (?, ?)", (key, value))


def _note_places(db: sqlite3.Connection, project: Path) -> None:
    """Format 1 tied a file to its fingerprint only through a session, or through the ICA in its summary."""
    query = """
        SELECT path, relative_path, recording FROM recordings JOIN session_members ON entry = id
        UNION SELECT path, relative_path, recording FROM recordings JOIN decompositions
        ON json_valid(summary) AND decompositions.id = json_extract(summary, '$.decomposition_id')
        WHERE length(recording) = 64
    """
    for path, relative, recording in db.execute(query).fetchall():
        file = str(located_file(project, path, relative))
        db.execute("INSERT OR IGNORE INTO places VALUES (?, ?)", (storable(file), recording))
