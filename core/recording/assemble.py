"""From what any reader decoded to a recording: types, microvolts, missing values and positions."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.base.arrays import Bools, Floats
from core.base.errors import DipolarError
from core.base.files import absolute
from core.base.progress import Progress, part, silent
from core.base.samples import blocks, derived, is_long, on_demand
from core.base.wording import with_option
from core.recording.decoded import Decoded, listed
from core.recording.fingerprint import Fingerprint, Provenance, SampleHash, hash_of
from core.recording.limits import check_gaps, check_size
from core.recording.missing import Holes, find_holes
from core.recording.model import VOLTAGE_TYPES, Annotation, Channel, Gap, Recording, gaps_in, next_sample, rows_of_type
from core.recording.names import identify_channels
from core.recording.options import MissingOption, ReadOptions
from core.recording.placement import place_channels
from core.recording.stored import Unchanged
from core.recording.triggers import TriggerSteps
from core.recording.units import guess_unit, is_plausible_uv, microvolts_per, typical_spread

GAP_TEXT = "BAD_ACQ_SKIP"  # MNE's word for a stretch that was not recorded
JOIN_TEXT = "boundary"  # EEGLAB's for a place where two stretches meet
_JOIN_TEXTS = (JOIN_TEXT, "edge boundary", "bad boundary", "new segment", "new segment/")


def assemble(
    path: Path | None, decoded: Decoded, options: ReadOptions, progress: Progress = silent, glance: bool = False
) -> Recording:
    """The recording that a reader decoded. A `glance` takes no pass over the file: no fingerprint, and holes zero."""
    data, sfreq = decoded.data, decoded.sfreq
    check_size(len(data), sfreq, data.shape[1])
    channels = identify_channels(decoded.labels, decoded.units, decoded.types, options)
    eeg = rows_of_type(channels, "eeg")
    if not eeg:
        raise DipolarError(f"the file has no EEG channel, only {listed(decoded.labels)}")
    channels, frame, notes = place_channels(channels, decoded.positions, options)

    recorded = _recorded(decoded)
    holes = Holes(recorded, {}, [], [])
    triggers, samples = TriggerSteps(channels, sfreq), SampleHash(len(data))
    if not glance:
        one_pass = triggers.watching(samples.watching(blocks(data, part(progress, 0, 0.6), "reading")), recorded)
        holes = find_holes(one_pass, recorded, eeg, decoded.labels)
    marks = [annotation for annotation in _sorted(decoded.annotations) if not _is_gap(annotation)]
    events, trigger_notes = triggers.annotations(marks, len(recorded))
    guard = Unchanged(decoded.files)

    def mended(start: int, stop: int) -> Floats:
        with guard.reading() if is_long(data) else nullcontext():
            piece = data[:, start:stop]
        holes.mend(piece, slice(start, stop))
        return piece

    as_stored = on_demand((len(data), len(recorded)), mended, is_long(data))
    channels, factors, unit_notes = _units(as_stored, channels, decoded.units, options.unit)
    data_uv = derived(as_stored, len(data), lambda piece, samples: np.multiply(piece, factors, out=piece))
    spread = typical_spread(data_uv, eeg)
    if not is_plausible_uv(spread):
        unit_notes.append(
            f"The EEG varies by about {spread:.2g} µV, which is unlikely. "
            f"If its unit is wrong, give the right one {with_option('--unit')}."
        )
    recording = Recording(
        path=path,
        files=tuple(dict.fromkeys([*decoded.files, *decoded.companions])),
        fingerprint="",
        sfreq=float(sfreq),
        channels=tuple(replace(c, marked_bad=row in decoded.marked_bad) for row, c in enumerate(channels)),
        data_uv=data_uv,
        annotations=_sorted([*marks, *events]),
        gaps=gaps_in(holes.recorded, sfreq),
        joins_s=_joins_s(decoded, marks),
        warnings=(*decoded.warnings, *holes.notes, *unit_notes, *notes, *trigger_notes),
        simulated=decoded.simulated,
        frame=frame,
        stored_ica=decoded.ica,
        patient=decoded.patient,
        start=decoded.start,
        first_sample=decoded.first_sample,
        highpass_hz=_edge_hz(decoded.highpass_hz, sfreq),
        lowpass_hz=_edge_hz(decoded.lowpass_hz, sfreq),
        projectors=tuple(decoded.projectors),
    )
    if glance:
        return recording
    provenance = _provenance(recording, decoded, options, samples.at_rate(sfreq), factors[:, 0].tolist())
    return replace(recording, fingerprint=Fingerprint.of(provenance, part(progress, 0.6, 1)))


def is_join(text: str) -> bool:
    return text.casefold() in _JOIN_TEXTS


def _is_gap(annotation: Annotation) -> bool:
    return annotation.text.upper() == GAP_TEXT


def _recorded(decoded: Decoded) -> Bools:
    """The mask of samples outside the gaps, whose size is checked first."""
    rows, samples = decoded.data.shape
    gaps: list[Gap | Annotation] = [*decoded.gaps, *filter(_is_gap, _sorted(decoded.annotations))]
    edges_s = np.array([(gap.onset_s, gap.onset_s + gap.duration_s) for gap in gaps]).reshape(-1, 2)
    edges = np.clip(np.round(edges_s * decoded.sfreq), 0, samples).astype(int)
    skipped, reached = 0, 0
    for start, stop in sorted(edges.tolist()):  # they may overlap
        skipped += max(0, stop - max(start, reached))
        reached = max(reached, stop)
    check_gaps(rows, decoded.sfreq, skipped)
    recorded = np.ones(samples, dtype=bool)
    for start, stop in edges:
        recorded[start:stop] = False
    return recorded


def _joins_s(decoded: Decoded, marks: list[Annotation]) -> tuple[float, ...]:
    """The times of the joins, once each, though a file may mark one in several programs' words."""
    times_s = sorted([*decoded.joins_s, *(mark.onset_s for mark in marks if is_join(mark.text))])
    inside_s = [time_s for time_s in times_s if 0 < time_s < decoded.data.shape[1] / decoded.sfreq]
    by_sample = {next_sample(time_s, decoded.sfreq): time_s for time_s in inside_s}
    return tuple(by_sample.values())


