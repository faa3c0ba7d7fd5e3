"""Two offers that keep a review from being lost: to run ICA again, and to carry decisions over to its result."""

from PySide6.QtCore import QObject

from app.models.decisions import Decisions
from app.models.notices import Notices
from app.models.offer import Offer
from app.models.open_recording import OpenRecording
from app.models.study import Study
from core.base.wording import plural
from core.project.carry import decline_carry, offered_carry


class RefitOffer(Offer):
    text = "The bad stretches have changed. ICA was not run again, so your decisions on its components stand."
    accept_text, accept_tip = "Run ICA again", "Your decisions are then offered to the components that match"
    dismiss_tip = "Keep these components. Review › ICA › Run ICA again does it later"

    def __init__(self, opened: OpenRecording, decisions: Decisions, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._opened, self._decisions = opened, decisions
        self._declined: set[str] = set()  # decompositions, so that marking on does not ask each time
        opened.analysis_changed.connect(self._consider)

    def accept(self) -> None:
        self._decisions.refit_ica()

    def dismiss(self) -> None:
        if review := self._opened.review:
            self._declined.add(review.analysis.decomposition.id)
        self.withdraw()

    def _consider(self) -> None:
        analysis = self._opened.review.analysis if self._opened.review else None
        if analysis and analysis.fitted_on.held_key and analysis.decomposition.id not in self._declined:
            self.make()
        else:
            self.withdraw()


class CarryOffer(Offer):
    accept_text, accept_tip = "Carry them over", "Give each matching component the verdict of the earlier one"
    dismiss_text, dismiss_tip = "No", "Review these components afresh"

    def __init__(
        self, study: Study, opened: OpenRecording, decisions: Decisions, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._decisions, self._notices = study, opened, decisions, notices
        self._verdicts: dict[int, bool] = {}
        opened.analysis_changed.connect(self._consider)

    def accept(self) -> None:
        self._decisions.carry_over(self._verdicts)
        self.withdraw()

    def dismiss(self) -> None:
        if review := self._opened.review:
            with self._notices.catching():
                decline_carry(self._study.project, review)
        self.withdraw()

    def _consider(self) -> None:
        self.withdraw()
        with self._notices.catching():
            carry = offered_carry(self._study.project, self._opened.review) if self._opened.review else None
            if carry is None:
                return
            self._verdicts = carry.verdicts
            lead = f"These components are new. Of your {plural(carry.made, 'decision')} on the earlier ones,"
            self.text = f"{lead} {len(carry.verdicts) or 'none'} can go to a component with the same map."
            if carry.verdicts:
                self.make()
            else:
                self._notices.inform(f"{self.text} They return if you go back.")
                self.dismiss()
