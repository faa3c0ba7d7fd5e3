"""A file's bytes, read only as they are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.samples import on_demand


class Unchanged:
    """A long recording is read again and again, and must not turn into another one meanwhile."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._stamps = {file.absolute(): _stamp(file) for file in files}

    @contextmanager
    def reading(self) -> Iterator[None]:
        for file, stamp in self._stamps.items():
            if not file.exists() or _stamp(file) != stamp:
                raise DipolarError("the file was changed or moved while it was open; open it again", file)
        with blaming(next(iter(self._stamps), None)):
            yield


class FileBytes:
    """Sliced like `bytes`."""

    def __init__(self, path: Path) -> None:
        self.path, self._size = path.absolute(), path.stat().st_size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> bytes:
        (content,) = self.pieces([span])
        return content

    def pieces(self, spans: Iterable[slice]) -> Iterator[bytes]:
        with self.path.open("rb", buffering=0) as file:
            for span in spans:
                start, stop, _ = span.indices(self._size)
                file.seek(start)
                content = b""
                while len(content) < stop - start and (more := file.read(stop - start - len(content))):
                    content += more
                yield content


def stored_samples(file: Path, dtype: np.dtype[Any], shape: tuple[int, int], by_channel: bool) -> Floats:
    """A file of bare numbers: one channel after the other, or else one sample of every channel after the other."""
    content, (rows, samples), size = FileBytes(file), shape, dtype.itemsize

    def read(start: int, stop: int) -> Floats:
        if by_channel:
            spans = (slice(size * (row * samples + start), size * (row * samples + stop)) for row in range(rows))
            return np.array([np.frombuffer(piece, dtype) for piece in content.pieces(spans)], dtype=np.float32)
        frames = np.frombuffer(content[size * rows * start : size * rows * stop], dtype).reshape(-1, rows)
        return frames.T.astype(np.float32, order="C")

    return on_demand(shape, read)


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns
