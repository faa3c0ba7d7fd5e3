"""A file's bytes, read only as they are asked for."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from core.base.errors import DipolarError, blaming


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
                while len(content) < stop - start:  # one read may give less than was asked for
                    more = file.read(stop - start - len(content))
                    if not more:
                        break
                    content += more
                yield content


def _stamp(file: Path) -> tuple[int, int]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns
