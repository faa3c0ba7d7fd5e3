"""Signals as tiles of half a second by one hertz: the modified discrete cosine transform, and its inverse."""

import numpy as np

from core.base.arrays import Floats

HOP_S = 0.5  # from one frame to the next, which puts the frequencies 1 Hz apart


def tile_hz(hop: int, sfreq: float) -> Floats:
    return np.asarray((np.arange(hop) + 0.5) * sfreq / (2 * hop))


def tile_basis(hop: int) -> Floats:
    """The transform, of shape (2 · hop samples, hop frequencies). Frames that overlap by half make it orthonormal."""
    samples = np.arange(2 * hop) + 0.5
    # The window of Vorbis, which leaks far less of drift and mains than a sine does.
    window = np.sin(np.pi / 2 * np.sin(np.pi * samples / (2 * hop)) ** 2)
    waves = np.cos(np.pi / hop * np.outer(samples + hop / 2, np.arange(hop) + 0.5))
    return np.asarray(np.sqrt(2 / hop) * window[:, None] * waves, dtype=np.float32)


def to_tiles(signals: Floats, basis: Floats) -> Floats:
    """From (rows, samples) to (rows, frames, frequencies)."""
    hop = len(basis) // 2
    halves = signals[:, : signals.shape[1] // hop * hop].astype(np.float32, copy=False).reshape(len(signals), -1, hop)
    tiles: Floats = halves[:, :-1] @ basis[:hop]
    tiles += halves[:, 1:] @ basis[hop:]
    return tiles


def from_tiles(tiles: Floats, basis: Floats) -> Floats:
    """The signals, at the rate of `basis`."""
    rows, frames, hop = len(tiles), tiles.shape[1], len(basis) // 2
    signals = np.empty((rows, frames + 1, hop), dtype=np.float32)
    np.matmul(tiles, basis[:hop].T, out=signals[:, :-1])
    signals[:, -1] = 0
    signals[:, 1:] += tiles @ basis[hop:].T
    return signals.reshape(rows, -1)
