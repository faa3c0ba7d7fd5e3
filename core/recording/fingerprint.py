"""What tells recordings apart: a hash of the file as it was read, and a hash of its samples alone."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.progress import Progress, silent
from core.recording.model import Recording
from core.recording.options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """Where a recording's samples came from, and what they were taken to mean."""

    path: Path | None
    files: tuple[Path, ...]  # those whose bytes make the signal
    about: str  # what shapes the signal but is not in those bytes
    options: ReadOptions  # with a rate only where the file has none
    samples: str  # a hash of the rate and the values as stored: no unit, name, type or header text changes it
    meaning: str  # a hash of all else that an analysis depends on: units, names, types, positions, gaps
    channels: tuple[str, ...]  # their names

    def file_hashes(self, options: Iterable[ReadOptions], progress: Progress = silent) -> list[str]:
        """The fingerprint that the file has under each of these options. Projects and models hold these."""
        of_bytes = hashlib.sha256(self.about.encode(errors="replace"))
        for file in self.files:
            with file.open("rb") as content:
                while block := content.read(1 << 22):
                    progress(content.tell() / file.stat().st_size, "reading")
                    of_bytes.update(block)
        hashes = []
        for given in options:
            # The reader puts what it picked into `about`, so how the user asked for that stays out.
            said = replace(given, sfreq=self.options.sfreq, stream=None, variable=None, channels_in=None)
            digest = of_bytes.copy()
            digest.update(said.to_json().encode() if said.to_dict() else b"")
            hashes.append(digest.hexdigest())
        return hashes


class Fingerprint(str):
    """The fingerprint of a recording that was just read, with what lets a project know its samples again.

    It is text because programs hand it to a `Project`. A fingerprint derived from it, as for a crop, is plain text
    again, so a changed signal never passes for the original.
    """

    provenance: Provenance

    @classmethod
    def of(cls, provenance: Provenance, progress: Progress) -> "Fingerprint":
        fingerprint = cls(*provenance.file_hashes([provenance.options], progress))
        fingerprint.provenance = provenance
        return fingerprint


class SampleHash:
    """The hash of a signal that passes in blocks. Each channel has its own, so the blocks' size does not matter."""

    def __init__(self, channels: int) -> None:
        self._digests = [hashlib.sha256() for _ in range(channels)]

    def watching(self, blocks: Iterable[tuple[slice, Floats]]) -> Iterator[tuple[slice, Floats]]:
        for samples, block in blocks:
            for digest, row in zip(self._digests, block, strict=True):
                digest.update(np.ascontiguousarray(row, dtype="<f4").data)
            yield samples, block

    def at_rate(self, sfreq: float) -> str:
        return hash_of([float(sfreq), *(digest.hexdigest() for digest in self._digests)])


def options_of(recording: Recording) -> ReadOptions | None:
    """The options that a recording was read with; None for one that is not straight from a file."""
    return recording.fingerprint.provenance.options if isinstance(recording.fingerprint, Fingerprint) else None


def hash_of(values: Sequence[object]) -> str:
    """The hash of values whose `repr` says all about them."""
    return hashlib.sha256(repr(values).encode(errors="backslashreplace")).hexdigest()
