"""When each removed component is active, for marking the signal and jumping from one artifact to the next."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import Floats, robust_std, runs
from core.base.progress import Progress, silent
from core.base.samples import blocks
from core.cleaning.removal import plan_removal
from core.components.describe import Component
from core.components.steps import steps
from core.recording.model import Annotation

ACTIVE_RATIO = 4.0  # of its usual spread, or for the eyes its usual step, make a component active; set by judgement
_MARGIN_S = 0.2  # is marked on each side

# Finding them reads the whole recording, so each decision reuses what the last one found.
_known: WeakKeyDictionary[Analysis, dict[int, list[Annotation]]] = WeakKeyDictionary()


def artifact_marks(analysis: Analysis, indices: Sequence[int], progress: Progress = silent) -> list[Annotation]:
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
