"""Samples without a value. Where all EEG is missing there is a gap; elsewhere a line bridges the hole."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError
from core.recording.decoded import listed

_MAX_VALUE = 1e15  # its square still fits a float32


@dataclass(frozen=True, eq=False)
class Holes:
    """The missing values of a signal. `knots` has, for each bridged row, the samples on either side of its holes."""

    recorded: Bools
    knots: dict[int, Floats]
    emptied: list[int]
    notes: list[str]
    is_whole: bool = False  # no value is missing, so none need be sought

    def mend(self, data: Floats, samples: slice) -> None:
        """Fill the holes and zero the gaps of a segment, in place."""
        if not self.is_whole:
            missing = is_missing(data)
            data[missing] = 0
            for row, (numbers, values) in self.knots.items():
                data[row, missing[row]] = np.interp(samples.start + np.flatnonzero(missing[row]), numbers, values)
            data[self.emptied] = 0
        if not self.recorded[samples].all():
            data[:, ~self.recorded[samples]] = 0


def is_missing(data: Floats) -> Bools:
    return ~(np.abs(data) < _MAX_VALUE)


def find_holes(blocks: Iterable[tuple[slice, Floats]], recorded: Bools, eeg: list[int], labels: list[str]) -> Holes:
    recorded = recorded.copy()
    lost, is_whole = 0, True
    counts = np.zeros(len(eeg), dtype=int)
    knots: list[list[Floats]] = [[] for _ in eeg]
    for samples, block in blocks:
        missing = is_missing(block)
        is_whole &= not missing.any()
        gone = missing[eeg].all(axis=0) & recorded[samples]
        recorded[samples] &= ~gone
        lost += int(gone.sum())
        for place, row in enumerate(eeg):
            known = recorded[samples] & ~missing[row]
            counts[place] += np.count_nonzero(recorded[samples]) - np.count_nonzero(known)
            edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
            edges[1::2] -= 1
            knots[place].append(np.array([samples.start + edges, block[row, edges]]))
    if not recorded.any():
        raise DipolarError("none of its EEG samples has a value")
    emptied = [row for row, count in zip(eeg, counts, strict=True) if count > np.count_nonzero(recorded) / 2]
    bridged = {row: np.hstack(knots[i]) for i, row in enumerate(eeg) if counts[i] and row not in emptied}
    notes = []
    if lost:
        notes.append(f"{lost} samples have no value in any EEG channel, and count as gaps.")
    if bridged:
        notes.append(f"Missing values were bridged by straight lines in {listed([labels[row] for row in bridged])}.")
    if emptied:
        notes.append(f"Most values are missing in {listed([labels[row] for row in emptied])}, so it is shown as flat.")
    return Holes(recorded, bridged, emptied, notes, is_whole)
