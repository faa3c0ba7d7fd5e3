"""A recording as every later stage sees it, whatever file it came from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np

from core.base.arrays import Bools, Floats, runs
from core.base.samples import blocks
from core.base.wording import plural
from core.head.anatomy import anatomy
from core.head.frame import HeadFrame

ChannelType = Literal["eeg", "eog", "ecg", "emg", "stim", "misc"]
VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg")


@dataclass(frozen=True)
class Channel:
    """One channel: its `label` in the file, and its standard `name`, which is unique in the recording.

    `position_m` is on the template head; `Recording.own_position_m` gives it as the file has it.
    """

    name: str
    label: str
    type: ChannelType
    position_m: tuple[float, ...] | None = None
    unit: str = "uV"
    marked_bad: bool = False  # by the file

    @property
    def has_position(self) -> bool:
        return self.position_m is not None


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    text: str


class Trigger(Annotation):
    """An annotation that stands for a code on one of the recording's trigger channels."""


class UserMark(Annotation):
    """An annotation that the user made. A project holds it, and the file does not."""


@dataclass(frozen=True)
class Gap:
    """A stretch in which nothing was recorded. Its samples are zero."""

    onset_s: float
    duration_s: float


@dataclass(frozen=True, eq=False)
class StoredIca:
    """An ICA that came with the file, over some of its rows."""

    rows: tuple[int, ...]
    mixing: Floats
    unmixing: Floats

    def __repr__(self) -> str:
        return f"<StoredIca: {plural(len(self.unmixing), 'component')} of {plural(len(self.rows), 'channel')}>"


@dataclass(frozen=True, eq=False)
class Projector:
    """One of MNE's signal-space projectors. Dipolar applies none, and only hands them on."""

    text: str
    kind: int
    labels: tuple[str, ...]
    vectors: Floats
    applied: bool

    def __repr__(self) -> str:
        return f"<Projector {self.text!r} of {plural(len(self.labels), 'channel')}>"


