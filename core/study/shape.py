"""The shape of a spectrum: the filters that show in it, its aperiodic line, and its alpha peak."""

from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.preprocessing.spectrum import WINDOW_S
from core.study.spectra import STEP_HZ, Spectra, decibels, frequencies_of

# Unless a value says otherwise, it was set by judgement on half of the people of eyes/; benchmarks/study.py checks it.
APERIODIC_HZ = (2.0, 40.0)  # the range of the fit: above drift, below the mains
ALPHA_SEARCH_HZ = (7.0, 13.0)  # the alpha band, and 1 Hz more for a slowed peak
MIN_PEAK_DB = 2.0  # a peak's least height over both its flanks
_MIN_PEAK_ERRORS = 4.0  # standard errors of one frequency's level, which noise passes a few times in a thousand
_FLANK_HZ = 4.0  # how far to each side a peak's flanks reach
_MIN_FIT_RATIO = 3.0  # of a fit's highest frequency to its lowest
_PEAK_SPREADS = 2.0  # a level this many standard deviations over the line belongs to a peak
_FITS = 4  # with more refits, a spectrum that bends draws the line to one of its parts
_THIRD_OCTAVE = 2 ** (1 / 3)
_FILTER_FALL_DB = 8.0  # a fall within a third of an octave that means a low-pass: no brain's exponent is 8
_STEEP_FALL_DB = 25.0  # the fall in the next third of an octave that makes it a steep one
_FILTER_RISE_DB = 5.0  # a rise from 1 Hz to the first crest that means a high-pass
_LOWEST_LOWPASS_HZ = 14.0  # below this, a fall is the flank of alpha
_HIGHEST_HIGHPASS_HZ = 9.0  # above this, a crest is alpha


@dataclass(frozen=True)
class FileFilters:
    """The edges of the filters that a recording has been through before Dipolar, or 0 and infinity."""

    highpass_hz: float
    lowpass_hz: float
    steep: bool = False  # the low-pass, whose slope then begins nearer to its edge

    @property
    def clear_to_hz(self) -> float:
        return (0.8 if self.steep else 0.6) * self.lowpass_hz

    def weakens(self, low_hz: float, high_hz: float) -> bool:
        return low_hz < 1.5 * self.highpass_hz or high_hz > 1.15 * self.clear_to_hz

    def clear_part(self, low_hz: float, high_hz: float) -> tuple[float, float] | None:
        """The part of a range that keeps off the filters' slopes, or None if that is too little for a fit."""
        low_hz = np.ceil(max(low_hz, 2 * self.highpass_hz) / STEP_HZ) * STEP_HZ
        high_hz = np.floor(min(high_hz, self.clear_to_hz) / STEP_HZ) * STEP_HZ
        return (float(low_hz), float(high_hz)) if high_hz >= _MIN_FIT_RATIO * low_hz else None


def passband(spectra: Spectra) -> FileFilters:
    """The band that the file states or that the spectrum shows, whichever is narrower. Many files state none."""
    level_db = np.median(decibels(spectra.whole.channels), axis=0)
    highpass_hz = max(spectra.highpass_hz or 0.0, _seen_highpass_hz(level_db))
    seen_hz, steep = _seen_lowpass(level_db)
    stated_hz = spectra.lowpass_hz or np.inf
    # The steep fall may be that of another filter, further up.
    return FileFilters(highpass_hz, min(stated_hz, seen_hz), steep and seen_hz < _THIRD_OCTAVE * stated_hz)


def _seen_highpass_hz(level_db: Floats) -> float:
    """The high-pass that a spectrum shows, 3 dB under its first crest. Unfiltered EEG does not rise from 1 Hz on."""
    hz = frequencies_of(level_db)
    first, last = round(1 / STEP_HZ), round(_HIGHEST_HIGHPASS_HZ / STEP_HZ)
    if level_db[first : last + 1].max() - level_db[first : first + 3].max() > 30:
        # So deep a stop band is flat with rounding noise, and has crests of its own.
        first = int(np.argmax((hz >= 1) & (level_db > level_db[: last + 1].max() - 25))) - 1
    crest = next((i for i in range(first, last) if level_db[i + 1] < level_db[i]), last)
    if level_db[crest] - level_db[first] < _FILTER_RISE_DB:
        return 0.0
    return float(np.interp(level_db[crest] - 3, level_db[first : crest + 1], hz[first : crest + 1]))


