"""Which EEG channels to trust, and why not the others."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from core.base.arrays import Floats, centred, kept, median, norms, unit
from core.base.progress import Progress, silent
from core.head.anatomy import anatomy
from core.head.splines import spline_matrix
from core.parameters.stages import ChannelParameters
from core.preprocessing.filtered import FilteredSignal, take_excerpt
from core.preprocessing.filters import filter_stretches
from core.preprocessing.grading import FLAT_UV, Finding, grade_channels, when_failing
from core.preprocessing.iir import butterworth
from core.preprocessing.seconds import take_seconds
from core.recording.model import Recording, positions_m

AMP_LIMIT_UV = 400.0  # Panasenko (2026)
FENCE_IQR = 1.5  # the fences of variance lie this many interquartile ranges beyond the quartiles; the same paper
MAX_WINDOWS = 600  # seconds that are read; this bounds the time
# The rules "spread", set by judgement on the development recordings. Ratios are over the median channel's spread.
AMP_MAX_SHARE = 0.2  # of the time; even rapid blinking stays beyond the limit for less
VERY_LOUD_RATIO = 10.0  # a louder channel is bad
LOUD_RATIO = 3.0  # so is one over this,
QUIET_RATIO = 0.1  # or under this,
SHARED_CORRELATION = 0.7  # unless another channel resembles it this much
ISOLATED_CORRELATION = 0.3  # a channel that resembles no other this much is bad,
DENSE_CAP_CHANNELS = 24  # but on sparser caps a good one may resemble no other
# The rule "ransac".
RANSAC_MAX_SHARE = 0.4  # of the seconds may be predicted badly, as in the PREP pipeline
RANSAC_MIN_CHANNELS = 16  # so that a draw, of a quarter of them, holds four
RANSAC_DRAWS = 50  # as in PREP
RANSAC_MIN_CORRELATION = 0.75  # of a channel with its prediction, for a window to pass; as in PREP


@dataclass(frozen=True)
class ChannelQuality:
    """The machine's view of one EEG channel. `faults` maps each broken rule to a sentence with its numbers.

    `doubts` does the same for what is odd, but no reason to drop it. `failing_s` holds the start and stop of the
    stretches in which it fails, where that is not all the time.
    """

    row: int  # in Recording.channels
    spread_uv: float
    peak_uv: float
    correlation: float  # with the most similar other channel, in a typical second
    faults: Mapping[str, str]
    doubts: Mapping[str, str] = field(default_factory=dict)
    failing_s: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        # JSON gives lists.
        object.__setattr__(self, "failing_s", tuple(map(tuple, self.failing_s)))

    @property
    def good(self) -> bool:
        """Whether it is used, which a doubtful one is."""
        return not self.faults

    @property
    def grade(self) -> str:
        """`good`, `doubtful` or `bad`."""
        if self.faults:
            return "bad"
        return "doubtful" if self.doubts else "good"

    @property
    def reasons(self) -> str:
        return " ".join([*self.faults.values(), *self.doubts.values()])


def assess_channels(
    recording: Recording, filtered: FilteredSignal, parameters: ChannelParameters, progress: Progress = silent
) -> tuple[ChannelQuality, ...]:
    """The verdict on each EEG channel, in the recording's order."""
    progress(0.0, "checking channels")
    excerpt, rules = filtered.excerpt, parameters.rules
    channels = [recording.channels[row] for row in recording.eeg]
    windows = _seconds(excerpt, progress)
    correlation = _best_correlation(windows)
    failing_s: dict[int, tuple[tuple[float, float], ...]] = {}
    if rules == "published":
        raw_uv, valid = take_excerpt(recording.data_uv, filtered.valid, filtered.sfreq, progress)
        data_uv = raw_uv[list(recording.eeg)][:, valid]
        spread_uv = data_uv.std(axis=1, dtype=np.float64)
        found = list(_published_faults(data_uv, spread_uv))
    else:
        data_uv = kept(excerpt.data_uv, excerpt.valid)
        spread_uv = median(norms(windows), axis=0) / np.sqrt(windows.shape[2])
        found = list(_spread_faults(data_uv, spread_uv, correlation)) if rules == "spread" else []
    if rules == "own noise":
        seconds = take_seconds(recording, filtered.valid, progress)
        found = grade_channels(channels, seconds)
        failing_s = {index: seconds.stretches_s(failing) for index, failing in when_failing(found).items()}
    found += [Finding(i, "file", "The file marks it as bad.") for i, own in enumerate(channels) if own.marked_bad]
    if parameters.ransac:
        found += _ransac_faults(recording, windows, {own.index for own in found if own.bad}, progress)

    peak_uv = np.maximum(data_uv.max(axis=1), -data_uv.min(axis=1))
    quality = []
    for index, row in enumerate(recording.eeg):
        faults = {own.rule: own.sentence for own in found if own.index == index and own.bad}
        doubts = {own.rule: own.sentence for own in found if own.index == index and not own.bad}
        measures = float(spread_uv[index]), float(peak_uv[index]), float(correlation[index])
        quality.append(ChannelQuality(row, *measures, faults, doubts, failing_s.get(index, ())))
    return tuple(quality)


def is_good(channel: ChannelQuality, overrides: Mapping[int, bool]) -> bool:
    """Whether a channel is used. The user's decision outranks the machine's."""
    return overrides.get(channel.row, channel.good)


