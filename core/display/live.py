"""What is drawn of a live signal."""

import math
from collections.abc import Sequence

import numpy as np

from core.base.arrays import Floats
from core.display.channels import FLAT_DB
from core.display.traces import level_db, row_spacing_uv, thinned
from core.live.buffer import StreamView
from core.preprocessing.spectrum import Spectrum
from core.recording.model import VOLTAGE_TYPES, Channel

_SPECTRUM_HZ = 70  # past both kinds of mains
_REACH_ROWS = 4  # a loose electrode would otherwise paint over all the others


def live_spectra(spectrum: Spectrum) -> tuple[Floats, Floats, Floats]:
    """Frequencies, each channel's level in dB, and the channels' 10th, 50th and 90th percentile."""
    frequencies_hz, levels_db = level_db(spectrum, _SPECTRUM_HZ)
    return frequencies_hz, levels_db, np.percentile(levels_db, [10, 50, 90], axis=0)


def steady_extent_db(*levels_db: Floats | None) -> tuple[int, int]:
    """The ends of an axis for these levels, in steps of 10 dB, or it would move every second."""
    drawn_db = np.concatenate([own_db[own_db > FLAT_DB] for own_db in levels_db if own_db is not None])
    return 10 * math.floor(drawn_db.min(initial=0) / 10), 10 * math.ceil(drawn_db.max(initial=10) / 10)


def live_traces(
    view: StreamView, channels: Sequence[Channel], rows: Sequence[int], is_cleaned: bool, spacing_uv: float, pixels: int
) -> tuple[Floats, Floats]:
    """A frame's times in the stream, and its traces in rows. A channel that is no voltage fills its row."""
    data_uv = view.cleaned_uv if is_cleaned else view.signal_uv
    present = np.flatnonzero(~np.isnan(data_uv[0]))
    # A sample must share its pixel with the same others in every frame, or the traces would shimmer.
    step = max(1, data_uv.shape[1] // max(1, pixels))
    start = round(view.start_s * view.sfreq)
    first = int(present[0]) + -(start + int(present[0])) % step if len(present) else 0
    if not len(present) or first >= present[-1]:
        return np.zeros(0), np.zeros((len(rows), 0))
    piece_uv = data_uv[list(rows), first : present[-1] + 1]
    count = piece_uv.shape[1]
    times_s, values = thinned(piece_uv, np.ones(count, dtype=bool), slice(0, count), view.sfreq, count // step)
    heights = np.clip(values / spacing_uv, -_REACH_ROWS, _REACH_ROWS)
    for place, row in enumerate(rows):
        if channels[row].type not in VOLTAGE_TYPES:
            low, high = np.nanmin(values[place]), np.nanmax(values[place])
            heights[place] = 0.8 * (values[place] - (low + high) / 2) / (high - low or 1)
    return times_s + (start + first) / view.sfreq, heights


def as_one_line(times_s: Floats, heights: Floats, places: list[int]) -> tuple[Floats, Floats]:
    """Join traces into one line, each in its row, with NaN between. That is painted in half the time of many."""
    lines = np.column_stack([heights[places] - np.array(places)[:, None], np.full(len(places), np.nan)])
    return np.tile(np.append(times_s, 0.0), len(places)), lines.ravel()


def live_spacing_uv(view: StreamView, channels: Sequence[Channel]) -> float | None:
    """A distance between traces that suits the signal. None until there are two seconds of it."""
    present_uv = view.signal_uv[:, ~np.isnan(view.signal_uv[0])]
    if present_uv.shape[1] < 2 * view.sfreq:
        return None
    return row_spacing_uv(present_uv, [row for row, own in enumerate(channels) if own.type == "eeg"], view.sfreq)
