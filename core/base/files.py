"""Where the program keeps things, and how it writes them."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import platformdirs

from core.base.errors import DipolarError, blaming

ASSETS = Path(__file__).resolve().parents[2] / "assets"

PathLike = str | os.PathLike[str]
_working_folder = ContextVar("working_folder", default=Path())


def home() -> Path:
    """The folder for all that the program stores by itself. `DIPOLAR_HOME` moves it."""
    folder = Path(os.environ.get("DIPOLAR_HOME") or platformdirs.user_data_dir("dipolar", appauthor=False))
    with blaming(folder):
        folder.expanduser().mkdir(parents=True, exist_ok=True)
    return folder.expanduser()


def absolute(path: PathLike) -> Path:
    """A full path with links left as they are, since a link's own name may carry the label."""
    return Path(os.path.abspath(located(path)))  # noqa: PTH100


def located(path: PathLike) -> Path:
    """Where a path that the user gave is found from this process."""
    return _working_folder.get() / path


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """Take relative paths as below `folder`, in this thread alone: a Dask worker's threads serve different clients."""
    token = _working_folder.set(folder)
    try:
        yield
    finally:
        _working_folder.reset(token)


def check_writable(path: Path) -> None:
    """Fail before long work, not after it, when its output has nowhere to go."""
    if path.is_dir():
        raise DipolarError("this is a folder; give the name of a file", path)
    if not path.parent.is_dir():
        raise DipolarError("its folder does not exist", path)
    if not os.access(path.parent, os.W_OK):
        raise DipolarError("its folder is read-only", path)


def protect(outputs: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Refuse to write over a recording, under whatever name or link it is given."""
    present = [file for file in inputs if file and file.exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(file) for file in present):
            raise DipolarError("this is a recording that was read, so it was left alone; choose another name", output)


@contextmanager
def atomic_write(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only once it is written whole."""
    check_writable(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        with blaming(path):
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step. Text is written in UTF-8."""
    with atomic_write(path) as scratch:
        scratch.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a temporary folder. On Windows, files moved out of one from `mkdtemp` would stay their owner's alone."""
    folder = parent / f".dipolar-{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
