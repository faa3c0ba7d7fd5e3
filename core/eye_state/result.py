"""How an eye-state model did on people, files or blocks of time that it had not seen."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.base.wording import plural
from core.design.guess import STATES
from core.learning.result import SIMULATED_CAVEAT, ModelSlot, Result
from core.learning.scores import Scores, roc

_HELD_OUT = {
    "person": "on people that the model had not seen",
    "file": "on files that the model had not seen; all are from one person, so it says nothing about others",
    "time": "on blocks of time that the model had not seen; all are from one person, so it says nothing about others",
}


@dataclass(frozen=True)
class Exclusion:
    """A recording that was not trained on. It `failed` if it could not be used; otherwise a rule left it out."""

    file: str
    person: str
    reason: str
    failed: bool = False


@dataclass(frozen=True)
class Outcome:
    """The held-out answer for one labelled segment."""

    file: str
    person: str
    start_s: float
    stop_s: float
    label: str
    p_closed: float
    baseline_state: str
    shipped_state: str | None = None  # unless the shipped model was trained on some of the study

    @property
    def state(self) -> str:
        return "closed" if self.p_closed > 0.5 else "open"

    answer = state


@dataclass(frozen=True)
class CurvePoint:
    """A point of a learning curve. `fold` counts from 1, and the fit of the final model comes last."""

    fold: int
    step: int
    training_loss: float
    watched_loss: float  # the validation loss; NaN if nobody could be spared for it


@dataclass(frozen=True)
class TrainingResult(Result):
    """The held-out answers of an eye-state training, with what was excluded and the learning curves."""

    classes = STATES

    outcomes: tuple[Outcome, ...]
    model_name: str
    folds: int
    excluded: tuple[Exclusion, ...]
    curve: tuple[CurvePoint, ...]

    def __repr__(self) -> str:
        folds = f"{self.folds} folds by {self.folds_by}"
        return f"<TrainingResult: {self.accuracy:.1%} right on {plural(self.recordings, 'recording')}, {folds}>"

    @property
    def baseline(self) -> Scores:
        """The scores of posterior alpha alone, in the same folds."""
        return self._scores(self.outcomes, "baseline_state")

    @property
    def shipped(self) -> Scores | None:
        """The scores of the shipped model on the same segments, where that is a test of it."""
        if any(outcome.shipped_state is None for outcome in self.outcomes):
            return None
        return self._scores(self.outcomes, "shipped_state")

    @property
    def recommended(self) -> str | None:
        """Which model to use, "trained" or "shipped". A tie goes to the one that has seen more people."""
        if self.shipped is None:
            return None
        return "trained" if self.accuracy > self.shipped.accuracy else "shipped"

    @property
    def advice(self) -> str:
        if self.shipped is None:
            return ""
        verdict = "Use this one." if self.recommended == "trained" else "This one is no better, so use the shipped one."
        return f"The shipped model on the same folds: {self.shipped.accuracy:.1%}. {verdict}"

    @property
    def people(self) -> int:
        return len({outcome.person.casefold() for outcome in self.outcomes})

    @property
    def recordings(self) -> int:
        return len({outcome.file for outcome in self.outcomes})

    @property
    def headline(self) -> str:
        return f"{self.scores.wording} Alpha power alone: {self.baseline.accuracy:.1%}. {self.advice}".strip()

    @property
    def how_measured(self) -> str:
        data = SIMULATED_CAVEAT if self.simulated else ""
        start = " It went on from the shipped model." if self.shipped else ""
        size = plural(self.recordings, "recording")
        if self.people > 1:
            size += f" of {self.people} people"
        measured = f"Measured in {self.folds} folds, {_HELD_OUT[self.folds_by]}."
        return f"Model {self.model_name}, {size}. {measured}{start}{data}"

    def roc(self) -> tuple[Floats, Floats, float]:
        truth = np.array([STATES.index(outcome.label) for outcome in self.outcomes])
        return roc(truth, np.array([outcome.p_closed for outcome in self.outcomes]))


EYE_STATE = ModelSlot("eye_state", TrainingResult)  # a project without a model uses the shipped one
