"""Folds that keep each person, file or block of time on one side, and scores of the held-out answers.

The window words these scores, and would freeze for a second to import scipy.stats or scikit-learn for them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from core.base.arrays import Bools, Floats, Ints

# Told of each step of a fit: its number, the loss on the training people, and the loss on the watched ones.
# Step 0 is no point of the curve; it only lets the caller cancel.
Watch = Callable[[int, float, float], None]


def group_folds(groups: Sequence[str], labels: Ints, count: int, seed: int = 0) -> Iterator[tuple[Bools, Bools]]:
    """Training and test masks. Each group is tested exactly once, and never trained on in that fold.

    Groups are dealt out in turn, sorted by their mix of labels, so that each fold gets its share of each class.
    """
    names, member = np.unique(np.asarray(groups), return_inverse=True)
    mix = np.bincount(member, weights=labels) / np.bincount(member)
    shuffled = np.random.default_rng(seed).permutation(len(names))
    fold = np.empty(len(names), dtype=int)
    fold[shuffled[np.argsort(mix[shuffled], kind="stable")]] = np.arange(len(names)) % count
    for number in range(min(count, len(names))):
        test = fold[member] == number
        yield ~test, test


def time_folds(onsets_s: Floats, length_s: float, count: int) -> Iterator[tuple[Bools, Bools]]:
    """Training and test masks for blocks of neighbouring items. An item that overlaps the block is on neither side."""
    for block in np.array_split(np.argsort(onsets_s, kind="stable"), min(count, len(onsets_s))):
        test = np.isin(np.arange(len(onsets_s)), block)
        apart_s = np.maximum(onsets_s[test].min() - onsets_s, onsets_s - onsets_s[test].max())
        yield apart_s >= length_s - 1e-6, test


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
    """`confusion[i, j]` counts the items of class i that were called j."""

    classes: tuple[str, ...]
    confusion: Ints

    @classmethod
    def of(cls, classes: Sequence[str], truth: Ints, answers: Ints) -> "Scores":
        confusion = np.zeros((len(classes), len(classes)), dtype=int)
        np.add.at(confusion, (truth, answers), 1)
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


class Scored(ABC):
    @property
    @abstractmethod
    def scores(self) -> Scores: ...

    @property
    def accuracy(self) -> float:
        return self.scores.accuracy

    @property
    def kappa(self) -> float:
        return self.scores.kappa
