"""A recording's lasting id in a project, and the key of the inputs that a result was made from.

A fingerprint stands for a *reading*: one file's bytes under one set of import options. Readings with the same samples
are one recording, and its marks and decisions hang on its id. Readings that also mean the same (units, names, types,
positions) are the same inputs to an analysis, and share its results. Both keys are the fingerprint of the first such
reading that the project saw.

Every public method of a `Project` is a promise to programs, so what only Dipolar needs is a function here.
"""

import json
import os
import re
from contextlib import suppress
from itertools import product
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

from core.base.errors import DipolarError, blaming
from core.base.files import absolute
from core.project.database import Database, decoding, relative_path, storable
from core.recording.fingerprint import Fingerprint, Provenance
from core.recording.options import ReadOptions

_FINGERPRINT = re.compile("[0-9a-f]{64}")
_REVIEWED = """
    SELECT recording FROM marks UNION SELECT recording FROM span_decisions UNION SELECT recording FROM channel_decisions
    UNION SELECT recording FROM session_members
    UNION SELECT recording FROM decompositions WHERE id IN (SELECT decomposition FROM component_decisions)
"""


class Keys(NamedTuple):
    recording: str
    inputs: str


class Identities(Database):
    """The part of a project that knows a recording again."""

    _keys: dict[str, Keys]  # by fingerprint
    _placed: set[tuple[str, Path | None]]

    def recording_id(self, fingerprint: str) -> str:
        """The lasting id of the recording with this `fingerprint`.

        It stays the same under another unit, channel type, header text, file name or folder, while the samples do.
        """
        self._meet(fingerprint)
        return _FINGERPRINT.sub(lambda found: self._keys_of(found[0]).recording, fingerprint)

    def _stored_keys(self, fingerprint: str) -> Keys | None:
        if keys := self._keys.get(fingerprint):
            return keys
        found = self._rows("SELECT recording, inputs FROM readings WHERE fingerprint = ?", fingerprint)
        return self._keys.setdefault(fingerprint, Keys(*found[0])) if found else None

    def _keys_of(self, fingerprint: str) -> Keys:
        return self._stored_keys(fingerprint) or Keys(fingerprint, fingerprint)

    def _meet(self, fingerprint: str) -> None:
        """Give a reading its keys when it is first seen, and note where its file lies."""
        if not isinstance(fingerprint, Fingerprint) or (fingerprint, fingerprint.provenance.path) in self._placed:
            return
        text, read = str(fingerprint), fingerprint.provenance
        keys = self._keys[text] = self._stored_keys(text) or self._enrol(text, read)
        # The relative path lasts when the project moves with its data.
        for path in filter(None, (storable(str(read.path)), relative_path(read.path, self.path))) if read.path else ():
            if not self._rows("SELECT 1 FROM places WHERE path = ? AND recording = ?", path, keys.recording):
                with suppress(DipolarError):  # a read-only project still gives its review
                    self._rows("INSERT OR IGNORE INTO places VALUES (?, ?)", path, keys.recording)
        self._placed.add((text, read.path))

    def _enrol(self, fingerprint: str, read: Provenance) -> Keys:
        with self._transaction() as db, decoding():
            reviewed = {found for (key,) in db.execute(_REVIEWED) for found in _FINGERPRINT.findall(key)}
            unmet = reviewed - {known for (known,) in db.execute("SELECT recording FROM readings")}
            stored = [ReadOptions.from_json(text) for (text,) in db.execute("SELECT options FROM format_1_options")]
        # Format 1 did not know a file's samples, but its bytes show whether it was reviewed under other options.
        others = [options for options in (*stored, ReadOptions()) if options != read.options]
        with blaming(read.path):
            former = read.file_hashes(others) if others and unmet and fingerprint not in unmet else []
        with self._transaction() as db:
            keys = _new_keys(db, fingerprint, read, reviewed, former)
        with suppress(DipolarError), self._transaction() as db:  # as above
            db.execute("BEGIN IMMEDIATE")
            keys = _new_keys(db, fingerprint, read, reviewed, former)  # again under the lock, for other processes
            row = (fingerprint, *keys, read.samples, read.meaning, json.dumps(read.channels))
            db.execute("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?)", row)
            # Readings of these samples that were met before their old review was, join it.
            alike = {own for (own,) in db.execute("SELECT recording FROM readings WHERE samples = ?", (read.samples,))}
            for other, table in product(alike - reviewed - {keys.recording}, ("readings", "places", "decompositions")):
                db.execute(f"UPDATE OR IGNORE {table} SET recording = ? WHERE recording = ?", (keys.recording, other))
                self._keys.clear()
        return keys


def inputs_key(project: Identities, key: str) -> str:
    """What results are filed under, for a fingerprint or a key that is made of some, as `Preprocessed.key` is.

    It is the same for all readings that an analysis cannot tell apart, such as before and after a header's edit.
    """
    project._meet(key)
    return _FINGERPRINT.sub(lambda found: project._keys_of(found[0]).inputs, key)


def earlier_recordings(project: Identities, fingerprint: str) -> list[str]:
    """The ids of the recordings that lay in this one's file before its samples changed, the latest first."""
    query = """
        SELECT other.recording FROM places AS own JOIN places AS other USING (path)
        WHERE own.recording = ? AND other.rowid < own.rowid ORDER BY other.rowid DESC
    """
    # Each place is there by its full path and by its relative one.
    return list(dict.fromkeys(other for (other,) in project._rows(query, project.recording_id(fingerprint))))


def places(project: Identities, fingerprint: str) -> list[Path]:
    """Every path from which the recording with this `fingerprint` has been read, the latest first."""
    query = "SELECT path FROM places WHERE recording = ? ORDER BY rowid DESC"
    found = project._rows(query, project.recording_id(fingerprint))
    return [absolute(project.path.parent / os.fsdecode(path)) for (path,) in found]


def channel_names(project: Identities, fingerprint: str) -> list[str] | None:
    """The names that the channels of this recording last had, by row; None if the project has not seen them."""
    query = "SELECT channels FROM readings WHERE recording = ? ORDER BY rowid DESC"
    found = project._rows(query, project.recording_id(fingerprint))
    with blaming(project.path), decoding():
        return list(json.loads(found[0][0])) if found else None


def _new_keys(db: Connection, fingerprint: str, read: Provenance, reviewed: set[str], former: list[str]) -> Keys:
    """A new reading's keys. One with a review of its own keeps it, so that two reviews are never merged."""
    if fingerprint in reviewed:
        return Keys(fingerprint, fingerprint)
    query = "SELECT recording, inputs, meaning FROM readings WHERE samples = ? ORDER BY meaning = ? DESC, rowid DESC"
    alike = db.execute(query, (read.samples, read.meaning)).fetchall()
    known = [other for other, _, _ in alike]
    recording = next((own for own in (*known, *former) if own in reviewed), (*known, fingerprint)[0])
    same = (inputs for other, inputs, meaning in alike if (other, meaning) == (recording, read.meaning))
    return Keys(recording, next(same, fingerprint))
