"""Scores of held-out answers: accuracy, kappa, the chance level and the ROC curve.

The window words these scores, and would freeze for a second to import scipy.stats or scikit-learn for them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from core.base.arrays import Floats, Ints


def log_loss(log_odds: Floats, truth: Ints, weight: Floats | None = None) -> float:
    """Mean cross-entropy in nats; 0.69 is what guessing gives."""
    return float(np.average(np.logaddexp(0, np.where(truth == 1, -log_odds, log_odds)), weights=weight))


def roc(truth: Ints, scores: Floats) -> tuple[Floats, Floats, float]:
    """False and true positive rates over all thresholds, and the area under that curve."""
    order = np.argsort(-scores, kind="stable")
    last_of_tie = np.append(np.diff(scores[order]) != 0, True)
    counts = (np.append(0, np.cumsum(truth[order] == label)[last_of_tie]) for label in (0, 1))
    false_rate, true_rate = (count / max(1, count[-1]) for count in counts)
    return false_rate, true_rate, float(np.trapezoid(true_rate, false_rate))


@dataclass(frozen=True, eq=False)
class Scores:
    """A confusion matrix and its figures. `confusion[i, j]` counts the examples of class i that were called j."""

    classes: tuple[str, ...]
    confusion: Ints

    @classmethod
    def of(cls, classes: Sequence[str], truth: Sequence[int] | Ints, answers: Sequence[int] | Ints) -> "Scores":
        confusion = np.zeros((len(classes), len(classes)), dtype=int)
        np.add.at(confusion, (np.asarray(truth), np.asarray(answers)), 1)
        return cls(tuple(classes), confusion)

    @property
    def count(self) -> int:
        return int(self.confusion.sum())

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / self.count)

    @property
    def kappa(self) -> float:
        """Cohen's kappa: 0 at chance, 1 when all is right."""
        chance = float(self.confusion.sum(axis=0) @ self.confusion.sum(axis=1) / self.count**2)
        return (self.accuracy - chance) / (1 - chance) if chance < 1 else 0.0

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval of the accuracy."""
        weight = NormalDist().inv_cdf(0.975) ** 2 / self.count
        reach = math.sqrt(weight * self.accuracy * (1 - self.accuracy) + weight**2 / 4)
        middle = self.accuracy + weight / 2
        return (middle - reach) / (1 + weight), (middle + reach) / (1 + weight)

    @property
    def chance(self) -> float:
        """The accuracy of always naming the commonest class."""
        return float(self.confusion.sum(axis=1).max() / self.count)

    @property
    def chance_limit(self) -> float:
        """The accuracy that guessing exceeds at most once in 20 tries on this many items."""
        from scipy.special import bdtr

        p_at_most = bdtr(np.arange(self.count + 1), self.count, self.chance)
        return float(np.argmax(p_at_most >= 0.95) / self.count)

    @property
    def beats_chance(self) -> bool:
        return self.accuracy > self.chance_limit

    @property
    def wording(self) -> str:
        low, high = self.interval
        return f"Accuracy {self.accuracy:.1%} (95% interval {low:.0%} to {high:.0%}), kappa {self.kappa:.2f}."

    def rows(self, true: str = "", predicted: str = "predicted ") -> list[tuple[str, ...]]:
        """The confusion matrix as text with its headings, in which the classes follow these words."""
        counts = [(true + name, *map(str, row)) for name, row in zip(self.classes, self.confusion, strict=True)]
        return [("", *(predicted + name for name in self.classes)), *counts]
