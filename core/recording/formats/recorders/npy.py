"""NumPy's .npy, which says nothing but its shape. One that holds objects is a pickle, and is never loaded."""

import math
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError
from core.base.samples import LONG_VALUES
from core.recording.decoded import Decoded, reading_as
from core.recording.formats.recorders.arrays import channel_axis, from_array, unnamed
from core.recording.limits import check_size
from core.recording.options import Choices, ReadOptions
from core.recording.stored import FileBytes, by_channel, by_sample, length_warnings


def choices(path: Path, options: ReadOptions) -> Choices:
    """No variables, since its one array has no name. Only the axis is left to choose."""
    return Choices("variable", {})


def read_npy(path: Path, options: ReadOptions) -> Decoded:
    with path.open("rb") as file, reading_as("a NumPy array"):
        is_old = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
        shape, is_fortran, kind = read_header(file)
        first = file.tell()
    if kind.hasobject:
        raise DipolarError("it holds Python objects as a pickle, which Dipolar never loads; save the bare array")
    if kind.kind not in "iuf" or not shape:
        raise DipolarError(f"it holds no array of real numbers, but {kind} of the shape {shape}")
    warnings: list[str] = []
    if len(shape) == 1:
        shape, axis = (shape[0], 1), 1
    else:
        axis, warnings = channel_axis(shape, options)
    channels = shape[axis]
    claimed = math.prod(shape[:axis] + shape[axis + 1 :])
    check_size(channels, options.sfreq or 1, claimed)
    content = FileBytes(path)
    samples = min(claimed, (len(content) - first) // (channels * kind.itemsize))
    is_by_sample = len(shape) == 2 and (axis == 0) == is_fortran
    if samples < claimed and not (is_by_sample or (channels == 1 and len(shape) == 2)):
        raise DipolarError("the file is cut off, and does not store one sample after the other")

    if len(shape) == 3:
        values = np.load(path, mmap_mode="r" if channels * samples > LONG_VALUES else None, allow_pickle=False)
        decoded = from_array(path, values, axis, options)
    else:
        stored = (content, first, kind.str, channels)
        read = by_sample(*stored) if is_by_sample else by_channel(*stored, samples)
        decoded = unnamed(path, read, (channels, samples), axis, options)
    decoded.warnings += warnings + length_warnings(claimed, samples, decoded.sfreq)
    return decoded
