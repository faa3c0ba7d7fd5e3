"""The 507 features of Panasenko (2026), and that paper's rule for which recordings to keep. All values are its own."""

from collections.abc import Sequence

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.components.describe import Component
from core.preprocessing.spectrum import WINDOW_S, welch

COMPONENTS = 3  # the accepted ones with the largest variance
FREQUENCIES_HZ = np.arange(161) / 2
PER_COMPONENT = 8 + len(FREQUENCIES_HZ)  # score, variance, position, moment and spectrum
SIZE = COMPONENTS * PER_COMPONENT
MIN_GOOD_SHARE = 43 / 64  # of the EEG channels must be good


def feature_names() -> list[str]:
    own = ["score", "log_variance", "x_m", "y_m", "z_m", "moment_x", "moment_y", "moment_z"]
    own += [f"log_psd_{hz:g}_hz" for hz in FREQUENCIES_HZ]
    return [f"c{rank}_{name}" for rank in range(1, COMPONENTS + 1) for name in own]


def features(
    analysis: Analysis, kept: Sequence[Component], during_s: tuple[float, float] | None = None
) -> Floats | None:
    """The features of the three largest of `kept`: score, variance, position, moment and spectrum.

    Variance and spectrum are logarithms, and what is missing is zero. None when `during_s` holds too little signal.
    """
    found = analysis.decomposition
    filtered = analysis.preprocessed.filtered
    filtered = filtered.during(*during_s) if during_s else filtered.excerpt
    valid = filtered.valid
    if valid.sum() < 0.9 * WINDOW_S * filtered.sfreq:
        return None
    table = np.zeros((COMPONENTS, PER_COMPONENT), dtype=np.float32)
    placed = [(component.index, component.dipole) for component in kept if component.dipole]
    for row, (index, dipole) in zip(table, placed, strict=False):
        source_uv = filtered.mix(found.unmixing[[index]], found.rows)[0]
        variance = source_uv[valid].var() + 1e-6
        spectrum = welch(source_uv, filtered.sfreq, valid)
        level = np.interp(FREQUENCIES_HZ, spectrum.frequencies_hz, np.log10(spectrum.density + 1e-6), right=0)
        row[:] = [dipole.score, np.log10(variance), *dipole.centred_m, *dipole.moment, *level]
    return table.ravel()


def exclusion(channels: int, good_channels: int, kept_dipoles: int) -> str | None:
    """Why the paper's rules leave a recording out, or None."""
    needed = min_good_channels(channels)
    if good_channels < needed:
        return f"{good_channels} of {channels} channels are good, and the paper asks for {needed}"
    return None if kept_dipoles else "no component with a dipole is accepted"


def min_good_channels(channels: int) -> int:
    return int(np.ceil(MIN_GOOD_SHARE * channels))
