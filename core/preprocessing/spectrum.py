"""Power spectra, and the mains interference that shows in them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.base.arrays import Bools, Floats, centred, median, percentile, runs

WINDOW_S = 2.0  # gives the steps of 0.5 Hz of Panasenko (2026)
MAINS_HZ = (50.0, 60.0)
ALPHA_HZ = (7.0, 14.0)
# These were set by judgement on the development recordings. A line is narrow interference other than the mains.
MAINS_MIN_PEAK_DB = 4.0  # mains counts as present if it stands this high over its surroundings
LINE_MIN_PEAK_DB = 10.0  # a line stands this high over both its flanks,
_LINE_FLANK_HZ = (0.6, 1.2)  # which lie this far from it
LINE_RANGE_HZ = (2.0, 47.0)  # where lines are sought
_LINE_MAX_STEP_HZ = 0.3  # a coarser spectrum shows none; this takes about half a minute of signal
_LINE_REACH_HZ = 0.5  # a peak this near to a line may be that line
_LINES_NAMED = 3  # in a message
_CALL_VALUES = 200_000  # samples in one Fourier transform; this bounds the memory


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A power spectrum. `density` is in µV²/Hz, with frequency on its last axis."""

    frequencies_hz: Floats
    density: Floats

    def __repr__(self) -> str:
        return f"<Spectrum up to {self.frequencies_hz.max(initial=0):g} Hz: density of shape {self.density.shape}>"

    def band_power(self, low_hz: float, high_hz: float) -> Floats:
        """The power in µV², from `low_hz` up to but without `high_hz`."""
        first, stop = self.frequencies_hz.searchsorted((low_hz, high_hz))
        return np.asarray(self.density[..., first:stop].sum(axis=-1) * self.frequencies_hz[1])


@dataclass(frozen=True)
class Mains:
    frequency_hz: float
    width_hz: float


def welch(data_uv: Floats, sfreq: float, valid: Bools, window_s: float = WINDOW_S) -> Spectrum:
    """Welch's estimate from half-overlapping Hann windows, none of which spans an invalid sample.

    It equals SciPy's, which knows no gaps and takes several times as long.
    """
    spans = runs(valid)
    window = min(round(window_s * sfreq), max(stop - start for start, stop in spans))
    starts = np.concatenate([np.arange(start, stop - window + 1, window - window // 2) for start, stop in spans])
    taper, power = np.hanning(window + 1)[:-1].astype(data_uv.dtype), np.zeros((*data_uv.shape[:-1], window // 2 + 1))
    for some in np.array_split(starts, min(len(starts), -(-data_uv.size // _CALL_VALUES))):
        pieces = centred(sliding_window_view(data_uv, window, axis=-1)[..., some, :])
        # Without a norm, NumPy goes to double precision and takes three times as long.
        spectra = np.fft.rfft(pieces * taper, norm="ortho")
        power += np.sum(spectra.real**2 + spectra.imag**2, axis=-2)
    power[..., 1 : (window + 1) // 2] *= 2  # for the negative frequencies
    return Spectrum(np.fft.rfftfreq(window, 1 / sfreq), power / (len(starts) * sfreq * np.mean(taper**2)))


def fine_spectrum(data_uv: Floats, sfreq: float, valid: Bools) -> Spectrum:
    """A spectrum from windows of up to 8 s: long enough to bring out a weak line, and many enough to average."""
    return welch(data_uv, sfreq, valid, window_s=float(np.clip(valid.sum() / sfreq / 8, 1, 8)))


def detect_mains(spectrum: Spectrum) -> Mains | None:
    """50 or 60 Hz, whichever stands higher over its surroundings, or None when neither stands out."""
    hz = spectrum.frequencies_hz
    level_db = 10 * np.log10(spectrum.density + 1e-20)
    best, best_db = None, MAINS_MIN_PEAK_DB
    for line_hz in MAINS_HZ:
        distance_hz = np.abs(hz - line_hz)
        around = (distance_hz > 1.5) & (distance_hz <= 4)
        if hz[-1] < line_hz + 1 or not around.any():
            continue
        # The upper quartile of channels, since interference often reaches only some.
        excess_db = percentile(level_db - median(level_db[:, around])[:, None], 75, axis=0)
        near = np.flatnonzero(distance_hz <= max(0.2, distance_hz.min()))
        peak = near[np.argmax(excess_db[near])]
        if excess_db[peak] > best_db:
            start, stop = next(run for run in runs(excess_db > MAINS_MIN_PEAK_DB) if run[0] <= peak < run[1])
            width_hz = float(np.clip(2 * distance_hz[start:stop].max(), 1, 4))
            best, best_db = Mains(line_hz, width_hz), excess_db[peak]
    return best


def narrow_lines_hz(spectrum: Spectrum) -> tuple[float, ...]:
    """The frequencies below the mains' at which a quarter of the channels peak more sharply than a brain does."""
    hz = spectrum.frequencies_hz
    if hz[1] > _LINE_MAX_STEP_HZ:
        return ()
    near, far = (round(distance_hz / hz[1]) for distance_hz in _LINE_FLANK_HZ)
    bins = np.flatnonzero((hz >= LINE_RANGE_HZ[0]) & (hz <= min(LINE_RANGE_HZ[1], 0.9 * hz[-1])))
    level_db = 10 * np.log10(spectrum.density[:, : bins[-1] + far + 1] + 1e-20)
    below_db, above_db = (level_db[:, bins[:, None] + side * np.arange(near, far + 1)].mean(axis=2) for side in (-1, 1))
    excess_db = percentile(level_db[:, bins] - np.maximum(below_db, above_db), 75, axis=0)
    tops = [start + np.argmax(excess_db[start:stop]) for start, stop in runs(excess_db > LINE_MIN_PEAK_DB)]
    lines_hz = tuple(round(float(hz[bins[top]]), 1) for top in tops)
    # Alpha can be as sharp, so a peak there counts only beside another.
    return lines_hz if any(not ALPHA_HZ[0] <= line_hz <= ALPHA_HZ[1] for line_hz in lines_hz) else ()


def is_on_a_line(peak_hz: float, lines_hz: tuple[float, ...]) -> bool:
    return any(abs(peak_hz - line_hz) < _LINE_REACH_HZ for line_hz in lines_hz)


def line_words(lines_hz: tuple[float, ...]) -> str:
    named = ", ".join(f"{line_hz:g}" for line_hz in lines_hz[:_LINES_NAMED])
    others = len(lines_hz) - _LINES_NAMED
    return f"{named} Hz and {others} more" if others > 0 else f"{named} Hz"


def line_warnings(lines_hz: tuple[float, ...]) -> list[str]:
    cause = "Unless a stimulus drove them, they are interference, and they count in band powers."
    return [f"Its spectrum has narrow peaks at {line_words(lines_hz)}. {cause}"] if lines_hz else []
