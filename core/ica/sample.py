"""The data that ICA is fitted on: which samples, in which band, and with which weight for each channel."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, Ints, median, robust_std
from core.base.errors import DipolarError
from core.base.progress import Progress, silent
from core.base.running import widened
from core.ica.count import SourceCount, count_sources
from core.ica.reference import reference_matrix
from core.ica.tiles import HOP_S, from_tiles, tile_basis, tile_hz
from core.parameters.stages import DENSE_CHANNELS, Downsampling, IcaParameters
from core.preprocessing.filtered import FilteredSignal
from core.preprocessing.frames import drift_and_mains, frame_starts, hum, levelled, read_frames, without
from core.preprocessing.noise import own_noise
from core.recording.model import Recording

# "Measured" is by `python -m benchmarks.components dipoles choices`. Values without a source were set by judgement.
MIN_DURATION_S = 2.0  # a shorter signal is refused
SAMPLES_PER_WEIGHT = 20  # n components have n² weights; this many samples for each is the usual rule
DOWNSAMPLED_SAMPLES_PER_WEIGHT = 3  # measured; in the band of the sources each sample tells more
USEFUL_SFREQ = 250.0  # faster sampling adds samples but hardly any information on EEG
MAX_AUTO_COMPONENTS = 64  # these three bound the time of a fit
MAX_FIT_SAMPLES = 100_000
MAX_DOWNSAMPLED_S = 900
RANK_TOLERANCE = 1e-6  # of the largest eigenvalue; a smaller one holds only rounding
NOISE_POWER = 1.5  # a channel's weight is its own noise to minus this; measured to find more planted sources than 1
MIN_NOISE_SHARE = 0.15  # of the median channel's, so that no channel takes all the weight
_AVERAGED_SHARE = 1e-3  # of the median channel's variance; if the channels' mean has less, it is their reference
_PROBED_SAMPLES = 1500  # for a channel's usual spread
_BLOCK_S = 10  # a long recording is downsampled in pieces of this length
_BRIEF_S = 60  # of those, where only the eigenvalues are wanted
_EVEN_DB = 7.0  # the eigenvalues of a phantom's noise lie within this range,
_MIN_FLOOR = 6  # and there are at least this many
_SPARE_COMPONENTS = 1  # fitted beyond a phantom's sources
_FILLED_SHARE = 0.75  # of their ratio to the noise must remain in the wide band, for that band to be taken


@dataclass(frozen=True, eq=False)
class Sample:
    """ICA's input: the channels after `reference`, times their `weights`. Its principal axes come largest first."""

    data_uv: Floats
    sfreq: float
    reference: Floats
    weights: Floats
    powers: Floats
    axes: Floats
    supported: int  # how many components its length can carry

    @property
    def rank(self) -> int:
        return int(np.sum(self.powers > RANK_TOLERANCE * self.powers[0]))

    @property
    def source_count(self) -> SourceCount:
        return count_sources(self.powers[: self.rank])

    @property
    def transform(self) -> Floats:
        """The matrix that was applied to the channels."""
        return np.asarray(self.weights[:, None] * self.reference)


def algorithm_name(parameters: IcaParameters, channels: int) -> str:
    """The algorithm that runs on this many channels.

    On few, Infomax keeps the eyes in one piece, where the spectral ICA spends its components on alpha.
    """
    if parameters.algorithm == "auto" and channels >= DENSE_CHANNELS:
        return "spectral"
    return "infomax" if parameters.algorithm in ("auto", "stored") else parameters.algorithm


def downsampling_for(parameters: IcaParameters, channels: int) -> Downsampling | None:
    """The band to fit, or None for all: on few channels weights change nothing, and the eyes lie below 2 Hz."""
    return parameters.downsampling if channels >= DENSE_CHANNELS or parameters.algorithm == "spectral" else None


def take_sample(
    recording: Recording,
    filtered: FilteredSignal,
    rows: tuple[int, ...],
    parameters: IcaParameters,
    progress: Progress = silent,
    *,
    brief: bool = False,
) -> Sample:
    """ICA's input from these `rows`. A `brief` one spares a long recording a pass, and suffices for eigenvalues."""
    valid_s, reference = filtered.excerpt.valid_s, reference_matrix(recording, rows, parameters)
    if valid_s < MIN_DURATION_S:
        raise DipolarError(f"it is too short for ICA: {valid_s:.1f} s of the {MIN_DURATION_S:g} s needed")
    band = downsampling_for(parameters, len(rows))
    if band is None:
        data_uv = fit_samples_uv(filtered.excerpt, rows)
        if parameters.spike_ratio:
            data_uv = _without_spikes(data_uv, filtered.sfreq, parameters.spike_ratio)
        supported = valid_s * min(filtered.sfreq, USEFUL_SFREQ) / SAMPLES_PER_WEIGHT
        return _sample(data_uv, filtered.sfreq, reference, np.ones(len(rows)), supported)

    most_s = _BRIEF_S if brief and filtered.sampled else MAX_DOWNSAMPLED_S
    notches_hz = filtered.notches_hz if band.repeats_notches else ()

    def downsampled(high_hz: float) -> Sample:
        band_hz = (band.low_hz, high_hz)
        data_uv, sfreq = _downsampled(recording, filtered.valid, rows, band_hz, notches_hz, most_s, progress)
        supported = data_uv.shape[1] / DOWNSAMPLED_SAMPLES_PER_WEIGHT
        return _sample(data_uv, sfreq, reference, _noise_weights(data_uv), supported)

    sample = downsampled(band.high_hz)
    count = _sources_over_even_noise(sample)
    if not 0 < count < sample.supported:
        return sample
    # A phantom or a simulation, whose few sources may fill a wider band than a brain's.
    wide = downsampled(band.phantom_high_hz)
    narrow_ratio, wide_ratio = (np.median(own.powers[:count]) / np.median(own.powers[count:]) for own in (sample, wide))
    chosen = wide if wide_ratio > _FILLED_SHARE * narrow_ratio else sample
    return replace(chosen, supported=min(count + _SPARE_COMPONENTS, sample.supported))


