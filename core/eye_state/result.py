"""How a model did on what it had not seen. A project stores this beside the model."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.wording import plural
from core.design.guess import STATES
from core.learning.card import SIMULATED_CAVEAT
from core.learning.evaluation import Scored, Scores, roc

_HELD_OUT = {
    "person": "on people that the model had not seen",
    "file": "on files that the model had not seen; all are from one person, so it says nothing about others",
    "time": "on blocks of time that the model had not seen; all are from one person, so it says nothing about others",
}


@dataclass(frozen=True)
class Exclusion:
    """`failed` tells a file that could not be used from one that a rule left out."""

    file: str
    person: str
    reason: str
    failed: bool = False


@dataclass(frozen=True)
class Outcome:
    """The held-out answer for one labelled stretch."""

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


@dataclass(frozen=True)
class CurvePoint:
    """`fold` counts from 1; the fit of the final model comes last. `watched_loss` is NaN if nobody is watched."""

    fold: int
    step: int
    training_loss: float
    watched_loss: float


@dataclass(frozen=True)
class TrainingResult(Scored):
    model_name: str
    folds_by: str
    folds: int
    outcomes: tuple[Outcome, ...]
    excluded: tuple[Exclusion, ...]
    curve: tuple[CurvePoint, ...]
    simulated: bool

    def __repr__(self) -> str:
        folds = f"{self.folds} folds by {self.folds_by}"
        return f"<TrainingResult: {self.accuracy:.1%} right on {plural(self.recordings, 'recording')}, {folds}>"

    @property
    def scores(self) -> Scores:
        return Scores.of(STATES, self._column("label"), self._column("state"))

    @property
    def baseline(self) -> Scores:
        """The scores of posterior alpha alone, in the same folds."""
        return Scores.of(STATES, self._column("label"), self._column("baseline_state"))

    @property
    def shipped(self) -> Scores | None:
        """The scores of the shipped model on the same stretches, where that is a test of it."""
        if any(outcome.shipped_state is None for outcome in self.outcomes):
            return None
        return Scores.of(STATES, self._column("label"), self._column("shipped_state"))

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
    def mistakes(self) -> tuple[Outcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.state != outcome.label)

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
        return roc(self._column("label"), np.array([outcome.p_closed for outcome in self.outcomes]))

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "TrainingResult":
        fields = json.loads(text)
        for name, kind in (("outcomes", Outcome), ("excluded", Exclusion), ("curve", CurvePoint)):
            fields[name] = tuple(kind(**item) for item in fields[name])
        return cls(**fields)

    def _column(self, name: str) -> Ints:
        return np.array([STATES.index(getattr(outcome, name)) for outcome in self.outcomes])
