"""The recording without its artifacts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError, blaming
from core.base.progress import Progress, silent
from core.base.samples import derived
from core.base.wording import plural
from core.cleaning.processing import Processing
from core.cleaning.removal import plan_removal
from core.head.anatomy import anatomy
from core.head.splines import spline_matrix
from core.preprocessing.filtered import take_excerpt
from core.preprocessing.spans import is_bad_mark
from core.recording.crop import crop_words
from core.recording.marks import as_its_own
from core.recording.model import Annotation, Recording, positions_m, short_name
from core.settings import Crop

NOTHING_REMOVED = "so nothing was removed."  # how such a note ends
_MIN_INTERPOLATORS = 4  # good channels with positions; set by judgement


@dataclass(frozen=True, eq=False)
class Cleaning:
    """What `clean` returns: the cleaned recording, and what was done to it.

    Attributes
    ----------
    recording : Recording
        It has the channels and annotations of the original, and unless asked otherwise its length, reference and rate.
        Bad channels that were not interpolated are marked bad, and bad stretches are annotated, as in "BAD_muscle".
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
    crop_s: Crop | None = None,
    reference: str | Sequence[str] | None = None,
    resample_hz: float | None = None,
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
    crop_s : (float, float), optional
        Keep only from this start to this stop, in seconds of the original. What lies outside the crop of the analysis
        is cut off in any case. Times in the result count from its own first sample.
    reference : "average" or a list of names, optional
        Refer the EEG to the average of the channels that are not bad, or to the mean of these.
    resample_hz : float, optional
        The new sampling rate, in Hz. Annotations and triggers keep their times.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Cleaning
        With the cleaned `recording`, the components `removed`, the channels `interpolated`, and `notes`.

    Raises
    ------
    DipolarError
        If `remove` is unknown, the band does not lie between 0 and half the sampling rate, the crop holds no signal,
        or a channel of the reference is missing.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(state="open", channels=19, duration_s=20, bad_channels=0).recording
    >>> cleaned = dipolar.clean(dipolar.Review(dipolar.analyze(recording))).recording
    >>> bool(cleaned.std_uv()[0] < recording.std_uv()[0])  # Fp1 has lost its blinks
    True
    """
    analysis, recording = review.analysis, review.analysis.recording
    removed = review.removed(remove)
    bad = [row for row in recording.eeg if row not in analysis.decomposition.rows]
    rebuilt: list[int] = []
    with blaming(recording.path):
        processing = Processing(crop_s=crop_s, band_hz=band_hz, reference=reference, resample_hz=resample_hz)
        processing = replace(processing, crop_s=common_crop(analysis.settings.crop_s, processing.crop_s))
        data_uv = plan_removal(analysis, removed).apply(recording, progress)
        if interpolate:
            data_uv, rebuilt = _interpolated(recording, data_uv, bad, analysis.preprocessed.filtered.present)
    still_bad = [row for row in bad if row not in rebuilt]
    notes = []
    if not removed and remove != "none":
        notes.append(f"{_why_nothing(analysis, remove)}, {NOTHING_REMOVED}")
    if interpolate and still_bad:
        names = ", ".join(recording.channels[row].name for row in still_bad)
        notes.append(f"Without enough positions, {names} could not be interpolated.")
    channels = tuple(
        replace(channel, marked_bad=row in still_bad) if channel.type == "eeg" else channel
        for row, channel in enumerate(recording.channels)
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
        cleaned=True,
    )
    result, more_notes = processing.apply(cleaned, still_bad)
    if processing == Processing(band_hz=band_hz):  # projects file a signal that is at most band-passed under this
        result = replace(result, fingerprint=fingerprint)
    return Cleaning(result, removed, tuple(recording.channels[row].name for row in rebuilt), (*notes, *more_notes))


def common_crop(analysed_s: Crop | None, wanted_s: Crop | None) -> Crop | None:
    """The overlap of two crops, since only what was analysed can be cleaned."""
    if analysed_s is None or wanted_s is None:
        return analysed_s or wanted_s
    start_s, stop_s = max(analysed_s[0], wanted_s[0]), min(analysed_s[1], wanted_s[1])
    if start_s >= stop_s:
        raise DipolarError(f"the crop from {crop_words(wanted_s)} lies outside the analysed {crop_words(analysed_s)}")
    return start_s, stop_s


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
    """The file's annotations, with each stretch that was left out marked as bad, and none that the user kept."""
    recording = analysis.recording
    if not analysis.settings.parameters.spans.left_out:
        return recording.annotations
    marks = [mark for mark in recording.annotations if not is_bad_mark(mark)]
    marks += [span.annotation for span in analysis.bad_spans]
    return tuple(sorted(marks, key=lambda mark: mark.onset_s))


def _interpolated(recording: Recording, data_uv: Floats, bad: list[int], present: Bools) -> tuple[Floats, list[int]]:
    """The signal with its bad channels interpolated by spherical splines, and the rows that could be."""
    placed, places_m = positions_m(recording.channels)
    directions = anatomy().directions(places_m)
    rows = np.array(placed, dtype=int)
    is_bad = np.isin(rows, bad)
    rebuilt, good = rows[is_bad], rows[~is_bad]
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
