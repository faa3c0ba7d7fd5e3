"""Bursts of movement, muscle and saturation. A burst reaches several channels at once; blinks are none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Floats, Ints, median, norms, runs, times
from core.base.progress import Progress, part, silent
from core.parameters.stages import Crop
from core.preprocessing.frames import Ends, cosine_basis, drift_and_mains, frame_starts, levelled, read_frames, without
from core.preprocessing.spans import BadSpan, span_mask
from core.recording.crop import crop_mask
from core.recording.model import Recording, directions

# This file's thresholds were chosen on the first half of the development recordings, with planted bursts and blinks:
# `python -m benchmarks.components bursts`.
MIN_CHANNELS = 4  # with fewer, no burst is sought
FRAME_S = 0.5  # frames overlap by half
CHUNK_S = 600  # "usual" is taken over this long, since a night's EEG changes
_MIN_FRAMES = 16  # fewer give no usual size
_FRONT = 0.4  # of the way from the centre to the nose; the channels before it do not count for movement
_EYE_SHARE = 0.45  # the eyes reach the others with less than this of their size, in any reference
_EYE_CAP_CHANNELS = 8  # on fewer, the reference may be what sees the eyes best
_BLINK_FRAMES = 3  # where the eyes cannot be told by their place, a movement this brief passes for a blink
_BLINK_RATIO = 20.0  # of the usual size; a frame over this counts towards that length, however high the peak
_OWN_FAULT_SHARE = 0.15  # of the frames; a channel that is odd for this much longer than the others does not count
_STUCK_SHARE = 0.25  # of the channels, flat or clipped at once, make a dropout or a saturation
_MIN_RAIL_SAMPLES = 3  # a clipped frame has this many at its largest or least value,
_MIN_RAIL_SHARE = 0.04  # and this share of its samples,
_RAIL_RATIO = 4.0  # and this many times the share that the crests of a sine wave have
_MARGIN_S = 0.1  # added at each end, since a burst fades in and out below any threshold
_MARGIN_SHARE = 0.1  # of the burst's length, added to that
_MAX_MARGIN_S = 0.75  # for both together
_MIN_PAUSE_S = 0.75  # bursts that are closer become one
_MAX_PADDING_S = 10  # how far from each end of the file padding is sought
_FADING_FRAMES = 5  # a burst reaches at most this far beyond its `sure` frames


@dataclass(frozen=True)
class _Rule:
    """A burst starts where a `share` of the channels is `sure` times its usual size, and lasts down to `fading`."""

    reason: str
    band: str
    share: float
    sure: float
    fading: float
    least_uv: float  # a lower usual size counts as this, so that a very quiet channel raises no alarm


MOVEMENT = _Rule("movement", "at 1-6 Hz", share=0.12, sure=4.5, fading=2.2, least_uv=9.0)
MUSCLE = _Rule("muscle", "above 26 Hz", share=0.08, sure=3.0, fading=1.6, least_uv=3.0)


@dataclass(frozen=True, eq=False)
class _Sizes:
    """Root mean squares and flags, each of shape (channels, frames)."""

    slow_uv: Floats
    slow_apart_uv: Floats  # against the median channel, which takes the reference's own waves out
    fast_uv: Floats
    fast_apart_uv: Floats
    flat: Bools
    railed: Bools
    eyes_uv: Floats  # (frames,): the forehead against the back of the head; zero where the cap has not both


def find_bursts(
    recording: Recording, marked: Sequence[BadSpan] = (), progress: Progress = silent, crop_s: Crop | None = None
) -> list[BadSpan]:
    """The bursts in the EEG, in order. What lies in the `marked` stretches or outside the crop is not searched."""
    rows = [row for row in recording.eeg if not recording.channels[row].marked_bad]
    usable = recording.recorded() & ~span_mask(recording, marked) & crop_mask(recording, crop_s)
    _drop_padding(recording, usable)
    size = 2 * max(8, round(FRAME_S * recording.sfreq / 2))
    starts = frame_starts(recording, usable, size, size // 2)
    if len(rows) < MIN_CHANNELS or len(starts) < _MIN_FRAMES:
        return []
    places = directions([recording.channels[row] for row in rows])
    front, back = places[:, 1] > _FRONT, places[:, 1] < 0
    chunks, found = np.array_split(starts, max(1, round(len(starts) * FRAME_S / 2 / CHUNK_S))), list[BadSpan]()
    for number, chunk in enumerate(chunks):
        step = part(progress, number / len(chunks), (number + 1) / len(chunks))
        sizes = _measure(recording, rows, chunk, size, front, back, step)
        for first, last, reason, detail in _bursts(sizes, front, chunk, size):
            found.append(_with_margins(chunk[first], chunk[last - 1] + size, reason, detail, usable, recording.sfreq))
    return _merged(found, usable, recording.sfreq)


def _drop_padding(recording: Recording, usable: Bools) -> None:
    """Make the constant samples at the file's two ends unusable, in place. They are no signal, and no fault either."""
    reach = min(len(usable), round(_MAX_PADDING_S * recording.sfreq))
    for samples, step in ((slice(0, reach), 1), (slice(len(usable) - reach, None), -1)):
        data_uv = recording.data_uv[list(recording.eeg), samples][:, ::step]
        still = int(np.cumprod(np.all(data_uv == data_uv[:, :1], axis=0)).sum())
        usable[::step][: still if still > 1 else 0] = False


