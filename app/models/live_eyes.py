"""The eye state of a live stream, and its guided calibration."""

import math
from collections import deque
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.text import sentence
from app.worker import Worker
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.eye_state.frames import WINDOW_S
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.live.guide import Guide
from core.live.monitor import EyeAnswer, check_model
from core.live.workflow import LiveWorkflow, News

SHOWN_S = 60
_FRESH_S = 6.0  # an older answer is no longer shown as the state; set by judgement
_KEY = "eye model"


class LiveEyes(QObject):
    changed = Signal()
    cued = Signal(int)  # the number of beeps

    def __init__(self, worker: Worker, notices: Notices) -> None:
        super().__init__(worker)
        self._worker, self._notices = worker, notices
        self.answers = deque[EyeAnswer](maxlen=SHOWN_S)
        self.use(None)

    @property
    def guide(self) -> Guide | None:
        return self._workflow.guide if self._workflow else None

    @property
    def is_busy(self) -> bool:
        return bool(self.guide) or self._worker.has(_KEY)

    @property
    def guide_share(self) -> float:
        return (self.time_s - self.guide.start_s) / (self.guide.stop_s - self.guide.start_s) if self.guide else 0.0

    def use(self, workflow: LiveWorkflow | None) -> None:
        """Follow another connection, or none. That may be another person, so the model is dropped too."""
        self._worker.drop(_KEY)
        self._workflow = workflow
        self.model: EyeStateModel | None = None  # without one, the shipped model answers
        self.answer: EyeAnswer | None = None
        self.why_none, self.cue, self.time_s = "", "", 0.0
        self.answers.clear()
        self.changed.emit()

    def follow(self, news: News) -> None:
        status, before = news.status, (self.answer, self.why_none, int(self.time_s))
        self.time_s = status.time_s
        self.answers.extend(news.answers)
        age_s = self.time_s - self.answers[-1].time_s if self.answers else math.inf
        self.answer = self.answers[-1] if status.state == "receiving" and age_s < _FRESH_S else None
        if status.state != "receiving":
            self.why_none = "There is no signal."
        elif status.eye_problem:
            self.why_none = sentence(status.eye_problem)
        else:
            self.why_none = f"It takes {WINDOW_S:g} s of unbroken signal, and more on a busy computer."
        for cue in news.cues:
            self.cue = cue.text
            self.cued.emit(cue.beeps)
        if self._workflow and news.completed_guide:
            adapt = partial(self._workflow.session.adapt, news.completed_guide)
            self._worker.submit(_KEY, "Adapting", adapt, self._adopt, self._failed)
        if self.guide or news.cues or (self.answer, self.why_none, int(self.time_s)) != before:
            self.changed.emit()

    def calibrate_or_cancel(self) -> None:
        if self._workflow and not self._worker.has(_KEY):
            self._workflow.guide_eyes(None if self.guide else self._workflow.session.status().time_s)
            self.cue = self.guide.cues[0].text if self.guide else ""
            self.changed.emit()

    def load(self, path: Path) -> None:
        def read(progress: Progress) -> EyeStateModel:
            model = load_model(path)
            check_model(model)
            return model

        done = partial(self._adopt, message=f"The eye state is now by {path.name}.")
        self._worker.submit(_KEY, "Loading the model", read, done, self._failed)

    def save(self, path: Path) -> None:
        if self.model:
            self.model.save(path)
            self._notices.confirm(f"Saved {path}.")

    def _adopt(self, model: EyeStateModel, message: str = "") -> None:
        """Let a model answer from now on. Without a `message`, it is one that was just calibrated."""
        assert self._workflow
        session, self.model = self._workflow.session, model
        session.set_model(model)
        self._notices.inform(message or session.eye_doubt or "The eye state is now calibrated to this person.")
        self.changed.emit()

    def _failed(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        self.changed.emit()
