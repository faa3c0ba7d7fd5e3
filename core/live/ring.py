"""The latest stretch of a signal that never ends."""

import numpy as np
from numpy.typing import DTypeLike

from core.base.arrays import Floats


class Ring:
    """A ring buffer, indexed by a sample's number in the stream. Skipped, past and future samples read as NaN."""

    def __init__(self, rows: int, length: int, dtype: DTypeLike = np.float32) -> None:
        self._data: Floats = np.full((rows, length), np.nan, dtype=dtype)
        self.length = length
        self.stop = 0

    def write(self, start: int, data: Floats) -> None:
        """Store samples from `start`, which is `stop` or later."""
        stop = start + data.shape[1]
        self._data[:, np.arange(max(self.stop, start - self.length), start) % self.length] = np.nan
        kept = data[:, -self.length :]
        self._data[:, np.arange(stop - kept.shape[1], stop) % self.length] = kept
        self.stop = stop

    def read(self, start: int, stop: int) -> Floats:
        """A copy of the samples from `start` up to `stop`."""
        data = np.full((len(self._data), stop - start), np.nan, dtype=self._data.dtype)
        first, last = max(start, self.stop - self.length, 0), min(stop, self.stop)
        while first < last:  # twice where it wraps around
            piece = self._data[:, first % self.length :][:, : last - first]
            data[:, first - start :][:, : piece.shape[1]] = piece
            first += piece.shape[1]
        return data
