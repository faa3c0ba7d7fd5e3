"""Carrying decisions from one decomposition of a recording to another, by the likeness of their maps."""

from collections.abc import Mapping

import numpy as np

from core.base.arrays import Floats, unit
from core.ica.decompose import Decomposition

MATCHING_MAP = 0.9  # the least correlation of two maps; by judgement, and checked in benchmarks/carry.py
_MIN_CHANNELS = 4  # that both decompositions use; on fewer, any two maps correlate; by judgement


def matching_components(old: Decomposition, new: Decomposition) -> dict[int, int]:
    """The new index for each old one that has a match: two maps that are alike, and each the other's closest."""
    shared = [row for row in old.rows if row in new.rows]
    if len(shared) < _MIN_CHANNELS or not (len(old.unmixing) and len(new.unmixing)):
        return {}
    likeness = np.abs(_maps(old, shared) @ _maps(new, shared).T)
    closest_new, closest_old = likeness.argmax(axis=1), likeness.argmax(axis=0)
    return {
        index: int(other)
        for index, other in enumerate(closest_new)
        if closest_old[other] == index and likeness[index, other] >= MATCHING_MAP
    }


def carried_decisions(old: Decomposition, decisions: Mapping[int, bool], new: Decomposition) -> dict[int, bool]:
    matches = matching_components(old, new)
    return {matches[index]: verdict for index, verdict in decisions.items() if index in matches}


def _maps(decomposition: Decomposition, rows: list[int]) -> Floats:
    """The maps on these rows, centred and of length one, so that the reference does not matter."""
    maps = decomposition.mixing[[decomposition.rows.index(row) for row in rows]].T
    return unit(maps - maps.mean(axis=1, keepdims=True))
