"""The eye-state models and their baseline as scikit-learn classifiers. Importing this module takes a second."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from sklearn.base import BaseEstimator

from core.base.arrays import Floats, Ints
from core.base.progress import Progress
from core.eye_state.model import EyeStateModel, OnStep
from core.learning.validation import by_class
from core.settings import Settings


@dataclass(eq=False, repr=False)
class EyeStateClassifier(BaseEstimator):  # type: ignore[misc]
    """Fits a model of one `kind` on what its `measure` gave, as `model_`. The other fields are as in its `fit`.

    `new_curve` is called at the start of each fit, and returns the function that takes that fit's learning curve.
    """

    kind: type[EyeStateModel]
    settings: Settings
    start: EyeStateModel | None = None
    final: bool = False
    new_curve: Callable[[], OnStep] | None = None

    def fit(self, features: Any, labels: Ints, groups: Any, progress: Progress) -> Self:
        add_point = self.new_curve() if self.new_curve else None

        def on_step(step: int, training_loss: float, validation_loss: float) -> None:
            progress(0.0, "training")
            if step and add_point:
                add_point(step, training_loss, validation_loss)

        self.model_ = self.kind.fit(
            list(features), labels, list(groups), self.settings, on_step, self.final, self.start
        )
        return self

    def class_scores(self, features: Any, groups: Any, progress: Progress) -> Floats:
        """The log-odds of open and of closed."""
        return by_class(self.model_.held_out(list(features)))


class AlphaThreshold(BaseEstimator):  # type: ignore[misc]
    """The baseline that a model must beat: closed, where posterior alpha is over the middle of the states' means."""

    def fit(self, alpha: Floats, labels: Ints) -> Self:
        self.threshold_ = float(alpha[labels == 0].mean() + alpha[labels == 1].mean()) / 2
        return self

    def decision_function(self, alpha: Floats) -> Floats:
        return alpha - self.threshold_
