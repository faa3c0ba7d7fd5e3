"""Signals and spectra, cut down to what the pixels can show."""

from collections.abc import Sequence

import numpy as np

from core.base.arrays import Bools, Floats, robust_std, runs
from core.base.samples import is_long
from core.preprocessing.filtered import FilteredSignal
from core.preprocessing.spectrum import Spectrum
from core.recording.model import Recording

EXCERPT_S = 10  # of a time course on its card
_LONG_VIEW_S = 60  # the longest view of a recording that is read on demand; set by judgement
_SCALE_BAR_PX = 20  # the least height of the scale bar
_NICE_STEPS = np.array([1, 2, 5, 10])


def on_screen(sfreq: float, start_s: float, stop_s: float) -> slice:
    return slice(max(0, int(start_s * sfreq)), max(0, int(np.ceil(stop_s * sfreq)) + 1))


def longest_view_s(recording: Recording) -> float:
    """The longest view that the viewer offers. It is limited for a long recording, which is read as it is shown."""
    return _LONG_VIEW_S if is_long(recording.data_uv) else np.inf


def view_start_s(start_s: float, stop_s: float, length_s: float) -> float:
    """Where a view starts that has a stretch in its middle, or the onset of a long one near its left."""
    return min((start_s + stop_s - length_s) / 2, start_s - 0.1 * length_s)


def visible(
    data_uv: Floats, rows: Sequence[int], valid: Bools, sfreq: float, start_s: float, stop_s: float, pixels: int
) -> tuple[Floats, Floats]:
    """The times in view, and some rows there about their own medians, thinned for drawing."""
    samples = on_screen(sfreq, start_s, stop_s)
    piece_uv = data_uv[:, samples][list(rows)]
    return thinned(piece_uv - medians_uv(piece_uv, valid[samples]), valid, samples, sfreq, pixels)


def medians_uv(piece_uv: Floats, valid: Bools) -> Floats:
    """The median of each row, as a column, from up to 200 of the valid samples. Zero without any."""
    usable = np.flatnonzero(valid)
    if not len(usable):
        return np.zeros((len(piece_uv), 1), dtype=np.float32)
    some = usable[:: -(-len(usable) // 200)]
    return np.asarray(np.median(piece_uv[:, some], axis=1, keepdims=True))


def thinned(piece_uv: Floats, valid: Bools, samples: slice, sfreq: float, pixels: int) -> tuple[Floats, Floats]:
    """Times and values of a piece that holds `samples`. Invalid ones are NaN.

    Where many samples share a pixel, only their least and greatest are kept, so no spike goes missing.
    """
    times_s, usable = (samples.start + np.arange(piece_uv.shape[1])) / sfreq, valid[samples]
    if not usable.any():
        return times_s[:0], piece_uv[:, :0]
    piece_uv = piece_uv if usable.all() else np.where(usable, piece_uv, np.nan)
    step = piece_uv.shape[1] // max(1, pixels)
    if step < 3:
        return times_s, piece_uv
    edges = np.arange(0, piece_uv.shape[1], step)
    extremes = np.stack([np.fmin.reduceat(piece_uv, edges, axis=1), np.fmax.reduceat(piece_uv, edges, axis=1)], axis=2)
    return np.repeat(times_s[edges], 2), extremes.reshape(len(piece_uv), -1)


def nice(value: float) -> float:
    """The nearest 1, 2 or 5 times a power of ten at or above `value`."""
    power = 10 ** np.floor(np.log10(max(value, 1e-6)))
    return float(power * _NICE_STEPS[np.searchsorted(_NICE_STEPS, value / power * (1 - 1e-9))])


def scale_bar_uv(spacing_uv: float, row_px: float) -> float:
    """A round size for a bar that is tall enough to read."""
    return nice(spacing_uv * _SCALE_BAR_PX / max(row_px, 1e-3))


def row_spacing_uv(data_uv: Floats, rows: Sequence[int], sfreq: float) -> float:
    """A distance between traces at which typical ones do not touch."""
    second = max(2, round(sfreq))
    starts = np.linspace(0, max(0, data_uv.shape[1] - second), 12).astype(int)
    spreads = np.array([robust_std(data_uv[:, start : start + second][list(rows)]) for start in starts])
    return nice(4 * float(np.median(spreads[spreads > 0]))) if np.any(spreads > 0) else 100.0


def level_db(spectrum: Spectrum, high_hz: float) -> tuple[Floats, Floats]:
    """Frequencies from 1 Hz to `high_hz`, and the density there in dB over 1 µV²/Hz."""
    shown = (spectrum.frequencies_hz >= 1) & (spectrum.frequencies_hz <= high_hz)
    return spectrum.frequencies_hz[shown], 10 * np.log10(spectrum.density[..., shown] + 1e-12)


def excerpt(source_uv: Floats, filtered: FilteredSignal, pixels: int) -> tuple[Floats, Floats, float, float]:
    """Up to 10 s of a source, scaled to the unit square. Also returns their length and how far they reach."""
    start, stop = max(runs(filtered.valid), key=lambda run: run[1] - run[0])
    stop = min(stop, start + round(EXCERPT_S * filtered.sfreq))
    length_s = (stop - start) / filtered.sfreq
    times_s, values = visible(
        source_uv[None, start:stop], [0], filtered.valid[start:stop], filtered.sfreq, 0, length_s, pixels
    )
    reach_uv = max(float(np.abs(values).max()), 1e-6)
    return times_s / length_s, (values[0] / reach_uv + 1) / 2, length_s, reach_uv


def front_and_back(recording: Recording, rows: Sequence[int]) -> list[int]:
    """The foremost and the hindmost of some channels, where blinks and alpha show best."""
    places_m = {row: recording.channels[row].position_m for row in rows}
    placed = sorted((place_m[1], row) for row, place_m in places_m.items() if place_m)
    return [placed[-1][1], placed[0][1]] if placed else list(rows[:1])
