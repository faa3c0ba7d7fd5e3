"""The ICA algorithms, each run on whitened data."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from core.base.arrays import Floats
from core.base.progress import Progress
from core.ica import infomax as infomax_solver
from core.ica import spectral as spectral_solver

MAX_ITERATIONS = 500  # as in the package picard
TOLERANCE = 1e-4  # on the largest entry of Infomax's gradient, and on FastICA's change; scikit-learn's default
SPECTRAL_TOLERANCE = 2e-3  # a tenth of what chance alone gives its gradient on a minute of EEG
TDSEP_LAGS_S = np.geomspace(0.005, 0.3, 30)  # the paper names no lags; these were set by judgement

# `Rotation.converged` tells the user instead.
warnings.filterwarnings("ignore", message="FastICA did not converge")
warnings.filterwarnings("ignore", message="Convergence not reached")  # TDSEP asks for one sweep at a time


@dataclass(frozen=True, eq=False)
class Rotation:
    """An algorithm's result. `matrix` takes whitened data to sources."""

    matrix: Floats
    iterations: int

    @property
    def converged(self) -> bool:
        return self.iterations < MAX_ITERATIONS


def _report(progress: Progress, iteration: int) -> None:
    # The number of iterations is not known beforehand; most runs need under a hundred.
    progress(iteration / (iteration + 40), f"ICA, iteration {iteration}")


def infomax(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """Extended Infomax, from a random rotation."""
    return _settled(infomax_solver.iterate(white, _random_rotation(len(white), seed)), TOLERANCE, progress)


def spectral(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """The ICA of spectral.py. The seed 0 starts from the principal axes, and any other at random."""
    start = _random_rotation(len(white), seed) if seed else np.eye(len(white))
    return _settled(spectral_solver.iterate(white, sfreq, start), SPECTRAL_TOLERANCE, progress)


def _random_rotation(size: int, seed: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]


def _settled(steps: Iterator[tuple[Floats, float]], tolerance: float, progress: Progress) -> Rotation:
    for iteration, (matrix, gradient) in enumerate(steps, start=1):
        _report(progress, iteration)
        if gradient < tolerance or iteration == MAX_ITERATIONS:
            return Rotation(matrix, iteration)
    raise AssertionError("the iteration has no end of its own")


def fastica(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """Symmetric FastICA with tanh (Hyvärinen 1999)."""
    from sklearn.decomposition import FastICA

    iterations = count(1)

    def contrast(sources: Floats) -> tuple[Floats, Floats]:
        """tanh and its mean slope. It reports progress too, for which scikit-learn has no hook."""
        _report(progress, next(iterations))
        score = np.tanh(sources.astype(np.float32)).astype(np.float64)
        return score, 1 - np.einsum("ij,ij->i", score, score) / score.shape[1]

    model = FastICA(whiten=False, fun=contrast, max_iter=MAX_ITERATIONS, tol=TOLERANCE, random_state=seed)
    return Rotation(model.fit(white.T).components_, model.n_iter_)


def tdsep(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """Joint diagonalisation of time-lagged covariances (Ziehe and Müller 1998). It has no random start."""
    from pyriemann.geometry.ajd import rjd

    lags = np.unique(np.clip(np.round(TDSEP_LAGS_S * sfreq), 1, white.shape[1] // 4).astype(int))
    lagged = np.array([white[:, lag:] @ white[:, :-lag].T / (white.shape[1] - lag) for lag in lags], dtype=np.float64)
    lagged, turn = (lagged + lagged.transpose(0, 2, 1)) / 2, np.eye(len(white))
    for sweep in range(1, MAX_ITERATIONS + 1):
        progress(sweep / (sweep + 10), f"ICA, iteration {sweep}")
        step, lagged = rjd(lagged, n_iter_max=1)
        turn = turn @ step
        if np.abs(step - np.eye(len(white))).max() < 10 * TOLERANCE:
            break
    return Rotation(turn.T, sweep)


Algorithm = Callable[[Floats, float, int, Progress], Rotation]
ALGORITHMS: dict[str, Algorithm] = {"spectral": spectral, "infomax": infomax, "fastica": fastica, "tdsep": tdsep}
