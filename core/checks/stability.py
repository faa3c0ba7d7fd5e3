"""How well each component comes back when ICA is repeated on resampled data (after RELICA, Artoni et al. 2014)."""

from dataclasses import dataclass

import numpy as np

from core.analysis.pipeline import Analysis
from core.base.arrays import unit
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part, silent
from core.ica.algorithms import ALGORITHMS
from core.ica.sample import algorithm_name, take_sample

REPEATS = 12  # runs of ICA; set by judgement
STABLE_FROM = 0.85  # a component's mean correlation with its matches; set by judgement
_BLOCK_S = 1.0  # neighbouring samples are not independent, so whole blocks are drawn
_MEANINGS = {"I": "stable and dipolar", "II": "stable, not dipolar", "III": "unstable"}


@dataclass(frozen=True)
class Stability:
    """A component's stability: its mean correlation with its match in each repeat, and its `grade`, I, II or III."""

    value: float
    grade: str

    @property
    def sentence(self) -> str:
        return f"Stability {self.value:.2f}: class {self.grade}, {_MEANINGS[self.grade]}."


def stability(analysis: Analysis, repeats: int = REPEATS, progress: Progress = silent) -> tuple[Stability, ...]:
    """How well each component comes back when ICA is repeated on resampled data (after RELICA, Artoni et al. 2014).

    Parameters
    ----------
    analysis : Analysis
        The one whose components are tested.
    repeats : int
        How often ICA is run again.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    tuple of Stability
        One for each component. Its `value`, from 0 to 1, is the mean correlation with its match in each repeat.
        Its `grade` is "I" for stable (0.85 or more) and dipolar, "II" for stable alone, and "III" for unstable.

    Raises
    ------
    DipolarError
        If there are no components.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> analysis = dipolar.analyze(recording, dipolar.Settings(components=6))
    >>> graded = dipolar.stability(analysis, repeats=2)
    >>> len(graded), graded[0].grade in ("I", "II", "III")
    (6, True)
    """
    from scipy.optimize import linear_sum_assignment

    recording, settings, found = analysis.recording, analysis.settings, analysis.decomposition
    with blaming(recording.path):
        if repeats < 1:
            raise DipolarError(f"the test of stability needs 1 repeat or more, not {repeats}")
        if not analysis.components:
            raise DipolarError("it has no components to test")
        sample = take_sample(recording, analysis.preprocessed.filtered, found.rows, settings.parameters.ica)
        algorithm = ALGORITHMS[algorithm_name(settings.parameters.ica, len(found.rows))]
        count = min(len(analysis.components), sample.rank)
        block = min(round(_BLOCK_S * sample.sfreq), sample.data_uv.shape[1] // 8)
        starts = np.arange(0, sample.data_uv.shape[1] - block + 1, block)
        rng = np.random.default_rng(settings.seed)
        own = unit(found.unmixing / sample.weights @ sample.data_uv)
        likeness = np.zeros(len(analysis.components))
        for repeat in range(repeats):
            samples = rng.choice(starts, len(starts))[:, None] + np.arange(block)
            drawn = sample.data_uv[:, samples.ravel()]
            drawn = drawn - drawn.mean(axis=1, keepdims=True)
            powers, axes = np.linalg.eigh(drawn @ drawn.T / drawn.shape[1])
            whitener = (axes[:, -count:] / np.sqrt(np.maximum(powers[-count:], 1e-9 * powers[-1]))).T
            step = part(progress, repeat / repeats, (repeat + 1) / repeats, f"repeat {repeat + 1} of {repeats}, ")
            rotation = algorithm(whitener @ drawn, sample.sfreq, int(rng.integers(2**31)), step)
            correlation = np.abs(own @ unit(rotation.matrix @ whitener @ sample.data_uv).T)
            ours, theirs = linear_sum_assignment(correlation, maximize=True)
            likeness[ours] += correlation[ours, theirs] / repeats

    graded = []
    for value, component in zip(likeness.tolist(), analysis.components, strict=True):
        dipolar = any(dipole.score > settings.score_threshold for dipole in component.shown_dipoles)
        stable_grade = "I" if dipolar else "II"
        graded.append(Stability(value, "III" if value < STABLE_FROM else stable_grade))
    return tuple(graded)
