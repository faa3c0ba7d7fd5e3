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
import sqlite3
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from core.base.errors import DipolarError, blaming
from core.project.database import Database, decoding, storable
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

    _keys: dict[str, Keys]  # by fingerprint; they never change
    _placed: set[tuple[str, Path | None]]

    def recording_id(self, fingerprint: str) -> str:
        """The lasting id of the recording with this `fingerprint`.

        It stays the same under another unit, channel type, header text, file name or folder, while the samples do.
        """
        self._meet(fingerprint)
        return _FINGERPRINT.sub(lambda found: self._keys_of(found[0]).recording, fingerprint)

    def _keys_of(self, fingerprint: str) -> Keys:
        if fingerprint not in self._keys:
            for found in self._rows("SELECT recording, inputs FROM readings WHERE fingerprint = ?", fingerprint):
                self._keys[fingerprint] = Keys(*found)
        return self._keys.get(fingerprint) or Keys(fingerprint, fingerprint)

    def _meet(self, fingerprint: str) -> None:
        """Give a reading its keys when it is first seen, and note where its file lies."""
        if not isinstance(fingerprint, Fingerprint) or (fingerprint, fingerprint.provenance.path) in self._placed:
            return
        text, read = str(fingerprint), fingerprint.provenance
        self._keys_of(text)
        if text not in self._keys:
            self._keys[text] = self._enrol(text, read)
        place = (storable(str(read.path)), self._keys[text].recording)
        if read.path and not self._rows("SELECT 1 FROM places WHERE path = ? AND recording = ?", *place):
            with suppress(DipolarError):  # a read-only project still gives its review
                self._rows("INSERT OR IGNORE INTO places VALUES (?, ?)", *place)
        self._placed.add((text, read.path))

    def _enrol(self, fingerprint: str, read: Provenance) -> Keys:
        former = self._reviewed_as(fingerprint, read)
        with self._transaction() as db:
            keys = _new_keys(db, fingerprint, read, former)
        with suppress(DipolarError), self._transaction() as db:  # as above
            db.execute("BEGIN IMMEDIATE")
            keys = _new_keys(db, fingerprint, read, former)  # again under the lock, for another process's sake
            row = (fingerprint, *keys, read.samples, read.meaning, json.dumps(read.channels))
            db.execute("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?, ?, ?)", row)
        return keys

    def _reviewed_as(self, fingerprint: str, read: Provenance) -> str | None:
        """The fingerprint under which this file was reviewed before the project knew its samples, as in format 1."""
        with self._transaction() as db, decoding():
            reviewed = {found for (key,) in db.execute(_REVIEWED) for found in _FINGERPRINT.findall(key)}
            unmet = reviewed - {known for (known,) in db.execute("SELECT recording FROM readings")}
            stored = [ReadOptions.from_json(text) for (text,) in db.execute("SELECT options FROM format_1_options")]
        if fingerprint in reviewed:
            return fingerprint
        others = [options for options in (ReadOptions(), *stored) if options != read.options]
        if not (unmet and others):
            return None
        with blaming(read.path):
            return next((found for found in read.file_hashes(others) if found in unmet), None)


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
    return [recording for (recording,) in project._rows(query, project.recording_id(fingerprint))]


def places(project: Identities, fingerprint: str) -> list[Path]:
    """Every path from which the recording with this `fingerprint` has been read, the latest first."""
    query = "SELECT path FROM places WHERE recording = ? ORDER BY rowid DESC"
    return [Path(os.fsdecode(path)) for (path,) in project._rows(query, project.recording_id(fingerprint))]


def channel_names(project: Identities, fingerprint: str) -> list[str] | None:
    """The names that the channels of this recording last had, by row; None if the project has not seen them."""
    query = "SELECT channels FROM readings WHERE recording = ? ORDER BY rowid DESC"
    found = project._rows(query, project.recording_id(fingerprint))
    with blaming(project.path), decoding():
        return list(json.loads(found[0][0])) if found else None


def _new_keys(db: sqlite3.Connection, fingerprint: str, read: Provenance, reviewed_as: str | None) -> Keys:
    """A reading that has a review of its own keeps it, so two reviews of the same samples are never merged."""
    if reviewed_as == fingerprint:
        return Keys(fingerprint, fingerprint)
    query = "SELECT recording, inputs, meaning FROM readings WHERE samples = ? ORDER BY rowid"
    alike = db.execute(query, (read.samples,)).fetchall()
    recording = reviewed_as or (alike[0][0] if alike else fingerprint)
    same = (inputs for other, inputs, meaning in alike if (other, meaning) == (recording, read.meaning))
    return Keys(recording, next(same, fingerprint))
