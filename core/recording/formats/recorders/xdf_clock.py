"""From the time stamps of a stream, which jitter, to its true rate and its dropouts."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import with_option

_RESET_S = 1.0  # a stamp that is earlier than the last by more is from a clock that was set back; by judgement
_WINDOW_S = 2.0  # in which late samples catch up; by judgement
_KNOT_S = 10.0  # of stamps that one straight line is fitted to; by judgement
_AGREES = 0.01  # within this share of the stamps' rate, the stated one holds; by judgement
_MAY_AGREE = 0.1  # beyond this share, the stamps' rate holds; by judgement


@dataclass(frozen=True, eq=False)
class XdfClock:
    """The runs of samples between dropouts and resets."""

    lengths: list[int]
    pauses_s: list[float]  # before each but the first; 0 where the clock was set back
    knots: list[Floats]  # for each, some of its samples' numbers and their times without jitter, as two rows
    measured_hz: float  # NaN for too few samples
    usual_step_s: float

    @classmethod
    def of(cls, stamps_s: Floats) -> "XdfClock":
        if not np.all(np.abs(stamps_s) < 1e12):
            raise DipolarError("its time stamps are damaged")
        steps_s = np.diff(stamps_s)
        cuts = dict.fromkeys((1 + np.flatnonzero(steps_s < -_RESET_S)).tolist(), 0.0)
        for first, stop in pairwise([0, *cuts, len(stamps_s)]):
            cuts |= {first + sample: lost_s for sample, lost_s in _dropouts(stamps_s[first:stop]).items()}
        edges = [0, *sorted(cuts), len(stamps_s)]
        knots = [_knots(stamps_s[first:stop]) for first, stop in pairwise(edges)]
        total_s = sum(float(times_s[-1] - times_s[0]) for _, times_s in knots)
        return cls(
            np.diff(edges).tolist(),
            [cuts[sample] for sample in edges[1:-1]],
            knots,
            (len(stamps_s) - len(knots)) / total_s if total_s > 0 else np.nan,
            float(np.median(steps_s)) if len(steps_s) else np.nan,
        )

    def rate(self, stated_hz: float, given_hz: float | None) -> tuple[float, list[str]]:
        """The rate, and warnings: the stated one, unless the stamps clearly keep another; then the user's first."""
        measured_hz = float(f"{self.measured_hz:.5g}")
        if not stated_hz:
            return given_hz or measured_hz, [f"It states no rate; its time stamps give {measured_hz:g} Hz."]
        misfit = abs(measured_hz / stated_hz - 1)
        if not misfit > _AGREES:
            return stated_hz, []
        # Samples that were lost unseen lower the mean rate, but leave the usual step as it is.
        is_steady = abs(self.usual_step_s * measured_hz - 1) < misfit / 2
        sfreq = given_hz or (measured_hz if is_steady or misfit > _MAY_AGREE else stated_hz)
        warning = f"It states {stated_hz:g} Hz, but its time stamps give {measured_hz:g} Hz. It is read at {sfreq:g} Hz"
        advice = "" if given_hz else f" If that is wrong, give the rate {with_option('--sfreq')}."
        return sfreq, [f"{warning}.{advice}"]

    def samples_at(self, times_s: Floats, starts: list[int], sfreq: float) -> Floats:
        """Where events of one stream, in their order, fall among the samples. The segments lie at `starts`."""
        resets = [0, *(n + 1 for n, pause_s in enumerate(self.pauses_s) if not pause_s), len(starts)]
        clocks = [slice(first, stop) for first, stop in pairwise(resets)]
        # The events' clock goes back with that of the samples.
        numbers = np.minimum(np.cumsum(np.diff(times_s, prepend=times_s[:1]) < -_RESET_S), len(clocks) - 1)
        places = np.empty(len(times_s))
        for number, clock in enumerate(clocks):
            own_s = times_s[numbers == number]
            knots_s = np.hstack([knots[1] for knots in self.knots[clock]])
            samples = np.hstack(
                [start + knots[0] for start, knots in zip(starts[clock], self.knots[clock], strict=True)]
            )
            beyond_s = own_s - np.clip(own_s, knots_s[0], knots_s[-1])
            places[numbers == number] = np.interp(own_s, knots_s, samples) + beyond_s * sfreq
        return places


