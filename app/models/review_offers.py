"""Two offers that keep a review from being lost: to run ICA again, and to carry decisions over to its result."""

from PySide6.QtCore import QObject, Signal

from app.models.decisions import Decisions
from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from core.base.wording import plural
from core.project.carry import Carry, decline_carry, offered_carry


class RefitOffer(QObject):
    changed = Signal()

    def __init__(self, opened: OpenRecording, decisions: Decisions, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._opened, self._decisions = opened, decisions
        self._declined: set[int | None] = set()  # recordings, so that marking on does not ask each time
        opened.analysis_changed.connect(self.changed)

    @property
    def stands(self) -> bool:
        review = self._opened.review
        return bool(review and review.analysis.screening.held_key) and self._opened.number not in self._declined

    def accept(self) -> None:
        self._decisions.refit_ica()

    def withdraw(self) -> None:
        self._declined.add(self._opened.number)
        self.changed.emit()


class CarryOffer(QObject):
    changed = Signal()

    def __init__(
        self, study: Study, opened: OpenRecording, decisions: Decisions, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._decisions, self._notices = study, opened, decisions, notices
        self._carry: Carry | None = None
        opened.analysis_changed.connect(self._consider)

    @property
    def stands(self) -> bool:
        return self._carry is not None

    @property
    def text(self) -> str:
        made, matched = (self._carry.made, len(self._carry.verdicts)) if self._carry else (0, 0)
        return (
            f"These components are new. You made {plural(made, 'decision')} on the earlier ones, "
            f"and the maps of {matched} match one here."
        )

    def accept(self) -> None:
        if carry := self._carry:
            self._decisions.carry_over(carry.verdicts)
            self._carry = None
            self.changed.emit()

    def withdraw(self) -> None:
        if review := self._opened.review:
            with self._notices.catching():
                decline_carry(self._study.project, review)
        self._carry = None
        self.changed.emit()

    def _consider(self) -> None:
        self._carry = None
        if review := self._opened.review:
            with self._notices.catching():
                self._carry = offered_carry(self._study.project, review)
        if self._carry and not self._carry.verdicts:
            made, self._carry = plural(self._carry.made, "decision"), None
            self._notices.inform(f"None of the new components matches one of your {made}. Undo brings those back.")
            self.withdraw()
        self.changed.emit()
