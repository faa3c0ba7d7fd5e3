"""Extended Infomax, solved by the Picard method (Ablin, Cardoso and Gramfort 2018) in single precision.

For whitened data x and sources y = Wx, the loss is

    −log|det W| + Σ_i mean(y_i²/2 + s_i·log cosh y_i)

where s_i is +1 for a peaked source and −1 for a flat one. It is minimised by L-BFGS in relative coordinates,
with the curvature of each pair of sources as preconditioner. The `picard` package does the same in double
precision; benchmarks/speed.py times the two, and a test shows that they find the same sources.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.base.arrays import Floats
from core.ica.newton import MAX_STEP, MEMORY, lbfgs_direction, pairwise_step

_HALVINGS = 10  # of a step that does not lower the loss, as in picard
_LOSS_NOISE = 1e-7  # of single precision; a step that costs less is no worse
_BLOCK_VALUES = 50_000  # few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class _InfomaxStep:
    """An unmixing matrix, and the means over time that its loss, gradient and curvature are made of."""

    matrix: Floats
    log_cosh: Floats  # log cosh y_i, up to a constant
    cross: Floats  # tanh y_i · y_j
    slope: Floats  # sech² y_i
    bend: Floats  # sech² y_i · y_j²

    @classmethod
    def at(cls, matrix: Floats, blocks: Sequence[Floats]) -> "_InfomaxStep":
        count, samples = len(matrix), sum(block.shape[1] for block in blocks)
        twice, sums, products = 2 * matrix.astype(np.float32), np.zeros((2, count)), np.zeros((2, count, count))
        for block in blocks:
            doubled = twice @ block
            # Half of tanh y is 1/2 − 1/(1 + exp 2y), which NumPy works out twice as fast.
            with np.errstate(over="ignore"):
                half = np.exp(doubled)
            half += 1
            np.subtract(0.5, np.divide(1, half, out=half), out=half)
            products[0] += half @ doubled.T
            # log cosh y = |y| − log(1 + |tanh y|)
            half, doubled = np.abs(half, out=half), np.abs(doubled, out=doubled)
            term = half + 0.5
            sums[0] += doubled.sum(axis=1) / 2 - np.log(term, out=term).sum(axis=1)
            sums[1] += np.square(half, out=half).sum(axis=1)
            products[1] += half @ np.square(doubled, out=doubled).T
        sums, products = sums / samples, products / samples
        return cls(matrix, sums[0], products[0], 1 - 4 * sums[1], np.sum(matrix**2, axis=1) - products[1])

    @property
    def variance(self) -> Floats:
        return np.asarray(np.sum(self.matrix**2, axis=1))

    def signs(self) -> Floats:
        return np.where(self.slope * self.variance >= np.diag(self.cross), 1.0, -1.0)

    def loss(self, signs: Floats) -> float:
        return float(self.variance.sum() / 2 + signs @ self.log_cosh - np.linalg.slogdet(self.matrix)[1])

    def gradient(self, signs: Floats) -> Floats:
        return np.asarray(signs[:, None] * self.cross + self.matrix @ self.matrix.T - np.eye(len(signs)))

    def newton(self, signs: Floats, gradient: Floats) -> Floats:
        own = signs[:, None] * self.bend + self.variance
        step = pairwise_step(own, gradient)
        np.fill_diagonal(step, np.diag(gradient) / (np.diag(own) + 1))
        return np.asarray(step)


def iterate(white: Floats, start: Floats) -> Iterator[tuple[Floats, float]]:
    """Ever better unmixing matrices, each with the largest entry of its gradient."""
    blocks = [block.astype(np.float32) for block in np.array_split(white, -(-white.size // _BLOCK_VALUES), axis=1)]
    point, history = _InfomaxStep.at(start, blocks), deque[tuple[Floats, Floats]](maxlen=MEMORY)
    while True:
        signs = point.signs()
        gradient = point.gradient(signs)
        yield point.matrix, float(np.abs(gradient).max())
        step = lbfgs_direction(partial(point.newton, signs), gradient, history)
        ceiling = point.loss(signs) + _LOSS_NOISE
        step /= max(1, np.abs(step).max() / MAX_STEP)
        for _ in range(_HALVINGS):
            trial = _InfomaxStep.at(point.matrix + step @ point.matrix, blocks)
            if trial.loss(signs) < ceiling:
                break
            step /= 2
        else:
            history.clear()
        change = trial.gradient(signs) - gradient
        if not np.array_equal(trial.signs(), signs):
            history.clear()
        elif np.vdot(step, change) > 0:
            history.append((step, change))
        point = trial
