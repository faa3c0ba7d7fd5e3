"""Folds that keep each person on one side, and scores of the held-out answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Ints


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
        from scipy.stats import binomtest

        bounds = binomtest(int(np.trace(self.confusion)), self.count).proportion_ci(method="wilson")
        return float(bounds.low), float(bounds.high)
