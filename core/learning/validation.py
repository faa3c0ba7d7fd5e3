"""Fitting and cross-validating any scikit-learn classifier or pipeline on `Examples`."""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.learning.examples import Examples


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
