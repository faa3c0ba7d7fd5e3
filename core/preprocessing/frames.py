"""Short frames of the unfiltered signal. No filter runs over them, so nothing reaches one from outside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.base.progress import Progress
from core.base.samples import block_samples
from core.preprocessing.spectrum import MAINS_HZ
from core.preprocessing.spikes import bridge_spikes
from core.recording.model import Recording


def frame_starts(recording: Recording, usable: Bools, size: int, hop: int) -> Ints:
    """The first samples of the frames that are all usable, and cross no join."""
    starts = [np.arange(start, stop - size + 1, hop) for start, stop in recording.stretches(usable)]
    return np.concatenate([np.zeros(0, dtype=int), *starts])


def read_frames(
    recording: Recording, rows: Sequence[int], starts: Ints, size: int, progress: Progress, text: str
) -> Iterator[Floats]:
    """The frames at `starts`, with glitches bridged, in batches of shape (rows, frames, size)."""
    most = max(1, block_samples(len(recording.channels)) // size)
    done = 0
    for neighbours in np.split(starts, np.flatnonzero(np.diff(starts) > size) + 1) if len(starts) else ():
        for batch in np.array_split(neighbours, -(-len(neighbours) // most)):
            progress(done / len(starts), text)
            piece_uv = recording.data_uv[list(rows), batch[0] : batch[-1] + size]
            bridge_spikes(piece_uv)
            frames_uv = np.empty((len(rows), len(batch), size), dtype=piece_uv.dtype)
            for number, start in enumerate((batch - batch[0]).tolist()):
                frames_uv[:, number] = piece_uv[:, start : start + size]
            yield frames_uv
            done += len(batch)


@dataclass(frozen=True, eq=False)
class Ends:
    """Each frame's largest and least value, and how many of its samples have each."""

    high_uv: Floats
    low_uv: Floats
    at_high: Ints
    at_low: Ints

    @classmethod
    def of(cls, frames_uv: Floats) -> "Ends":
        # NumPy is slow along a short last axis, so the samples go first.
        samples_uv = np.ascontiguousarray(np.moveaxis(frames_uv, -1, 0))
        high_uv, low_uv = samples_uv.max(axis=0), samples_uv.min(axis=0)
        at_high, at_low = ((samples_uv == end_uv).sum(axis=0, dtype=np.int32) for end_uv in (high_uv, low_uv))
        return cls(high_uv, low_uv, at_high, at_low)


def levelled(frames_uv: Floats) -> Floats:
    """Each frame less its first sample, so that an amplifier's offset costs no precision."""
    return np.asarray(frames_uv - frames_uv[..., :1])


def cosine_basis(size: int, sfreq: float) -> tuple[Floats, Floats, Floats]:
    """The frequencies of a frame's cosine transform, its cosines as columns, and a sine taper as one column."""
    phase, orders = np.pi * (np.arange(size) + 0.5) / size, np.arange(1, size)
    return orders * sfreq / (2 * size), np.cos(np.outer(phase, orders)), np.sin(phase)[:, None]


def without(basis: Floats, unwanted: Floats) -> Floats:
    """The columns of `basis`, made orthogonal to the columns of `unwanted`."""
    return np.asarray(basis - unwanted @ np.linalg.lstsq(unwanted, basis)[0], dtype=np.float32)


def drift_and_mains(size: int, sfreq: float) -> Floats:
    """Columns that span a frame's offset, slope, and hum at 50 or 60 Hz."""
    return np.column_stack([np.ones(size), np.arange(size) / sfreq, *hum(size, sfreq, MAINS_HZ)])


def hum(size: int, sfreq: float, lines_hz: Sequence[float]) -> list[Floats]:
    """A sine and a cosine at each frequency."""
    time_s = np.arange(size) / sfreq
    return [wave(2 * np.pi * hz * time_s) for hz in lines_hz if hz < sfreq / 2 for wave in (np.sin, np.cos)]
