"""The four classifiers of the paper on imagined leg movement. Their input is one value per channel."""

import numpy as np
from scipy.signal import butter, sosfiltfilt
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.neural_network import MLPClassifier

from core.base.arrays import Floats, Ints, logistic
from core.base.progress import Progress, silent
from core.imagery.methods.base import Arrays, Method, fit_ridge, fit_scaling, fit_svm, hidden, read_out, scaled
from core.imagery.recipe import NETWORKS, TRIAL_SFREQ

TANH_UNITS = 15  # as published
RADIAL_UNITS = 251  # as published
GAMMA_RANGE = (0.01, 0.1)  # as published; within it, the SVM's gamma is one over the channels
STRIDE = 8  # samples, which leaves 16 points a second; their neighbours add little but time
MAX_POINTS = 4000  # bounds the time of training
EPOCHS = 30  # of the perceptron; set by judgement


class TimePointNetwork(Method):
    """A classifier of single time points, averaged over a trial. `kind` is `linear`, `mlp`, `rbf` or `svm`."""

    def __init__(self, kind: str = "rbf", lowpass_hz: float | None = None, stride: int = STRIDE, seed: int = 0) -> None:
        self.kind = kind
        self.lowpass_hz = lowpass_hz
        self.stride = stride
        self.seed = seed

    def time_points(self, trials_uv: Floats) -> Floats:
        """The low-passed and thinned samples, with shape (trials, points, channels)."""
        if self.lowpass_hz:
            sos = butter(3, self.lowpass_hz, fs=TRIAL_SFREQ, output="sos")
            trials_uv = sosfiltfilt(sos, trials_uv, padtype="even", padlen=min(128, trials_uv.shape[2] - 1))
        return trials_uv[:, :, self.stride // 2 :: self.stride].transpose(0, 2, 1)

    def fit_points(self, points_uv: Floats, targets: Floats, progress: Progress = silent) -> Arrays:
        if self.kind not in NETWORKS:
            raise ValueError(f"kind must be one of {', '.join(NETWORKS)}, not {self.kind!r}")
        some = np.random.default_rng(self.seed).permutation(len(points_uv))[:MAX_POINTS]
        scaling = fit_scaling(points_uv[some])
        inputs, targets = scaled(scaling, points_uv[some]), targets[some]
        if self.kind == "svm":
            return scaling | fit_svm(inputs, targets, float(np.clip(1 / inputs.shape[1], *GAMMA_RANGE)))
        if self.kind == "mlp":
            return scaling | self._perceptron(inputs, targets, progress)
        layer = self._radial_units(inputs) if self.kind == "rbf" else {}
        weights, bias = fit_ridge(hidden(layer, inputs), targets, 0.01)
        return scaling | layer | {"weights": weights, "bias": bias}

    def _fit(self, trials_uv: Floats, targets: Floats, files: Ints, progress: Progress) -> Arrays:
        points_uv = self.time_points(trials_uv)
        return self.fit_points(np.concatenate(points_uv), np.repeat(targets, points_uv.shape[1], axis=0), progress)

    def _scores(self, trials_uv: Floats, files: Ints, progress: Progress) -> Floats:
        outputs = np.array([read_out(self.arrays_, points_uv) for points_uv in self.time_points(trials_uv)])
        if self.kind == "mlp":
            outputs = 2 * logistic(outputs) - 1
        return np.asarray(outputs.mean(axis=1))

    def _perceptron(self, inputs: Floats, targets: Floats, progress: Progress) -> Arrays:
        network = MLPClassifier((TANH_UNITS,), activation="tanh", learning_rate_init=0.01, random_state=self.seed)
        wanted = (targets > 0).astype(int)  # several columns get a logistic output each
        classes = np.arange(max(2, targets.shape[1]))
        for epoch in range(EPOCHS):
            progress(epoch / EPOCHS, f"epoch {epoch + 1}")
            network.partial_fit(inputs, wanted.ravel() if targets.shape[1] == 1 else wanted, classes=classes)
        (first, last), (first_bias, last_bias) = network.coefs_, network.intercepts_
        return {"hidden": first, "hidden_bias": first_bias, "weights": last, "bias": last_bias}

    def _radial_units(self, inputs: Floats) -> Arrays:
        """Centres by k-means, as wide as the usual distance between two of them."""
        distinct = np.unique(inputs, axis=0)
        count = min(RADIAL_UNITS, len(distinct))
        clusters = KMeans(count, init="random", n_init=1, max_iter=10, random_state=self.seed).fit(distinct)
        gamma = 2 / np.median(pdist(clusters.cluster_centers_, "sqeuclidean"))
        return {"centres": clusters.cluster_centers_, "gamma": np.array([gamma])}
