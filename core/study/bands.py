"""Frequency bands, as the user edits them."""

import math
import re
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.preprocessing.spectrum import Spectrum
from core.study.spectra import STEP_HZ, TOP_HZ, frequencies_of

Bands = Mapping[str, tuple[float, float]]
BANDS_HZ: Bands = MappingProxyType(
    {"delta": (1.0, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0), "beta": (13.0, 30.0), "gamma": (30.0, 45.0)}
)
TOTAL_HZ = (1.0, 45.0)  # what relative power is a share of
_BAND = re.compile(r"([^=:]+)[=:]\s*(\d*\.?\d+)\s*[-–]\s*(\d*\.?\d+)")


def checked_bands(bands: Bands | None) -> dict[str, tuple[float, float]]:
    if bands is None:
        return dict(BANDS_HZ)
    if not bands:
        raise DipolarError("give at least one band")
    return {name: checked_range(f"the band {name}", edges) for name, edges in bands.items()}


def checked_range(what: str, edges: tuple[float, float]) -> tuple[float, float]:
    try:
        low_hz, high_hz = map(float, edges)
    except (TypeError, ValueError) as error:
        raise DipolarError(f"{what} needs a low and a high edge in Hz, not {edges!r}") from error
    if not STEP_HZ <= low_hz < high_hz <= TOP_HZ:
        raise DipolarError(f"{what} must lie between {STEP_HZ:g} and {TOP_HZ:g} Hz, low edge first")
    if math.ceil(low_hz / STEP_HZ) * STEP_HZ >= high_hz:
        raise DipolarError(f"{what} is too narrow: spectra have steps of {STEP_HZ:g} Hz")
    return low_hz, high_hz


def parse_bands(text: str) -> dict[str, tuple[float, float]]:
    """The bands in text such as `theta=4-8, alpha=8-13`."""
    bands = {}
    for piece in filter(None, map(str.strip, text.split(","))):
        match = _BAND.fullmatch(piece)
        if not match:
            raise DipolarError(f"a band is written as in alpha=8-13, not {piece!r}")
        name = match[1].strip()
        if name in bands:
            raise DipolarError(f"the band {name} is given twice")
        bands[name] = (float(match[2]), float(match[3]))
    return checked_bands(bands)


def bands_text(bands: Bands) -> str:
    """The reverse of `parse_bands`."""
    return ", ".join(f"{name}={low_hz:g}-{high_hz:g}" for name, (low_hz, high_hz) in bands.items())


def alpha_band(bands: Bands) -> tuple[float, float]:
    return next((edges for name, edges in bands.items() if name.casefold() == "alpha"), BANDS_HZ["alpha"])


def band_power(density: Floats, edges: tuple[float, float]) -> Floats:
    """The power in µV² from the low edge up to but without the high one; NaN where the spectrum ends before that."""
    hz = frequencies_of(density)
    if edges[1] > hz[-1] + STEP_HZ:
        return np.full(density.shape[:-1], np.nan)
    return Spectrum(hz, density.astype(np.float64)).band_power(*edges)
