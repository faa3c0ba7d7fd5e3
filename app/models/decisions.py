"""The user's marks, and verdicts on channels, stretches and components. Each is saved and can be undone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.reviewed import Reviewed
from app.models.study import Study
from core.base.errors import DipolarError
from core.base.wording import plural
from core.display.marks import shown_text
from core.preprocessing.spans import is_bad_mark
from core.project.carry import EarlierMarks
from core.recording.model import UserMark
from core.settings import Settings

Verdicts = Mapping[int, bool | None]  # by a component's index
_VERBS = {True: "accept", False: "reject", None: "reset"}


class Held(NamedTuple):
    """The arguments of `Project.hold_ica`."""

    fingerprint: str
    ica: tuple[str, str] | None


class _Change(QUndoCommand):
    def __init__(self, text: str, apply: Callable[[Any], None], old: object, new: object, notices: Notices) -> None:
        super().__init__(text)
        self._apply, self._old, self._new, self._notices = apply, old, new, notices

    def redo(self) -> None:
        self._attempt(self._new)

    def undo(self) -> None:
        self._attempt(self._old)

    def _attempt(self, verdict: object) -> None:
        try:
            self._apply(verdict)
        except DipolarError as error:
            self.setObsolete(True)  # it did not happen, so it leaves the history
            self._notices.error(error)


class ComponentDecisions(QObject):
    """Decisions on components, with their history. True accepts, False rejects, None goes back to the suggestion."""

    components_decided = Signal(list)  # their indices, among those under review; also on undo

    def __init__(self, reviewed: Reviewed, notices: Notices, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._reviewed, self._notices = reviewed, notices
        self.history = QUndoStack(self)

    def decide_component(self, index: int, verdict: bool | None) -> bool:
        return self.decide_components([index], verdict)

    def decide_components(self, indices: Sequence[int], verdict: bool | None) -> bool:
        """Decide several as one step of the history. Returns whether the verdicts now stand."""
        if (review := self._reviewed.review) is None:
            return False
        components = review.analysis.components
        changing = sum(review.decisions.get(index) != verdict for index in indices)
        what = components[indices[0]].name if len(indices) == 1 else plural(changing, "component")
        # Undo goes back to the first, which is to be the one that is selected now.
        ordered = sorted(indices, key=lambda index: index != self._reviewed.selected)
        self._push_verdicts(f"{_VERBS[verdict]} {what}", dict.fromkeys(ordered, verdict))
        review = self._reviewed.review
        return review is not None and all(review.decisions.get(index) == verdict for index in indices)

    def _push_verdicts(self, text: str, new: Verdicts) -> None:
        """Store verdicts as one step. A subclass calls `_push_change` with its way to store them."""
        raise NotImplementedError

    def _push_change(self, text: str, apply: Callable[[Verdicts], None], new: Verdicts) -> None:
        review = self._reviewed.review
        if review is None:
            return
        old = {index: review.decisions.get(index) for index in new}
        if old != new:
            self.history.push(_Change(text, apply, old, new, self._notices))


class Decisions(ComponentDecisions):
    """The decisions on the project's recordings."""

    made = Signal(int)  # the recording's number
    span_decided = Signal(float, float)  # its onset and duration, in the open recording
    marked = Signal(object)  # the mark that was made or changed, or None for one that was deleted

    def __init__(self, study: Study, opened: OpenRecording, notices: Notices, parent: QObject | None = None) -> None:
        super().__init__(opened, notices, parent)
        self._study, self._opened = study, opened
        self._settings = study.settings
        study.project_changed.connect(self._start_over)
        study.settings_changed.connect(self._follow_settings)
        study.source_changed.connect(self.history.clear)

    def decide_channel(self, row: int, verdict: bool | None) -> None:
        recording, number = self._opened.recording, self._opened.number
        old = self._opened.overrides.get(row)
        if recording and number is not None and old != verdict:
            apply = partial(self._apply_channel, number, recording.fingerprint, row)
            text = f"{_VERBS[verdict]} channel {recording.channels[row].name}"
            self.history.push(_Change(text, apply, old, verdict, self._notices))

    def toggle_channel(self, row: int) -> None:
        """Turn a channel from good to bad or back. Where the machine says the same, that needs no decision."""
        preprocessed = self._opened.preprocessed
        if preprocessed and row in preprocessed.recording.eeg:
            good = row not in preprocessed.good_rows(self._opened.overrides)
            self.decide_channel(row, None if good == (row in preprocessed.good_rows({})) else good)

    def decide_span(self, onset_s: float, duration_s: float, bad: bool | None) -> None:
        """Decide on a stretch: True leaves it out and False keeps it, as in a project."""
        recording, number = self._opened.recording, self._opened.number
        if recording is None or number is None:
            return
        decided = {(own.onset_s, own.duration_s): own.bad for own in self._opened.spans.decisions}
        old = decided.get((onset_s, duration_s))
        if old != bad:
            apply = partial(self._apply_span, number, recording.fingerprint, onset_s, duration_s)
            verb = _span_verb(old, bad)
            before, after = (old, self._held()), (bad, self._to_hold())
            self.history.push(_Change(f"{verb} the stretch at {onset_s:.1f} s", apply, before, after, self._notices))

    def change_mark(self, old: UserMark | None, new: UserMark | None) -> None:
        """Make a mark, change one, or delete one."""
        recording, number, mark = self._opened.recording, self._opened.number, new or old
        if recording is None or number is None or mark is None:
            return
        held, to_hold = (self._held(), self._to_hold()) if _is_either_bad(old, new) else (None, None)
        text = f"{_mark_verb(old, new)} the mark “{shown_text(mark.text)}” at {mark.onset_s:.1f} s"
        apply = partial(self._apply_mark, number, recording.fingerprint)
        self.history.push(_Change(text, apply, (new, old, held), (old, new, to_hold), self._notices))

    def refit_ica(self) -> None:
        """Let go of an ICA that is older than the bad stretches or import options. Undo brings it back."""
        held, number = self._held(), self._opened.number
        if held and held.ica and number is not None:
            apply = partial(self._apply_hold, number)
            self.history.push(_Change("run ICA again", apply, held, held._replace(ica=None), self._notices))

    def carry_marks(self, earlier: EarlierMarks) -> None:
        """Take up the marks and channel decisions from before the file's samples changed, as one step."""
        recording, number = self._opened.recording, self._opened.number
        if recording and number is not None:
            apply = partial(self._apply_carried, number, recording.fingerprint, earlier)
            self.history.push(_Change("carry marks over", apply, False, True, self._notices))

    def carry_over(self, verdicts: Mapping[int, bool]) -> None:
        """Take up decisions from earlier components, as one step. Those made since then stay."""
        if review := self._opened.review:
            undecided = sorted(verdicts.keys() - review.decisions.keys())
            self._push_verdicts("carry decisions over", {index: verdicts[index] for index in undecided})

    def retry_ica(self) -> None:
        """Run ICA again from another start. Undo brings back the earlier components with their decisions."""
        review, number = self._opened.review, self._opened.number
        if review and review.analysis.fitted_on.held_key:
            self.refit_ica()
        elif review and number is not None:
            fitted_on = review.analysis.fitted_on
            key = (fitted_on.key, review.analysis.decomposition.rows, fitted_on.settings)
            attempt = self._study.project.attempt(*key)
            apply = partial(self._apply_attempt, number, key)
            self.history.push(_Change("ICA from another start", apply, attempt, attempt + 1, self._notices))

    def _start_over(self) -> None:
        self._settings = self._study.settings
        self.history.clear()

    def _follow_settings(self) -> None:
        """Clear the history if the settings give other components, since its steps would undo what is out of sight."""
        now = self._study.settings
        before = replace(self._settings, head=now.head, solver=now.solver, score_threshold=now.score_threshold)
        if before != now:
            self._start_over()

    def _push_verdicts(self, text: str, new: Verdicts) -> None:
        review, number = self._opened.review, self._opened.number
        if review and number is not None:
            self._push_change(text, partial(self._apply_components, number, review.analysis.decomposition.id), new)

    def _held(self) -> Held | None:
        """The ICA that the recording, or its session, holds now. None while there is no analysis to hold."""
        if (review := self._opened.review) is None:
            return None
        fingerprint = review.analysis.fitted_on.recording.fingerprint
        return Held(fingerprint, self._study.project.held_ica(fingerprint))

    def _to_hold(self) -> Held | None:
        """The ICA to hold through a change of the bad stretches: the present one, if it has decisions to lose."""
        if (review := self._opened.review) is None:
            return None
        fitted_on, ica_id = review.analysis.fitted_on, review.analysis.decomposition.id
        return Held(fitted_on.recording.fingerprint, (fitted_on.key, ica_id) if review.decisions else None)

    def _hold(self, held: Held | None) -> None:
        if held:
            self._study.project.hold_ica(*held)

    def _apply_hold(self, number: int, held: Held) -> None:
        self._hold(held)
        self._analyse_again(number)

    def _apply_carried(self, number: int, fingerprint: str, earlier: EarlierMarks, taken: bool) -> None:
        earlier.carry(self._study.project, fingerprint, taken)
        if number in self._study.entries:
            self._opened.open(number)
            self._opened.reload()
            self._announce(number)

    def _apply_attempt(self, number: int, key: tuple[str, tuple[int, ...], Settings], attempt: int) -> None:
        self._study.project.set_attempt(*key, attempt)
        self._analyse_again(number)

    def _analyse_again(self, number: int) -> None:
        if number in self._study.entries:
            self._opened.open(number)
            self._opened.note_channel_decisions(again=True)
            self._announce(number)

    def _apply_components(self, number: int, decomposition_id: str, verdicts: Verdicts) -> None:
        self._study.project.decide_components(decomposition_id, verdicts)
        if number in self._study.entries:
            self._opened.open(number, select=next(iter(verdicts)))
            self._opened.note_decisions(verdicts)
            self.components_decided.emit(list(verdicts))
            self._announce(number)

    def _apply_channel(self, number: int, fingerprint: str, row: int, verdict: bool | None) -> None:
        self._study.project.decide_channel(fingerprint, row, verdict)
        if number in self._study.entries:
            self._opened.open(number)
            self._opened.note_channel_decisions()
            self._opened.channel_selected.emit(row)
            self._announce(number)

    def _apply_span(
        self, number: int, fingerprint: str, onset_s: float, duration_s: float, step: tuple[bool | None, Held | None]
    ) -> None:
        bad, held = step
        self._hold(held)
        self._study.project.decide_span(fingerprint, onset_s, duration_s, bad)
        if number in self._study.entries:
            self._opened.open(number)
            self._opened.note_span_decisions()
            self.span_decided.emit(onset_s, duration_s)
            self._announce(number)

    def _apply_mark(
        self, number: int, fingerprint: str, step: tuple[UserMark | None, UserMark | None, Held | None]
    ) -> None:
        old, new, held = step
        self._hold(held)
        self._study.project.replace_mark(fingerprint, old, new)
        mark = new or old
        if mark and number in self._study.entries:
            self._opened.open(number)
            self._opened.note_span_decisions()
            self._opened.summarise()
            self.span_decided.emit(mark.onset_s, mark.duration_s)
            self.marked.emit(new)
            if _is_either_bad(old, new):
                self._announce(number)
            else:
                self._study.edited.emit()  # only labels changed, which no answer depends on

    def _announce(self, number: int) -> None:
        self._study.note_decisions(number)
        self.made.emit(number)


def _is_either_bad(old: UserMark | None, new: UserMark | None) -> bool:
    return any(is_bad_mark(mark) for mark in (old, new) if mark)


def _span_verb(was_bad: bool | None, bad: bool | None) -> str:
    if bad is False:
        return "keep"
    return "remove" if was_bad else "leave out"


def _mark_verb(old: UserMark | None, new: UserMark | None) -> str:
    if old is None:
        return "add"
    return "change" if new else "delete"