def _published_faults(data_uv: Floats, std_uv: Floats) -> Iterator[Finding]:
    variance = std_uv**2
    lower, upper = np.percentile(variance, [25, 75])
    low, high = lower - FENCE_IQR * (upper - lower), upper + FENCE_IQR * (upper - lower)
    for index, peak_uv in enumerate(np.abs(data_uv).max(axis=1)):
        if std_uv[index] < FLAT_UV:
            yield Finding(index, "flat", f"It hardly changes: its spread is {std_uv[index]:.2f} µV.")
        if peak_uv > AMP_LIMIT_UV:
            yield Finding(index, "amp", f"It reaches {peak_uv:.0f} µV, beyond the limit of {AMP_LIMIT_UV:.0f} µV.")
        if not low <= variance[index] <= high:
            fences = f"{max(low, 0):.0f} to {high:.0f} µV²"
            yield Finding(index, "var", f"Its variance of {variance[index]:.0f} µV² is outside the fences, {fences}.")


def _spread_faults(data_uv: Floats, spread_uv: Floats, correlation: Floats) -> Iterator[Finding]:
    live = spread_uv >= FLAT_UV
    typical_uv = np.median(spread_uv[live]) if live.any() else 1.0
    for index, (spread, similar) in enumerate(zip(spread_uv, correlation, strict=True)):
        if not live[index]:
            yield Finding(index, "flat", f"It hardly changes: its spread in a typical second is {spread:.2f} µV.")
            continue
        beyond = np.mean(np.abs(data_uv[index]) > AMP_LIMIT_UV)
        if beyond > AMP_MAX_SHARE:
            yield Finding(index, "amp", f"It is beyond ±{AMP_LIMIT_UV:.0f} µV for {beyond:.0%} of the time.")
        ratio = spread / typical_uv
        size = f"Its spread of {spread:.1f} µV is {ratio:.2g} times the median channel's"
        # Blinks and strong alpha are loud too, but neighbours see them as well.
        if ratio > VERY_LOUD_RATIO or (ratio < QUIET_RATIO and similar < SHARED_CORRELATION):
            yield Finding(index, "var", f"{size}.")
        elif ratio > LOUD_RATIO and similar < SHARED_CORRELATION:
            yield Finding(index, "var", f"{size}, and no other channel shares it (r = {similar:.2f} at best).")
        elif live.sum() >= DENSE_CAP_CHANNELS and similar < ISOLATED_CORRELATION <= np.median(correlation) / 2:
            yield Finding(index, "corr", f"It resembles no other channel (r = {similar:.2f} at best).")


def _ransac_faults(recording: Recording, windows: Floats, bad: set[int], progress: Progress) -> Iterator[Finding]:
    placed, places_m = positions_m(tuple(recording.channels[row] for row in recording.eeg))
    usable = [k for k, index in enumerate(placed) if index not in bad]
    indices = [placed[k] for k in usable]
    shares = ransac_failure_share(windows[:, indices], places_m[usable], progress)
    for index, share in zip(indices, shares, strict=True):
        if share > RANSAC_MAX_SHARE:
            yield Finding(index, "ransac", f"The other channels fail to predict it for {share:.0%} of the time.")


def _seconds(filtered: FilteredSignal, progress: Progress) -> Floats:
    """Mean-free pieces of one second, below 40 Hz and spread over the recording: shape (pieces, channels, samples)."""
    lowpass = butterworth(4, min(40.0, 0.45 * filtered.sfreq), "lowpass", filtered.sfreq)
    data_uv = filter_stretches(filtered.data_uv, lowpass, filtered.sfreq, filtered.valid, progress)
    data_uv = kept(data_uv, filtered.valid)
    size = min(round(filtered.sfreq), data_uv.shape[1])
    count = data_uv.shape[1] // size
    pieces = data_uv[:, : count * size].reshape(len(data_uv), count, size).transpose(1, 0, 2)
    return centred(pieces[:: -(-count // MAX_WINDOWS)])


def _best_correlation(windows: Floats) -> Floats:
    shapes = windows / np.maximum(norms(windows), 1e-30)[..., None]
    others = 1 - np.eye(windows.shape[1], dtype=windows.dtype)
    return median(np.array([np.abs(others * (piece @ piece.T)).max(axis=1) for piece in shapes]), axis=0)


def ransac_failure_share(windows: Floats, positions_m: Floats, progress: Progress) -> Floats:
    """For each channel, the share of the mean-free `windows` (pieces, channels, samples) that are predicted badly.

    Random subsets of the others predict it, as in PREP. Too few channels predict nothing, so then none fails.
    """
    count = len(positions_m)
    if count < RANSAC_MIN_CHANNELS:
        return np.zeros(count)
    rng = np.random.default_rng(0)
    directions = anatomy().directions(positions_m)
    predictors = np.zeros((RANSAC_DRAWS, count, count), dtype=np.float32)
    for predictor in predictors:
        subset = rng.choice(count, count // 4, replace=False)
        predictor[:, subset] = spline_matrix(directions[subset], directions)

    failed = np.zeros(count)
    for index, piece in enumerate(windows):
        progress(index / len(windows), "predicting channels from their neighbours")
        predicted = np.median(predictors @ piece, axis=0)
        failed += np.sum(unit(predicted) * unit(piece), axis=1) < RANSAC_MIN_CORRELATION
    return failed / len(windows)
