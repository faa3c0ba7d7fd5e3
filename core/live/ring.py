"""The latest stretch of a signal that never ends."""

import numpy as np
from numpy.typing import DTypeLike

from core.base.arrays import Floats


class Ring:
    """Samples go by their number in the stream. Those that were skipped, are gone or are still to come read as NaN."""

    def __init__(self, rows: int, length: int, dtype: DTypeLike = np.float32) -> None:
        self._data: Floats = np.full((rows, length), np.nan, dtype=dtype)
        self.length, self.stop = length, 0

    def write(self, start: int, data: Floats) -> None:
        """`start` is `stop`, or later."""
        stop = start + data.shape[1]
        self._data[:, np.arange(max(self.stop, start - self.length), start) % self.length] = np.nan
        kept = data[:, -self.length :]
        self._data[:, np.arange(stop - kept.shape[1], stop) % self.length] = kept
        self.stop = stop

    def read(self, start: int, stop: int) -> Floats:
        """A copy."""
        numbers = np.arange(start, stop)
        data = self._data.take(numbers % self.length, axis=1)
        data[:, (numbers < max(0, self.stop - self.length)) | (numbers >= self.stop)] = np.nan
        return data
