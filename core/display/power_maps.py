"""Where on the head the power of a band, or of one frequency, lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.display.channels import FLAT_DB, ChannelSpectra
from core.study.bands import BANDS_HZ

MIN_INTERPOLATED = 8  # electrodes; between fewer a map would be invention, so they are discs. Set by judgement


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
