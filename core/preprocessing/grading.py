"""The channel rules of the preset `robust`. Each says when a channel fails, and whether that makes it bad."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from core.base.arrays import Bools, Floats, Ints, median, norms, percentile, robust_std, unit
from core.head.anatomy import near_eyes
from core.parameters.stages import DENSE_CHANNELS
from core.preprocessing.noise import residual_filter
from core.preprocessing.seconds import Seconds
from core.preprocessing.spectrum import ALPHA_HZ, MAINS_HZ
from core.recording.model import Channel, directions


class Limits(NamedTuple):
    doubtful: float
    bad: float


# This file's thresholds were chosen on the first half of the development recordings, with planted faults:
# `python -m benchmarks.components channels`.
FLAT_UV = 0.1  # a smaller spread is flat
HUGE_UV = 300.0  # a larger spread is no EEG
WHITE_RATIO = 1.5  # a dead channel's density at 2-12 Hz is under this many times that at the top of the band,
LONE_CORRELATION = 0.3  # and no other channel resembles it more
ONE_SIGNAL_SHARE = 0.02  # of their spread; channels that differ by less carry one signal
AMPLIFIER_UV = 0.7  # a smaller difference may be the amplifier's own noise,
AMPLIFIER_SHARE = 0.3  # and then this share holds instead
DROPOUT_RATIO = 0.2  # of its own usual spread and of the others'; a second below it has dropped out
FAILING_SHARE = Limits(0.03, 0.15)  # of the seconds, for a fault that comes and goes
NOISE_RATIO = Limits(2.0, 2.5)  # a channel's own noise over its neighbours'
MIN_NOISE_UV = 4.0  # less own noise is no fault, whatever the ratio
MAX_NOISE_UV = 50.0  # more is bad, whatever the ratio
HISS_RATIO = 3.5  # over the neighbours' noise above alpha; from here on that band is judged alone
BOUT_RATIO = 5.0  # over the neighbours' noise, for a single second to count as noisy
POP_UV = 40.0  # a pop jumps by more than this,
POP_RATIO = 8.0  # and by this many times the channel's usual jump
POPS_A_MINUTE = Limits(1.5, 2.5)
MAINS_RATIO = Limits(5.0, 10.0)  # a channel's mains over the median channel's
MAINS_UV = Limits(5.0, 15.0)  # and its root mean square; both limits must be passed
BRIDGE_RATIO = 0.15  # of the usual difference between neighbours; two channels that differ by less are bridged
_MIN_COMPARED = 3  # working channels, for the rules that compare them
_NEIGHBOURS = 5  # the nearest electrodes that a channel's noise is held against
_EYE_REFERENCES = 4  # with fewer electrodes near the eyes, they do not predict each other's blinks
_POP_SAMPLES = 4  # of the coarse signal, averaged on each side of a jump
_FOLLOWING_SHARE = 0.12  # of a jump; if another channel usually follows by more, it is a blink and no pop


@dataclass(frozen=True, eq=False)
class Finding:
    """A rule that a channel breaks."""

    index: int  # among the EEG channels
    rule: str
    sentence: str
    bad: bool = True  # or only doubtful
    failing: Bools | None = None  # by second; None for all the time


def grade_channels(channels: Sequence[Channel], seconds: Seconds) -> list[Finding]:
    """Every rule that a channel breaks. Dead channels are found first, so that they never set the standard."""
    findings = list(_dead(seconds))
    live = np.setdiff1d(np.arange(len(channels)), [finding.index for finding in findings])
    if len(live) < _MIN_COMPARED:
        return [*findings, *_dropouts(seconds, live), *_clipping(seconds, live)]
    # The median channel is taken from all, or a large common signal would cost their differences the precision.
    apart_uv = seconds.waves_uv[live] - median(seconds.waves_uv[live], axis=0)
    if same := list(_one_signal(seconds, live, apart_uv)):
        return findings + same
    bridges = list(_bridges(apart_uv, live, [channels[index].name for index in live]))
    findings += [*_dropouts(seconds, live), *_clipping(seconds, live), *_mains(seconds, live), *bridges]
    # A copy would predict its twin, and so upset the measure of everyone's own noise.
    live = np.setdiff1d(live, [finding.index for finding in bridges if finding.bad])
    if len(live) >= _MIN_COMPARED:
        findings += _own_signal(seconds, live, directions([channels[index] for index in live]))
    return findings


def when_failing(findings: Sequence[Finding]) -> dict[int, Bools]:
    """By channel, the seconds in which it fails; but not for one that is bad all the time."""
    always = {own.index for own in findings if own.failing is None and own.bad}
    failing: dict[int, Bools] = {}
    for own in findings:
        if own.failing is not None and own.index not in always:
            failing[own.index] = own.failing | failing.get(own.index, False)
    return failing


def _dead(seconds: Seconds) -> Iterator[Finding]:
    low, high = (np.mean(median(seconds.band_uv(*band) ** 2, axis=1), axis=1) for band in ((2, 12), _top(seconds)))
    shapes = unit(unit(seconds.waves_uv).reshape(len(low), -1))
    likeness = np.abs(shapes @ shapes.T - np.eye(len(low))).max(axis=1)
    is_flat = percentile(seconds.spread_uv, 90) < FLAT_UV
    for index, spread_uv in enumerate(median(seconds.spread_uv).tolist()):
        if is_flat[index]:
            yield Finding(index, "flat", f"It hardly changes: its spread is {spread_uv:.2f} µV.")
        elif spread_uv > HUGE_UV:
            yield Finding(index, "amp", f"Its spread of {spread_uv:.0f} µV is far beyond that of EEG.")
        elif low[index] < WHITE_RATIO * high[index] and likeness[index] < LONE_CORRELATION and spread_uv >= FLAT_UV:
            facts = f"its spectrum does not fall, and it resembles no other channel (r = {likeness[index]:.2f} at best)"
            yield Finding(index, "dead", f"It holds only noise, of {spread_uv:.1f} µV: {facts}.")


def _top(seconds: Seconds) -> tuple[float, float]:
    return 0.6 * float(seconds.hz[-1]), np.inf


def _one_signal(seconds: Seconds, live: Ints, apart_uv: Floats) -> Iterator[Finding]:
    """A finding for every channel if all carry one signal, as electrodes do that touch no head."""
    usual_uv = float(percentile(median(norms(apart_uv)), 75))
    share = usual_uv / max(float(median(seconds.spread_uv[live].ravel())), FLAT_UV)
    if share < (AMPLIFIER_SHARE if usual_uv < AMPLIFIER_UV else ONE_SIGNAL_SHARE):
        sentence = f"All channels carry one signal, to within {usual_uv:.1f} µV."
        yield from (Finding(index, "same", sentence) for index in live.tolist())


def _dropouts(seconds: Seconds, live: Ints) -> Iterator[Finding]:
    spread_uv = seconds.spread_uv[live]
    usual_uv = percentile(spread_uv, 90)[:, None]
    # Blinks raise a channel's own level, so it must be quiet beside the others too.
    others_uv = percentile(spread_uv, 60, axis=0) if len(live) else 0
    quiet = (spread_uv < FLAT_UV) | (spread_uv < DROPOUT_RATIO * np.minimum(usual_uv, others_uv))
    for index, failing in zip(live.tolist(), quiet, strict=True):
        yield from _for_a_time(index, "dropout", "It drops out", failing)


def _clipping(seconds: Seconds, live: Ints) -> Iterator[Finding]:
    for index in live.tolist():
        yield from _for_a_time(index, "clip", "It is cut off at the end of its range", seconds.railed[index])


def _for_a_time(index: int, rule: str, what: str, failing: Bools) -> Iterator[Finding]:
    share = failing.mean()
    if share >= FAILING_SHARE.doubtful and failing.sum() > 1:
        yield Finding(index, rule, f"{what} in {share:.0%} of the seconds.", bool(share >= FAILING_SHARE.bad), failing)


def _own_signal(seconds: Seconds, live: Ints, places: Floats) -> Iterator[Finding]:
    """Noise and pops: what a channel has that the others do not predict. Alpha does not count."""
    slow_uv, fast_uv = seconds.band_uv(1, ALPHA_HZ[0])[live], seconds.band_uv(ALPHA_HZ[1], np.inf)[live]
    waves_uv = np.concatenate([slow_uv, fast_uv], axis=2)
    power = np.sum(waves_uv**2, axis=(0, 2))
    capped_uv = (waves_uv / np.sqrt(np.maximum(1, power / median(power)))[:, None]).reshape(len(live), -1)
    residual = residual_filter(capped_uv.astype(np.float64) @ capped_uv.T).astype(np.float32)
    own_uv = np.tensordot(residual, waves_uv, axes=1)
    size_uv, fast_size_uv = (norms(own) for own in (own_uv, own_uv[..., slow_uv.shape[2] :]))
    ratio, fast_ratio = _beside_neighbours(size_uv, places), _beside_neighbours(fast_size_uv, places)
    # On a sparse cap one channel may see the eyes alone, so its slow waves are no evidence.
    near, unplaced = near_eyes(places), np.isnan(places[:, 0])
    lone_eye = (near | unplaced) if len(live) < DENSE_CHANNELS else near & (near.sum() < _EYE_REFERENCES)
    # Hiss hides under the slow waves of a restless recording. A little of it is only muscle, which ICA takes out.
    by_fast = lone_eye | (median(fast_ratio, axis=1) > np.maximum(HISS_RATIO, median(ratio, axis=1)))
    ratio[by_fast], size_uv[by_fast] = fast_ratio[by_fast], fast_size_uv[by_fast]

    pops = _pops(seconds.coarse_uv[live], residual, lone_eye | unplaced)
    is_loud = (ratio > BOUT_RATIO) & (size_uv > 2 * np.maximum(MIN_NOISE_UV, percentile(size_uv, 20))[:, None])
    of_each = zip(live.tolist(), median(ratio).tolist(), median(size_uv).tolist(), is_loud, pops, strict=True)
    for index, usual, usual_uv, bouts, popping in of_each:
        facts = f"Its own noise of {usual_uv:.1f} µV, which the other channels do not predict,"
        if bouts.mean() >= FAILING_SHARE.bad or (
            usual <= NOISE_RATIO.doubtful and bouts.mean() > 2 * FAILING_SHARE.doubtful
        ):
            yield from _for_a_time(index, "noisy", f"It is over {BOUT_RATIO:g} times as noisy as its neighbours", bouts)
        elif usual_uv > MAX_NOISE_UV:
            yield Finding(index, "noisy", f"{facts} is far beyond that of EEG.")
        elif usual > NOISE_RATIO.doubtful and usual_uv > MIN_NOISE_UV:
            yield Finding(index, "noisy", f"{facts} is {usual:.1f} times its neighbours'.", usual > NOISE_RATIO.bad)
        rate = 60 * popping.mean()
        if rate >= POPS_A_MINUTE.doubtful and popping.sum() > 1:
            sentence = f"It alone jumps by over {POP_UV:g} µV, in {popping.sum()} of {len(popping)} seconds."
            # A sparse cap can hardly spare a channel, least of all one that shows the eyes.
            limit = POPS_A_MINUTE.bad * (2 if len(live) < DENSE_CHANNELS else 1)
            yield Finding(index, "pops", sentence, bool(rate >= limit and popping.sum() > 2), popping)


def _beside_neighbours(size_uv: Floats, places: Floats) -> Floats:
    """Each second's size over the neighbours'. The rim of a cap is predicted less well than its top."""
    usual_uv = median(size_uv, axis=1)
    typical_uv = min(median(usual_uv), 2 * percentile(usual_uv, 25))
    standard_uv = np.full(size_uv.shape, max(typical_uv, 1e-6))
    standard_uv = np.maximum(standard_uv, percentile(size_uv, 25, axis=0))
    placed = np.flatnonzero(~np.isnan(places[:, 0]))
    if len(placed) >= DENSE_CHANNELS:
        nearest = placed[np.argsort(-places[placed] @ places[placed].T, axis=1)[:, 1 : _NEIGHBOURS + 1]]
        around_uv = np.minimum(median(size_uv[nearest], axis=1), 2 * standard_uv[placed])
        standard_uv[placed] = np.maximum(standard_uv[placed], around_uv)
    return np.asarray(size_uv / standard_uv)


def _pops(coarse_uv: Floats, residual: Floats, may_see_eyes: Bools) -> Bools:
    """The seconds in which a channel's level jumps, while no other channel's does."""
    # A jump is the mean of some samples less the mean of as many before, with one sample between them.
    apart_uv = coarse_uv[..., 1:] - median(coarse_uv[..., 1:], axis=0)
    count = max(0, apart_uv.shape[2] - _POP_SAMPLES + 1)
    means_uv = reduce(np.add, (apart_uv[..., first : first + count] for first in range(_POP_SAMPLES))) / _POP_SAMPLES
    jumps_uv = means_uv[..., _POP_SAMPLES + 1 :] - means_uv[..., : -_POP_SAMPLES - 1]
    own_uv = np.tensordot(residual, jumps_uv, axes=1)
    usual_uv = robust_std(own_uv[..., ::7].reshape(len(residual), -1))
    pops, patterns = np.zeros(coarse_uv.shape[:2], dtype=bool), defaultdict(list)
    is_large = (np.abs(own_uv) > np.maximum(POP_UV, POP_RATIO * usual_uv)[:, None, None]) & (np.abs(jumps_uv) > POP_UV)
    for channel, second, sample in zip(*np.unravel_index(np.flatnonzero(is_large), is_large.shape), strict=True):
        pattern = jumps_uv[:, second, sample] / jumps_uv[channel, second, sample]
        if np.count_nonzero(np.abs(pattern) > 0.5) == 1:
            pops[channel, second] = True
            patterns[channel].append(pattern)
    # A channel may see blinks far better than any other, but its neighbours follow a little every time.
    for channel, own in patterns.items():
        if may_see_eyes[channel] and np.sort(np.abs(median(np.array(own), axis=0)))[-2] > _FOLLOWING_SHARE:
            pops[channel] = False
    return pops


def _mains(seconds: Seconds, live: Ints) -> Iterator[Finding]:
    if not seconds.mains_uv.shape[2]:
        return
    lines_uv = seconds.mains_uv[live].reshape(len(live), len(seconds.starts_s), -1, 2)
    sizes_uv = median(norms(lines_uv), axis=1)
    ratios = sizes_uv / np.maximum(median(sizes_uv, axis=0), FLAT_UV)
    for index, own_uv, own_ratios in zip(live.tolist(), sizes_uv, ratios, strict=True):
        line = int(np.argmax(own_uv))
        size_uv, ratio = float(own_uv[line]), float(own_ratios[line])
        if ratio > MAINS_RATIO.doubtful and size_uv > MAINS_UV.doubtful:
            sentence = f"It carries {size_uv:.0f} µV at {MAINS_HZ[line]:g} Hz, {ratio:.0f} times the median channel."
            yield Finding(index, "mains", sentence, ratio > MAINS_RATIO.bad and size_uv > MAINS_UV.bad)


def _bridges(waves_uv: Floats, live: Ints, names: Sequence[str]) -> Iterator[Finding]:
    """Electrodes that gel has joined. The first stays, as doubtful, and its copies are bad."""
    flat_uv = waves_uv.reshape(len(live), -1).astype(np.float64)
    products = flat_uv @ flat_uv.T / waves_uv.shape[1]
    apart_uv = np.sqrt(np.maximum(np.diag(products)[:, None] + np.diag(products) - 2 * products, 0))
    np.fill_diagonal(apart_uv, np.inf)
    usual_uv = float(np.quantile(apart_uv.min(axis=1), 0.6, method="higher"))
    bridged = apart_uv < BRIDGE_RATIO * usual_uv
    for place in np.flatnonzero(bridged.any(axis=1)).tolist():
        twin = int(np.argmax(bridged[place]))
        facts = f"they differ by {apart_uv[place, twin]:.1f} µV, and other neighbours by {usual_uv:.1f}"
        yield Finding(int(live[place]), "bridged", f"It is bridged to {names[twin]}: {facts}.", twin < place)
