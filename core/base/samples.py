"""Signals too long to hold in memory, and the blocks in which any signal is worked through."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from core.base.arrays import Bools, Floats, runs
from core.base.progress import Progress, silent

LONG_VALUES = 16_000_000  # beyond this a signal stays on disk: 8 minutes of 64 channels at 500 Hz; by judgement
BLOCK_VALUES = 4_000_000  # over all channels, worked on at once: 16 MB; by judgement

# Gives all rows from one sample up to but without another.
Read = Callable[[int, int], Floats]


class _Lazy(NDArrayOperatorsMixin):
    """A (rows, samples) array that computes only the segment that an index asks for.

    Whatever else is asked of it is answered by the whole array, so any NumPy code works, at the cost of memory.
    """

    ndim, dtype = 2, np.dtype(np.float32)

    def __init__(self, shape: tuple[int, int], read: Read) -> None:
        self.shape, self.size, self._read = shape, shape[0] * shape[1], read

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Floats]:
        return iter(np.asarray(self))

    def __getitem__(self, index: Any) -> Any:
        rows, samples = index if isinstance(index, tuple) and len(index) == 2 else (index, slice(None))
        if not (isinstance(samples, slice) and samples.step in (None, 1)) or rows is None or isinstance(rows, tuple):
            return np.asarray(self)[index]
        rows = slice(None) if rows is Ellipsis else rows
        start, stop, _ = samples.indices(self.shape[1])
        piece = np.empty((*np.empty(len(self))[rows].shape, max(0, stop - start)), dtype=self.dtype)
        for first in range(start, stop, step := block_samples(len(self))):
            last = min(first + step, stop)
            piece[..., first - start : last - start] = self._read(first, last)[rows]
        return piece

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:, :], dtype=dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(*(np.asarray(x) if isinstance(x, _Lazy) else x for x in inputs), **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)

    def setflags(self, write: bool) -> None:
        """Do nothing, since it is read-only anyway."""


def on_demand(shape: tuple[int, int], read: Read, long: bool | None = None) -> Floats:
    """The array that `read` gives: in memory if it is small, and else computed segment by segment."""
    long = shape[0] * shape[1] > LONG_VALUES if long is None else long
    return cast(Floats, _Lazy(shape, read)) if long else np.asarray(read(0, shape[1]), dtype=np.float32)


def is_long(data: Floats) -> bool:
    return isinstance(cast(object, data), _Lazy)


def derived(data: Floats, rows: int, change: Callable[[Floats, slice], Floats]) -> Floats:
    """An array of `rows` rows, each segment of which follows from that of `data`. It is lazy if `data` is."""
    return on_demand((rows, data.shape[1]), lambda a, b: change(data[:, a:b], slice(a, b)), is_long(data))


def some_rows(data: Floats, rows: Sequence[int]) -> Floats:
    return derived(data, len(rows), lambda piece, samples: piece[list(rows)])


def paged(read: Read, samples: int, page: int) -> Read:
    """`read` with its last few pages kept, for a costly signal that is scrolled through. Long reads pass by."""
    kept = lru_cache(maxsize=4)(lambda number: read(number * page, min((number + 1) * page, samples)))

    def read_pages(start: int, stop: int) -> Floats:
        if stop - start > 2 * page:
            return read(start, stop)
        numbers = range(start // page, (stop - 1) // page + 1)
        return np.hstack([kept(n)[:, max(0, start - n * page) : stop - n * page] for n in numbers])

    return read_pages


def block_samples(rows: int) -> int:
    return max(1, BLOCK_VALUES // max(1, rows))


def blocks(
    data: Floats, progress: Progress = silent, text: str = "", multiple: int = 1
) -> Iterator[tuple[slice, Floats]]:
    """The signal in consecutive blocks of bounded size, each a whole `multiple` of samples long but for the last."""
    step = max(1, block_samples(len(data)) // multiple) * multiple
    for start in range(0, data.shape[1], step):
        progress(start / data.shape[1], text)
        samples = slice(start, min(start + step, data.shape[1]))
        yield samples, data[:, samples]


def spread_stretches(valid: Bools, most: int, length: int) -> list[slice]:
    """Valid segments of about `length` from all over a signal, with about `most` samples in all."""
    pieces: list[slice] = []
    for start, stop in runs(valid):
        edges = np.linspace(start, stop, max(1, (stop - start) // length) + 1).astype(int).tolist()
        pieces += map(slice, edges, edges[1:])
    count = round(len(pieces) * min(1, most / np.count_nonzero(valid)))
    return [pieces[int(index)] for index in np.linspace(0, len(pieces) - 1, max(1, count))]
