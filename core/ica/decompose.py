"""From the filtered good channels to independent components."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, robust_std
from core.errors import DipolarError
from core.ica.algorithms import ALGORITHMS
from core.progress import Progress, silent
from core.recording.filters import FilteredSignal
from core.recording.model import Recording
from core.settings import Settings

MIN_DURATION_S = 2.0
SAMPLES_PER_WEIGHT = 20  # n components have n² weights; this many samples for each is the usual rule
USEFUL_SFREQ = 250.0  # faster sampling adds samples but hardly any information on EEG
MAX_AUTO_COMPONENTS = 64
MAX_FIT_SAMPLES = 100_000
RANK_TOLERANCE = 1e-6  # of the largest eigenvalue
SPIKE_RATIO = 50.0  # of a channel's usual spread; blinks stay well below


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Components, largest variance first: sources = unmixing @ data, and data ≈ mixing @ sources.

    `rows` are the channels used, as rows of the recording. Each map (a column of `mixing`) has a root mean
    square of one, so a source is in µV and its variance is the mean over channels of its back-projection's.
    """

    rows: tuple[int, ...]
    mixing: Floats
    unmixing: Floats
    converged: bool
    iterations: int

    @cached_property
    def id(self) -> str:
        """What decisions are filed under: it changes with any weight."""
        digest = hashlib.sha256(np.asarray(self.rows, dtype="<i8").tobytes())
        digest.update(np.ascontiguousarray(self.unmixing, dtype="<f8").tobytes())
        return digest.hexdigest()


def select_rows(recording: Recording, filtered: FilteredSignal, rows: tuple[int, ...]) -> Floats:
    """The filtered signal of some rows of the recording."""
    eeg = recording.eeg
    return filtered.data_uv[[eeg.index(row) for row in rows]]


def decompose(
    recording: Recording,
    filtered: FilteredSignal,
    rows: tuple[int, ...],
    settings: Settings,
    progress: Progress = silent,
) -> Decomposition:
    """With fewer than two channels there are no components; that is a finding, not a failure."""
    if len(rows) < 2:
        return Decomposition(rows, np.zeros((len(rows), 0)), np.zeros((0, len(rows))), False, 0)
    if filtered.valid_s < MIN_DURATION_S:
        raise DipolarError(f"it is too short for ICA: {filtered.valid_s:.1f} s of the {MIN_DURATION_S:g} s needed")
    progress(0.0, "ICA")
    data_uv = select_rows(recording, filtered, rows)[:, filtered.valid]
    reference = np.eye(len(rows))
    if not settings.as_published:
        data_uv = _without_spikes(data_uv, filtered.sfreq)
        # Channels without positions may be bipolar pairs, which have no common reference to replace.
        if sum(recording.channels[row].has_position for row in rows) > max(2, len(rows) / 2):
            reference -= 1 / len(rows)
    sample_uv = reference @ data_uv[:, :: -(-data_uv.shape[1] // MAX_FIT_SAMPLES)]
    sample_uv -= sample_uv.mean(axis=1, keepdims=True)

    powers, axes = np.linalg.eigh(sample_uv @ sample_uv.T / sample_uv.shape[1])
    powers, axes = powers[::-1], axes[:, ::-1]
    rank = int(np.sum(powers > RANK_TOLERANCE * powers[0]))
    if rank < 2:
        raise DipolarError("its good channels all carry the same signal, so ICA has nothing to separate")
    count = min(rank, settings.components or _supported_components(filtered))
    # An eigenvector's sign is arbitrary; fixing it makes a seed mean the same start everywhere.
    axes = axes[:, :count] * _sign_of_largest(axes[:, :count])
    scales = np.sqrt(powers[:count])

    rotation = ALGORITHMS[settings.ica]((axes / scales).T @ sample_uv, settings.seed, progress)
    unmixing = rotation.matrix @ (axes / scales).T @ reference
    mixing = (axes * scales) @ np.linalg.inv(rotation.matrix)

    gain = np.sqrt(np.mean(mixing**2, axis=0)) * _sign_of_largest(mixing - mixing.mean(axis=0))
    mixing, unmixing = mixing / gain, unmixing * gain[:, None]
    order = np.argsort(-np.var(unmixing @ select_rows(recording, filtered, rows)[:, filtered.valid], axis=1))
    return Decomposition(rows, mixing[:, order], unmixing[order], rotation.converged, rotation.iterations)


def _supported_components(filtered: FilteredSignal) -> int:
    samples = filtered.valid_s * min(filtered.sfreq, USEFUL_SFREQ)
    return int(np.clip(np.sqrt(samples / SAMPLES_PER_WEIGHT), 2, MAX_AUTO_COMPONENTS))


def _sign_of_largest(columns: Floats) -> Floats:
    return np.where(columns.max(axis=0) >= -columns.min(axis=0), 1.0, -1.0)


def _without_spikes(data_uv: Floats, sfreq: float) -> Floats:
    """Leave out the second around each huge spike, which would otherwise take components for itself."""
    from scipy.ndimage import maximum_filter1d

    spread_uv = robust_std(data_uv)
    limit_uv = SPIKE_RATIO * np.maximum(spread_uv, np.median(spread_uv))
    spoiled = maximum_filter1d(np.any(np.abs(data_uv) > limit_uv[:, None], axis=0), round(sfreq))
    return data_uv if spoiled.mean() > 0.25 else data_uv[:, ~spoiled]
