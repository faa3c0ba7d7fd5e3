"""Two offers that keep a review from being lost: to run ICA again, and to carry decisions over to its result."""

from PySide6.QtCore import QObject

from app.models.decisions import Decisions
from app.models.notices import Notices
from app.models.offer import Offer
from app.models.open_recording import OpenRecording
from app.models.study import Study
from core.base.wording import plural
from core.project.carry import EarlierMarks, earlier_marks, earlier_verdicts
from core.project.stored_decisions import decline_offer, is_declined


class RefitOffer(Offer):
    text = "The bad stretches or import options have changed. ICA was not run again, so your decisions on it stand."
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
    """The offer of an earlier review: first its marks, where the file's samples have changed, then its verdicts."""

    accept_text, accept_tip = "Carry them over", "Take up the earlier review, as far as it fits"
    dismiss_text, dismiss_tip = "No", "Review this recording afresh"

    def __init__(
        self, study: Study, opened: OpenRecording, decisions: Decisions, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._decisions, self._notices = study, opened, decisions, notices
        self._marks: EarlierMarks | None = None
        self._verdicts: dict[int, bool] = {}
        opened.analysis_changed.connect(self._consider)

    def accept(self) -> None:
        self.withdraw()
        if self._marks:
            self._decisions.carry_marks(self._marks)
        else:
            self._decisions.carry_over(self._verdicts)

    def dismiss(self) -> None:
        self.withdraw()
        if review := self._opened.review:
            project, analysis = self._study.project, review.analysis
            with self._notices.catching():
                recording_id = project.recording_id(analysis.recording.fingerprint)
                decline_offer(project, recording_id if self._marks else analysis.decomposition.id)
                self._consider()

    def _consider(self) -> None:
        self.withdraw()
        project, review = self._study.project, self._opened.review
        if review is None:
            return
        with self._notices.catching():
            self._marks = earlier_marks(project, review.analysis.recording)
            if self._marks:
                self.text = f"The file has changed since you reviewed it. Not in use now: {self._marks.words}."
                self.make()
                return
            is_open = review.analysis.components and not is_declined(project, review.analysis.decomposition.id)
            if (earlier := earlier_verdicts(project, review) if is_open else None) is None:
                return
            self._verdicts = earlier.verdicts
            lead = f"These components are new. Of your {plural(earlier.made, 'decision')} on the earlier ones,"
            self.text = f"{lead} {len(earlier.verdicts) or 'none'} can go to a component with the same map."
            if earlier.verdicts:
                self.make()
            else:
                self._notices.inform(f"{self.text} They return if you go back.")
                self.dismiss()
