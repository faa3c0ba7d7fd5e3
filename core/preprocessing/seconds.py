"""What the channel checks look at: single seconds from all over a recording."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base.arrays import Bools, Floats, Ints, norms, times
from core.base.progress import Progress
from core.preprocessing.frames import Ends, cosine_basis, drift_and_mains, frame_starts, levelled, read_frames, without
from core.recording.model import Recording

MAX_SECONDS = 600  # these two bound time and memory
_MAX_VALUES = 12_000_000  # over all channels
TOP_HZ = 40  # muscle outweighs the brain above this
_COARSE_SFREQ = 100  # pops are sought at about this rate
_PASSED_SHARE = 0.05  # of the seconds may pass a rail; chosen with the rules of grading.py


@dataclass(frozen=True, eq=False)
class Seconds:
    """Measures of single seconds. Apart from the first two, each array starts with the axes (channels, seconds)."""

    starts_s: Floats
    hz: Floats
    waves_uv: Floats  # at each of `hz`; their norm is a root mean square
    mains_uv: Floats  # at 50 and at 60 Hz, as a sine and a cosine each
    coarse_uv: Floats  # the samples, at a low rate and without mains
    railed: Bools

    def band_uv(self, low_hz: float, high_hz: float) -> Floats:
        first, stop = np.searchsorted(self.hz, [low_hz, high_hz])
        return self.waves_uv[..., first:stop]

    @cached_property
    def spread_uv(self) -> Floats:
        return norms(self.waves_uv)

    def stretches_s(self, chosen: Bools) -> tuple[tuple[float, float], ...]:
        """Start and stop of each run of chosen seconds. In a long recording each stands for the time to the next."""
        step_s = float(np.quantile(np.diff(self.starts_s), 0.5)) if len(self.starts_s) > 1 else 1.0
        found: list[tuple[float, float]] = []
        for start_s in self.starts_s[chosen].tolist():
            first_s = found.pop()[0] if found and start_s - found[-1][1] < 0.5 * step_s else start_s
            found.append((round(first_s, 2), round(start_s + step_s, 2)))
        return tuple(found)


def take_seconds(recording: Recording, valid: Bools, progress: Progress) -> Seconds:
    """Measure valid seconds from all over. Where no stretch lasts a second, the pieces are as long as the longest."""
    sfreq = recording.sfreq
    size = min(round(sfreq), max(stop - start for start, stop in recording.stretches(valid)))
    starts = frame_starts(recording, valid, size, size)
    count = min(len(starts), MAX_SECONDS, _MAX_VALUES // (len(recording.eeg) * 2 * _COARSE_SFREQ))
    starts = starts[np.linspace(0, len(starts) - 1, count).round().astype(int)]

    hz, cosines, taper = cosine_basis(size, sfreq)
    wanted = (hz >= 1) & (hz < min(TOP_HZ, 0.45 * sfreq))
    unwanted = drift_and_mains(size, sfreq)
    waves = without(2 / size * cosines[:, wanted] * taper, unwanted)
    hum = np.linalg.pinv(unwanted)[2:].T.astype(np.float32)
    factor = max(1, int(sfreq // _COARSE_SFREQ))
    means = np.repeat(np.eye(size // factor + 1), factor, axis=0)[:size, : size // factor] / factor
    coarse = (means - hum @ (unwanted[:, 2:].T @ means)).astype(np.float32)

    parts = []
    for raw_uv in read_frames(recording, recording.eeg, starts, size, progress, "checking channels"):
        frames_uv = levelled(raw_uv)
        mains_uv = times(frames_uv, hum) / np.float32(np.sqrt(2))
        parts.append((times(frames_uv, waves), mains_uv, times(frames_uv, coarse), *_ends(raw_uv)))
    waves_uv, mains_uv, coarse_uv, ends_uv, counts = (np.concatenate(own, axis=1) for own in zip(*parts, strict=True))
    return Seconds(starts / sfreq, hz[wanted], waves_uv, mains_uv, coarse_uv, _railed(ends_uv, counts, size))


def _ends(frames_uv: Floats) -> tuple[Floats, Ints]:
    """Each frame's largest value and its negated least, and how many samples have each."""
    ends = Ends.of(frames_uv)
    return np.stack([ends.high_uv, -ends.low_uv], axis=2), np.stack([ends.at_high, ends.at_low], axis=2)


def _railed(ends_uv: Floats, counts: Ints, size: int) -> Bools:
    """Which seconds are clipped. A free signal reaches its largest value once, and a clipped one again and again."""
    resting = (counts > 1) & (counts < size)
    rails_uv = np.where(resting, ends_uv, -np.inf).max(axis=1, keepdims=True)
    # A rare glitch may pass the rail, but a crest of the signal itself is passed all the time.
    is_limit = np.mean(ends_uv > rails_uv, axis=1, keepdims=True) < _PASSED_SHARE
    return np.asarray(np.any(resting & (ends_uv == rails_uv) & is_limit, axis=2))
