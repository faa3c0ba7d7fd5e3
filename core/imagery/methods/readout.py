"""The last step of the methods as plain arrays: scaling, at most one hidden layer, and a linear output."""

import numpy as np
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

from core.base.arrays import Floats
from core.imagery.methods.base import Arrays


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
