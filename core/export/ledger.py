"""What a folder of cleaned recordings holds and where it came from, so that a run resumes and replaces only its own."""

import hashlib
import json
import os
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from core.base.errors import DipolarError, blaming
from core.base.files import absolute, write_whole

FOLDER_NAME = ".dipolar-clean"
FORMAT, VERSION = "dipolar-cleaned", 1
_HEAD_BYTES = 1 << 20


@dataclass(frozen=True)
class Record:
    """One cleaned recording. `source` and `output` are relative to the folder of the outputs."""

    source: str
    source_head: str  # tells the source again after it has moved
    output: str
    files: dict[str, list[str]] = field(default_factory=dict)  # by name, the digests of what was written there
    stamp: str = ""  # of all that shaped it; empty while its files are put in place
    facts: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Ledger:
    """A cleaned folder's records. Each has a file, so processes can write at once and a kill loses nothing finished."""

    folder: Path

    @property
    def exists(self) -> bool:
        return (self.folder / FOLDER_NAME).is_dir()

    def records(self) -> list[Record]:
        files = sorted((self.folder / FOLDER_NAME).glob("*.json"))
        return [record for record in map(_read, files) if record]

    def record(self, output: Path) -> Record | None:
        return _read(self._file(output))

    def source_of(self, record: Record) -> Path:
        return absolute(self.folder / record.source)

    def holds(self, file: Path) -> bool:
        """Whether a file is one of its outputs."""
        record = self.record(file) if file.is_relative_to(self.folder) else None
        return record is not None and self.folder / record.output == file

    def is_intact(self, record: Record) -> bool:
        folder = (self.folder / record.output).parent
        return all((folder / name).is_file() and _digest(folder / name) in own for name, own in record.files.items())

    def new_record(self, source: Path, output: Path) -> Record:
        try:
            place = Path(os.path.relpath(source, self.folder))
        except ValueError:  # on another drive
            place = source
        return Record(place.as_posix(), head_digest(source), output.relative_to(self.folder).as_posix())

    def save(self, record: Record) -> None:
        content = {"format": FORMAT, "version": VERSION, **asdict(record)}
        write_whole(self._file(self.folder / record.output), json.dumps(content))

    @contextmanager
    def staging(self, output: Path) -> Iterator[Path]:
        """An empty folder in which an output's files are written, for `commit`."""
        self.sweep(output)
        stage = self._file(output).with_suffix("")
        with blaming(output):
            stage.mkdir(parents=True)
        try:
            yield stage
        finally:
            self.sweep(output)

    def sweep(self, output: Path) -> None:
        """Remove what a stopped run left half-written."""
        shutil.rmtree(self._file(output).with_suffix(""), ignore_errors=True)

    def commit(self, record: Record, stage: Path) -> None:
        """Put the staged files in place of the record's earlier ones."""
        output = self.folder / record.output
        earlier = self.record(output)
        old = earlier.files if earlier else {}
        new = {file.name: [_digest(file)] for file in stage.iterdir()}
        for name in new.keys() - old.keys():
            if os.path.lexists(output.with_name(name)):
                raise DipolarError(f"its output would replace {output.with_name(name)}, which was left alone")
        with blaming(output):
            output.parent.mkdir(parents=True, exist_ok=True)
            either = {name: [*old.get(name, ()), *new.get(name, ())] for name in old | new}
            self.save(replace(record, files=either, stamp=""))
            for name in old.keys() - new.keys():
                output.with_name(name).unlink(missing_ok=True)
            # The file that names the others comes last.
            for name in sorted(new, key=lambda name: name == output.name):
                (stage / name).replace(output.with_name(name))
            self.save(replace(record, files=new))

    def set_aside(self, record: Record) -> list[str]:
        """Keep those of its files that someone has worked on since. Returns a note for each."""
        output = self.folder / record.output
        notes = []
        for name, digests in record.files.items():
            file = output.with_name(name)
            if not file.is_file():
                continue
            digest = _digest(file)
            if digest not in digests:
                kept = Path(FOLDER_NAME, "changed", digest[:12], name)
                (self.folder / kept).parent.mkdir(parents=True, exist_ok=True)
                file.replace(self.folder / kept)
                notes.append(f"{name} had been changed since it was written, and is kept as {kept}.")
        return notes

    def _file(self, output: Path) -> Path:
        name = folded(output.relative_to(self.folder).as_posix()).encode(errors="backslashreplace")
        return self.folder / FOLDER_NAME / f"{hashlib.sha256(name).hexdigest()[:24]}.json"


def folded(name: str | Path) -> str:
    """A name folded so that it is the same for all names that some file system takes for one."""
    return unicodedata.normalize("NFC", str(name)).casefold()


def head_digest(source: Path) -> str:
    try:
        with source.open("rb") as content:
            return hashlib.sha256(content.read(_HEAD_BYTES)).hexdigest()
    except OSError:  # it is gone, or one of EGI's folders
        return ""


def _digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _read(file: Path) -> Record | None:
    """The record in a file. None also for a damaged or newer one, whose files then count as someone else's."""
    try:
        content = json.loads(file.read_bytes())
        if (content.pop("format"), content.pop("version")) != (FORMAT, VERSION):
            return None
        record = Record(**content)
        output = Path(record.output)
        stays_inside = output.name and not output.anchor and ".." not in output.parts
        has_plain_names = all(name not in ("", "..") and Path(name).name == name for name in record.files)
        return record if stays_inside and has_plain_names and Path(record.source).name else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
