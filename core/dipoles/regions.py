"""Hemisphere and lobe from MNI coordinates, by the Destrieux atlas as tools/build_regions.py condensed it."""

import gzip
from collections.abc import Sequence
from functools import cache

import numpy as np
from safetensors.numpy import load

from core.base.arrays import Floats, Ints
from core.base.files import ASSETS

LOBES = ("frontal", "parietal", "temporal", "occipital", "cerebellum", "deep")
ATLAS = "regions/lobes.safetensors.gz"
_MIDLINE_MM = 6  # nearer to the midline, no side is named; set by judgement


def region_name(mni_mm: Floats | Sequence[float]) -> str:
    """The side and lobe of the nearest grey matter, such as "left temporal"."""
    point_mm = np.asarray(mni_mm, dtype=float)
    x_mm = point_mm[0]
    side = "left" if x_mm < 0 else "right"
    if abs(x_mm) < _MIDLINE_MM:
        side = "midline"
    return f"{side} {_lobe(point_mm)}"


def _lobe(point_mm: Floats) -> str:
    lobes, origin_mm, step_mm = _atlas()
    steps = np.rint(np.nan_to_num((point_mm - origin_mm) / step_mm))
    x, y, z = np.clip(steps, 0, np.array(lobes.shape) - 1).astype(int)
    return LOBES[int(lobes[x, y, z])]


@cache
def _atlas() -> tuple[Ints, Floats, Floats]:
    """An index into `LOBES` at each point of a grid, the grid's first point, and its spacing."""
    stored = load(gzip.decompress((ASSETS / ATLAS).read_bytes()))
    return stored["lobes"], stored["origin_mm"], stored["step_mm"]
