"""The part of a project that keeps the user's word: on channels, on stretches and on components."""

import json
import math
import sqlite3
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from core.base.errors import DipolarError, blaming
from core.preprocessing.spans import USER_BAD, SpanDecision, is_bad_text
from core.project.database import Database, decoding
from core.recording.model import UserMark

Place = tuple[float, float]  # onset and duration, in seconds


class StoredDecisions(Database):
    def channel_decisions(self, fingerprint: str) -> dict[int, bool]:
        """Whether the user called a channel good, by its row in the recording."""
        with self._transaction() as db:
            rows = db.execute("SELECT channel, good FROM channel_decisions WHERE fingerprint = ?", (fingerprint,))
            return {row: bool(good) for row, good in rows}

    def decide_channel(self, fingerprint: str, row: int, good: bool | None) -> None:
        """Call the channel in `row` of the recording with this `fingerprint` good or bad; None takes that back."""
        with self._transaction() as db:
            db.execute("DELETE FROM channel_decisions WHERE fingerprint = ? AND channel = ?", (fingerprint, row))
            if good is not None:
                db.execute("INSERT INTO channel_decisions VALUES (?, ?, ?)", (fingerprint, row, good))

    def span_decisions(self, fingerprint: str) -> list[SpanDecision]:
        """The user's word on stretches of a recording, each as (onset_s, duration_s, bad)."""
        with self._transaction() as db, decoding():
            return _span_decisions(db, fingerprint)

    def decide_span(self, fingerprint: str, onset_s: float, duration_s: float, bad: bool | None) -> None:
        """Call a stretch of the recording with this `fingerprint` bad or good; None takes that back."""
        with self._transaction() as db, decoding():
            db.execute("BEGIN IMMEDIATE")  # another window may be deciding too
            _decide_span(db, fingerprint, (float(onset_s), float(duration_s)), bad)

    def marks(self, fingerprint: str) -> list[UserMark]:
        """The stretches that the user marked in a recording, in order, each with `onset_s`, `duration_s` and `text`.

        Those whose text starts with BAD are the ones that `span_decisions` calls bad.
        """
        with self._transaction() as db, decoding():
            return _marks(db, fingerprint)

    def add_mark(self, fingerprint: str, onset_s: float, duration_s: float, text: str) -> None:
        """Mark a stretch of the recording with this `fingerprint`. The mark is exported with the signal.

        A `text` that starts with BAD leaves the stretch out of the analysis. "eyes open" and "eyes closed" label it.
        """
        self.replace_mark(fingerprint, None, UserMark(float(onset_s), float(duration_s), text))

    def replace_mark(self, fingerprint: str, old: UserMark | None, new: UserMark | None) -> None:
        """Put `new` in the place of `old`, which is one of `marks`. With None for `new`, delete it."""
        if new and not (0 <= new.onset_s < math.inf and 0 < new.duration_s < math.inf and new.text.strip()):
            raise DipolarError("a mark needs an onset of 0 s or later, a duration and a text")
        with self._transaction() as db, decoding():
            db.execute("BEGIN IMMEDIATE")
            marks = [mark for mark in _marks(db, fingerprint) if mark not in (old, new)]
            if old and is_bad_text(old.text):
                _decide_span(db, fingerprint, _place(old), None)
            if new and is_bad_text(new.text):
                _decide_span(db, fingerprint, _place(new), True)
            if new:
                marks.append(new)
            _write(db, f"marks {fingerprint}", [(mark.onset_s, mark.duration_s, mark.text) for mark in marks])

    def held_ica(self, fingerprint: str) -> tuple[str, str] | None:
        """Which ICA the recording with this `fingerprint` keeps when its bad stretches change, so that a review lasts.

        It is a pair: the key that the ICA is stored under, and its `decomposition.id`. None if no ICA is kept so.
        """
        stored = self.get(f"held ICA {fingerprint}")
        with blaming(self.path), decoding():
            held = json.loads(stored or b"null")
            if held is None:
                return None
            key, decomposition_id = held
            return key, decomposition_id

    def hold_ica(self, fingerprint: str, held: tuple[str, str] | None) -> None:
        """Have the recording with this `fingerprint` keep an ICA when its bad stretches change.

        `held` is a pair as `held_ica` gives it. With None, `analyze` fits ICA to the stretches that are good now.
        """
        self.put({f"held ICA {fingerprint}": json.dumps(held).encode()})

    def sessions(self) -> list[dict[str, int]]:
        """The groups of recordings that share an ICA. Each maps a fingerprint to the recording's number."""
        with self._transaction() as db, decoding():
            return _sessions(db, without=())

    def replace_sessions(self, numbers: Collection[int], sessions: Sequence[Mapping[str, int]]) -> None:
        """Take these recordings out of their sessions, and add new ones. `dipolar.share_ica` finds those."""
        with self._transaction() as db, decoding():
            db.execute("BEGIN IMMEDIATE")
            before = _sessions(db, without=())
            after = [*_sessions(db, without=numbers), *map(dict, sessions)]
            _write(db, "sittings", after)
            outdated = [(number,) for number in regrouped_numbers(before, after)]
            db.executemany("UPDATE recordings SET summary = NULL WHERE id = ?", outdated)

    def sittings(self) -> list[dict[str, int]]:
        """The former name of `sessions`."""
        return self.sessions()

    def replace_sittings(self, numbers: Collection[int], sittings: Sequence[Mapping[str, int]]) -> None:
        """The former name of `replace_sessions`."""
        self.replace_sessions(numbers, sittings)

    def component_decisions(self, decomposition_id: str) -> dict[int, bool]:
        """Whether the user accepted a component, by its index. The id is `analysis.decomposition.id`."""
        with self._transaction() as db:
            rows = db.execute(
                "SELECT component, accepted FROM component_decisions WHERE decomposition = ?", (decomposition_id,)
            )
            return {index: bool(accepted) for index, accepted in rows}

    def all_component_decisions(self) -> dict[str, dict[int, bool]]:
        """The `component_decisions` of every decomposition, by its id."""
        found: dict[str, dict[int, bool]] = {}
        with self._transaction() as db:
            for key, index, accepted in db.execute(
                "SELECT decomposition, component, accepted FROM component_decisions"
            ):
                found.setdefault(key, {})[index] = bool(accepted)
        return found

    def decide_component(self, decomposition_id: str, index: int, accepted: bool | None) -> None:
        """Accept or reject the component `index`; None takes that back. The id is `analysis.decomposition.id`."""
        self.decide_components(decomposition_id, {index: accepted})

    def decide_components(self, decomposition_id: str, verdicts: Mapping[int, bool | None]) -> None:
        """Decide several components in one step: `verdicts` maps an index to True (accept), False or None (undecided).

        The id is `analysis.decomposition.id`. If storing fails, none of them is changed.
        """
        with self._transaction() as db:
            for index, accepted in verdicts.items():
                key = (decomposition_id, index)
                db.execute("DELETE FROM component_decisions WHERE decomposition = ? AND component = ?", key)
                if accepted is not None:
                    db.execute("INSERT INTO component_decisions VALUES (?, ?, ?)", (*key, accepted))

    def last_decided(self, decomposition_ids: Sequence[str]) -> str | None:
        """Of these decompositions, the one that the latest decision was about; None if none has any."""
        query = (
            "SELECT decomposition FROM component_decisions"
            " WHERE decomposition IN (SELECT value FROM json_each(?)) ORDER BY rowid DESC"
        )
        with self._transaction() as db:
            found = db.execute(query, (json.dumps(list(decomposition_ids)),)).fetchone()
        return None if found is None else str(found[0])


