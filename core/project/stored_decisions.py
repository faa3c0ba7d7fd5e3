"""The part of a project that keeps the user's decisions: on channels, on stretches and on components."""

import math
import os
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from core.base.errors import DipolarError
from core.preprocessing.spans import USER_BAD, SpanDecision, is_bad_text
from core.project.database import storable
from core.project.identity import Identities, inputs_key
from core.recording.model import UserMark

Place = tuple[float, float]  # onset and duration, in seconds


@dataclass(frozen=True)
class Decision:
    """A decision on one component, as a project holds it.

    Attributes
    ----------
    verdict : str
        "accept" or "remove".
    label, note, author : str
        What you called the component, why you decided so, and who you are; each empty unless you gave it.
    decided_at : str or None
        When, in ISO 8601 and UTC. None for a decision that a project of format 1 held.
    """

    verdict: str
    label: str
    note: str
    author: str
    decided_at: str | None


class StoredDecisions(Identities):
    """Marks and decisions hang on a recording's lasting id, and those on components on their decomposition."""

    def channel_decisions(self, fingerprint: str) -> dict[int, bool]:
        """Whether the user called a channel good, by its row in the recording."""
        query = "SELECT channel, good FROM channel_decisions WHERE recording = ?"
        return {row: bool(good) for row, good in self._rows(query, self.recording_id(fingerprint))}

    def decide_channel(self, fingerprint: str, row: int, good: bool | None) -> None:
        """Call the channel in `row` of the recording with this `fingerprint` good or bad; None takes that back."""
        key = (self.recording_id(fingerprint), row)
        if good is None:
            self._rows("DELETE FROM channel_decisions WHERE recording = ? AND channel = ?", *key)
        else:
            self._rows("REPLACE INTO channel_decisions VALUES (?, ?, ?)", *key, bool(good))

    def span_decisions(self, fingerprint: str) -> list[SpanDecision]:
        """The user's decisions on stretches of a recording, each as (onset_s, duration_s, bad)."""
        query = "SELECT onset_s, duration_s, bad FROM span_decisions WHERE recording = ?"
        rows = self._rows(query, self.recording_id(fingerprint))
        return sorted(SpanDecision(onset_s, duration_s, bool(bad)) for onset_s, duration_s, bad in rows)

    def decide_span(self, fingerprint: str, onset_s: float, duration_s: float, bad: bool | None) -> None:
        """Call a stretch of the recording with this `fingerprint` bad or good; None takes that back."""
        recording = self.recording_id(fingerprint)
        with self._transaction() as db:
            _decide_span(db, recording, (float(onset_s), float(duration_s)), bad)

    def marks(self, fingerprint: str) -> list[UserMark]:
        """The stretches that the user marked in a recording, in order, each with `onset_s`, `duration_s` and `text`.

        Those whose text starts with BAD are the ones that `span_decisions` calls bad.
        """
        recording = self.recording_id(fingerprint)
        with self._transaction() as db:
            return _marks(db, recording)

    def add_mark(self, fingerprint: str, onset_s: float, duration_s: float, text: str) -> None:
        """Mark a stretch of the recording with this `fingerprint`. The mark is exported with the signal.

        A `text` that starts with BAD leaves the stretch out of the analysis. "eyes open" and "eyes closed" label it.
        """
        self.replace_mark(fingerprint, None, UserMark(float(onset_s), float(duration_s), text))

    def replace_mark(self, fingerprint: str, old: UserMark | None, new: UserMark | None) -> None:
        """Put `new` in the place of `old`, which is one of `marks`. With None for `new`, delete it."""
        if new and not (0 <= new.onset_s < math.inf and 0 < new.duration_s < math.inf and new.text.strip()):
            raise DipolarError("a mark needs an onset of 0 s or later, a duration and a text")
        recording = self.recording_id(fingerprint)
        with self._transaction() as db:
            db.execute("BEGIN IMMEDIATE")  # another window may be marking too
            marks = [mark for mark in _marks(db, recording) if mark not in (old, new)]
            if old and is_bad_text(old.text):
                _decide_span(db, recording, _place(old), None)
            if new and is_bad_text(new.text):
                _decide_span(db, recording, _place(new), True)
            if new:
                marks.append(new)
            db.execute("DELETE FROM marks WHERE recording = ?", (recording,))
            rows = [(recording, *_place(mark), storable(mark.text)) for mark in marks]
            db.executemany("INSERT INTO marks VALUES (?, ?, ?, ?)", rows)

    def held_ica(self, fingerprint: str) -> tuple[str, str] | None:
        """Which ICA the recording with this `fingerprint` keeps when its bad stretches or import options change.

        It is a pair: the key that the ICA is stored under, and its `decomposition.id`. None if no ICA is kept so.
        """
        query = "SELECT ica_inputs, decomposition FROM held_icas WHERE inputs = ? AND decomposition IS NOT NULL"
        return next(iter(self._rows(query, inputs_key(self, fingerprint))), None)

    def hold_ica(self, fingerprint: str, held: tuple[str, str] | None) -> None:
        """Have the recording with this `fingerprint` keep an ICA, so that the review of it lasts.

        `held` is a pair as `held_ica` gives it. With None, `analyze` fits ICA to the recording as it is now.
        """
        ica = (inputs_key(self, held[0]), held[1]) if held else (None, None)
        self._rows("REPLACE INTO held_icas VALUES (?, ?, ?)", inputs_key(self, fingerprint), *ica)

    def component_decisions(self, decomposition_id: str) -> dict[int, bool]:
        """Whether the user accepted a component, by its index. The id is `analysis.decomposition.id`."""
        return {index: own.verdict != "remove" for index, own in self.decision_records(decomposition_id).items()}

    def decision_records(self, decomposition_id: str) -> dict[int, Decision]:
        """The decisions on a decomposition's components, by index, each with its label, note, author and time."""
        query = (
            "SELECT component, verdict, label, note, author, decided_at FROM component_decisions"
            " WHERE decomposition = ? ORDER BY component"
        )
        return {index: Decision(*columns) for index, *columns in self._rows(query, decomposition_id)}

    def all_component_decisions(self) -> dict[str, dict[int, bool]]:
        """The `component_decisions` of every decomposition, by its id."""
        found: dict[str, dict[int, bool]] = {}
        for key, index, verdict in self._rows("SELECT decomposition, component, verdict FROM component_decisions"):
            found.setdefault(key, {})[index] = verdict != "remove"
        return found

    def decide_component(
        self,
        decomposition_id: str,
        index: int,
        accepted: bool | None,
        *,
        label: str = "",
        note: str = "",
        author: str = "",
    ) -> None:
        """Accept or reject the component `index`; None takes that back. The id is `analysis.decomposition.id`.

        A `label`, a `note` and an `author` are stored with the decision, and `decision_records` gives them back.
        """
        with self._transaction() as db:
            _decide_component(db, (decomposition_id, index), accepted, (label, note, author))

    def decide_components(self, decomposition_id: str, verdicts: Mapping[int, bool | None]) -> None:
        """Decide several components in one step: `verdicts` maps an index to True (accept), False or None (undecided).

        The id is `analysis.decomposition.id`. If storing fails, none of them is changed.
        """
        with self._transaction() as db:
            for index, accepted in verdicts.items():
                _decide_component(db, (decomposition_id, index), accepted, ("", "", ""))

    def last_decided(self, decomposition_ids: Sequence[str]) -> str | None:
        """Of these decompositions, the one that the latest decision was about; None if none has any."""
        marks = ", ".join("?" * len(decomposition_ids))
        query = f"SELECT decomposition FROM component_decisions WHERE decomposition IN ({marks}) ORDER BY rowid DESC"
        return next((found for (found,) in self._rows(query, *decomposition_ids)), None)


