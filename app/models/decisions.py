"""The user's marks, and verdicts on channels, stretches and components. Each is saved and can be undone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.reviewed import Reviewed
from app.models.study import Study
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.wording import plural
from core.display.marks import shown_text
from core.preprocessing.spans import is_bad_mark
from core.project.carry import EarlierMarks
from core.recording.model import UserMark

T = TypeVar("T")
Verdicts = Mapping[int, bool | None]  # by a component's index
_VERBS = {True: "accept", False: "reject", None: "reset"}


class Held(NamedTuple):
    """The arguments of `Project.hold_ica`."""

    fingerprint: str
    ica: tuple[str, str] | None


class _MarkChange(NamedTuple):
    old: UserMark | None
    new: UserMark | None
    held: Held | None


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

    def __init__(self, reviewed: Reviewed, notices: Notices) -> None:
        super().__init__(reviewed)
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
        if review := self._reviewed.review:
            old = {index: review.decisions.get(index) for index in new}
            if old != new:
                self._push(text, self._applier(review), old, new)

    def _applier(self, review: Review) -> Callable[[Verdicts], None]:
        """What stores and shows verdicts on the components of `review`, also once others are in sight."""
        raise NotImplementedError

    def _push(self, text: str, apply: Callable[[T], None], old: T, new: T) -> None:
        """Call `apply` with `new`, as a step of the history. Undo calls it with `old`."""
        self.history.push(_Change(text, apply, old, new, self._notices))


class Decisions(ComponentDecisions):
    """The decisions on the project's recordings."""

    made = Signal(int)  # the recording's number
    span_decided = Signal(float, float)  # its onset and duration, in the open recording
    marked = Signal(object)  # the mark that was made or changed, or None for one that was deleted

    def __init__(self, study: Study, opened: OpenRecording, notices: Notices) -> None:
        super().__init__(opened, notices)
        self._study, self._opened = study, opened
        self._settings = study.settings
        study.project_changed.connect(self._start_over)
        study.settings_changed.connect(self._follow_settings)
        study.source_changed.connect(self.history.clear)

    def decide_channel(self, row: int, verdict: bool | None) -> None:
        recording, old = self._opened.recording, self._opened.overrides.get(row)
        if recording is None or old == verdict:
            return

        def show(verdict: bool | None) -> None:
            self._opened.note_channel_decisions()
            self._opened.channel_selected.emit(row)

        store = partial(self._study.project.decide_channel, recording.fingerprint, row)
        self._push(f"{_VERBS[verdict]} channel {recording.channels[row].name}", self._step(store, show), old, verdict)

    def toggle_channel(self, row: int) -> None:
        """Turn a channel from good to bad or back. Where the machine says the same, that needs no decision."""
        preprocessed = self._opened.preprocessed
        if preprocessed and row in preprocessed.recording.eeg:
            good = row not in preprocessed.good_rows(self._opened.overrides)
            self.decide_channel(row, None if good == (row in preprocessed.good_rows({})) else good)

    def decide_span(self, onset_s: float, duration_s: float, bad: bool | None) -> None:
        """Decide on a stretch: True leaves it out and False keeps it, as in a project."""
        decided = {(own.onset_s, own.duration_s): own.bad for own in self._opened.spans.decisions}
        recording, old = self._opened.recording, decided.get((onset_s, duration_s))
        if recording is None or old == bad:
            return

        def store(value: tuple[bool | None, Held | None]) -> None:
            verdict, held = value
            self._hold(held)
            self._study.project.decide_span(recording.fingerprint, onset_s, duration_s, verdict)

        def show(value: object) -> None:
            self._opened.note_span_decisions()
            self.span_decided.emit(onset_s, duration_s)

        text = f"{_span_verb(old, bad)} the stretch at {onset_s:.1f} s"
        self._push(text, self._step(store, show), (old, self._held()), (bad, self._to_hold()))

    def change_mark(self, old: UserMark | None, new: UserMark | None) -> None:
        """Make a mark, change one, or delete one."""
        recording, mark = self._opened.recording, new or old
        if recording is None or mark is None:
            return

        def store(change: _MarkChange) -> None:
            self._hold(change.held)
            self._study.project.replace_mark(recording.fingerprint, change.old, change.new)

        def show(change: _MarkChange) -> None:
            shown = change.new or mark
            self._opened.note_span_decisions()
            self._opened.summarise()
            self.span_decided.emit(shown.onset_s, shown.duration_s)
            self.marked.emit(change.new)

        is_bad = any(is_bad_mark(own) for own in (old, new) if own)
        held, to_hold = (self._held(), self._to_hold()) if is_bad else (None, None)
        text = f"{_mark_verb(old, new)} the mark “{shown_text(mark.text)}” at {mark.onset_s:.1f} s"
        step = self._step(store, show, only_labels=not is_bad)
        self._push(text, step, _MarkChange(new, old, held), _MarkChange(old, new, to_hold))

    def refit_ica(self) -> None:
        """Let go of an ICA that is older than the bad stretches or import options. Undo brings it back."""
        if (held := self._held()) and held.ica:
            self._push("run ICA again", self._step(self._hold, self._analyse_again), held, held._replace(ica=None))

    def carry_marks(self, earlier: EarlierMarks) -> None:
        """Take up the marks and channel decisions from before the file's samples changed, as one step."""
        if recording := self._opened.recording:
            store = partial(earlier.carry, self._study.project, recording.fingerprint)
            self._push("carry marks over", self._step(store, lambda _: self._opened.reload()), False, True)

    def carry_over(self, verdicts: Mapping[int, bool]) -> None:
        """Take up decisions from earlier components, as one step. Those made since then stay."""
        if review := self._opened.review:
            undecided = sorted(verdicts.keys() - review.decisions.keys())
            self._push_verdicts("carry decisions over", {index: verdicts[index] for index in undecided})

    def retry_ica(self) -> None:
        """Run ICA again from another start. Undo brings back the earlier components with their decisions."""
        review = self._opened.review
        if review and review.analysis.fitted_on.held_key:
            self.refit_ica()
        elif review:
            fitted_on = review.analysis.fitted_on
            key = (fitted_on.key, review.analysis.decomposition.rows, fitted_on.settings)
            attempt, store = self._study.project.attempt(*key), partial(self._study.project.set_attempt, *key)
            self._push("ICA from another start", self._step(store, self._analyse_again), attempt, attempt + 1)

    def _start_over(self) -> None:
        self._settings = self._study.settings
        self.history.clear()

    def _follow_settings(self) -> None:
        """Clear the history if the settings give other components, since its steps would undo what is out of sight."""
        now = self._study.settings
        before = replace(self._settings, head=now.head, solver=now.solver, score_threshold=now.score_threshold)
        if before != now:
            self._start_over()

    def _applier(self, review: Review) -> Callable[[Verdicts], None]:
        def show(verdicts: Verdicts) -> None:
            self._opened.select(next(iter(verdicts)))
            self._opened.note_decisions(verdicts)
            self.components_decided.emit(list(verdicts))

        return self._step(partial(self._study.project.decide_components, review.analysis.decomposition.id), show)

    def _step(
        self, store: Callable[[T], object], show: Callable[[T], None], only_labels: bool = False
    ) -> Callable[[T], None]:
        """A step that stores a value, goes back to the recording that is open now, and shows the value there."""
        number = self._opened.number

        def apply(value: T) -> None:
            store(value)
            if number not in self._study.entries:
                return
            self._opened.open(number)
            show(value)
            if only_labels:
                self._study.edited.emit()  # no answer depends on them
            else:
                self._study.note_decisions(number)
                self.made.emit(number)

        return apply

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

    def _analyse_again(self, value: object) -> None:
        self._opened.note_channel_decisions(again=True)


def _span_verb(was_bad: bool | None, bad: bool | None) -> str:
    if bad is False:
        return "keep"
    return "remove" if was_bad else "leave out"


def _mark_verb(old: UserMark | None, new: UserMark | None) -> str:
    if old is None:
        return "add"
    return "change" if new else "delete"
