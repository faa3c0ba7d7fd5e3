"""Which recordings of a study are cleaned, and where each one goes."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

from core.base.errors import DipolarError
from core.base.files import absolute
from core.export import bids
from core.export.ledger import Ledger, folded, head_digest
from core.export.signals import files_of
from core.recording.read import find_recordings

_MAX_STEM_BYTES = 200  # leaves room for a number, an ending and the sidecar's


@dataclass(frozen=True)
class Placed:
    """One recording and its output. `path` is as the user gave it, and the others are absolute."""

    path: Path
    output: Path
    name: str  # below the folder that all inputs share
    bids_root: Path | None

    @property
    def derivative_root(self) -> Path:
        assert self.bids_root is not None
        return self.output.parents[len(absolute(self.path).relative_to(self.bids_root).parts) - 1]


def place(paths: Sequence[Path], ledger: Ledger, ending: str) -> tuple[list[Placed], list[DipolarError]]:
    """An output for each recording, and an error for each path without one. An earlier output keeps its name."""
    files, errors = _inputs(paths, ledger)
    roots = {source: bids.bids_root(source) for source in files}
    folders = [own for own in map(absolute, paths) if own.is_dir() and own not in files]
    present = [source for source in files if source.exists()]  # a mistyped name must not deepen the others' folders
    top = _common_folder([*folders, *(roots[source] or source.parent for source in present)])
    names = {source: _below(source, top) for source in files}
    without_ending = {source: folded(name.with_name(_stem(name))) for source, name in names.items()}
    uses = Counter(without_ending.values())

    outputs = _Outputs(ledger, ending)
    placed = []
    for source, name in names.items():
        is_bids = roots[source] is not None
        stems = _stems(source, is_bids, has_twin=uses[without_ending[source]] > 1)
        wishes = (ledger.folder / name.with_name(stem + ending) for stem in stems)
        output = outputs.take(source, wishes, is_bids)
        placed.append(Placed(files[source], output, name.as_posix(), roots[source]))
    return placed, errors


def usual_folder(files: Sequence[Path]) -> Path:
    """The folder that is suggested for the cleaned recordings."""
    if root := bids.bids_root(files[0]):
        return root / "derivatives" / "dipolar"
    top = _common_folder([file.parent for file in files])
    return top.with_name(f"{top.name}_clean") if top and top.name else Path.home() / "cleaned"


def _inputs(paths: Sequence[Path], ledger: Ledger) -> tuple[dict[Path, Path], list[DipolarError]]:
    """The recordings as given, by absolute path. Another run's outputs count only where nothing else was meant."""
    files, errors = dict[Path, Path](), list[DipolarError]()
    real_ledger = Ledger(ledger.folder.resolve())

    @cache
    def has_ledger(folder: Path) -> bool:
        return Ledger(folder).exists

    def is_output(file: Path) -> bool:
        return any(Ledger(folder).holds(file) for folder in file.parents if has_ledger(folder))

    for path in paths:
        found, missing = find_recordings([path])
        errors += missing
        found = [own for own in found if not (ledger.holds(absolute(own)) or real_ledger.holds(own.resolve()))]
        originals = [own for own in found if not is_output(absolute(own))]
        for file in originals or found:
            files.setdefault(absolute(file), file)
    if not (files or errors):
        errors.append(DipolarError("every recording that was given is an output in this folder", ledger.folder))
    return files, errors


class _Outputs:
    """Hands out names that no other recording, output or companion file has, in any letter case."""

    def __init__(self, ledger: Ledger, ending: str) -> None:
        self._taken: set[str] = set()
        self._listed: set[Path] = set()
        self._by_source: dict[Path, Path] = {}
        self._orphans: dict[Path, tuple[Path, str]] = {}  # outputs whose source is gone, or has moved
        for record in ledger.records():
            output, source = ledger.folder / record.output, ledger.source_of(record)
            self._taken.update(folded(output.with_name(name)) for name in (output.name, *record.files))
            if output.suffix == ending:
                self._by_source[_real(source)] = output
                if not source.exists():
                    self._orphans[output] = _real(source), record.source_head

    def take(self, source: Path, wishes: Iterable[Path], is_bids: bool) -> Path:
        if earlier := self._by_source.pop(_real(source), None):
            self._orphans.pop(earlier, None)
            return earlier
        for output in wishes:
            if output in self._orphans:
                old_source, old_head = self._orphans[output]
                if old_head and old_head == head_digest(source):  # the same recording, moved
                    del self._orphans[output]
                    self._by_source.pop(old_source, None)
                    return output
            if output.parent not in self._listed and output.parent.is_dir():
                self._listed.add(output.parent)
                self._taken.update(map(folded, output.parent.iterdir()))
            sidecars = [bids.sidecar(output, kind) for kind in bids.SIDECARS] if is_bids else []
            family = {folded(file) for file in (*files_of(output), *sidecars)}
            if family.isdisjoint(self._taken):
                self._taken |= family
                return output
        raise AssertionError("the wishes have no end")


def _real(source: Path) -> Path:
    """The path with its folder resolved. Its own name stays, since git-annex links equal files to one."""
    return source.parent.resolve() / source.name


def _stems(source: Path, is_bids: bool, has_twin: bool) -> Iterator[str]:
    """The names, without an ending, that an output may take, best first and without end."""
    if is_bids:
        yield from (bids.derivative_stem(source, number) for number in count(1))
    stem = _stem(source)
    if not has_twin:
        yield stem
    # Of x.edf and x.bdf, neither should pass for the other.
    stem += f"_{source.suffix[1:].lower()}" if has_twin and source.suffix else "_clean"
    yield stem
    yield from (f"{stem}_{number}" for number in count(2))


def _stem(source: Path) -> str:
    stem = Path(source.stem).stem if source.suffix.lower() == ".gz" else source.stem
    while len(os.fsencode(stem)) > _MAX_STEM_BYTES:
        stem = stem[:-1]
    return stem


def _common_folder(folders: Sequence[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # there are none, or they are on several drives
        return None


def _below(source: Path, top: Path | None) -> Path:
    return source.relative_to(top if top and source.parent.is_relative_to(top) else source.anchor)
