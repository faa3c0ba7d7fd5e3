"""Finding recordings, and opening one with the reader for its format."""

import re
from collections.abc import Iterable
from pathlib import Path

from core.errors import DipolarError, blaming
from core.files import PathLike
from core.recording.edf import read_edf
from core.recording.model import Recording

READERS = {".edf": read_edf, ".bdf": read_edf}


def read_recording(path: PathLike) -> Recording:
    """Open an EDF, EDF+ or BDF file. Raises `DipolarError` with the file and the cause."""
    file = Path(path)
    with blaming(file):
        if file.is_dir():
            raise DipolarError("this is a folder, not a recording")
        if file.stat().st_size == 0:
            raise DipolarError("the file is empty")
        # EDF also goes by .rec and other endings, and its reader says so when a file is something else.
        return READERS.get(file.suffix.lower(), read_edf)(file)


def find_recordings(paths: Iterable[PathLike]) -> tuple[list[Path], list[DipolarError]]:
    """Each file given and the recordings in each folder, once each; and an error for each folder without any."""
    files: dict[Path, Path] = {}
    errors = []
    for path in map(Path, paths):
        found = _in_folder(path) if path.is_dir() else [path]
        if not found:
            errors.append(DipolarError(f"the folder holds no recording ({', '.join(READERS)})", path))
        for file in found:
            files.setdefault(file.absolute(), file)
    return list(files.values()), errors


def _in_folder(folder: Path) -> list[Path]:
    found = (
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in READERS
        and not path.is_dir()
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )
    return sorted(found, key=lambda path: natural_order(path.as_posix()))


def natural_order(text: str) -> list[str | int]:
    """A sort key that puts S2 before S10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", text.casefold()))]