@dataclass(frozen=True, eq=False, kw_only=True)
class Recording:
    """Unfiltered signals on their true time axis, as `read_recording` and `simulate` give them. It never changes.

    Attributes
    ----------
    path : Path or None
        The file that was opened; None for a simulation or an MNE `Raw`.
    fingerprint : str
        Stands for the file as it was read. Hand it to a `Project`, which finds the marks and decisions by it, also
        those made under another unit, channel type or header text.
    sfreq : float
        The sampling rate, in Hz.
    channels : tuple of Channel
        One for each row of `data_uv`, with its standard `name`, its `label` in the file, `type`, `unit`,
        `position_m` on the template head, and whether the file has it `marked_bad`.
    data_uv : array of shape (channels, samples)
        In µV, and read-only. Channels that are not voltages keep their own unit. A long recording stays on disk:
        `data_uv[rows, start:stop]` reads that stretch, and any other use reads all.
    annotations : tuple of Annotation
        Each with `onset_s`, `duration_s` and `text`. Times are in seconds from the first sample. The codes on
        trigger channels are among them.
    gaps : tuple of Gap
        Stretches in which nothing was recorded, each with `onset_s` and `duration_s`. Their samples are zero.
    warnings : tuple of str
        What was repaired or assumed in reading.
    simulated : bool
        Whether Dipolar's simulator made it.
    joins_s : tuple of float
        The times, in seconds, at which stretches that were not recorded in one go meet.
    files : tuple of Path
        All that it was read from.
    frame : HeadFrame or None
        Maps its own electrode positions to the template head; None if they are the template's.
    stored_ica : StoredIca or None
        An ICA that came with the file.
    patient : str
        The header's patient details.
    start : datetime or None
        The time of the first sample.
    first_sample : int
        MNE's `first_samp`: how many samples the amplifier had taken before the first one here.
    highpass_hz, lowpass_hz : float or None
        The edges of the band that it was filtered to, as far as they are known.
    projectors : tuple of Projector
        Those that came with a FIF file or an MNE `Raw`. Dipolar does not apply them.
    cleaned : bool
        Whether it came from `clean`.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> recording
    <Recording (simulated): 19 channels, 10 s at 160 Hz>
    >>> recording.data_uv.shape
    (19, 1600)
    >>> recording.channels[0].name
    'Fp1'
    """

    path: Path | None
    fingerprint: str
    sfreq: float
    channels: tuple[Channel, ...]
    data_uv: Floats
    annotations: tuple[Annotation, ...] = ()
    gaps: tuple[Gap, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    joins_s: tuple[float, ...] = ()
    files: tuple[Path, ...] = ()
    frame: HeadFrame | None = None
    stored_ica: StoredIca | None = None
    patient: str = ""
    start: datetime | None = None
    first_sample: int = 0
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    projectors: tuple[Projector, ...] = ()
    cleaned: bool = False

    def __post_init__(self) -> None:
        self.data_uv.setflags(write=False)

    def __repr__(self) -> str:
        channels = plural(len(self.channels), "channel")
        return f"<Recording {short_name(self)}: {channels}, {self.duration_s:g} s at {self.sfreq:g} Hz>"

    @property
    def duration_s(self) -> float:
        """The length in seconds, gaps included."""
        return float(self.data_uv.shape[1] / self.sfreq)

    @property
    def eeg(self) -> tuple[int, ...]:
        """The rows of `data_uv` that are EEG."""
        return tuple(rows_of_type(self.channels, "eeg"))

    def own_position_m(self, row: int) -> Floats | None:
        """Where the file places the channel in `row`: x, y and z in metres in MNE's head frame, or None."""
        position_m = self.channels[row].position_m
        if position_m is None:
            return None
        return self.frame.from_template(np.array(position_m)) if self.frame else np.array(position_m)

    def recorded(self) -> Bools:
        """Which samples lie outside the gaps, as one bool for each sample."""
        mask = np.ones(self.data_uv.shape[1], dtype=bool)
        for gap in self.gaps:
            mask[round(gap.onset_s * self.sfreq) : round((gap.onset_s + gap.duration_s) * self.sfreq)] = False
        return mask

    def join_samples(self) -> list[int]:
        """The first sample after each join."""
        return [min(next_sample(time_s, self.sfreq), self.data_uv.shape[1] - 1) for time_s in self.joins_s]

    def stretches(self, mask: Bools) -> list[tuple[int, int]]:
        """The first sample and the stop of each run of True in `mask`, cut at the joins."""
        edges = [0, *self.join_samples(), len(mask)]
        return [(a + start, a + stop) for a, b in pairwise(edges) for start, stop in runs(mask[a:b])]

    def std_uv(self) -> Floats:
        """Each channel's standard deviation in µV, unfiltered and with the gaps left out."""
        recorded = self.recorded()
        counts, means, variances = [], [], []
        for samples, block_uv in blocks(self.data_uv):
            held_uv = np.compress(recorded[samples], block_uv, axis=1)
            if held_uv.size:
                counts.append(held_uv.shape[1])
                means.append(held_uv.mean(axis=1, dtype=np.float64))
                variances.append(held_uv.var(axis=1, dtype=np.float64))
        offsets = np.array(means) - np.average(means, axis=0, weights=counts)
        return np.asarray(np.sqrt(np.average(np.array(variances) + offsets**2, axis=0, weights=counts)))


def ica_of_file(recording: Recording, algorithm: str) -> StoredIca | None:
    """The file's own ICA, if it has one and `algorithm` asks for it."""
    return recording.stored_ica if algorithm == "stored" else None


def short_name(recording: Recording) -> str:
    """What a `repr` calls the recording."""
    if recording.path:
        return Path(recording.path).name
    return "(simulated)" if recording.simulated else "(no file)"


def next_sample(time_s: float, sfreq: float) -> int:
    """The first sample at or after a time, which rounding may have put a little past its sample."""
    return math.ceil(time_s * sfreq - 1e-6)


def gaps_in(recorded: Bools, sfreq: float) -> tuple[Gap, ...]:
    if recorded.all():  # spares a long recording two more masks
        return ()
    return tuple(Gap(start / sfreq, (stop - start) / sfreq) for start, stop in runs(~recorded))


def rows_of_type(channels: Sequence[Channel], kind: ChannelType) -> list[int]:
    return [row for row, channel in enumerate(channels) if channel.type == kind]


def positions_m(channels: tuple[Channel, ...]) -> tuple[list[int], Floats]:
    """Which of the channels have a position, and those positions."""
    placed = [index for index, channel in enumerate(channels) if channel.has_position]
    return placed, np.array([channels[index].position_m for index in placed], dtype=float).reshape(-1, 3)


def directions(channels: Sequence[Channel]) -> Floats:
    """Unit vectors from the centre of the head, one row for each channel; NaN for one without a position."""
    return anatomy().directions(np.array([channel.position_m or (np.nan,) * 3 for channel in channels]).reshape(-1, 3))
