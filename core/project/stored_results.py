"""The part of a project that keeps what the machine found: bursts, verdicts on channels, and decompositions."""

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import asdict, replace

import numpy as np
from safetensors.numpy import load, save

from core.base.errors import blaming
from core.ica.decompose import Decomposition
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spans import BadSpan
from core.project.database import Database, decoding
from core.settings import PROCESSING_FIELDS, Settings

_ROWS_IN_RECIPE = 4


class StoredResults(Database):
    def quality(self, fingerprint: str, settings: Settings) -> tuple[ChannelQuality, ...] | None:
        """The machine's stored verdicts on the channels of a recording under these settings, or None."""
        with self._transaction() as db, decoding():
            row = db.execute(
                "SELECT channels FROM qualities WHERE fingerprint = ? AND rules = ?", (fingerprint, _rules(settings))
            ).fetchone()
            return None if row is None else tuple(ChannelQuality(**channel) for channel in json.loads(row[0]))

    def save_quality(self, fingerprint: str, settings: Settings, quality: Iterable[ChannelQuality]) -> None:
        """Store which channels were found good or bad in the recording with this `fingerprint`, under these settings.

        `analyze` calls this, and `quality` reads it. Your own decisions are stored apart, by `decide_channel`.
        """
        channels = json.dumps([_quality_fields(own) for own in quality])
        with self._transaction() as db:
            db.execute("INSERT OR REPLACE INTO qualities VALUES (?, ?, ?)", (fingerprint, _rules(settings), channels))

    def found_spans(self, key: str) -> list[BadSpan] | None:
        """The bad stretches that Dipolar itself found in a recording, or None if it has not searched there yet.

        Each has `onset_s`, `duration_s` and `reason`. `key` is the one that `save_found_spans` was given.
        """
        stored = self.get(f"found spans {key}")
        with blaming(self.path), decoding():
            return None if stored is None else [BadSpan(**span) for span in json.loads(stored)]

    def save_found_spans(self, key: str, spans: Iterable[BadSpan]) -> None:
        """Store the bad stretches that Dipolar found in a recording, so that `analyze` need not search again.

        `analyze` calls this, with a `key` made of the recording's fingerprint, its marked stretches and its crop.
        """
        self.put({f"found spans {key}": json.dumps([asdict(span) for span in spans]).encode()})

    def decomposition(self, fingerprint: str, rows: tuple[int, ...], settings: Settings) -> Decomposition | None:
        """The stored ICA of these `rows` of a recording under these settings, or None."""
        with self._transaction() as db:
            return _read_decomposition(db, fingerprint, rows, settings)

    def keep_decomposition(
        self, fingerprint: str, settings: Settings, attempt: int, fresh: Decomposition
    ) -> Decomposition:
        """Store the ICA `fresh` for a recording, these settings and this `attempt`, and return the one that is in use.

        That is another if a second window or process stored its own first. `analyze` calls this.
        """
        key = (fingerprint, _recipe(fresh.rows, settings))
        mixing, unmixing = np.ascontiguousarray(fresh.mixing), np.ascontiguousarray(fresh.unmixing)
        matrices = save({"mixing": mixing, "unmixing": unmixing})
        with self._transaction() as db:
            db.execute(
                "INSERT OR IGNORE INTO decompositions VALUES (?, ?, ?, ?, ?, ?)",
                (*key, attempt, matrices, fresh.converged, fresh.iterations),
            )
            return _read_decomposition(db, fingerprint, fresh.rows, settings) or fresh

    def attempt(self, fingerprint: str, rows: tuple[int, ...], settings: Settings) -> int:
        """Which run of ICA is in use for the channels `rows` of a recording under these settings.

        It is 0 at first, and "Run ICA again" raises it. Each run keeps its own components and decisions.
        """
        with self._transaction() as db:
            return _attempt(db, fingerprint, _recipe(rows, settings))

    def set_attempt(self, fingerprint: str, rows: tuple[int, ...], settings: Settings, attempt: int) -> None:
        """Choose which run of ICA `analyze` uses for the channels `rows` of a recording under these settings.

        A run that is not stored yet is fitted with the settings' seed plus `attempt`.
        """
        with self._transaction() as db:
            db.execute(
                "INSERT OR REPLACE INTO attempts VALUES (?, ?, ?)", (fingerprint, _recipe(rows, settings), attempt)
            )

    def decompositions(self, fingerprint: str) -> list[Decomposition]:
        """Every stored ICA of the recording with this `fingerprint`, under any settings, and in any session."""
        query = (
            "SELECT recipe, matrices, converged, iterations FROM decompositions"
            " WHERE fingerprint = ?1 OR instr(fingerprint, ?1 || ' without ') = 1"
            " OR (instr(fingerprint, 'sitting of ') = 1"
            " AND (instr(fingerprint, ' ' || ?1 || ' and ') OR instr(fingerprint, ' ' || ?1 || '.')))"
        )
        with self._transaction() as db, decoding():
            return [
                _decoded(tuple(json.loads(recipe)[_ROWS_IN_RECIPE]), *stored)
                for recipe, *stored in db.execute(query, (fingerprint,))
            ]


def _quality_fields(quality: ChannelQuality) -> dict[str, object]:
    """Newer fields stay out while they are empty, so that release 0.1 can still read the projects that it made."""
    empty: tuple[object, ...] = (("doubts", {}), ("failing_s", ()))
    return {name: value for name, value in asdict(quality).items() if (name, value) not in empty}


# These two keys are part of the file format: the same settings must give the same text in every release.
def _rules(settings: Settings) -> str:
    return json.dumps([settings.preset, settings.ransac, *_processing(replace(settings, reference=None))])


def _recipe(rows: tuple[int, ...], settings: Settings) -> str:
    return json.dumps([settings.preset, settings.ica, settings.components, settings.seed, rows, *_processing(settings)])


def _processing(settings: Settings) -> list[tuple[str, object]]:
    """Nothing for the preset's own crop, band, notch and reference."""
    fields = [(name, getattr(settings, name)) for name in PROCESSING_FIELDS]
    return [(name, value) for name, value in fields if value is not None]


def _attempt(db: sqlite3.Connection, fingerprint: str, recipe: str) -> int:
    query = "SELECT attempt FROM attempts WHERE (fingerprint, recipe) = (?, ?)"
    found = db.execute(query, (fingerprint, recipe)).fetchone()
    return int(found[0]) if found else 0


def _read_decomposition(
    db: sqlite3.Connection, fingerprint: str, rows: tuple[int, ...], settings: Settings
) -> Decomposition | None:
    key = (fingerprint, _recipe(rows, settings))
    found = db.execute(
        "SELECT matrices, converged, iterations FROM decompositions WHERE (fingerprint, recipe, attempt) = (?, ?, ?)",
        (*key, _attempt(db, *key)),
    ).fetchone()
    return None if found is None else _decoded(rows, *found)


def _decoded(rows: tuple[int, ...], content: bytes, converged: int, iterations: int) -> Decomposition:
    with decoding():
        matrices = load(content)
        return Decomposition(rows, matrices["mixing"], matrices["unmixing"], bool(converged), iterations)
