"""Planting a known dipole in a real recording, to see whether and where the analysis finds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.pipeline import separate
from core.base.arrays import Floats, unit
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, part, silent
from core.components.describe import Component
from core.demo.simulate import rhythm
from core.dipoles.fit import MIN_ELECTRODES
from core.head.anatomy import anatomy, confine
from core.head.frame import HeadFrame
from core.head.models import make_head
from core.preprocessing.filtered import take_excerpt
from core.preprocessing.preprocess import preprocess
from core.preprocessing.spans import SpanReview
from core.recording.model import Gap, Recording, positions_m
from core.settings import Settings

FOUND_FROM = 0.7  # a component's correlation with the planted source; it then explains half of its variance


@dataclass(frozen=True, eq=False)
class Planting:
    """What became of a planted dipole. `component` is the one most like it, in the altered recording's analysis."""

    centred_m: Floats
    direction: Floats
    component: Component
    correlation: float
    error_mm: float

    def __repr__(self) -> str:
        outcome = f"found {self.error_mm:.1f} mm away" if self.found else "not found"
        return f"<Planting: {outcome}, r = {self.correlation:.2f}>"

    @property
    def found(self) -> bool:
        return self.correlation >= FOUND_FROM

    @property
    def finding(self) -> str:
        if not self.found:
            return f"The planted source was not found: no component follows it (r = {self.correlation:.2f} at best)."
        return (
            f"The planted source was found (r = {self.correlation:.2f}), {self.error_mm:.1f} mm from where it was "
            f"planted, with a score of {self.component.score:.1f}. {self.component.place}"
        )


def plant(
    recording: Recording,
    mni_mm: Sequence[float],
    direction: Sequence[float],
    frequency_hz: float = 10.0,
    amplitude_uv: float = 20.0,
    settings: Settings | None = None,
    *,
    overrides: Mapping[int, bool] | None = None,
    spans: SpanReview | None = None,
    progress: Progress = silent,
) -> Planting:
    """Add a rhythm from a known dipole to a copy of a recording, and see whether and where the analysis finds it.

    The dipole is projected through the head model that is then fitted, so the error shows what noise and ICA cost,
    not what that model does.

    Parameters
    ----------
    recording : Recording
        Its channels need positions.
    mni_mm : three floats
        Where the dipole lies, in MNI coordinates in mm.
    direction : three floats
        Where it points: x right, y to the nose and z up. The length does not matter.
    frequency_hz : float
        The rhythm's peak, in Hz.
    amplitude_uv : float
        Its standard deviation at the electrode that sees it best, in µV.
    settings : Settings, optional
        Of the analysis; `Settings()` without them.
    overrides : dict, optional
        Overrules the machine by a channel's row in the recording: True keeps it and False drops it.
    spans : SpanReview, optional
        The bad stretches of an analysis, `analysis.preprocessed.spans`. Without them they are sought anew.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Planting
        With the `component` most like the source, their `correlation`, whether that counts as `found` (0.7 or more),
        the distance `error_mm` of the fitted dipole from the planted one, and the `finding` in words.

    Raises
    ------
    DipolarError
        If the place is outside the brain, the rhythm is too fast for the rate, or too few channels have positions.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=20).recording
    >>> planting = dipolar.plant(recording, (-30, 20, 40), (0, 0, 1), frequency_hz=6, amplitude_uv=40)
    >>> planting.found, planting.error_mm < 20
    (True, True)
    """
    settings = settings or Settings()
    with blaming(recording.path):
        placed, places_m = positions_m(recording.channels)
        if len(placed) < MIN_ELECTRODES:
            raise DipolarError(f"planting a dipole needs {MIN_ELECTRODES} or more channels with positions")
        if not (np.any(direction) and 0 < frequency_hz < recording.sfreq / 2 and amplitude_uv > 0):
            raise DipolarError(f"the dipole needs a direction, a size, and a rhythm below {recording.sfreq / 2:g} Hz")
        centred_m = _in_brain_m(mni_mm)
        moment = unit(np.array(direction, dtype=float))

        weights = make_head(settings.head, places_m, recording.frame).lead_field(centred_m)[0] @ moment
        weights = weights - weights.mean()
        weights /= np.abs(weights).max()
        before = preprocess(recording, settings, part(progress, 0, 0.1), spans=spans)
        if before.filtered.sampled:  # the analysis would see no more than an excerpt anyway
            data_uv, present = take_excerpt(recording.data_uv, before.filtered.valid, recording.sfreq, progress)
            gaps = tuple(Gap(sample / recording.sfreq, 1 / recording.sfreq) for sample in np.flatnonzero(~present))
            recording = replace(recording, data_uv=data_uv, gaps=gaps, joins_s=())
            # The excerpt has seen to the bad stretches and the crop.
            spans = SpanReview()
            settings = replace(settings, crop_s=None)
        else:
            present = before.filtered.present
            spans = before.spans
        rng = np.random.default_rng(settings.seed)
        signal_uv = amplitude_uv * rhythm(rng, len(present), recording.sfreq, frequency_hz)
        data_uv = recording.data_uv.copy()
        data_uv[placed] += np.outer(weights, signal_uv * present).astype(np.float32)
        # The channels stay those of the real recording, or a dead one would come alive with the planted signal.
        altered = replace(recording, data_uv=data_uv, stored_ica=None)
        after = preprocess(altered, settings, spans=spans, quality=before.quality)
        analysis = separate(after, overrides or {}, part(progress, 0.2, 1))
        valid = after.filtered.valid
        likeness = np.abs(unit(analysis.sources_uv[:, valid]) @ unit(signal_uv[valid] - signal_uv[valid].mean()))
        best = analysis.components[np.argmax(likeness)] if len(likeness) else None
        if best is None or best.dipole is None:
            raise DipolarError("too few of its channels with positions are good")
    frame = recording.frame or HeadFrame.template()
    error_mm = np.linalg.norm(best.dipole.position_mm - 1000 * frame.from_sphere(centred_m))
    return Planting(centred_m[0], moment, best, float(likeness.max()), float(error_mm))


def _in_brain_m(mni_mm: Sequence[float]) -> Floats:
    """The place in the sphere frame, as one row."""
    in_head_m = np.linalg.solve(anatomy().head_to_mni, [*np.divide(mni_mm, 1000), 1])[None, :3]
    centred_m = HeadFrame.template().to_sphere(in_head_m)
    if anatomy().brain_excess(centred_m)[0] > 0 or not np.allclose(confine(centred_m), centred_m):
        raise DipolarError("that place is outside the brain; choose one nearer to the middle")
    return centred_m
