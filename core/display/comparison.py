"""The filtered signal before and after cleaning, worked out a screen at a time to follow each decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Floats, robust_std, runs
from core.base.progress import Progress, silent
from core.base.samples import blocks
from core.base.wording import plural
from core.cleaning.removal import Removal, plan_removal
from core.components.describe import Component
from core.components.steps import steps
from core.display.traces import front_and_back
from core.ica.sample import spread_blocks
from core.preprocessing.spectrum import Spectrum, welch
from core.recording.model import Annotation

_SPECTRUM_SAMPLES = 40_000  # from all over the recording, so that a decision shows quickly; set by judgement
_NAMED_UP_TO = 8  # components in one sentence; the rest are counted
ACTIVE_RATIO = 4.0  # of its usual spread, or for the eyes its usual step, make a component active; set by judgement
_MARGIN_S = 0.2  # is marked on each side

# Finding them reads the whole recording, so each decision reuses what the last one found.
_known: WeakKeyDictionary[Analysis, dict[int, list[Annotation]]] = WeakKeyDictionary()


def removal_words(review: Review, scope: str) -> str:
    """What cleaning takes out, and that a suggestion to reject is not yet a removal."""
    if scope == "none":
        return "Nothing is removed, as you chose."
    components, indices = review.analysis.components, review.removed(scope)
    names = [f"{components[index].name} ({components[index].kind})" for index in indices]
    if len(names) > _NAMED_UP_TO:
        names[_NAMED_UP_TO - 1 :] = [f"and {len(names) - _NAMED_UP_TO + 1} more"]
    sought = "a blink or an eye movement" if scope == "eyes" else "an artifact"
    words = f"Nothing is removed: no undecided component is {sought}, and you rejected none."
    if names:
        words = f"Removing {', '.join(names)}."
    if staying := len(components) - len(review.kept) - len(indices):
        words += f" Left in until you reject them: {plural(staying, 'component')} marked “suggested: reject”."
    return words


def flagging_words(review: Review) -> str:
    """What an exported ICA tells the other program to take out."""
    flagged = f"{len(review.removed('rejected'))} of {plural(len(review.analysis.components), 'component')}"
    return f"It flags {flagged} for removal: those that you rejected, and all that are marked “suggested: reject”."


@dataclass(frozen=True, eq=False)
class CleaningPreview:
    review: Review
    indices: tuple[int, ...]
    removal: Removal
    sources_uv: Floats  # the removal's, filtered
    marks: list[Annotation]
    before: Spectrum  # one row for each EEG channel
    after: Spectrum

    @classmethod
    def of(cls, review: Review, scope: str, progress: Progress = silent) -> "CleaningPreview":
        analysis, indices = review.analysis, review.removed(scope)
        whole, removal = analysis.preprocessed.filtered, plan_removal(analysis, indices)
        filtered, sources_uv = whole.excerpt, whole.with_bad_spans.mix(removal.unmixing, removal.ica_rows)
        samples = spread_blocks(filtered.valid, filtered.sfreq, _SPECTRUM_SAMPLES, block_s=10)
        before_uv = filtered.data_uv[:, samples]
        taken_uv = removal.taken_uv(filtered.mix(removal.unmixing, removal.ica_rows))[:, samples]
        after_uv = before_uv - (removal.maps @ taken_uv).astype(np.float32)
        spectra = [
            welch(data_uv, filtered.sfreq, np.ones(len(samples), dtype=bool)) for data_uv in (before_uv, after_uv)
        ]
        return cls(review, indices, removal, sources_uv, artifact_marks(analysis, indices, progress), *spectra)

    def removed_uv(self, places: Sequence[int], samples: slice) -> Floats:
        """The signal that cleaning takes from some EEG channels."""
        wide, inner = self.removal.around(samples)
        taken_uv = self.removal.taken_uv(self.sources_uv[:, wide])[:, inner]
        return (self.removal.maps[list(places)] @ taken_uv).astype(np.float32)

    def spectra(self, places: Sequence[int]) -> list[Spectrum]:
        """The spectra before and after cleaning, as the mean over some EEG channels."""
        return [Spectrum(s.frequencies_hz, s.density[list(places)].mean(axis=0)) for s in (self.before, self.after)]

    def shown_channels(self, selected_row: int | None) -> list[tuple[int, str]]:
        """The selected or else the foremost channel, and the hindmost, as places among the EEG with their names."""
        recording, used = self.review.analysis.recording, self.review.analysis.decomposition.rows
        rows = front_and_back(recording, [row for row in used if row in recording.eeg])
        if selected_row is not None and selected_row in recording.eeg:
            rows[:1] = [selected_row]
        return [(recording.eeg.index(row), recording.channels[row].name) for row in rows]

    def neighbour(self, time_s: float, forward: bool) -> Annotation | None:
        """The nearest artifact whose middle is after, or before, a time."""
        sign = 1 if forward else -1
        ahead = [mark for mark in self.marks if sign * (mark.onset_s + mark.duration_s / 2 - time_s) > 0.15]
        return min(ahead, key=lambda mark: sign * (mark.onset_s + mark.duration_s / 2), default=None)


def artifact_marks(analysis: Analysis, indices: Sequence[int], progress: Progress = silent) -> list[Annotation]:
    """When each of these components is active, for marking the signal and jumping from one artifact to the next."""
    known = _known.setdefault(analysis, {})
    if new := [index for index in indices if index not in known]:
        known.update(zip(new, _find(analysis, new, progress), strict=True))
    return sorted((mark for index in indices for mark in known[index]), key=lambda mark: mark.onset_s)


def _find(analysis: Analysis, indices: list[int], progress: Progress) -> list[list[Annotation]]:
    from scipy.ndimage import maximum_filter1d

    filtered, excerpt = analysis.preprocessed.filtered, analysis.preprocessed.filtered.excerpt
    removal = plan_removal(analysis, indices)

    def activity_uv(sources_uv: Floats) -> Floats:
        """The steps of the eye sources, since a saccade hardly stands out by its size, and the others as they are."""
        return np.where(removal.eyes[:, None], steps(sources_uv, filtered.sfreq), sources_uv)

    usual_uv = robust_std(activity_uv(excerpt.mix(removal.unmixing, removal.ica_rows))[:, excerpt.valid])
    sources_uv = filtered.with_bad_spans.mix(removal.unmixing, removal.ica_rows)
    spans: list[list[list[int]]] = [[] for _ in indices]
    for samples, block_uv in blocks(sources_uv, progress, "finding the artifacts"):
        over = np.abs(activity_uv(block_uv)) > ACTIVE_RATIO * usual_uv[:, None]
        loud = maximum_filter1d(over, round(2 * _MARGIN_S * filtered.sfreq))
        for own, active in zip(spans, loud, strict=True):
            for start, stop in np.add(runs(active), samples.start).tolist():
                if own and own[-1][1] == start:  # it goes on from the block before
                    own[-1][1] = stop
                else:
                    own.append([start, stop])
    return [_marks(analysis.components[index], own, filtered.sfreq) for index, own in zip(indices, spans, strict=True)]


def _marks(component: Component, spans: list[list[int]], sfreq: float) -> list[Annotation]:
    text = f"{component.name} {component.kind}"
    return [Annotation(start / sfreq, (stop - start) / sfreq, text) for start, stop in spans]
