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
from core.eye_state.frames import WINDOW_S
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.live.guide import Guide
from core.live.judge import EyeAnswer, check_model
from core.live.session import LiveSession, Status

SHOWN_S = 60
_FRESH_S = 6.0  # an older answer is no longer the state
_KEY = "eye model"


class LiveEyes(QObject):
    changed = Signal()
    cued = Signal(int)  # the number of beeps

    def __init__(self, worker: Worker, notices: Notices, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._worker, self._notices = worker, notices
        self.answers = deque[EyeAnswer](maxlen=SHOWN_S)
        self.use(None)

    @property
    def is_busy(self) -> bool:
        return bool(self.guide) or self._worker.has(_KEY)

    @property
    def guide_share(self) -> float:
        return (self.time_s - self.guide.start_s) / (self.guide.stop_s - self.guide.start_s) if self.guide else 0.0

    def use(self, session: LiveSession | None) -> None:
        """Another connection may be another person, so the model goes too."""
        self._worker.drop(_KEY)
        self._session = session
        self.model: EyeStateModel | None = None  # without one, the shipped model answers
        self.guide: Guide | None = None
        self.answer: EyeAnswer | None = None
        self.why_none, self.cue = "", ""
        self.time_s, self._cued_s = 0.0, -math.inf
        self.answers.clear()
        self.changed.emit()

    def follow(self, status: Status) -> None:
        assert self._session
        before = (self.answer, self.why_none, int(self.time_s))
        self.time_s = status.time_s
        self.answers.extend(self._session.answers(self.answers[-1].time_s if self.answers else 0.0))
        age_s = self.time_s - self.answers[-1].time_s if self.answers else math.inf
        self.answer = self.answers[-1] if status.state == "receiving" and age_s < _FRESH_S else None
        if status.state != "receiving":
            self.why_none = "There is no signal."
        elif status.eye_problem:
            self.why_none = sentence(status.eye_problem)
        else:
            self.why_none = f"It takes {WINDOW_S:g} s of unbroken signal, and more on a busy computer."
        if self.guide:
            self._lead(self.guide, status)
        elif (self.answer, self.why_none, int(self.time_s)) != before:
            self.changed.emit()

    def calibrate(self) -> None:
        if self._session and not self.is_busy:
            self.guide, self._cued_s = self._session.guide(), -math.inf
            self._lead(self.guide, self._session.status())

    def cancel(self) -> None:
        self.guide = None
        self.changed.emit()

    def load(self, path: Path) -> None:
        def read() -> EyeStateModel:
            model = load_model(path)
            check_model(model)
            return model

        done = partial(self._adopt, f"The eye state is now by {path.name}.")
        self._worker.submit(_KEY, "Loading the model", lambda progress: read(), done, self._failed)

    def save(self, path: Path) -> None:
        if self.model:
            self.model.save(path)
            self._notices.confirm(f"Saved {path}.")

    def _lead(self, guide: Guide, status: Status) -> None:
        assert self._session
        if status.state != "receiving":
            self.guide = None
            self.cued.emit(guide.cues[-1].beeps)  # whoever has closed their eyes waits for these
            self._notices.error(DipolarError("The stream is silent, so the calibration of eye state has stopped."))
        else:
            for cue in guide.cues_due(self._cued_s, status.time_s):
                self.cue = cue.text
                self.cued.emit(cue.beeps)
            self._cued_s = status.time_s
            if status.time_s >= guide.stop_s:
                self.guide = None
                self._worker.submit(_KEY, "Adapting", partial(self._session.adapt, guide), self._adapted, self._failed)
        self.changed.emit()

    def _adapted(self, model: EyeStateModel) -> None:
        assert self._session
        self._adopt(self._session.eye_doubt or "The eye state is now calibrated to this person.", model)

    def _adopt(self, news: str, model: EyeStateModel) -> None:
        assert self._session
        self._session.set_model(model)
        self.model = model
        self._notices.inform(news)
        self.changed.emit()

    def _failed(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        self.changed.emit()
