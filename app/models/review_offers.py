"""The offers that keep a review from being lost: of a new ICA, of carrying decisions over, and of the new rules."""

from app.models.decisions import Decisions
from app.models.notices import Notices, Offer
from app.models.open_recording import OpenRecording
from app.models.study import Study
from core.base.wording import plural
from core.presets import DEFAULT, ROBUST
from core.project.carry import EarlierMarks, earlier_marks, earlier_verdicts
from core.project.stored_decisions import decline_offer, is_declined


class RefitOffer(Offer):
    text = "The bad stretches or import options have changed. ICA was not run again, so your decisions on it stand."
    accept_text, accept_tip = "Run ICA again", "Your decisions are then offered to the components that match"
    dismiss_tip = "Keep these components. Review › ICA › Run ICA again does it later"

    def __init__(self, opened: OpenRecording, decisions: Decisions) -> None:
        super().__init__(opened)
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
        self.stand(bool(analysis and analysis.fitted_on.held_key and analysis.decomposition.id not in self._declined))


class CarryOffer(Offer):
    """The offer of an earlier review: first its marks, where the file's samples have changed, then its verdicts."""

    accept_text, accept_tip = "Carry them over", "Take up the earlier review, as far as it fits"
    dismiss_text, dismiss_tip = "No", "Review this recording afresh"

    def __init__(self, study: Study, opened: OpenRecording, decisions: Decisions, notices: Notices) -> None:
        super().__init__(study)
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


class RulesOffer(Offer):
    """The offer to switch presets. It is made when a project is opened, and not when the old one is chosen."""

    text = (
        f"This project is on the rules of release 0.1. The preset {ROBUST.title} finds more bad channels, leaves bad "
        "stretches out and gives other components. Your decisions stay with the old rules, and return with them."
    )
    accept_text = f"Switch to {ROBUST.title}"
    accept_tip = f"Analyse this project under the new rules. To go back, choose “{DEFAULT.title}” on the toolbar"
    dismiss_tip = "Stay on the rules of release 0.1"

    def __init__(self, study: Study, notices: Notices) -> None:
        super().__init__(study)
        self._study, self._notices = study, notices
        study.settings_changed.connect(self._check_preset)
        self.consider()

    def consider(self) -> None:
        self.stand(self._study.settings.preset == DEFAULT.name and bool(self._study.entries))

    def accept(self) -> None:
        with self._notices.catching():
            self._study.choose_preset(ROBUST.name)

    def _check_preset(self) -> None:
        if self._study.settings.preset != DEFAULT.name:
            self.withdraw()
