"""The part of a project that keeps what the machine found: bursts, verdicts on channels, and decompositions."""

import json
from collections.abc import Iterable
from dataclasses import asdict, replace

from safetensors.numpy import load

from core.base.errors import blaming
from core.base.packed import pack
from core.ica.decompose import Decomposition
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spans import BadSpan
from core.project.database import decoding
from core.project.identity import Identities, inputs_key
from core.settings import PROCESSING_FIELDS, Settings

_COLUMNS = "recipe, matrices, converged, iterations"
_ROWS_IN_RECIPE = 4


class StoredResults(Identities):
    """Results are filed under the key of their inputs, and under the settings that shaped them."""

    def quality(self, fingerprint: str, settings: Settings) -> tuple[ChannelQuality, ...] | None:
        """The machine's stored verdicts on the channels of a recording under these settings, or None."""
        query = "SELECT channels FROM qualities WHERE inputs = ? AND rules = ?"
        found = self._rows(query, inputs_key(self, fingerprint), _rules(settings))
        with blaming(self.path), decoding():
            return tuple(ChannelQuality(**channel) for channel in json.loads(found[0][0])) if found else None

    def save_quality(self, fingerprint: str, settings: Settings, quality: Iterable[ChannelQuality]) -> None:
        """Store which channels were found good or bad in the recording with this `fingerprint`, under these settings.

        `analyze` calls this, and `quality` reads it. Your own decisions are stored apart, by `decide_channel`.
        """
        channels = json.dumps([asdict(own) for own in quality])
        self._rows("REPLACE INTO qualities VALUES (?, ?, ?)", inputs_key(self, fingerprint), _rules(settings), channels)

    def found_spans(self, key: str) -> list[BadSpan] | None:
        """The bad stretches that Dipolar itself found in a recording, or None if it has not searched there yet.

        Each has `onset_s`, `duration_s` and `reason`. `key` is the one that `save_found_spans` was given.
        """
        found = self._rows("SELECT spans FROM found_spans WHERE inputs = ?", inputs_key(self, key))
        with blaming(self.path), decoding():
            return [BadSpan(**span) for span in json.loads(found[0][0])] if found else None

    def save_found_spans(self, key: str, spans: Iterable[BadSpan]) -> None:
        """Store the bad stretches that Dipolar found in a recording, so that `analyze` need not search again.

        `analyze` calls this, with a `key` made of the recording's fingerprint, its marked stretches and its crop.
        """
        text = json.dumps([asdict(span) for span in spans])
        self._rows("REPLACE INTO found_spans VALUES (?, ?)", inputs_key(self, key), text)

    def decomposition(self, fingerprint: str, rows: tuple[int, ...], settings: Settings) -> Decomposition | None:
        """The stored ICA of these `rows` of a recording under these settings, or None."""
        query = f"SELECT {_COLUMNS} FROM decompositions WHERE (inputs, recipe, attempt) = (?, ?, ?)"
        key = (inputs_key(self, fingerprint), _recipe(rows, settings), self.attempt(fingerprint, rows, settings))
        return next(iter(self._decompositions(query, *key)), None)

    def keep_decomposition(
        self, fingerprint: str, settings: Settings, attempt: int, fresh: Decomposition
    ) -> Decomposition:
        """Store the ICA `fresh` for a recording, these settings and this `attempt`, and return the one that is in use.

        That is another if a second window or process stored its own first. `analyze` calls this.
        """
        recording = self.recording_id(fingerprint).partition(" without ")[0]
        key = (fresh.id, recording, inputs_key(self, fingerprint), _recipe(fresh.rows, settings), attempt)
        fit = (fresh.converged, fresh.iterations, pack({"mixing": fresh.mixing, "unmixing": fresh.unmixing}))
        self._rows("INSERT OR IGNORE INTO decompositions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", *key, *fit)
        return self.decomposition(fingerprint, fresh.rows, settings) or fresh

    def attempt(self, fingerprint: str, rows: tuple[int, ...], settings: Settings) -> int:
        """Which run of ICA is in use for the channels `rows` of a recording under these settings.

        It is 0 at first, and "Run ICA again" raises it. Each run keeps its own components and decisions.
        """
        query = "SELECT attempt FROM attempts WHERE (inputs, recipe) = (?, ?)"
        found = self._rows(query, inputs_key(self, fingerprint), _recipe(rows, settings))
        return int(found[0][0]) if found else 0

    def set_attempt(self, fingerprint: str, rows: tuple[int, ...], settings: Settings, attempt: int) -> None:
        """Choose which run of ICA `analyze` uses for the channels `rows` of a recording under these settings.

        A run that is not stored yet is fitted with the settings' seed plus `attempt`.
        """
        key = (inputs_key(self, fingerprint), _recipe(rows, settings))
        self._rows("REPLACE INTO attempts VALUES (?, ?, ?)", *key, attempt)

    def decompositions(self, fingerprint: str) -> list[Decomposition]:
        """Every stored ICA of the recording with this `fingerprint`: under any settings or options, in any session."""
        query = f"""
            SELECT {_COLUMNS} FROM decompositions WHERE recording = ?1 OR (instr(recording, 'sitting of ') = 1
            AND (instr(recording, ' ' || ?1 || ' and ') OR instr(recording, ' ' || ?1 || '.')))
        """
        return self._decompositions(query, self.recording_id(fingerprint))

    def _decompositions(self, query: str, *values: object) -> list[Decomposition]:
        found = self._rows(query, *values)
        with blaming(self.path), decoding():
            return [decoded(*row) for row in found]


# These two keys are part of the file format: the same settings must give the same text in every release.
def _rules(settings: Settings) -> str:
    return json.dumps([settings.preset, settings.ransac, *_processing(replace(settings, reference=None))])


def _recipe(rows: tuple[int, ...], settings: Settings) -> str:
    return json.dumps([settings.preset, settings.ica, settings.components, settings.seed, rows, *_processing(settings)])


def _processing(settings: Settings) -> list[tuple[str, object]]:
    """The crop, band, notch and reference, where they are not the preset's own."""
    fields = [(name, getattr(settings, name)) for name in PROCESSING_FIELDS]
    return [(name, value) for name, value in fields if value is not None]


def decoded(recipe: str, content: bytes, converged: int, iterations: int) -> Decomposition:
    rows, matrices = tuple(json.loads(recipe)[_ROWS_IN_RECIPE]), load(content)
    return Decomposition(rows, matrices["mixing"], matrices["unmixing"], bool(converged), iterations)
