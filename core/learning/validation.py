"""Cross-validating any scikit-learn classifier or pipeline, in folds that keep each group of examples on one side."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.base.arrays import Bools, Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent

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


@runtime_checkable
class GroupAware(Protocol):
    """A classifier that is also told each example's group, and can be cancelled. It gives a score for each class."""

    def fit(self, data: Any, labels: Ints, groups: Any, progress: Progress, /) -> Any: ...

    def class_scores(self, data: Any, groups: Any, progress: Progress, /) -> Floats: ...


def fitted(classifier: Any, examples: Examples, progress: Progress = silent, rows: Bools | None = None) -> Any:
    """A copy of the classifier, fitted on some `rows`, or else on all examples that are not set aside for a test."""
    from sklearn.base import clone

    if rows is None:
        rows = np.ones(len(examples.labels), dtype=bool) if examples.is_test is None else ~examples.is_test
    counts = np.bincount(examples.labels[rows], minlength=len(examples.classes))
    if counts.min() == 0:
        missing = examples.classes[counts.argmin()]
        raise DipolarError(f"no example of {missing!r} is left to train on; add recordings of it from more people")
    progress(0.0, "training")
    more = (examples.groups[rows], progress) if isinstance(classifier, GroupAware) else ()
    return clone(classifier).fit(examples.data[rows], examples.labels[rows], *more)


def held_out_scores(classifier: Any, examples: Examples, progress: Progress = silent) -> Floats:
    """Each example's score for each class, from a fit that saw nothing of its fold. The highest score wins.

    The shape is (examples, classes). An example that no fold tests has NaN.
    """
    folds = examples.folds()
    scores = np.full((len(examples.labels), len(examples.classes)), np.nan)
    for done, (training, test) in enumerate(folds):
        step = part(progress, done / len(folds), (done + 1) / len(folds), f"fold {done + 1} of {len(folds)}: ")
        own, data = fitted(classifier, examples, part(step, 0, 0.7), training), examples.data[test]
        if isinstance(own, GroupAware):
            scores[test] = own.class_scores(data, examples.groups[test], part(step, 0.7, 1))
        elif hasattr(own, "decision_function"):
            scores[test] = by_class(own.decision_function(data))
        else:
            scores[test] = own.predict_proba(data)
    return scores


def by_class(decisions: Floats) -> Floats:
    """A decision function's values with a column for each class. Two classes come with one, which is the second's."""
    decisions = decisions.reshape(len(decisions), -1)
    return np.hstack([-decisions, decisions]) if decisions.shape[1] == 1 else decisions
