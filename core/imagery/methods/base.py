"""What the methods share. A fitted method is nothing but named arrays, so it is saved without pickle."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from core.base.arrays import Floats, Ints
from core.base.progress import Progress, silent
from core.learning.validation import by_class

Arrays = dict[str, Floats]


class Method(ClassifierMixin, BaseEstimator, ABC):  # type: ignore[misc]
    """A scikit-learn classifier of trials.

    `X` has shape (trials, channels, samples), in µV at 128 Hz. `files` says which trials share a recording.
    """

    def fit(self, X: Floats, y: Any, files: Ints | None = None, progress: Progress = silent) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("fitting needs two or more classes")
        # One column of ±1 for each class against the rest; two classes need only one.
        targets = np.where(labels[:, None] == np.arange(len(self.classes_)), 1.0, -1.0)
        targets = targets[:, 1:] if len(self.classes_) == 2 else targets
        trials_uv, files = _checked(X, files)
        self.arrays_ = self._fit(trials_uv, targets, files, progress)
        return self

    def class_scores(self, X: Floats, files: Ints | None = None, progress: Progress = silent) -> Floats:
        """The trials' scores, with a column for each class. The highest wins."""
        check_is_fitted(self)
        return by_class(self._scores(*_checked(X, files), progress))

    def decision_function(self, X: Floats, files: Ints | None = None) -> Floats:
        scores = self.class_scores(X, files)
        return scores[:, 1] if len(self.classes_) == 2 else scores

    def predict(self, X: Floats, files: Ints | None = None) -> Any:
        best = self.class_scores(X, files).argmax(axis=1)
        return self.classes_[best]

    def restore(self, arrays: Arrays, classes: int) -> Self:
        self.arrays_, self.classes_ = arrays, np.arange(classes)
        return self

    @abstractmethod
    def _fit(self, trials_uv: Floats, targets: Floats, files: Ints, progress: Progress) -> Arrays: ...

    @abstractmethod
    def _scores(self, trials_uv: Floats, files: Ints, progress: Progress) -> Floats:
        """The trials' outputs, with a column for each column of the targets."""


def _checked(trials_uv: Floats, files: Ints | None) -> tuple[Floats, Ints]:
    if np.ndim(trials_uv) != 3:
        raise ValueError(f"X must have shape (trials, channels, samples), not {np.shape(trials_uv)}")
    if files is None:
        files = np.zeros(len(trials_uv), int)
    return np.asarray(trials_uv, dtype=float), np.asarray(files)
