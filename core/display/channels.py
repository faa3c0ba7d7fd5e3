"""What is drawn of the channels: their spectra, where on the head the power lies, and when one fails."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.progress import Progress, silent
from core.base.samples import some_rows
from core.display.traces import level_db
from core.preprocessing.filtered import FilteredSignal, take_excerpt
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spectrum import Spectrum, welch
from core.study.bands import BANDS_HZ

MIN_INTERPOLATED = 8  # electrodes; between fewer a map would be invention, so they are discs. Set by judgement
# These were set by judgement.
FLAT_DB = -100  # only a channel without any signal lies under this
_SPECTRUM_HZ = 45  # under the notches, whose depth would set the scale
_BAD_REACH_DB = 30  # how far beyond the channels in use the axis goes for a bad one


@dataclass(frozen=True, eq=False)
class ChannelSpectra:
    """The channels' spectra, with a row for each of the recording's `rows`. Levels are in dB over 1 µV²/Hz.

    `frequencies_hz` and `levels_db` run from 1 to 45 Hz, and `all_hz` and `all_levels_db` to the Nyquist frequency.
    """

    rows: tuple[int, ...]
    spectrum: Spectrum
    nyquist_hz: float
    all_hz: Floats
    all_levels_db: Floats

    @classmethod
    def of(cls, filtered: FilteredSignal) -> "ChannelSpectra":
        excerpt = filtered.excerpt
        return cls._taken(filtered.eeg_rows, excerpt.data_uv, excerpt.sfreq, excerpt.valid)

    @classmethod
    def recomputed(
        cls, preprocessed: Preprocessed, raw: bool, reference_rows: Sequence[int], progress: Progress = silent
    ) -> "ChannelSpectra":
        """The spectra unfiltered if `raw`, and against the average of any `reference_rows`. Bad stretches stay out."""
        filtered, rows = preprocessed.filtered, preprocessed.filtered.eeg_rows
        data_uv, valid = filtered.excerpt.data_uv, filtered.excerpt.valid
        if raw:
            raw_uv = some_rows(preprocessed.recording.data_uv, rows)
            data_uv, valid = take_excerpt(raw_uv, filtered.valid, filtered.sfreq, progress)
        if reference_rows:
            weights = np.isin(rows, reference_rows) / len(reference_rows)
            data_uv = data_uv - weights.astype(data_uv.dtype) @ data_uv
        progress(1.0, "taking spectra")
        return cls._taken(rows, data_uv, filtered.sfreq, valid)

    @classmethod
    def _taken(cls, rows: tuple[int, ...], data_uv: Floats, sfreq: float, valid: Bools) -> "ChannelSpectra":
        spectrum = welch(data_uv, sfreq, valid)
        return cls(rows, spectrum, sfreq / 2, *level_db(spectrum, np.inf))

    @property
    def frequencies_hz(self) -> Floats:
        return self.all_hz[self.all_hz <= _SPECTRUM_HZ]

    @property
    def levels_db(self) -> Floats:
        return self.all_levels_db[:, : len(self.frequencies_hz)]

    def places(self, rows: Sequence[int]) -> list[int]:
        return [self.rows.index(row) for row in rows]

    def column_at(self, frequency_hz: float) -> int:
        """The index of the nearest frequency in `all_hz`."""
        return int(np.argmin(np.abs(self.all_hz - frequency_hz)))

    def up_to(self, rows: Sequence[int], high_hz: float) -> tuple[Floats, Floats]:
        """The frequencies up to `high_hz`, and the levels of some rows there."""
        shown = np.count_nonzero(self.all_hz <= high_hz)
        return self.all_hz[:shown], self.all_levels_db[self.places(rows), :shown]

    def scale_db(self, used_rows: Sequence[int], high_hz: float) -> tuple[float, float]:
        """The ends of an axis that holds the channels in use, and the others as far as they do not squeeze those."""
        all_db, used_db = (self.up_to(rows, high_hz)[1] for rows in (self.rows, used_rows or self.rows))
        all_db, used_db = all_db[all_db > FLAT_DB], used_db[used_db > FLAT_DB]
        if not used_db.size:
            return -20.0, 20.0
        low_db = max(all_db.min(), used_db.min() - _BAD_REACH_DB)
        return float(low_db), float(min(all_db.max(), used_db.max() + _BAD_REACH_DB))

    def nearest_row(self, frequency_hz: float, level: float, reach_db: float) -> int | None:
        """The channel whose line passes nearest above or below a point, if one is within reach."""
        lines_db = np.array([np.interp(frequency_hz, self.all_hz, own_db) for own_db in self.all_levels_db])
        distances_db = np.abs(lines_db - level)
        return self.rows[int(np.argmin(distances_db))] if distances_db.min() <= reach_db else None

    def own_db(self, row: int) -> Floats:
        return np.asarray(self.levels_db[self.rows.index(row)])

    def range_db(self, rows: Sequence[int]) -> Floats:
        """The least, the median and the greatest of some rows, at each frequency."""
        return np.asarray(np.percentile([self.own_db(row) for row in rows], [0, 50, 100], axis=0))


def extent_db(*levels_db: Floats | None) -> tuple[float, float]:
    """The least and the greatest of all the levels that are drawn."""
    drawn_db = [own_db for own_db in levels_db if own_db is not None]
    return min((own_db.min() for own_db in drawn_db), default=0), max((own_db.max() for own_db in drawn_db), default=1)


def failing_s(channel: ChannelQuality, duration_s: float) -> tuple[tuple[float, float], ...]:
    """The start and the stop of each stretch in which a channel fails."""
    if channel.grade == "good":
        return ()
    return channel.failing_s or ((0.0, duration_s),)


def snapped_s(channel: ChannelQuality, time_s: float, reach_s: float) -> float:
    """The nearest moment at which a channel fails, if one is within reach: a pixel of a strip can be a minute."""
    moments_s = [min(max(time_s, start_s), stop_s) for start_s, stop_s in channel.failing_s]
    nearest_s = min(moments_s, key=lambda moment_s: abs(moment_s - time_s), default=time_s)
    return nearest_s if abs(nearest_s - time_s) <= reach_s else time_s


@dataclass(frozen=True, eq=False)
class PowerMap:
    """The power of one band or frequency, for each of some `rows` of the recording."""

    name: str
    frequencies: str
    unit: str
    rows: tuple[int, ...]
    levels_db: Floats

    @property
    def scale_db(self) -> tuple[int, int]:
        """Whole decibels around all levels, but for those of flat channels."""
        alive_db = self.levels_db[self.levels_db > FLAT_DB]
        if not alive_db.size:
            return 0, 1
        low_db = int(np.floor(alive_db.min()))
        return low_db, max(int(np.ceil(alive_db.max())), low_db + 1)

    @property
    def shares(self) -> Floats:
        """Each level from 0 to 1 on the scale."""
        low_db, high_db = self.scale_db
        return np.asarray(np.clip((self.levels_db - low_db) / (high_db - low_db), 0, 1))


def band_maps(spectra: ChannelSpectra, rows: Sequence[int]) -> list[PowerMap]:
    """A map for each band that lies wholly under the Nyquist frequency. A band includes its lower edge only."""
    places, maps = spectra.places(rows), []
    for name, (low_hz, high_hz) in BANDS_HZ.items():
        if high_hz <= spectra.nyquist_hz:
            levels_db = 10 * np.log10(spectra.spectrum.band_power(low_hz, high_hz)[places] + 1e-12)
            maps.append(PowerMap(name, f"{low_hz:g}–{high_hz:g} Hz", "dB µV²", tuple(rows), levels_db))
    return maps


def frequency_map(spectra: ChannelSpectra, rows: Sequence[int], frequency_hz: float) -> PowerMap:
    column = spectra.column_at(frequency_hz)
    levels_db = spectra.all_levels_db[spectra.places(rows), column]
    return PowerMap("at the line", f"{spectra.all_hz[column]:.1f} Hz", "dB µV²/Hz", tuple(rows), levels_db)
