"""The ICA algorithms, each run on whitened data.

Neither library has a progress hook, but both call their nonlinearity once an iteration, so ours reports.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.progress import Progress

MAX_ITERATIONS = 500
TOLERANCE = 1e-4
TDSEP_LAGS_S = np.geomspace(0.005, 0.3, 30)

# `Rotation.converged` carries this news to the user.
warnings.filterwarnings("ignore", message="(FastICA|Picard) did not converge")
warnings.filterwarnings("ignore", message="Convergence not reached")  # TDSEP asks for one sweep at a time
# Picard cannot tell that our density is its own tanh.
warnings.filterwarnings("ignore", message="Using a different density than tanh")


@dataclass(frozen=True, eq=False)
class Rotation:
    """`matrix` takes whitened data to sources."""

    matrix: Floats
    iterations: int

    @property
    def converged(self) -> bool:
        return self.iterations < MAX_ITERATIONS


class _Tanh:
    """The log-cosh contrast, in the forms that Picard and scikit-learn ask for."""

    def __init__(self, progress: Progress) -> None:
        self.iterations = 0
        self._progress = progress

    def log_lik(self, sources: Floats) -> Floats:
        size = np.abs(sources)
        return np.asarray(size + np.log(1 + np.exp(-2 * size)))

    def score_and_der(self, sources: Floats) -> tuple[Floats, Floats]:
        self.iterations += 1
        # The number of iterations is not known beforehand; most runs need about a hundred.
        self._progress(self.iterations / (self.iterations + 50), f"ICA, iteration {self.iterations}")
        score = np.tanh(sources)
        slope = np.square(score)
        return score, np.subtract(1, slope, out=slope)

    def score_and_mean_der(self, sources: Floats) -> tuple[Floats, Floats]:
        score, slope = self.score_and_der(sources)
        return score, slope.mean(axis=-1)


def infomax(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """Extended Infomax, solved by Picard (Ablin, Cardoso and Gramfort 2018)."""
    from picard import picard

    contrast = _Tanh(progress)
    _, matrix, _ = picard(
        white,
        fun=contrast,
        ortho=False,
        extended=True,
        whiten=False,
        check_fun=False,
        max_iter=MAX_ITERATIONS,
        tol=TOLERANCE,
        random_state=seed,
    )
    return Rotation(matrix, contrast.iterations)


def fastica(white: Floats, sfreq: float, seed: int, progress: Progress) -> Rotation:
    """Symmetric FastICA with tanh (Hyvärinen 1999)."""
    from sklearn.decomposition import FastICA

    contrast = _Tanh(progress)
    model = FastICA(
        whiten=False, fun=contrast.score_and_mean_der, max_iter=MAX_ITERATIONS, tol=TOLERANCE, random_state=seed
    )
    return Rotation(model.fit(white.T).components_, contrast.iterations)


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
ALGORITHMS: dict[str, Algorithm] = {"infomax": infomax, "fastica": fastica, "tdsep": tdsep}