def _measure(
    recording: Recording, rows: list[int], starts: Ints, size: int, front: Bools, back: Bools, progress: Progress
) -> _Sizes:
    slow, fast = _bases(size, recording.sfreq)
    parts = []
    for frames_uv in map(levelled, read_frames(recording, rows, starts, size, progress, "looking for bursts")):
        slow_uv = times(frames_uv, slow)
        fast_uv = times(frames_uv, fast)
        waves_uv = (slow_uv, slow_uv - median(slow_uv, axis=0), fast_uv, fast_uv - median(fast_uv, axis=0))
        sizes_uv = [norms(own) for own in waves_uv]
        ends = Ends.of(frames_uv)
        flat = ends.high_uv == ends.low_uv
        parts.append((*sizes_uv, flat, _at_rail(frames_uv, ends), _eyes_uv(slow_uv, front, back)))
    return _Sizes(*(np.hstack(own) for own in zip(*parts, strict=True)))


def _at_rail(frames_uv: Floats, ends: Ends) -> Bools:
    """Whether a frame rests at its largest or least value for longer than a crest would: the mark of clipping."""
    count, range_uv = np.maximum(ends.at_high, ends.at_low), ends.high_uv - ends.low_uv
    railed = (count >= max(_MIN_RAIL_SAMPLES, _MIN_RAIL_SHARE * frames_uv.shape[-1])) & (range_uv > 0)
    # A coarse converter flattens every crest: one of n steps from trough to top rests for 0.64 / √n of the time.
    jumps_uv = np.abs(np.diff(frames_uv[railed]))
    steps = range_uv[railed] / np.where(jumps_uv > 0, jumps_uv, np.inf).min(axis=1, initial=np.inf)
    railed[railed] = count[railed] / frames_uv.shape[-1] > _RAIL_RATIO * 0.64 / np.sqrt(np.maximum(steps, 100))
    return np.asarray(railed)


def _eyes_uv(slow_uv: Floats, front: Bools, back: Bools) -> Floats:
    if not (front.any() and back.any()):
        return np.zeros(slow_uv.shape[1])
    return np.asarray(norms(slow_uv[front] - median(slow_uv[back], axis=0)).max(axis=0))


def _bases(size: int, sfreq: float) -> tuple[Floats, Floats]:
    """Columns that give a frame's slow waves and its fast ones, scaled so that their norm is a root mean square."""
    hz, cosines, taper = cosine_basis(size, sfreq)
    cosines = np.sqrt(2) / size * cosines
    fast = (hz >= 26) & (hz <= min(94, 0.45 * sfreq))
    tapered = cosines[:, fast] * np.sqrt(8 / 3) * taper**2
    return cosines[:, hz < 6.5].astype(np.float32), without(tapered, drift_and_mains(size, sfreq))


def _bursts(sizes: _Sizes, front: Bools, starts: Ints, size: int) -> Iterator[tuple[int, int, str, str]]:
    """Each burst as its first frame, the frame after its last, its reason and a sentence."""
    live = ~sizes.flat
    slow_levels = [
        _level(size_uv, live, ~front[:, None] & (size_uv > _EYE_SHARE * sizes.eyes_uv), MOVEMENT)
        for size_uv in (sizes.slow_uv, sizes.slow_apart_uv)
    ]
    slow_level = np.max(slow_levels, axis=0)
    # The edge of a large slow wave has fast parts too.
    fast_levels = [_level(own, live, own > 0.1 * sizes.slow_uv, MUSCLE) for own in (sizes.fast_uv, sizes.fast_apart_uv)]
    fast_level = np.max(fast_levels, axis=0)
    spares_brief = not sizes.eyes_uv.any() or len(front) < _EYE_CAP_CHANNELS

    for first, last in _events(_stuck(sizes), starts, size):
        count = np.count_nonzero((sizes.flat | sizes.railed)[:, first:last].any(axis=1))
        if _is_saturated(sizes, slow_level, first, last):
            yield first, last, "saturation", f"{count} channels rest at the end of their range."
        else:
            yield first, last, "dropout", f"{count} channels stand still."
    for rule, level in ((MOVEMENT, slow_level), (MUSCLE, fast_level)):
        near = np.convolve(level > rule.sure, np.ones(2 * _FADING_FRAMES + 1), "same") > 0
        for first, last in _events(near & (level > rule.fading), starts, size):
            own = level[first:last]
            loud = own > min(own.max() / 2, _BLINK_RATIO)
            is_brief = max(stop - start for start, stop in runs(loud)) <= _BLINK_FRAMES
            if own.max() > rule.sure and not (rule is MOVEMENT and spares_brief and is_brief):
                channels = f"{_quorum(rule.share, len(live))} or more channels"
                yield first, last, rule.reason, f"{channels} reach {own.max():.0f} times their usual size {rule.band}."


