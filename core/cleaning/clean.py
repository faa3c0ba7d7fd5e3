"""The recording without its artifacts."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, silent
from core.base.samples import derived, some_rows
from core.base.wording import plural
from core.cleaning.removal import plan_removal
from core.head.anatomy import anatomy
from core.head.splines import spline_matrix
from core.recording.marks import as_its_own
from core.recording.model import Annotation, Recording, positions_m, short_name
from core.screening.filtered import take_excerpt
from core.screening.filters import filter_stretches
from core.screening.spans import is_bad_mark

PAPER_BAND_HZ = (0.4, 30.0)
PAPER_BAND_ORDER = 3
_MIN_INTERPOLATORS = 4


@dataclass(frozen=True, eq=False)
class Cleaning:
    """What `clean` returns: the cleaned recording, and what was done to it.

    Attributes
    ----------
    recording : Recording
        It has the channels, length, reference and annotations of the original. Bad channels that were not
        interpolated are marked bad, and bad stretches are annotated, as in "BAD_muscle".
    removed : tuple of int
        The indices of the components that were taken out.
    interpolated : tuple of str
        The names of the channels that were rebuilt.
    notes : tuple of str
        What was asked for and could not be done, a sentence each.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> review = dipolar.Review(dipolar.analyze(recording, channels={"Cz": False}))
    >>> cleaning = dipolar.clean(review, "none", interpolate=True)
    >>> cleaning.removed, "Cz" in cleaning.interpolated
    ((), True)
    """

    recording: Recording
    removed: tuple[int, ...]
    interpolated: tuple[str, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        removed = plural(len(self.removed), "component")
        interpolated = plural(len(self.interpolated), "channel")
        return f"<Cleaning of {short_name(self.recording)}: {removed} removed, {interpolated} interpolated>"


def clean(
    review: Review,
    remove: str = "eyes",
    *,
    band_hz: tuple[float, float] | None = None,
    interpolate: bool = False,
    progress: Progress = silent,
) -> Cleaning:
    """Take components out of the unfiltered recording.

    Parameters
    ----------
    review : Review
        What you rejected always goes, and what you accepted always stays.
    remove : str
        Which of the other components go: "eyes" for blinks and eye movements, "artifacts" for every kind of artifact,
        and "rejected" for those and the ones with a low dipole score. With "none", not even your rejections go.
    band_hz : (float, float), optional
        Also band-pass the EEG between these edges, in Hz (Butterworth, order 3, forwards and backwards).
    interpolate : bool
        Rebuild the bad channels from the good ones, by spherical splines.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Cleaning
        With the cleaned `recording`, the components `removed`, the channels `interpolated`, and `notes`.

    Raises
    ------
    DipolarError
        If `remove` is unknown, or the band does not lie between 0 and half the sampling rate.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(state="open", channels=19, duration_s=20, bad_channels=0).recording
    >>> cleaned = dipolar.clean(dipolar.Review(dipolar.analyze(recording))).recording
    >>> bool(cleaned.std_uv()[0] < recording.std_uv()[0])  # Fp1 has lost its blinks
    True
    """
    analysis, removed = review.analysis, review.removed(remove)
    recording, filtered = analysis.recording, analysis.screening.filtered
    with blaming(recording.path):
        data_uv, rebuilt = plan_removal(analysis, removed).apply(recording, progress), list[int]()
        bad = [row for row in recording.eeg if row not in analysis.decomposition.rows]
        if interpolate:
            data_uv, rebuilt = _interpolated(recording, data_uv, bad, filtered.present)
        if band_hz:
            data_uv = _with_eeg(recording, data_uv, band_passed(some_rows(data_uv, recording.eeg), recording, band_hz))
    notes = [] if removed or remove == "none" else [f"{_why_nothing(analysis, remove)}, so nothing was removed."]
    if interpolate and (left := [recording.channels[row].name for row in bad if row not in rebuilt]):
        notes.append(f"Without enough positions, {', '.join(left)} could not be interpolated.")
    channels = tuple(
        replace(c, marked_bad=row in bad and row not in rebuilt) if c.type == "eeg" else c
        for row, c in enumerate(recording.channels)
    )
    # The fingerprint must not let the cleaned signal inherit the decisions made on the original.
    fingerprint = f"{recording.fingerprint} cleaned {analysis.decomposition.id} {removed} {band_hz} {rebuilt}"
    cleaned = replace(
        recording,
        data_uv=data_uv,
        channels=channels,
        annotations=as_its_own(_annotations(analysis)),
        fingerprint=fingerprint,
        stored_ica=None,
    )
    if band_hz:
        highpass_hz, lowpass_hz = max(band_hz[0], cleaned.highpass_hz or 0), min(band_hz[1], cleaned.lowpass_hz or inf)
        cleaned = replace(cleaned, highpass_hz=highpass_hz, lowpass_hz=lowpass_hz)
    return Cleaning(cleaned, removed, tuple(recording.channels[row].name for row in rebuilt), tuple(notes))


_NOTHING = {
    "eyes": "No component is a blink or an eye movement",
    "artifacts": "No component is an artifact",
    "rejected": "No component is rejected",
}


def _why_nothing(analysis: Analysis, remove: str) -> str:
    if analysis.components:
        return _NOTHING[remove]
    return f"{'Only one channel is good' if analysis.good_channels else 'Every channel is bad'} and no ICA ran"


def _annotations(analysis: Analysis) -> tuple[Annotation, ...]:
    """The file's own, with each stretch that was left out marked as bad, and none that the user kept."""
    recording = analysis.recording
    if not analysis.settings.rules.skips_bad_spans:
        return recording.annotations
    marks = [mark for mark in recording.annotations if not is_bad_mark(mark)]
    marks += [span.annotation for span in analysis.bad_spans]
    return tuple(sorted(marks, key=lambda mark: mark.onset_s))


