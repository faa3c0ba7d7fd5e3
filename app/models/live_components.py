"""The components of a live stream: their calibration, and the decisions on them. No project hears of either."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from PySide6.QtCore import Signal

from app.models.decisions import ComponentDecisions, Verdicts
from app.models.notices import Notices
from app.models.reviewed import Reviewed
from app.models.study import Study
from app.worker import Lane, Worker
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.live.session import CALIBRATION_S, LEAST_CALIBRATION_S
from core.live.workflow import LiveWorkflow

_KEY = "calibrate"


class LiveComponents(Reviewed):
    """A stream's components. A calibration collects signal and analyses it; meanwhile the last one goes on cleaning."""

    step_changed = Signal()

    def __init__(self, study: Study, worker: Worker, notices: Notices) -> None:
        super().__init__(study)
        self._study, self._worker, self._notices = study, worker, notices
        self._workflow: LiveWorkflow | None = None
        self.scope = "eyes"
        self.step: Literal["", "collecting", "analysing"] = ""
        self._report = (0.0, "")

    @property
    def name(self) -> str:
        return self._workflow.session.entry.name if self._workflow else ""

    @property
    def advice(self) -> str:
        return " ".join(self.review.analysis.warnings) if self.review else "Click Calibrate to find the components."

    @property
    def removed(self) -> tuple[int, ...]:
        return self.review.removed(self.scope) if self.review else ()

    @property
    def collected_s(self) -> float:
        return self._workflow.collected_s if self._workflow else 0.0

    @property
    def can_finish(self) -> bool:
        return self.step == "collecting" and self.collected_s > LEAST_CALIBRATION_S

    @property
    def progress(self) -> tuple[float, str]:
        """The share of the step that is done, and what to tell the user."""
        if self.step == "analysing":
            return self._report[0], f"Finding the components: {self._report[1] or 'starting'}"
        if self._workflow and self._workflow.is_interrupted:
            return 0.0, "The calibration starts again when the stream is back."
        left_s = CALIBRATION_S - self.collected_s
        return self.collected_s / CALIBRATION_S, f"Sit still, and blink a few times. {left_s:.0f} s to go."

    def use(self, workflow: LiveWorkflow | None) -> None:
        self._worker.drop(_KEY)
        self._workflow = workflow
        self._show(None)

    def calibrate(self) -> None:
        if self._workflow and not self.step:
            self._workflow.collect(self._workflow.session.status().time_s)
            self._set_step("collecting")

    def finish(self) -> None:
        """Analyse what has been collected."""
        if not (self._workflow and self.can_finish):
            return
        session, settings, seconds, scope = self._workflow.session, self._study.settings, self.collected_s, self.scope

        def work(progress: Progress) -> Review:
            def report(share: float, text: str) -> None:
                progress(share, text)
                self._report = (share, text)

            return session.calibrate(settings, seconds=seconds, scope=scope, progress=report)

        self._report = (0.0, "")
        self._worker.submit(_KEY, "Calibrating", work, self._show, self._failed, Lane.STUDY)
        self._set_step("analysing")

    def cancel(self) -> None:
        if self._workflow and self.step == "analysing":
            # The job may be past its last chance to stop, and then gives the session its own components.
            restore = partial(self._workflow.session.set_review, self.review, self.scope)
            self._worker.submit(_KEY, "Cancelling", lambda _: restore(), lambda _: self._clean(), lane=Lane.STUDY)
        self._set_step("")

    def set_scope(self, scope: str) -> None:
        self.scope = scope
        self._clean()

    def decide(self, verdicts: Verdicts) -> None:
        if (review := self.review) is None:
            return
        for index, verdict in verdicts.items():
            review = review.decide(index, verdict)
        self.review = review
        self._clean()
        self.select(next(iter(verdicts)))
        for index in verdicts:
            self.verdict_changed.emit(index)

    def _clean(self) -> None:
        if self._workflow:
            self._workflow.session.set_review(self.review, self.scope)

    def _show(self, review: Review | None) -> None:
        self.review, self.recording = review, review.analysis.recording if review else None
        self.selected = 0 if review and review.analysis.components else None
        self._clean()
        self.analysis_changed.emit()
        self.selection_changed.emit()
        self._set_step("")

    def _failed(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(DipolarError(f"The calibration failed: {error.cause}"))
        self._set_step("")

    def _set_step(self, step: Literal["", "collecting", "analysing"]) -> None:
        if self._workflow and step != "collecting":
            self._workflow.collect(None)
        self.step = step
        self.step_changed.emit()


class LiveDecisions(ComponentDecisions):
    """The decisions on a stream's components, which last as long as their calibration."""

    def __init__(self, components: LiveComponents, notices: Notices) -> None:
        super().__init__(components, notices)
        self._components = components
        components.analysis_changed.connect(self.history.clear)

    def _applier(self, review: Review) -> Callable[[Verdicts], None]:
        return self._apply

    def _apply(self, verdicts: Verdicts) -> None:
        self._components.decide(verdicts)
        self.components_decided.emit(list(verdicts))