def _level(size_uv: Floats, live: Bools, counts: Bools, rule: _Rule) -> Floats:
    """For each frame, how many times its usual size a quorum of the channels has."""
    usual_uv = median(size_uv)
    for row in np.flatnonzero(~live.all(axis=1)):
        usual_uv[row] = median(size_uv[row, live[row]]) if live[row].any() else 0
    ratio = size_uv / np.maximum(usual_uv, rule.least_uv)[:, None]
    ratio[_has_own_fault(ratio > rule.sure)] = 0
    return np.asarray(np.sort(ratio * counts, axis=0)[-_quorum(rule.share, len(ratio))])


def _stuck(sizes: _Sizes) -> Bools:
    stuck = sizes.flat | sizes.railed
    others = stuck[~_has_own_fault(stuck) & (stuck.mean(axis=1) < 0.5)]
    return np.asarray(np.count_nonzero(others, axis=0) >= _quorum(_STUCK_SHARE, len(others)))


def _is_saturated(sizes: _Sizes, slow_level: Floats, first: int, last: int) -> bool:
    """Whether stuck frames are a saturation and no dropout: a signal that runs into its rails is large on the way."""
    is_large = slow_level[max(0, first - 1) : last + 1].max() > MOVEMENT.fading
    return bool(is_large or sizes.flat[:, first:last].mean() < 0.1 * sizes.railed[:, first:last].mean())


def _has_own_fault(odd: Bools) -> Bools:
    share = odd.mean(axis=1)
    return np.asarray(share > median(share) + _OWN_FAULT_SHARE)


def _quorum(share: float, channels: int) -> int:
    return max(2, round(share * channels))


def _events(active: Bools, starts: Ints, size: int) -> Iterator[tuple[int, int]]:
    """Runs of active frames, cut where the frames are no neighbours."""
    for first, last in runs(active):
        cuts = (first + 1 + np.flatnonzero(np.diff(starts[first:last]) > size // 2)).tolist()
        yield from zip([first, *cuts], [*cuts, last], strict=True)


def _with_margins(start: int, stop: int, reason: str, detail: str, usable: Bools, sfreq: float) -> BadSpan:
    margin = round(min(_MARGIN_S + _MARGIN_SHARE * (stop - start) / sfreq, _MAX_MARGIN_S) * sfreq)
    before, after = usable[max(0, start - margin) : start][::-1], usable[stop : stop + margin]
    start, stop = start - np.cumprod(before).sum(), stop + np.cumprod(after).sum()
    return BadSpan(float(start / sfreq), float((stop - start) / sfreq), reason, "found", detail)


def _merged(spans: list[BadSpan], usable: Bools, sfreq: float) -> list[BadSpan]:
    """The spans with near neighbours joined, each under the gravest of its reasons."""
    gravity = ("dropout", "saturation", "movement", "muscle")
    merged: list[BadSpan] = []
    for span in sorted(spans, key=lambda span: span.onset_s):
        if not (merged and _are_neighbours(merged[-1], span, usable, sfreq)):
            merged.append(span)
            continue
        last = merged[-1]
        graver = min(last, span, key=lambda own: gravity.index(own.reason))
        merged[-1] = replace(graver, onset_s=last.onset_s, duration_s=max(last.stop_s, span.stop_s) - last.onset_s)
    return merged


def _are_neighbours(first: BadSpan, second: BadSpan, usable: Bools, sfreq: float) -> bool:
    between = usable[round(first.stop_s * sfreq) : round(second.onset_s * sfreq)]
    return bool(len(between) <= _MIN_PAUSE_S * sfreq and between.all())