def _seen_lowpass(level_db: Floats) -> tuple[float, bool]:
    """The first fast fall from which the spectrum never recovers, as it does after a notch; and whether it is steep."""
    from scipy.ndimage import median_filter

    hz = frequencies_of(level_db)
    # The median takes out the line of the mains, which is no recovery.
    ceiling_db = np.maximum.accumulate(median_filter(level_db, 9, mode="nearest")[::-1])[::-1]
    fall_db = ceiling_db - np.interp(hz * _THIRD_OCTAVE, hz, ceiling_db)
    # The flank of a strong rhythm is steep too, but the spectrum flattens out after it.
    further_db = ceiling_db - np.interp(hz * _THIRD_OCTAVE**2, hz, ceiling_db)
    falls = (hz >= _LOWEST_LOWPASS_HZ) & (fall_db > _FILTER_FALL_DB) & (further_db > 2 * _FILTER_FALL_DB + 2)
    if not falls.any():
        return np.inf, False
    first = int(np.argmax(falls))
    return float(hz[first] * _THIRD_OCTAVE), bool(further_db[first] - fall_db[first] > _STEEP_FALL_DB)


def aperiodic_fit(density: Floats, low_hz: float, high_hz: float) -> tuple[Floats, Floats]:
    """For each row, the offset and the exponent of log10(density) = offset − exponent × log10(Hz).

    The line is refitted without the frequencies that stand over it, as peaks do. What counts as
    standing over it comes from the scatter below it, which holds no peak.
    """
    hz = frequencies_of(density)
    inside = (hz >= low_hz) & (hz <= high_hz)
    x, y = np.log10(hz[inside]), decibels(density[:, inside]) / 10
    kept = np.ones_like(y, dtype=bool)
    for refit in range(_FITS):
        weights = kept / kept.sum(axis=1, keepdims=True)
        mean_x = weights @ x
        across = x - mean_x[:, None]
        slope = np.sum(weights * across * y, axis=1) / np.maximum(np.sum(weights * across**2, axis=1), 1e-12)
        offset = np.sum(weights * y, axis=1) - slope * mean_x
        excess = y - offset[:, None] - slope[:, None] * x
        below = np.maximum(1, np.sum(excess < 0, axis=1, keepdims=True))
        spread = np.sqrt(np.sum(np.minimum(excess, 0) ** 2, axis=1, keepdims=True) / below)
        kept = excess <= (_PEAK_SPREADS * spread if refit else 0) + 1e-9
    return offset, -slope


def alpha_peak_hz(density: Floats, exponent: float, seconds: float) -> float | None:
    """The middle of the highest peak over the aperiodic slope, if one stands clear of both its flanks."""
    hz = frequencies_of(density)[1:]
    flat = density[1:] * hz**exponent
    level_db = decibels(np.convolve(flat, (0.25, 0.5, 0.25), "same"))
    error_db = 10 / np.log(10) / np.sqrt(max(1.0, 2 * seconds / WINDOW_S - 1))
    least_db = max(MIN_PEAK_DB, _MIN_PEAK_ERRORS * error_db)
    flank = round(_FLANK_HZ / STEP_HZ)
    searched = np.flatnonzero((hz >= ALPHA_SEARCH_HZ[0]) & (hz <= ALPHA_SEARCH_HZ[1]))
    for peak in searched[np.argsort(-level_db[searched])]:
        if level_db[peak] < level_db[peak - 1 : peak + 2].max():
            continue
        floor_db = max(level_db[peak - flank : peak].min(), level_db[peak + 1 : peak + flank + 1].min())
        if level_db[peak] - floor_db >= least_db:
            return _middle_hz(hz, flat, int(peak), 10 ** (floor_db / 10), exponent)
    return None


def _middle_hz(hz: Floats, flat: Floats, peak: int, floor: float, exponent: float) -> float:
    """The centre of gravity of the peak's upper part, which is steadier than its highest point."""
    excess = (flat - floor) / hz**exponent
    over = excess - 0.2 * excess[peak - 1 : peak + 2].max()
    start, stop = peak - 1, peak + 2
    while start > peak - 4 and over[start] > 0:
        start -= 1
    while stop < peak + 5 and over[stop - 1] > 0:
        stop += 1
    return float(np.average(hz[start:stop], weights=np.maximum(over[start:stop], 0)))