def reviewed_inputs(project: StoredDecisions, fingerprint: str) -> list[str]:
    """The keys of the reviewed ICAs that this recording has from other import options, the latest review first.

    There are none once `hold_ica` was given None for it.
    """
    query = """
        SELECT inputs FROM decompositions JOIN component_decisions ON decomposition = id
        WHERE recording = ?1 AND inputs != ?2 AND instr(inputs, ?2 || ' without ') != 1
        AND NOT EXISTS (SELECT 1 FROM held_icas WHERE held_icas.inputs = ?2 AND held_icas.decomposition IS NULL)
        GROUP BY inputs ORDER BY max(component_decisions.rowid) DESC
    """
    return [key for (key,) in project._rows(query, project.recording_id(fingerprint), inputs_key(project, fingerprint))]


def decline_offer(project: StoredDecisions, subject: str) -> None:
    """Note that the user wants nothing carried over to the recording or the decomposition with this id."""
    project._rows("INSERT OR IGNORE INTO declined_offers VALUES (?)", subject)


def is_declined(project: StoredDecisions, subject: str) -> bool:
    """Whether `decline_offer` was called for this id."""
    return bool(project._rows("SELECT 1 FROM declined_offers WHERE subject = ?", subject))


def _decide_component(
    db: sqlite3.Connection, key: tuple[str, int], accepted: bool | None, remarks: tuple[str, str, str]
) -> None:
    """Replace a decision, so that the latest has the highest rowid. A label or a note stays unless one is given."""
    where = "FROM component_decisions WHERE decomposition = ? AND component = ?"
    old_label, old_note = db.execute(f"SELECT label, note {where}", key).fetchone() or ("", "")
    db.execute(f"DELETE {where}", key)
    if accepted is not None:
        (label, note, author), now = remarks, datetime.now(UTC).isoformat(timespec="seconds")
        row = (*key, "accept" if accepted else "remove", label or old_label, note or old_note, author, now)
        db.execute("INSERT INTO component_decisions VALUES (?, ?, ?, ?, ?, ?, ?)", row)


def _place(mark: UserMark) -> Place:
    return mark.onset_s, mark.duration_s


def _decide_span(db: sqlite3.Connection, recording: str, place: Place, bad: bool | None) -> None:
    db.execute("DELETE FROM span_decisions WHERE (recording, onset_s, duration_s) = (?, ?, ?)", (recording, *place))
    if bad is not None:
        db.execute("INSERT INTO span_decisions VALUES (?, ?, ?, ?)", (recording, *place, bool(bad)))


def _marks(db: sqlite3.Connection, recording: str) -> list[UserMark]:
    """The user's marks. The decisions say which stretches are bad; a stored mark only gives such a one its text."""
    rows = db.execute("SELECT onset_s, duration_s, text FROM marks WHERE recording = ? ORDER BY rowid", (recording,))
    stored = [UserMark(onset_s, duration_s, os.fsdecode(text)) for onset_s, duration_s, text in rows]
    texts = {_place(mark): mark.text for mark in stored if is_bad_text(mark.text)}
    bad_places = db.execute("SELECT onset_s, duration_s FROM span_decisions WHERE recording = ? AND bad", (recording,))
    marks = [UserMark(at_s, for_s, texts.get((at_s, for_s), USER_BAD)) for at_s, for_s in bad_places]
    marks += [mark for mark in stored if not is_bad_text(mark.text)]
    return sorted(marks, key=lambda mark: (mark.onset_s, mark.duration_s, mark.text))
