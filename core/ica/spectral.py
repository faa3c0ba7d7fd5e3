"""ICA that tells sources apart both by their spectra and by how they wax and wane.

The signals are cut into tiles of time and frequency. A source's tile is Gaussian, with the variance of the source's
own spectrum in that band times a level for that frame; the levels are those of a Student t distribution. For tiles
y = Wx with the spectra s, the negative log-likelihood of a frame of F tiles is

    −F·log|det W| + Σ_i [ ½ Σ_f log s_if + ½ (ν + F)·log(ν + Σ_f y_if² / s_if) ]

With a large ν this is the joint diagonalisation of Pham and Cardoso (2001). It cannot part steady sources of one
spectrum, so a share of the loss is that of a second model, much like Infomax: with its spectrum divided out, each
sample of a source follows a Student t distribution. The sum is minimised as in infomax.py.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats, unit
from core.ica.newton import MAX_STEP, MEMORY, lbfgs_direction, pairwise_step
from core.ica.tiles import HOP_S, from_tiles, tile_basis, tile_hz, to_tiles

# This ICA was tuned on the first half of the development recordings: `python -m benchmarks.components dipoles`.
FREEDOM = 8.0  # ν
SAMPLE_SHARE = 0.5  # of the loss, for the second model
BAND_TILES = 2  # neighbouring frequencies, 1 Hz apart, that share one value of a spectrum
LOW_HZ = 2.0  # only the tiles from here
HIGH_HZ = 100.0  # to here count
_EMPTY_SHARE = 0.003  # of the power at the fullest frequencies; a filter has emptied what has less
_SPECTRUM_ROUNDS = 3  # in which spectra and levels are estimated in turn
_HALVINGS = 6  # of a step that does not lower the loss
_LOSS_NOISE = 1e-5  # of single precision; a step that costs less is no worse


@dataclass(frozen=True, eq=False)
class _Tiles:
    values: Floats  # (components, frames, frequencies)
    basis: Floats  # the columns of `tile_basis` that they belong to, at the lowest rate that holds them
    smoothing: Floats  # takes the mean over each band

    @classmethod
    def of(cls, white: Floats, sfreq: float) -> "_Tiles":
        """The tiles in the band, without the frequencies that are nearly empty: every tile counts alike in the loss."""
        hop = round(HOP_S * sfreq)
        hz, values = tile_hz(hop, sfreq), to_tiles(white, tile_basis(hop))
        power, in_band = np.mean(np.square(values), axis=(0, 1)), (hz > LOW_HZ) & (hz < HIGH_HZ)
        kept = np.flatnonzero(in_band & (power > _EMPTY_SHARE * np.percentile(power[in_band], 80)))
        bands = np.minimum(np.arange(len(kept)) // BAND_TILES, max(0, len(kept) // BAND_TILES - 1))
        smoothing = ((bands[:, None] == bands) / np.bincount(bands)[bands]).astype(np.float32)
        return cls(values.take(kept, axis=2), tile_basis(int(kept[-1]) + 1).take(kept, axis=1), smoothing)


@dataclass(frozen=True, eq=False)
class _SpectralStep:
    """An unmixing matrix, with its loss and what the next step is made of."""

    matrix: Floats
    loss: float
    gradient: Floats  # without its diagonal, since a source's scale is free
    weights: Floats  # one over each tile's variance
    power: Floats

    @classmethod
    def at(cls, matrix: Floats, data: _Tiles) -> "_SpectralStep":
        count, frames, size = data.values.shape
        sources = (matrix.astype(np.float32) @ data.values.reshape(count, -1)).reshape(count, frames, size)
        power = np.square(sources)
        spectra = _over_frames(power) @ data.smoothing + 1e-12
        for _ in range(_SPECTRUM_ROUNDS):  # loud frames count less each time
            trust = 1 / (FREEDOM + power @ (1 / spectra)[..., None])
            spectra = ((trust.transpose(0, 2, 1) @ power)[:, 0] / trust.sum(axis=1)) @ data.smoothing + 1e-12
        levels = FREEDOM + power @ (1 / spectra)[..., None]
        weights = (FREEDOM + size) / levels * (1 / spectra)[:, None]
        frame_misfit, frame_score = (FREEDOM + size) * np.log(levels).sum(dtype=float), weights * sources

        sample_misfit, sample_score = _of_samples(sources, spectra, data.basis)
        # The spectra are the first model's choice, and move with the matrix; the second must pay for that.
        sample_score += (1 - _over_frames(sample_score * sources) @ data.smoothing)[:, None] * frame_score

        misfit = frames * np.log(spectra).sum(dtype=float) + frame_misfit
        misfit += SAMPLE_SHARE * (sample_misfit - frame_misfit)
        score = np.subtract(sample_score, frame_score, out=sample_score)
        score *= SAMPLE_SHARE
        score += frame_score
        gradient = (score.reshape(count, -1) @ sources.reshape(count, -1).T).astype(np.float64) / (frames * size)
        np.fill_diagonal(gradient, 0)
        loss = float(misfit / (2 * frames * size) - np.linalg.slogdet(matrix)[1])
        return cls(matrix, loss, gradient, weights.reshape(count, -1), power.reshape(count, -1))

    def newton(self, gradient: Floats) -> Floats:
        step = pairwise_step((self.weights @ self.power.T).astype(np.float64) / self.power.shape[1], gradient)
        np.fill_diagonal(step, 0)
        return step


def _of_samples(sources: Floats, spectra: Floats, basis: Floats) -> tuple[float, Floats]:
    """Twice the negative log-likelihood of the second model, and its slope at each tile."""
    gains = 1 / np.sqrt(spectra)[:, None]
    samples = from_tiles(sources * gains, basis)
    spread = np.square(samples)
    spread += FREEDOM - 2
    samples /= spread
    score = to_tiles(samples, basis)
    score *= (FREEDOM + 1) * gains
    return (FREEDOM + 1) * np.log(spread, out=spread).sum(dtype=float), score


def _over_frames(tiles: Floats) -> Floats:
    """The mean over the frames, in a third of the time that `mean` takes."""
    return np.asarray(np.einsum("ctf->cf", tiles) / tiles.shape[1])


def iterate(white: Floats, sfreq: float, start: Floats) -> Iterator[tuple[Floats, float]]:
    """Ever better unmixing matrices, each with the largest entry of its gradient."""
    tiles = _Tiles.of(white, sfreq)
    point, history = _SpectralStep.at(start, tiles), deque[tuple[Floats, Floats]](maxlen=MEMORY)
    while True:
        yield point.matrix, float(np.abs(point.gradient).max())
        step = lbfgs_direction(point.newton, point.gradient, history)
        step /= max(1, np.abs(step).max() / MAX_STEP)
        for _ in range(_HALVINGS):
            trial = _SpectralStep.at(unit(point.matrix + step @ point.matrix), tiles)
            if trial.loss < point.loss + _LOSS_NOISE:
                break
            step /= 2
        else:
            history.clear()
        change = trial.gradient - point.gradient
        if np.vdot(step, change) > 0:
            history.append((step, change))
        point = trial
