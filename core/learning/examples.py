"""Labelled examples with their groups, and the folds that keep each group on one side."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.base.arrays import Bools, Floats, Ints

GROUP_FOLDS = 10  # at most; the customary number
TIME_FOLDS = 5  # the customary smaller number, since one recording has few trials

Fold = tuple[Bools, Bools]  # the examples to train on, and those to test on


@dataclass(frozen=True, eq=False)
class Examples:
    """What a classifier learns from. Each array has a row for each example, and `labels` index `classes`.

    `groups` names each example's person or file, and the folds hold out whole groups. With `is_test` there is one fold,
    which tests those examples. With `spans_s`, each example's start and stop in one recording, they are blocks of time.
    """

    data: NDArray[Any]
    labels: Ints
    classes: tuple[str, ...]
    groups: NDArray[Any]
    is_test: Bools | None = None
    spans_s: Floats | None = None

    def folds(self) -> list[Fold]:
        if self.is_test is not None:
            return [(~self.is_test, self.is_test)]
        if self.spans_s is not None:
            return list(time_folds(self.spans_s, TIME_FOLDS))
        return list(group_folds(self.groups, self.labels, GROUP_FOLDS))


def group_folds(groups: ArrayLike, labels: Ints, count: int, seed: int = 0) -> Iterator[Fold]:
    """Up to `count` folds, in which each group is tested once and is then not trained on.

    Groups are dealt out in turn, sorted by their mean label, so that each fold gets its share of each class.
    """
    names, member = np.unique(groups, return_inverse=True)
    mix = np.bincount(member, weights=labels) / np.bincount(member)
    shuffled = np.random.default_rng(seed).permutation(len(names))
    fold = np.empty(len(names), dtype=int)
    fold[shuffled[np.argsort(mix[shuffled], kind="stable")]] = np.arange(len(names)) % count
    for number in range(min(count, len(names))):
        test = fold[member] == number
        yield ~test, test


def time_folds(spans_s: Floats, count: int) -> Iterator[Fold]:
    """Up to `count` folds that each test a block of time. An example that overlaps the block is on neither side."""
    starts_s, stops_s = spans_s.T
    for block in np.array_split(np.argsort(starts_s, kind="stable"), min(count, len(starts_s))):
        apart_s = np.maximum(starts_s[block].min() - stops_s, starts_s - stops_s[block].max())
        yield apart_s >= -1e-6, np.isin(np.arange(len(starts_s)), block)