def _knots(stamps_s: Floats) -> Floats:
    """Some sample numbers and their times without jitter. They are local, since a stream's pace may wander."""
    if len(stamps_s) < 2:
        return np.array([[0], stamps_s])
    count = int(np.clip((stamps_s[-1] - stamps_s[0]) / _KNOT_S, 1, len(stamps_s) // 2))
    pieces = np.array_split(np.arange(len(stamps_s)), count)
    middles = [(piece.mean(), stamps_s[piece].mean()) for piece in pieces]
    ends = []
    for piece, sample in ((pieces[0], 0), (pieces[-1], len(stamps_s) - 1)):
        _, lead_s = np.polyfit(piece - sample, stamps_s[piece] - stamps_s[sample], 1)
        ends.append((sample, stamps_s[sample] + lead_s))
    return np.array([ends[0], *middles, ends[1]]).T


def _dropouts(stamps_s: Floats) -> dict[int, float]:
    """The time lost before each sample that follows a dropout.

    Samples come late and in bursts, and then catch up. After a dropout even the earliest of them stay late.
    """
    period_s = _period_s(stamps_s) if len(stamps_s) >= 3 else 0.0
    if not period_s > 0:
        return {}
    late_s, window = _late_s(stamps_s, period_s)
    # No dropout makes samples earlier, so that way the jitter shows alone.
    wander_s = float(np.quantile(-_shifts_s(late_s, window), 0.9))
    jitter_s = float(np.quantile(-np.diff(late_s), 0.9999))
    burst_s = max(period_s, _burst_s(stamps_s))
    least_s = max(0.75 * burst_s, min(max(4 * wander_s, 2 * jitter_s), _RESET_S))
    found, last_cut = {}, 0
    for sample in (1 + np.flatnonzero(np.diff(late_s) > least_s)).tolist():
        reach = window + int(1.5 * (late_s[sample] - late_s[sample - 1]) / period_s)
        before_s, after_s = late_s[max(last_cut, sample - window) : sample], late_s[sample : sample + reach]
        # The last burst may be cut short, before it has caught up.
        unseen_s = max(0.0, burst_s - len(after_s) * period_s)
        lost_s = float(after_s.min() - before_s.min())
        if lost_s > least_s + unseen_s:
            found[sample] = lost_s
            last_cut = sample
    return found


def _late_s(stamps_s: Floats, period_s: float) -> tuple[Floats, int]:
    """How far each stamp is behind an even pace, and the samples in a window."""
    window = int(np.clip(_WINDOW_S / period_s, 1, len(stamps_s) - 1))
    return stamps_s - stamps_s[0] - period_s * np.arange(len(stamps_s)), window


def _shifts_s(late_s: Floats, window: int) -> Floats:
    """How much later the earliest sample of a window is than that of the window before."""
    from scipy.ndimage import minimum_filter1d

    earliest_s = minimum_filter1d(late_s, window, mode="nearest")
    return np.asarray(earliest_s[window:] - earliest_s[:-window])


def _burst_s(stamps_s: Floats) -> float:
    """The size of step in which most of the time passes. Samples that come in bursts are lost in bursts too."""
    steps_s = np.sort(np.diff(stamps_s))
    steps_s = steps_s[(steps_s > 0) & (steps_s <= _RESET_S)]
    return float(steps_s[np.searchsorted(np.cumsum(steps_s), steps_s.sum() / 2)]) if len(steps_s) else 0.0


def _period_s(stamps_s: Floats) -> float:
    """The time between samples: the usual step if most are that, else one over many samples to even out bursts."""
    steps_s = np.diff(stamps_s)
    lag = min(1024, max(1, len(stamps_s) // 8))
    usual_s = float(np.median(steps_s))
    rough_s = float(np.median(stamps_s[lag:] - stamps_s[:-lag])) / lag
    if not rough_s > 0 or (usual_s > rough_s / 2 and np.mean(np.abs(steps_s - usual_s) < 0.01 * usual_s) > 0.5):
        return usual_s
    # The lag is no whole number of bursts, which leaves a slope in the lateness.
    late_s, window = _late_s(stamps_s, rough_s)
    return rough_s + float(np.median(_shifts_s(late_s, window))) / window
