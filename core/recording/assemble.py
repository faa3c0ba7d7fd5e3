"""From what any reader decoded to a recording: types, microvolts, missing values and positions."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.arrays import Bools, Floats, runs
from core.errors import DipolarError
from core.recording.decoded import Decoded, listed
from core.recording.limits import check_size
from core.recording.model import VOLTAGE_TYPES, Annotation, Channel, Gap, Recording
from core.recording.names import identify_channels
from core.recording.options import MissingOption, ReadOptions
from core.recording.placement import place_channels
from core.recording.units import guess_unit, is_plausible_uv, microvolts_per, typical_spread

GAP_TEXT = "BAD_ACQ_SKIP"  # MNE's word for a stretch that was not recorded
JOIN_TEXT = "boundary"  # EEGLAB's for a place where two stretches meet
_JOIN_TEXTS = (JOIN_TEXT, "edge boundary", "bad boundary", "new segment", "new segment/")
_MAX_VALUE = 1e15  # its square still fits a float32


def assemble(path: Path, decoded: Decoded, options: ReadOptions) -> Recording:
    data, sfreq, warnings = decoded.data, decoded.sfreq, list(decoded.warnings)
    check_size(len(data), sfreq, data.shape[1])
    channels = identify_channels(decoded.labels, decoded.units, decoded.types, options)
    eeg = [row for row, channel in enumerate(channels) if channel.type == "eeg"]
    if not eeg:
        raise DipolarError(f"the file has no EEG channel, only {listed(decoded.labels)}")
    channels, frame, notes = place_channels(channels, decoded.positions, options)

    recorded = np.ones(data.shape[1], dtype=bool)
    skipped = [Gap(a.onset_s, a.duration_s) for a in decoded.annotations if a.text.upper() == GAP_TEXT]
    for gap in (*decoded.gaps, *skipped):
        recorded[max(0, round(gap.onset_s * sfreq)) : max(0, round((gap.onset_s + gap.duration_s) * sfreq))] = False
    warnings += _mend_missing(data, recorded, eeg, decoded.labels)
    channels, unit_notes = _to_microvolts(data, channels, decoded.units, options.unit)

    duration_s = data.shape[1] / sfreq
    joins_s = {*decoded.joins_s, *(a.onset_s for a in decoded.annotations if is_join(a.text))}
    return Recording(
        path=path,
        files=tuple(dict.fromkeys([*decoded.files, *decoded.companions])),
        fingerprint=_fingerprint(decoded, options),
        sfreq=float(sfreq),
        channels=tuple(replace(c, marked_bad=row in decoded.marked_bad) for row, c in enumerate(channels)),
        data_uv=data,
        annotations=_sorted([a for a in decoded.annotations if a.text.upper() != GAP_TEXT]),
        gaps=tuple(Gap(start / sfreq, (stop - start) / sfreq) for start, stop in runs(~recorded)),
        joins_s=tuple(sorted(time_s for time_s in joins_s if 0 < time_s < duration_s)),
        warnings=(*warnings, *unit_notes, *notes),
        simulated=decoded.simulated,
        frame=frame,
        stored_ica=decoded.ica,
        patient=decoded.patient,
        start=decoded.start,
    )


def is_join(text: str) -> bool:
    return text.casefold() in _JOIN_TEXTS


def _sorted(annotations: list[Annotation]) -> tuple[Annotation, ...]:
    usable = (a for a in annotations if np.isfinite(a.onset_s) and np.isfinite(a.duration_s))
    return tuple(sorted(usable, key=lambda annotation: annotation.onset_s))


def _mend_missing(data: Floats, recorded: Bools, eeg: list[int], labels: list[str]) -> list[str]:
    """Where all EEG is missing there is a gap. Elsewhere a line bridges the hole. Changes its arrays in place."""
    holed = {row: missing for row in range(len(data)) if (missing := ~(np.abs(data[row]) < _MAX_VALUE)).any()}
    notes = []
    if all(row in holed for row in eeg):
        lost = np.logical_and.reduce([holed[row] for row in eeg]) & recorded
        recorded &= ~lost
        notes += [f"{lost.sum()} samples have no value in any EEG channel, and count as gaps."] * bool(lost.any())
    if not recorded.any():
        raise DipolarError("none of its EEG samples has a value")
    bridged, emptied = [], []
    for row, missing in holed.items():
        known = np.flatnonzero(~missing & recorded)
        if row in eeg and len(known) >= recorded.sum() / 2:
            data[row, missing] = np.interp(np.flatnonzero(missing), known, data[row, known])
            bridged += [labels[row]] * bool(missing[recorded].any())
        else:
            data[row, missing if row not in eeg else slice(None)] = 0
            emptied += [labels[row]] * (row in eeg)
    data[:, ~recorded] = 0
    notes += [f"Missing values were bridged by straight lines in {listed(bridged)}."] * bool(bridged)
    return notes + [f"Most values are missing in {listed(emptied)}, so it is shown as flat."] * bool(emptied)


def _to_microvolts(
    data: Floats, channels: tuple[Channel, ...], units: list[str], given: str | None
) -> tuple[tuple[Channel, ...], list[str]]:
    """Scales `data` in place."""
    eeg = [row for row, channel in enumerate(channels) if channel.type == "eeg"]
    blank = [row for row in eeg if microvolts_per(units[row]) is None]
    assumed, notes = given or "uV", []
    if blank and not given:
        spread = typical_spread(data, blank)
        if (guess := guess_unit(spread)) is None:
            raise MissingOption(
                f"it gives no unit, and its values, which vary by about {spread:.2g}, do not tell. "
                "Give the unit with --unit: V, mV, uV or nV"
            )
        assumed = guess
        names = listed([channels[row].label for row in blank])
        notes.append(f"No unit is given for {names}; by their size the values are {guess.replace('u', 'µ')}.")

    scaled = []
    for row, channel in enumerate(channels):
        unit = (
            assumed
            if (row in eeg and given) or row in blank or (not units[row] and channel.type in VOLTAGE_TYPES)
            else units[row]
        )
        factor = None if channel.type == "stim" else microvolts_per(unit)
        if factor not in (None, 1):
            data[row] *= np.float32(factor or 1)
        scaled.append(replace(channel, unit=unit if factor is None else "uV"))
    if not is_plausible_uv(spread := typical_spread(data, eeg)):
        notes.append(f"The EEG varies by about {spread:.2g} µV, which is unlikely. If its unit is wrong, give --unit.")
    return tuple(scaled), notes


def _fingerprint(decoded: Decoded, options: ReadOptions) -> str:
    """Of the bytes, and of what the user said about them: either changes the components."""
    digest = hashlib.sha256(decoded.about.encode(errors="replace"))
    for file in decoded.files:
        with file.open("rb") as content:
            while block := content.read(1 << 22):
                digest.update(block)
    said = (options if decoded.rate_is_given else replace(options, sfreq=None)).to_json()
    digest.update(b"" if said == "{}" else said.encode())
    return digest.hexdigest()
