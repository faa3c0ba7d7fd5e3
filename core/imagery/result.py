"""How a method did on trials it had not seen."""

from dataclasses import dataclass

from core.base.wording import plural
from core.imagery.plan import HELD_OUT
from core.imagery.recipe import Recipe, Window
from core.learning.result import SIMULATED_CAVEAT, ModelSlot, Result
from core.learning.scores import Scores

AS_WELL = 0.05  # an accuracy this near another counts as its equal; a round figure, not a test


@dataclass(frozen=True)
class TrialOutcome:
    """The held-out answer for one trial, beside its true `label`."""

    file: str
    onset_s: float
    label: str
    answer: str


@dataclass(frozen=True)
class ImageryResult(Result):
    """The held-out answers of an imagery training, with its set-up."""

    outcomes: tuple[TrialOutcome, ...]
    recipe: Recipe
    window_s: Window
    channels: tuple[str, ...]
    training_trials: int
    frontal_accuracy: float | None  # of the same method in the same folds on the frontal zone, if there is one
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<ImageryResult: {self.accuracy:.1%} right on {plural(self.trials, 'trial')}>"

    @property
    def classes(self) -> tuple[str, ...]:
        return self.recipe.classes

    @property
    def trials(self) -> int:
        """How many the accuracy was measured on."""
        return len(self.outcomes)

    @property
    def by_file(self) -> dict[str, Scores]:
        files = dict.fromkeys(outcome.file for outcome in self.outcomes)
        return {file: self._scores([o for o in self.outcomes if o.file == file]) for file in files}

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


IMAGERY = ModelSlot("imagery", ImageryResult)
