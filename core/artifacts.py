"""When each removed component is active, for marking the signal and jumping from one artifact to the next."""

from collections.abc import Sequence

import numpy as np

from core.arrays import robust_std, runs
from core.pipeline import Analysis
from core.recording.model import Annotation

ACTIVE_RATIO = 4.0  # of the component's usual spread
_MARGIN_S = 0.2


def artifact_marks(analysis: Analysis, indices: Sequence[int]) -> list[Annotation]:
    from scipy.ndimage import maximum_filter1d

    filtered, marks = analysis.screening.filtered, []
    for index in indices:
        source_uv, component = analysis.sources_uv[index], analysis.components[index]
        loud = np.abs(source_uv) > ACTIVE_RATIO * robust_std(source_uv[filtered.valid])
        for start, stop in runs(maximum_filter1d(loud, round(2 * _MARGIN_S * filtered.sfreq))):
            marks.append(
                Annotation(
                    start / filtered.sfreq, (stop - start) / filtered.sfreq, f"{component.name} {component.kind}"
                )
            )
    return sorted(marks, key=lambda mark: mark.onset_s)