def regrouped_numbers(before: Sequence[dict[str, int]], after: Sequence[dict[str, int]]) -> set[int]:
    """The recordings whose session has changed, and with it their ICA."""
    changed = [own for own in (*before, *after) if not (own in before and own in after)]
    return {number for session in changed for number in session.values()}


def _read(db: sqlite3.Connection, key: str) -> Any:
    found = db.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
    return json.loads(found[0]) if found else []


def _write(db: sqlite3.Connection, key: str, value: object) -> None:
    db.execute("INSERT OR REPLACE INTO state VALUES (?, ?)", (key, json.dumps(value).encode()))


def _sessions(db: sqlite3.Connection, without: Collection[int]) -> list[dict[str, int]]:
    """A recording that is taken off the project's list leaves its session."""
    stored = _read(db, "sittings")
    if not stored:
        return []
    listed = {number for (number,) in db.execute("SELECT id FROM recordings")} - set(without)
    left = ({key: number for key, number in session.items() if number in listed} for session in stored)
    return [session for session in left if len(session) > 1]


def _place(stretch: UserMark | SpanDecision) -> Place:
    return stretch.onset_s, stretch.duration_s


def _span_decisions(db: sqlite3.Connection, fingerprint: str) -> list[SpanDecision]:
    return [SpanDecision(*decision) for decision in _read(db, f"span decisions {fingerprint}")]


def _decide_span(db: sqlite3.Connection, fingerprint: str, place: Place, bad: bool | None) -> None:
    others = [own for own in _span_decisions(db, fingerprint) if _place(own) != place]
    decisions = others if bad is None else [*others, SpanDecision(*place, bad)]
    _write(db, f"span decisions {fingerprint}", sorted(decisions))


def _marks(db: sqlite3.Connection, fingerprint: str) -> list[UserMark]:
    """The decisions say which stretches are bad, and a stored mark only gives such a stretch its text."""
    stored = [UserMark(*mark) for mark in _read(db, f"marks {fingerprint}")]
    texts = {_place(mark): mark.text for mark in stored if is_bad_text(mark.text)}
    bad_places = [_place(own) for own in _span_decisions(db, fingerprint) if own.bad]
    marks = [UserMark(*place, texts.get(place, USER_BAD)) for place in bad_places]
    marks += [mark for mark in stored if not is_bad_text(mark.text)]
    return sorted(marks, key=lambda mark: (mark.onset_s, mark.duration_s, mark.text))