def _edge_hz(stated_hz: float | None, sfreq: float) -> float | None:
    """A filter's edge, or None: files say "no filter" with zero, NaN, or half the rate and more."""
    return float(stated_hz) if stated_hz and 0 < stated_hz < 0.9999 * sfreq / 2 else None


def _sorted(annotations: list[Annotation]) -> tuple[Annotation, ...]:
    usable = (a for a in annotations if np.isfinite(a.onset_s) and np.isfinite(a.duration_s))
    return tuple(sorted(usable, key=lambda annotation: annotation.onset_s))


def _units(
    data: Floats, channels: tuple[Channel, ...], units: list[str], given: str | None
) -> tuple[tuple[Channel, ...], Floats, list[str]]:
    """The channels with their units, the column of factors that gives those, and warnings."""
    eeg = rows_of_type(channels, "eeg")
    blank = [row for row in eeg if microvolts_per(units[row]) is None]
    assumed = given or "uV"
    notes = []
    if blank and not given:
        spread = typical_spread(data, blank)
        guess = guess_unit(spread)
        if guess is None:
            raise MissingOption(
                f"it gives no unit, and its values, which vary by about {spread:.2g}, do not tell. "
                "Give the unit with --unit: V, mV, uV or nV"
            )
        assumed = guess
        names = listed([channels[row].label for row in blank])
        notes.append(f"No unit is given for {names}; by their size the values are {guess.replace('u', 'µ')}.")

    scaled = []
    factors = np.ones((len(data), 1), dtype=np.float32)
    for row, channel in enumerate(channels):
        is_overruled = row in eeg and bool(given)
        is_unknown = row in blank or (not units[row] and channel.type in VOLTAGE_TYPES)
        unit = assumed if is_overruled or is_unknown else units[row]
        if channel.type == "stim" and microvolts_per(unit):
            unit = ""  # recorders give every channel the same unit, but a code is no voltage
        factor = microvolts_per(unit)
        factors[row] = factor or 1
        scaled.append(replace(channel, unit=unit if factor is None else "uV"))
    return tuple(scaled), factors, notes


def _provenance(
    recording: Recording, decoded: Decoded, options: ReadOptions, samples: str, factors: list[float]
) -> Provenance:
    channels = [(own.name, own.type, own.position_m, own.marked_bad) for own in recording.channels]
    stored_ica = (decoded.ica.rows, decoded.ica.unmixing.tolist()) if decoded.ica else None
    band_hz = (recording.highpass_hz, recording.lowpass_hz)
    return Provenance(
        path=absolute(recording.path) if recording.path else None,
        files=tuple(file.absolute() for file in decoded.files),
        about=decoded.about,
        options=options if decoded.rate_is_given else replace(options, sfreq=None),
        samples=samples,
        meaning=hash_of([channels, factors, recording.gaps, recording.joins_s, band_hz, stored_ica]),
        channels=tuple(channel.name for channel in recording.channels),
    )
