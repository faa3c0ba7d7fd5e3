"""What the methods share. A fitted method is nothing but named arrays, so it is saved without pickle.

Its last step is scaling, at most one hidden layer, and a linear output.
"""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC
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


def fit_scaling(features: Floats) -> Arrays:
    spread = features.std(axis=0)
    return {"mean": features.mean(axis=0), "scale": np.where(spread > 1e-9, spread, 1.0)}


def scaled(arrays: Arrays, features: Floats) -> Floats:
    return (features - arrays["mean"]) / arrays["scale"]


def fit_ridge(inputs: Floats, targets: Floats, penalty: float) -> tuple[Floats, Floats]:
    """A column of weights and a bias for each column of `targets`."""
    ridge = Ridge(alpha=penalty).fit(inputs, targets)
    return ridge.coef_.reshape(targets.shape[1], -1).T, np.atleast_1d(ridge.intercept_)


def fit_svm(inputs: Floats, targets: Floats, gamma: float) -> Arrays:
    """An SVM with a radial kernel for each column of `targets`. Support vectors are its radial units."""
    weights, bias = np.zeros(targets.shape), np.zeros(targets.shape[1])
    for column, target in enumerate(targets.T):
        machine = SVC(gamma=gamma).fit(inputs, target)
        weights[machine.support_, column] = machine.dual_coef_[0]
        bias[column] = machine.intercept_[0]
    used = weights.any(axis=1)
    return {"centres": inputs[used], "gamma": np.array([gamma]), "weights": weights[used], "bias": bias}


def hidden(arrays: Arrays, inputs: Floats) -> Floats:
    if "centres" in arrays:
        return np.asarray(rbf_kernel(inputs, arrays["centres"], gamma=float(arrays["gamma"][0])))
    return np.tanh(inputs @ arrays["hidden"] + arrays["hidden_bias"]) if "hidden" in arrays else inputs


def read_out(arrays: Arrays, features: Floats) -> Floats:
    return hidden(arrays, scaled(arrays, features)) @ arrays["weights"] + arrays["bias"]
