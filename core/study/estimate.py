"""One pass over a reviewed recording, block by block, that gives its `Spectra`.

The signal is not filtered: the analysis's high-pass and notch would show in band powers and in the aperiodic fit.
Each window loses its mean, and Hann's taper keeps drift and mains near their own frequencies.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Bools, Floats, Ints, runs
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.base.samples import block_samples
from core.cleaning.clean import NOTHING_REMOVED, clean
from core.components.describe import Component
from core.design.guess import STATES, guess_entry
from core.design.spans import Span, labelled_spans
from core.preprocessing.spectrum import WINDOW_S, welch
from core.preprocessing.spikes import bridge_spikes
from core.project.entries import Entry
from core.recording.crop import crop_samples
from core.recording.model import Recording
from core.study.spectra import STEP_HZ, TOP_HZ, WHOLE, AcceptedComponent, Condition, MeasuredSignal, Spectra


def spectra_of(
    review: Review,
    *,
    person: str | None = None,
    label: str | None = None,
    signal: MeasuredSignal | None = None,
    progress: Progress = silent,
) -> Spectra:
    """The spectra of one recording's cleaned channels and accepted components, without its bad stretches.

    They are Welch's, from half-overlapping Hann windows of 2 s, in steps of 0.5 Hz up to 200 Hz at most.

    Parameters
    ----------
    review : Review
        The analysis, with your decisions.
    person : str, optional
        Whose recording it is. Without it, this is guessed from the file's name and folders.
    label : str, optional
        "open" or "closed", for the whole recording. Without it, annotations such as "eyes closed" and the file's name
        give the labels. They are never predicted.
    signal : MeasuredSignal, optional
        What is removed, and the reference. Without it, `MeasuredSignal()`.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Spectra
        For `measure`, `cluster_components` and `compare_labels`.

    Raises
    ------
    DipolarError
        If the label is unknown, no channel is good, or no usable stretch lasts 2 s.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> review = dipolar.Review(dipolar.analyze(recording, channels={"Cz": False}))
    >>> "Cz" in dipolar.spectra_of(review, person="s1", label="closed").bad_channels
    True
    """
    if label is not None and label not in STATES:
        raise DipolarError(f"the label must be {' or '.join(STATES)}, not {label!r}")
    path = review.analysis.recording.path
    entry = guess_entry(Path(path)) if path else Entry(Path(), "", None, "")
    if label:
        entry = replace(entry, label=label, label_source="user")
    if person:
        entry = replace(entry, person=person)
    return estimate(review, entry, signal or MeasuredSignal(), progress)


def estimate(review: Review, entry: Entry, signal: MeasuredSignal, progress: Progress = silent) -> Spectra:
    analysis = review.analysis
    recording, found, filtered = analysis.recording, analysis.decomposition, analysis.preprocessed.filtered
    cleaning = clean(
        review,
        signal.remove,
        interpolate=signal.interpolate,
        reference=signal.reference,
        progress=part(progress, 0, 0.5),
    )
    cleaned = cleaning.recording
    rows = [row for row in cleaned.eeg if not cleaned.channels[row].marked_bad]
    bad_channels = tuple(cleaned.channels[row].name for row in cleaned.eeg if row not in rows)
    if not rows:
        raise DipolarError("it has no good EEG channel to measure", recording.path)
    # The cleaned signal begins where the crop does.
    shift = crop_samples(recording, analysis.settings.crop_s).start
    kept = [component.index for component in review.kept]
    # ICA leaves the scale open. This one owes nothing to the reference, so that decompositions can be compared.
    unmixing = found.unmixing[kept] * found.mixing[:, kept].std(axis=0)[:, None]

    def read(samples: slice) -> Floats:
        """The channels' samples, and under them the components'."""
        channels_uv = cleaned.data_uv[rows, samples.start - shift : samples.stop - shift].astype(np.float64)
        recorded_uv = recording.data_uv[list(found.rows), samples].astype(np.float64)
        if filtered.spikes:
            bridge_spikes(channels_uv)
            bridge_spikes(recorded_uv)
        return np.vstack([channels_uv, unmixing @ recorded_uv])

    starts = _window_starts(recording, _labelled(recording, entry, signal.labels), filtered.valid)
    if WHOLE not in starts:
        raise DipolarError(f"no usable stretch lasts {WINDOW_S:g} s, so it has no spectrum", recording.path)
    covering = [label for label in starts if label != WHOLE and np.array_equal(starts[label], starts[WHOLE])]
    if covering:
        del starts[WHOLE]
    densities = _welch_in_blocks(read, list(starts.values()), recording, part(progress, 0.5, 1))
    # A channel that is its own reference holds nothing.
    alive = np.flatnonzero(densities[0][: len(rows)].any(axis=1))
    if not len(alive):
        raise DipolarError("no good channel has a signal against this reference", recording.path)
    conditions = {
        label: Condition(_covered_s(own, recording.sfreq), density[alive], density[len(rows) :])
        for (label, own), density in zip(starts.items(), densities, strict=True)
    }
    # That a recording has nothing to remove is no reason to doubt its measures.
    notes = [note for note in cleaning.notes if not note.endswith(NOTHING_REMOVED)]
    return Spectra(
        path=recording.path,
        person=entry.person,
        signal=signal,
        channels=tuple(cleaned.channels[rows[place]] for place in alive),
        bad_channels=bad_channels,
        components=tuple(_accepted(component, found.mixing) for component in review.kept),
        map_channels=analysis.good_channels,
        decomposition_id=found.id,
        removed=cleaning.removed,
        whole=conditions[covering[0] if covering else WHOLE],
        by_label={label: condition for label, condition in conditions.items() if label != WHOLE},
        highpass_hz=cleaned.highpass_hz,
        lowpass_hz=cleaned.lowpass_hz,
        mains_hz=analysis.mains_hz,
        lines_hz=analysis.preprocessed.filtered.lines_hz,
        warnings=(*recording.warnings, *analysis.warnings, *notes),
    )


def _accepted(component: Component, mixing: Floats) -> AcceptedComponent:
    weights = mixing[:, component.index].copy()
    if not component.shown_dipoles:
        return AcceptedComponent(component.index, component.kind, None, None, weights)
    # One dipole for a bilateral map lies deep between the two, where there is no source.
    dipole = max(component.shown_dipoles, key=lambda own: float(np.linalg.norm(own.moment)))
    return AcceptedComponent(component.index, component.kind, dipole.centred_m.copy(), dipole.moment.copy(), weights)


def _labelled(recording: Recording, entry: Entry, labels: Sequence[str]) -> list[Span]:
    """The stretches with these labels: eye states as training takes them, others from annotations with that text."""
    spans = [span for span in labelled_spans(recording, entry) if span.label in labels]
    for own in recording.annotations:
        if own.text in labels and own.text not in STATES:
            spans.append(Span(max(0.0, own.onset_s), max(0.0, own.onset_s + own.duration_s), own.text))
    return spans


def _window_starts(recording: Recording, spans: Sequence[Span], valid: Bools) -> dict[str, Ints]:
    """The first sample of each window, for the whole and by label. A window holds one label and no bad sample."""
    masks = {WHOLE: valid}
    for span in spans:
        samples = slice(round(span.start_s * recording.sfreq), round(span.stop_s * recording.sfreq))
        masks.setdefault(span.label, np.zeros_like(valid))[samples] = valid[samples]
    window, hop = _window_and_hop(recording.sfreq)
    starts: dict[str, Ints] = {}
    for label, mask in masks.items():
        own = [first for start, stop in runs(mask) for first in range(start, stop - window + 1, hop)]
        if own:
            starts[label] = np.array(own)
    return starts


def _window_and_hop(sfreq: float) -> tuple[int, int]:
    window = round(WINDOW_S * sfreq)
    return window, window - window // 2


def _covered_s(starts: Ints, sfreq: float) -> float:
    window = _window_and_hop(sfreq)[0]
    return float((window + np.minimum(np.diff(starts), window).sum()) / sfreq)


def _welch_in_blocks(
    read: Callable[[slice], Floats], starts: Sequence[Ints], recording: Recording, progress: Progress
) -> list[Floats]:
    """The mean spectrum of each set of windows. Each block of the signal is read once, whatever sets it serves."""
    sfreq, length = recording.sfreq, recording.data_uv.shape[1]
    window, hop = _window_and_hop(sfreq)
    step = max(window, block_samples(2 * len(recording.channels)))
    sums: list[Floats] = [np.zeros(1)] * len(starts)
    for edge in range(0, length, step):
        progress(edge / length, "measuring spectra")
        inside = [own[(own >= edge) & (own < edge + step)] for own in starts]
        every = np.concatenate(inside)
        if not len(every):
            continue
        first = int(every.min())
        block_uv = read(slice(first, int(every.max()) + window))
        for number, own in enumerate(inside):
            breaks = np.flatnonzero(np.diff(own) != hop) + 1
            for run in filter(len, np.split(own, breaks)):
                piece_uv = block_uv[:, run[0] - first : run[-1] - first + window]
                spectrum = welch(piece_uv, sfreq, np.ones(piece_uv.shape[1], dtype=bool))
                sums[number] = sums[number] + len(run) * spectrum.density
    return [_on_grid(total / len(own), sfreq / window) for total, own in zip(sums, starts, strict=True)]


def _on_grid(density: Floats, step_hz: float) -> Floats:
    """The spectrum at the common frequencies. A rate such as 173.61 Hz gives steps that are a little off."""
    own_hz = step_hz * np.arange(density.shape[1])
    grid_hz = np.arange(0, min(own_hz[-1], TOP_HZ) + 1e-6, STEP_HZ)
    return np.array([np.interp(grid_hz, own_hz, row) for row in density], dtype=np.float32)
