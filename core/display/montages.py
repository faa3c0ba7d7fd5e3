"""The viewer's montages: what each trace is drawn against, and in which order."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats
from core.recording.model import VOLTAGE_TYPES, Recording, positions_m
from core.recording.montage import CAP_64, standard_positions_m

AS_RECORDED, AVERAGE, LINKED_EARS, DOUBLE_BANANA = "As recorded", "Average", "Linked ears", "Double banana"
MONTAGES = (AS_RECORDED, AVERAGE, LINKED_EARS, DOUBLE_BANANA)
_EARS = (("A1", "A2"), ("M1", "M2"), ("TP9", "TP10"), ("T9", "T10"))  # the nearest to the ears first
_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
# The rows of the 10-10 system: frontal, central, temporal, parietal, occipital.
_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "FT", "T", "TP", "P", "PO", "O", "I")
_TEMPORAL = ("FT", "T", "TP")


@dataclass(frozen=True)
class Derivation:
    """One trace: the channel in `row`, less the mean of those in `against`."""

    name: str
    row: int
    against: tuple[int, ...] = ()
    is_bipolar: bool = False

    def is_spoiled_by(self, bad_rows: Collection[int]) -> bool:
        """Whether the trace shows a bad channel. A bad common reference spoils all alike, and does not count."""
        return self.row in bad_rows or (self.is_bipolar and self.against[0] in bad_rows)


def montage_names(recording: Recording) -> list[str]:
    """The montages that a recording has the channels for, and then each EEG channel as a reference."""
    possible = (True, len(recording.eeg) > 1, bool(ear_rows(recording)), bool(_banana(recording)))
    names = [name for name, is_possible in zip(MONTAGES, possible, strict=True) if is_possible]
    return names + [recording.channels[row].name for row in recording.eeg]


def ear_rows(recording: Recording) -> tuple[int, ...]:
    rows = _voltage_rows(recording)
    return next(((rows[left], rows[right]) for left, right in _EARS if left in rows and right in rows), ())


def derivations(recording: Recording, montage: str, good_rows: Sequence[int], by_region: bool) -> list[Derivation]:
    """The traces of one of `montage_names`. Channels that are not EEG stay as they are."""
    channels = recording.channels
    if montage == DOUBLE_BANANA:
        others = [Derivation(channel.name, row) for row, channel in enumerate(channels) if channel.type != "eeg"]
        return [*_banana(recording), *others]
    against = _reference_rows(recording, montage, good_rows)
    rows = _by_region(recording) if by_region else range(len(channels))
    return [Derivation(channels[row].name, row, against if channels[row].type == "eeg" else ()) for row in rows]


def derive(piece_uv: Floats, traces: Sequence[Derivation]) -> Floats:
    """The signal of each trace. `piece_uv` has every row that the traces name."""
    references_uv = {
        against: piece_uv[list(against)].mean(axis=0, dtype=np.float64) if against else 0.0
        for against in {trace.against for trace in traces}
    }
    derived_uv = np.empty((len(traces), piece_uv.shape[1]), dtype=np.float32)
    for line, trace in enumerate(traces):
        derived_uv[line] = piece_uv[trace.row] - references_uv[trace.against]
    return derived_uv


def _reference_rows(recording: Recording, montage: str, good_rows: Sequence[int]) -> tuple[int, ...]:
    if montage == AS_RECORDED:
        return ()
    if montage == AVERAGE:
        return tuple(good_rows)
    if montage == LINKED_EARS:
        return ear_rows(recording)
    return tuple(row for row in recording.eeg if recording.channels[row].name == montage)


def _voltage_rows(recording: Recording) -> dict[str, int]:
    return {channel.name: row for row, channel in enumerate(recording.channels) if channel.type in VOLTAGE_TYPES}


def _banana(recording: Recording) -> list[Derivation]:
    """The longitudinal bipolar montage, without the pairs that lack an electrode."""
    rows, pairs = _voltage_rows(recording), []
    for chain in map(str.split, _CHAINS):
        for front, back in pairwise(chain):
            if front in rows and back in rows:
                pairs.append(Derivation(f"{front}–{back}", rows[front], (rows[back],), is_bipolar=True))
    return pairs


def _by_region(recording: Recording) -> list[int]:
    """The rows in order of region, each by its nearest 10-10 site. Unplaced and non-EEG channels come last."""
    placed, places_m = positions_m(recording.channels)
    sites_m = np.array([standard_positions_m()[site] for site in CAP_64])
    keys = {}
    for row, place_m in zip(placed, places_m, strict=True):
        site = CAP_64[int(np.linalg.norm(sites_m - place_m, axis=1).argmin())]
        letters = re.sub(r"z|\d+", "", site)
        if letters in _TEMPORAL:  # a side at a time
            keys[row] = (_ROWS.index(_TEMPORAL[0]), np.sign(place_m[0]), -place_m[1])
        else:
            keys[row] = (_ROWS.index(letters), place_m[0], 0.0)
    ordered = sorted((row for row in recording.eeg if row in keys), key=keys.__getitem__)
    unplaced = [row for row in recording.eeg if row not in keys]
    return [*ordered, *unplaced, *(row for row in range(len(recording.channels)) if row not in recording.eeg)]
