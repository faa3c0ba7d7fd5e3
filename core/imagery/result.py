"""How a method did on trials it had not seen."""

import json
from dataclasses import asdict, dataclass

import numpy as np

from core.base.wording import plural
from core.imagery.plan import HELD_OUT
from core.imagery.recipe import Recipe, Window
from core.learning.card import SIMULATED_CAVEAT
from core.learning.evaluation import Scored, Scores

MODEL_KEY, RESULT_KEY = "imagery_model", "imagery_result"  # in the project file
AS_WELL = 0.05  # a result this near another counts as its equal


@dataclass(frozen=True)
class TrialOutcome:
    file: str
    onset_s: float
    label: str
    answer: str


@dataclass(frozen=True)
class ImageryResult(Scored):
    """`frontal_accuracy` is of the same method in the same folds on the frontal zone; None if there is none."""

    recipe: Recipe
    window_s: Window
    channels: tuple[str, ...]
    folds_by: str
    training_trials: int
    outcomes: tuple[TrialOutcome, ...]
    frontal_accuracy: float | None
    notes: tuple[str, ...]
    simulated: bool

    def __repr__(self) -> str:
        return f"<ImageryResult: {self.accuracy:.1%} right on {plural(self.trials, 'trial')}>"

    @property
    def scores(self) -> Scores:
        return self._scores(self.outcomes)

    @property
    def trials(self) -> int:
        """How many the accuracy was measured on."""
        return len(self.outcomes)

    @property
    def mistakes(self) -> tuple[TrialOutcome, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.answer != outcome.label)

    @property
    def by_file(self) -> dict[str, Scores]:
        files = dict.fromkeys(outcome.file for outcome in self.outcomes)
        return {file: self._scores(tuple(o for o in self.outcomes if o.file == file)) for file in files}

    @property
    def headline(self) -> str:
        scores = self.scores
        verdict = "" if scores.beats_chance else "No better than chance. "
        return (
            f"{verdict}{scores.wording} Chance is {scores.chance:.0%}, and on {plural(self.trials, 'trial')} "
            f"guessing can reach {scores.chance_limit:.0%}."
        )

    @property
    def how_measured(self) -> str:
        frontal = "" if self.frontal_accuracy is None else f" Frontal channels alone: {self.frontal_accuracy:.1%}."
        data = SIMULATED_CAVEAT if self.simulated else ""
        return (
            f"Method {self.recipe.method_wording}, {plural(len(self.channels), 'channel')}, {self.window_s[0]:g} to "
            f"{self.window_s[1]:g} s after the cue. Measured on {HELD_OUT[self.folds_by]}.{frontal}{data}"
        )

    @property
    def eyes_suspected(self) -> bool:
        frontal = self.frontal_accuracy
        scores = self.scores
        return frontal is not None and frontal > scores.chance_limit and frontal >= scores.accuracy - AS_WELL

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.eyes_suspected:
            return self.notes
        eyes = (
            f"Frontal channels alone do as well ({self.frontal_accuracy:.0%}), so what is classified may be the "
            "eyes following the cue, and not imagery."
        )
        return (eyes, *self.notes)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> "ImageryResult":
        fields = json.loads(text)
        fields |= {name: tuple(fields[name]) for name in ("window_s", "channels", "notes")}
        fields["recipe"] = Recipe(**fields["recipe"])
        fields["outcomes"] = tuple(TrialOutcome(**outcome) for outcome in fields["outcomes"])
        return cls(**fields)

    def _scores(self, outcomes: tuple[TrialOutcome, ...]) -> Scores:
        classes = self.recipe.classes
        truth, answers = np.transpose([(classes.index(o.label), classes.index(o.answer)) for o in outcomes])
        return Scores.of(classes, truth, answers)
