"""A file's bytes and the samples in them, read only as they are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.samples import Read, on_demand


class Unchanged:
    """A guard against files that change while a long recording is read from them again and again."""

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
    """A file that is sliced like `bytes`."""

    def __init__(self, path: Path) -> None:
        self.path, self._size = path.absolute(), path.stat().st_size

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, span: slice) -> bytes:
        (content,) = self.pieces([span])
        return content

    def pieces(self, spans: Iterable[slice]) -> Iterator[bytes]:
        with self.path.open("rb", buffering=16) as file:  # buffered, so that no read comes short
            for span in spans:
                start, stop, _ = span.indices(self._size)
                file.seek(start)
                yield file.read(max(0, stop - start))


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns


def by_sample(content: FileBytes, offset: int, kind: str, channels: int, extra_bytes: int = 0) -> Read:
    """A reader of multiplexed samples: all channels of one sample, `extra_bytes` of something else, the next."""
    frame = np.dtype([("values", kind, (channels,)), ("extra", np.uint8, (extra_bytes,))])

    def read(start: int, stop: int) -> Floats:
        stored = content[offset + start * frame.itemsize : offset + stop * frame.itemsize]
        return np.frombuffer(stored, frame)["values"].T

    return read


def by_channel(content: FileBytes, offset: int, kind: str, channels: int, samples: int) -> Read:
    """A reader of vectorised samples: all samples of one channel, then the next channel."""
    size = np.dtype(kind).itemsize

    def read(start: int, stop: int) -> Floats:
        if stop - start == samples:
            return np.frombuffer(content[offset : offset + channels * samples * size], kind).reshape(channels, samples)
        firsts = (offset + row * samples * size for row in range(channels))
        spans = (slice(first + start * size, first + stop * size) for first in firsts)
        return np.array([np.frombuffer(piece, kind) for piece in content.pieces(spans)])

    return read


def stored_samples(file: Path, kind: str, shape: tuple[int, int], is_by_channel: bool) -> Floats:
    """The signal in a file that holds nothing but numbers of this `kind`."""
    content = FileBytes(file)
    channels, samples = shape
    read = by_channel(content, 0, kind, channels, samples) if is_by_channel else by_sample(content, 0, kind, channels)
    return unscaled(read, shape)


def unscaled(read: Read, shape: tuple[int, int]) -> Floats:
    """The signal as it is stored, in 32-bit floats. A value too large for those becomes infinite."""

    def as_floats(start: int, stop: int) -> Floats:
        with np.errstate(over="ignore"):
            return read(start, stop).astype(np.float32, order="C")

    return on_demand(shape, as_floats)


def end_to_end(reads: Sequence[Read], lengths: Sequence[int]) -> Read:
    """One reader for the segments of several, back to back."""
    edges = np.cumsum([0, *lengths]).tolist()

    def read(start: int, stop: int) -> Floats:
        first, last = np.searchsorted(edges, start, "right") - 1, np.searchsorted(edges, stop)
        pieces = [reads[n](max(0, start - edges[n]), min(stop, edges[n + 1]) - edges[n]) for n in range(first, last)]
        return np.hstack(pieces)

    return read


def scaled(read: Read, rows: Sequence[int], samples: int, gains: ArrayLike = 1.0, zeros: ArrayLike = 0.0) -> Floats:
    """The signal (stored − zero) × gain of some rows, with one gain and zero for all or one for each."""
    gain_column, zero_column = np.reshape(gains, (-1, 1)).astype(float), np.reshape(zeros, (-1, 1)).astype(float)

    def physical(start: int, stop: int) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            values = read(start, stop)[list(rows)] - zero_column
            values *= gain_column
            return np.ascontiguousarray(values, dtype=np.float32)

    return on_demand((len(rows), samples), physical)


def length_warnings(claimed: int, held: int, sfreq: float) -> list[str]:
    """Warnings for a file that holds another number of samples than it claims. A claim of 0 is none."""
    held_s, claimed_s = held / sfreq, claimed / sfreq
    if claimed > held:
        return [f"The file is cut off: it holds {held_s:g} s of the {claimed_s:g} s that its header gives."]
    if 0 < claimed < held:
        return [f"The header gives {claimed_s:g} s, but the file holds {held_s:g} s; all of it was read."]
    return []


def whole_samples(size_bytes: int, frame_bytes: int) -> tuple[int, list[str]]:
    """The number of samples where only the file's size tells it, and a warning if the last is cut."""
    samples, rest = divmod(max(0, size_bytes), frame_bytes)
    return samples, ["The file is cut off within a sample; those before it were read."] if rest else []