def _sample(data_uv: Floats, sfreq: float, reference: Floats, weights: Floats, squared_count: float) -> Sample:
    sample_uv = (weights[:, None] * reference) @ data_uv
    sample_uv -= sample_uv.mean(axis=1, keepdims=True)
    powers, axes = np.linalg.eigh(sample_uv @ sample_uv.T / sample_uv.shape[1])
    # An eigenvector's sign is arbitrary; fixing it makes a seed mean the same start everywhere.
    axes = axes * sign_of_largest(axes)
    supported = int(np.clip(np.sqrt(squared_count), 2, MAX_AUTO_COMPONENTS))
    return Sample(sample_uv, sfreq, reference, weights, powers[::-1], axes[:, ::-1], supported)


def _sources_over_even_noise(sample: Sample) -> int:
    """How many eigenvalues stand over a clear step; zero unless half of them lie level below it."""
    count = sample.source_count.count or 0
    floor_db = sample.source_count.levels_db[count:]
    is_even = len(floor_db) >= max(sample.rank / 2, _MIN_FLOOR) and np.ptp(floor_db) < _EVEN_DB
    return count if is_even else 0


def fit_samples_uv(filtered: FilteredSignal, rows: tuple[int, ...]) -> Floats:
    """The valid samples of these rows, or MAX_FIT_SAMPLES of them from all over."""
    return filtered.select(rows).take(spread_blocks(filtered.valid, filtered.sfreq, MAX_FIT_SAMPLES), axis=1)


def _downsampled(
    recording: Recording,
    valid: Bools,
    rows: tuple[int, ...],
    band_hz: tuple[float, float],
    notches_hz: tuple[float, ...],
    most_s: float,
    progress: Progress,
) -> tuple[Floats, float]:
    """The valid stretches end to end, in the band of the sources and at the rate that it needs; and that rate."""
    sfreq = recording.sfreq
    longest = max(stop - start for start, stop in recording.stretches(valid))
    hop = min(round(HOP_S * sfreq), longest // 2)
    starts = frame_starts(recording, valid, 2 * hop, hop)
    if (len(starts) + 1) * hop < MIN_DURATION_S / 2 * sfreq + 1:
        raise DipolarError("it is too short for ICA: its signal comes in scraps of a second or less")
    everyone = np.ones(len(starts), dtype=bool)
    starts = starts[spread_blocks(everyone, sfreq / hop, round(most_s / HOP_S), _BLOCK_S)]
    hz = tile_hz(hop, sfreq)
    low_hz, high_hz = band_hz
    basis = tile_basis(hop)[:, hz < high_hz] * (hz[hz < high_hz] > low_hz)
    unwanted = np.column_stack([drift_and_mains(2 * hop, sfreq), *hum(2 * hop, sfreq, notches_hz)])
    basis = without(basis * np.sqrt(basis.shape[1] / hop), unwanted)
    frames = read_frames(recording, rows, starts, 2 * hop, progress, "lowering the rate")
    tiles = np.concatenate([levelled(frames_uv) @ basis for frames_uv in frames], axis=1)
    return from_tiles(tiles, tile_basis(tiles.shape[2])), sfreq * tiles.shape[2] / hop


def _noise_weights(data_uv: Floats) -> Floats:
    """Each channel's weight: less with more noise of its own, or loud electrodes would take the principal axes."""
    covariance = np.cov(data_uv)
    # The reference is one more electrode, which reads zero; unless it is the channels' average.
    has_reference = covariance.mean() > _AVERAGED_SHARE * np.median(np.diag(covariance))
    noise_uv = own_noise(np.pad(covariance, (0, int(has_reference))))[: len(covariance)]
    usual_uv = float(median(noise_uv))
    if not usual_uv:
        return np.ones(len(data_uv))
    return np.asarray(np.maximum(noise_uv / usual_uv, MIN_NOISE_SHARE) ** -NOISE_POWER)


def spread_blocks(valid: Bools, sfreq: float, most: int, block_s: float = 1) -> Ints:
    """All valid samples, or if there are more than `most`, whole blocks from all over the recording."""
    samples = np.flatnonzero(valid)
    if len(samples) <= most:
        return samples
    size = min(round(block_s * sfreq), most // 8)
    starts = np.linspace(0, len(samples) - size, most // size).astype(int)
    return np.asarray(samples[(starts[:, None] + np.arange(size)).ravel()])


def sign_of_largest(columns: Floats) -> Floats:
    return np.where(columns.max(axis=0) >= -columns.min(axis=0), 1.0, -1.0)


def _without_spikes(data_uv: Floats, sfreq: float, spike_ratio: float) -> Floats:
    """Leave out the second around each huge spike, which would otherwise take components for itself."""
    spread_uv = robust_std(data_uv[:, :: max(1, data_uv.shape[1] // _PROBED_SAMPLES)])
    limit_uv = spike_ratio * np.maximum(spread_uv, np.median(spread_uv))
    spoiled = widened(np.any(np.abs(data_uv) > limit_uv[:, None], axis=0), round(sfreq))
    return np.compress(~spoiled, data_uv, axis=1) if 0 < spoiled.mean() <= 0.25 else data_uv
