"""Channels at any rate as the models `best` take them: at 100 Hz, each with its direction from the head's centre."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from core.base.arrays import Bools, Floats, Ints, runs
from core.base.errors import DipolarError
from core.epochs.epochs import NO_SIGNAL, Epochs, TimeAxis
from core.eye_state.frames import FRAME_S, SFREQ, WINDOW_S
from core.head.anatomy import anatomy
from core.preprocessing.filtered import FilteredSignal
from core.recording.model import Recording, positions_m
from core.recording.montage import standard_positions_m

_POSTERIOR_Y = -0.45  # in radii of the head: behind the CP row


@dataclass(frozen=True, eq=False)
class Scalp:
    """Filtered channels at `SFREQ`. `directions` are unit vectors to them."""

    data_uv: Floats
    valid: Bools
    directions: Floats

    @cached_property
    def frames(self) -> Epochs:
        """Epochs of `FRAME_S`, one starting every second. So a row's number is its start in seconds."""
        return self._every_second(FRAME_S)

    @property
    def windows(self) -> Epochs:
        """Epochs of `WINDOW_S`, numbered as the frames are."""
        return self._every_second(WINDOW_S)

    def _every_second(self, length_s: int) -> Epochs:
        axis = TimeAxis(SFREQ, len(self.valid), {NO_SIGNAL: runs(~self.valid)})
        return Epochs.regular(axis, range(0, axis.samples, SFREQ), length_s * SFREQ)


def site_directions(names: Sequence[str]) -> Floats:
    return anatomy().directions(np.array([standard_positions_m()[name] for name in names]))


def nearest_channels(sites: Sequence[str], directions: Floats) -> Ints:
    """The sorted indices of the channels nearest to the sites. One that is nearest to several comes once."""
    return np.unique(np.argmax(site_directions(sites) @ directions.T, axis=1))


def on_the_right(directions: Floats) -> Floats:
    """The directions with those on the left mirrored to the right."""
    return np.column_stack([np.abs(directions[:, 0]), directions[:, 1:]])


def is_posterior(directions: Floats) -> Bools:
    return directions[:, 1] < _POSTERIOR_Y


def to_scalp(recording: Recording, filtered: FilteredSignal, rows: tuple[int, ...]) -> Scalp:
    data_uv = resampled(filtered.select(rows), recording.sfreq)
    firsts = np.minimum(np.arange(data_uv.shape[1]) * recording.sfreq / SFREQ, len(filtered.valid) - 1).astype(int)
    # A join is a single invalid sample, which must not fall between the new ones.
    return Scalp(data_uv, np.logical_and.reduceat(filtered.valid, firsts), row_directions(recording, rows))


def placed_rows(recording: Recording, min_sfreq: float, least: int) -> list[int]:
    """The EEG rows that have a position. Raises `DipolarError` if they are too few, or the rate is too low."""
    if recording.sfreq < min_sfreq:
        raise DipolarError(f"eye state needs a rate of {min_sfreq:g} Hz or more, and it has {recording.sfreq:g} Hz")
    placed = [row for row in recording.eeg if recording.channels[row].has_position]
    if len(placed) < least:
        raise DipolarError(
            f"eye state needs {least} or more EEG channels with known positions (names such as O1 or Pz), "
            f"and it has {len(placed)}"
        )
    return placed


def row_directions(recording: Recording, rows: Sequence[int]) -> Floats:
    """Unit vectors to channels, by name if all are standard: files differ in how far down they put the same sites."""
    channels = tuple(recording.channels[row] for row in rows)
    if all(channel.name in standard_positions_m() for channel in channels):
        return site_directions([channel.name for channel in channels])
    return anatomy().directions(positions_m(channels)[1])


def resampled(data_uv: Floats, sfreq: float) -> Floats:
    from scipy.signal import resample_poly

    ratio = Fraction(SFREQ / sfreq).limit_denominator(2000)
    return np.asarray(resample_poly(data_uv, ratio.numerator, ratio.denominator, axis=1))
