"""An array of numbers as a recording: which of its axes holds the channels, and which the time."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import Read
from core.base.wording import with_option
from core.recording.decoded import Decoded
from core.recording.limits import MAX_CHANNELS, check_size
from core.recording.montage import HEADSET_SPECS
from core.recording.options import AXES, MissingOption, ReadOptions
from core.recording.positions import cap_named
from core.recording.stored import scaled

_LONGER = 10  # times as many samples as channels leave little doubt; by judgement


def shape_text(shape: Sequence[int]) -> str:
    return " × ".join(f"{length:,}" for length in shape)


def channel_axis(shape: Sequence[int], options: ReadOptions, named: Sequence[int] = ()) -> tuple[int, list[str]]:
    """The channels' axis, with a warning if it is a guess. `named` are the lengths of the lists of names."""
    if len(shape) > 3:
        raise DipolarError(f"its array of {shape_text(shape)} has more axes than channels, samples and epochs")
    if options.channels_in:
        axis = AXES.index(options.channels_in)
        if axis >= len(shape):
            raise MissingOption(f"its array of {shape_text(shape)} has no pages. Give --channels-in rows or columns")
        return axis, []
    fitting = [axis for axis, length in enumerate(shape) if length in named]
    if len(fitting) == 1:
        return fitting[0], []
    if len(shape) == 2 and (max(shape) > MAX_CHANNELS or min(shape) <= 1):
        return int(np.argmin(shape)), []
    if len(shape) == 2 and max(shape) >= _LONGER * min(shape):
        axis = int(np.argmin(shape))
        return axis, [
            f"Its {shape[axis]} {AXES[axis]} are taken for the channels. "
            f"If that is wrong, choose the axis {with_option('--channels-in')}."
        ]
    raise MissingOption(
        f"its array of {shape_text(shape)} does not tell which axis holds the channels. "
        f"Give --channels-in {' or '.join(AXES[: len(shape)])}"
    )


def from_array(path: Path, values: Any, axis: int, options: ReadOptions) -> Decoded:
    """Decode an array of two axes, or of three: then the longer without channels is time, the other epochs."""
    by_channel = np.moveaxis(values, axis, 0)
    if by_channel.ndim == 2:
        by_channel = by_channel[:, None]
    elif by_channel.shape[1] > by_channel.shape[2]:
        by_channel = by_channel.swapaxes(1, 2)
    channels, epochs, length = by_channel.shape

    def read(start: int, stop: int) -> Floats:
        numbers = range(start // length, math.ceil(stop / length))
        return np.hstack([by_channel[:, n, max(0, start - n * length) : stop - n * length] for n in numbers])

    decoded = unnamed(path, read, (channels, epochs * length), axis, options)
    return decoded.as_epochs(epochs) if epochs > 1 else decoded


def unnamed(path: Path, read: Read, shape: tuple[int, int], axis: int, options: ReadOptions) -> Decoded:
    channels, samples = shape
    sfreq = options.sfreq
    warnings = []
    headset = HEADSET_SPECS.get(cap_named(options.cap)) if options.cap and not sfreq else None
    if headset:
        sfreq = headset.sfreq
        warnings.append(
            f"It gives no rate, and is read at the headset's usual {sfreq:g} Hz. "
            f"If that is wrong, give the rate {with_option('--sfreq')}."
        )
    check_size(channels, sfreq or 1, samples)
    if sfreq is None:
        raise MissingOption("it gives no sampling rate. Give the rate with --sfreq HZ, or name the headset with --cap")
    return Decoded(
        files=[path],
        about=f"{axis} {float(sfreq)}",
        sfreq=sfreq,
        labels=[f"Ch{row + 1}" for row in range(channels)],
        units=[""] * channels,
        data=scaled(read, range(channels), samples),
        warnings=warnings,
    )