def band_passed(data_uv: Floats, recording: Recording, band_hz: tuple[float, float]) -> Floats:
    from scipy.signal import butter

    if not 0 < band_hz[0] < band_hz[1] < recording.sfreq / 2:
        raise DipolarError(f"the band must lie between 0 and {recording.sfreq / 2:g} Hz, low edge first")
    sos = butter(PAPER_BAND_ORDER, band_hz, "bandpass", fs=recording.sfreq, output="sos")
    return filter_stretches(data_uv, sos, recording.sfreq, recording.recorded(), joins=recording.join_samples())


def _with_eeg(recording: Recording, data_uv: Floats, eeg_uv: Floats) -> Floats:
    def merged(piece_uv: Floats, samples: slice) -> Floats:
        piece_uv = piece_uv.copy()
        piece_uv[list(recording.eeg)] = eeg_uv[:, samples]
        return piece_uv

    return eeg_uv if len(eeg_uv) == len(data_uv) else derived(data_uv, len(data_uv), merged)


def _interpolated(recording: Recording, data_uv: Floats, bad: list[int], present: Bools) -> tuple[Floats, list[int]]:
    """Also returns the rows that could be rebuilt."""
    placed, places_m = positions_m(recording.channels)
    directions, is_bad = anatomy().directions(places_m), np.isin(placed, bad)
    rebuilt, good = np.array(placed, dtype=int)[is_bad], np.array(placed, dtype=int)[~is_bad]
    if len(good) < _MIN_INTERPOLATORS or not len(rebuilt):
        return data_uv, []
    matrix = spline_matrix(directions[~is_bad], directions[is_bad]).astype(np.float32)
    # Offsets belong to the electrodes and do not spread over the scalp.
    excerpt_uv, usable = take_excerpt(data_uv, present, recording.sfreq)
    offsets_uv = excerpt_uv.mean(axis=1, keepdims=True, where=usable, dtype=np.float64)[good].astype(np.float32)

    def mended(piece_uv: Floats, samples: slice) -> Floats:
        piece_uv = piece_uv.copy()
        piece_uv[rebuilt] = matrix @ (piece_uv[good] - offsets_uv) * present[samples]
        return piece_uv

    return derived(data_uv, len(data_uv), mended), rebuilt.tolist()
