"""Cutting trials out of recordings.

Every filter runs on one trial at a time, after the cut. So nothing leaks between a training trial and its held-out
neighbour, nor across the seams of files whose trials were joined end to end.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress, silent
from core.epochs.epochs import NO_SIGNAL, Epochs
from core.imagery.recipe import TRIAL_SFREQ, Window
from core.imagery.survey import Survey
from core.preprocessing.spikes import bridge_spikes
from core.recording.model import Recording

_MIN_MOVING_SHARE = 0.1  # set by judgement: a trial in which fewer samples differ from the one before holds no signal


@dataclass(frozen=True, eq=False)
class Trials:
    """The samples of kept epochs: (trials, channels, samples) at `TRIAL_SFREQ`. `files` numbers their recordings."""

    data_uv: Floats
    channels: tuple[str, ...]
    texts: tuple[str, ...]
    onsets_s: Floats
    files: Ints
    epochs: tuple[Epochs, ...]  # of each file: a row for every cue, and why it was left out

    def __len__(self) -> int:
        return len(self.texts)

    def labels(self, classes: Sequence[str]) -> Ints:
        return np.array([classes.index(text) for text in self.texts], dtype=int)

    def pick(self, channels: Sequence[str]) -> "Trials":
        rows = [self.channels.index(name) for name in channels]
        return replace(self, data_uv=self.data_uv[:, rows], channels=tuple(channels))

    def only(self, mask: Bools) -> "Trials":
        texts = tuple(text for text, kept in zip(self.texts, mask, strict=True) if kept)
        return Trials(self.data_uv[mask], self.channels, texts, self.onsets_s[mask], self.files[mask], self.epochs)

    @classmethod
    def join(cls, parts: Sequence["Trials"]) -> "Trials":
        """The trials of several files, a part for each. All must have the same channels."""
        return cls(
            np.concatenate([one.data_uv for one in parts]),
            parts[0].channels,
            tuple(text for one in parts for text in one.texts),
            np.concatenate([one.onsets_s for one in parts]),
            np.repeat(np.arange(len(parts)), [len(one) for one in parts]),
            tuple(one.epochs[0] for one in parts),
        )


def trial_samples(window_s: Window) -> int:
    return round((window_s[1] - window_s[0]) * TRIAL_SFREQ)


def cut_trials(
    recording: Recording,
    survey: Survey,
    cues: Collection[str],
    channels: Sequence[str],
    window_s: Window,
    progress: Progress = silent,
) -> Trials:
    """The whole trials after the annotations named `cues`, but for those in which the signal mostly stands still."""
    from scipy.signal import resample_poly

    names = [channel.name for channel in recording.channels]
    rows = [names.index(name) for name in channels]
    ratio = Fraction(TRIAL_SFREQ / survey.sfreq).limit_denominator(500)
    epochs = survey.epochs(cues, window_s)
    is_still, cuts = np.zeros(len(epochs.events), dtype=bool), []
    for row in epochs.kept:
        progress(row / len(epochs.events), "cutting trials")
        cut_uv = epochs.read(recording.data_uv, row)[rows].astype(np.float64)
        if np.mean(np.diff(cut_uv).any(axis=0)) < _MIN_MOVING_SHARE:
            is_still[row] = True
            continue
        bridge_spikes(cut_uv)
        level_uv = cut_uv.mean(axis=1, keepdims=True)  # resampling would turn a large offset into ripple
        cut_uv = level_uv + resample_poly(cut_uv - level_uv, *ratio.as_integer_ratio(), axis=1, padtype="reflect")
        # Rounding leaves a trial a sample short or long at some rates.
        cuts.append(cut_uv[:, np.minimum(np.arange(trial_samples(window_s)), cut_uv.shape[1] - 1)])
    if not cuts:
        raise DipolarError(f"it has no whole trial with signal from {window_s[0]:g} to {window_s[1]:g} s", survey.path)
    data_uv = np.array(cuts)
    data_uv -= np.median(data_uv.mean(axis=2, keepdims=True), axis=0)  # the amplifier's offsets
    epochs = epochs.leave_out(is_still, NO_SIGNAL)
    texts, onsets_s = zip(*((epochs.events[row].text, epochs.events[row].onset_s) for row in epochs.kept), strict=True)
    files = np.zeros(len(cuts), dtype=int)
    return Trials(data_uv.astype(np.float32), tuple(channels), texts, np.array(onsets_s), files, (epochs,))
