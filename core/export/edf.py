"""Writing EDF+ and BDF+, with each channel's own range so that none of its resolution is wasted."""

import re
from datetime import datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np

from core.arrays import Floats
from core.errors import DipolarError
from core.export.mne_objects import export_annotations, export_labels
from core.recording.assemble import GAP_TEXT
from core.recording.decoded import listed
from core.recording.formats.edf import SIMULATOR_MARK
from core.recording.model import Annotation, Channel, Recording

_MAX_RECORDS = 200_000
_COARSE_STEP_UV = 1.0


def write_edf(recording: Recording, path: Path) -> list[str]:
    """Returns warnings."""
    import edfio

    is_bdf, (samples, sfreq) = path.suffix.lower() == ".bdf", (recording.data_uv.shape[1], recording.sfreq)
    per_record, record_s = _record_size(samples, sfreq)
    padding, marks, notes = -samples % per_record, export_annotations(recording), []
    if padding:
        marks.append(Annotation(samples / sfreq, padding / sfreq, GAP_TEXT))
        notes.append(f"The format holds whole records only, so {padding} samples were added and marked {GAP_TEXT}.")
    # A gap repeats the last value, since zeros beside a large offset would widen the range.
    recorded = np.pad(recording.recorded(), (0, padding))
    source = np.maximum.accumulate(np.where(recorded, np.arange(len(recorded)), np.argmax(recorded)))
    labels = export_labels(recording)
    short = _short_labels(labels)
    if changed := [f"{old} as {new}" for old, new in zip(labels, short, strict=True) if old != new]:
        notes.append(f"The format holds labels of 16 ASCII characters, so it has {listed(changed)}.")
    signals = [
        _signal(row[source], per_record / record_s, label, channel, is_bdf)
        for row, label, channel in zip(recording.data_uv, short, recording.channels, strict=True)
    ]
    steps = [np.ptp(signal.physical_range) / np.ptp(signal.digital_range) for signal in signals]
    if coarse := [recording.channels[row].name for row in recording.eeg if steps[row] > _COARSE_STEP_UV]:
        notes.append(f"The range of {listed(coarse)} makes steps of over {_COARSE_STEP_UV:g} µV; FIF keeps more.")

    start: datetime | None = recording.start if recording.start and 1985 <= recording.start.year <= 2084 else None
    file = (edfio.Bdf if is_bdf else edfio.Edf)(
        signals,
        recording=edfio.Recording(
            startdate=start and start.date(), equipment_code=SIMULATOR_MARK if recording.simulated else "X"
        ),
        starttime=start.time().replace(microsecond=0) if start else None,
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(a.onset_s, a.duration_s, a.text) for a in marks],
    )
    if recording.patient:
        file.local_patient_identification = _patient_field(recording.patient)
    file.write(path)
    return notes


def _record_size(samples: int, sfreq: float) -> tuple[int, float]:
    """Samples and seconds of a record. The header has 8 characters for the seconds, and they must be exact."""
    sizes = np.arange(1, max(round(10 * sfreq), 2000))
    seconds = np.array([float(f"{size / sfreq:.7f}"[:8]) for size in sizes])
    error = np.abs(seconds * sfreq / sizes - 1)
    usable = (error <= max(error.min(), 1e-9)) & (samples / sizes <= max(_MAX_RECORDS, samples / sfreq))
    if not usable.any():
        raise DipolarError(f"EDF cannot hold a rate of {sfreq:g} Hz; FIF can")
    best = np.lexsort((np.abs(np.log(seconds[usable])), -samples % sizes[usable]))[0]
    return int(sizes[usable][best]), float(seconds[usable][best])


def _signal(values: Floats, sfreq: float, label: str, channel: Channel, is_bdf: bool) -> Any:
    import edfio

    kind, half = (edfio.BdfSignal, 2**23) if is_bdf else (edfio.EdfSignal, 2**15)
    low, high = float(values.min()), float(values.max())
    if channel.type != "eeg" and np.array_equal(values, np.round(values)) and -half <= low and high < half:
        low, high = -half, half - 1  # so that codes and counts stay whole numbers
    elif high - low < 1e-3 + 1e-5 * max(-low, high):
        low, high = low - 1 - 1e-5 * abs(low), high + 1 + 1e-5 * abs(high)
    if low <= -1e7 or high >= 1e8:
        raise DipolarError(f"the values of {channel.name} are too large for this format's header; FIF can hold them")
    return kind(
        np.asarray(values, dtype=np.float64),
        sfreq,
        label=label,
        physical_dimension=_ascii(channel.unit, 8),
        physical_range=(low, high),
    )


def _short_labels(labels: list[str]) -> list[str]:
    """Labels that would be empty or alike end in their channel's number."""
    short = [_ascii(label, 16).strip() for label in labels]
    return [
        text if text and short.count(text) == 1 else f"{text[:11] or 'Ch'} {number}"
        for number, text in enumerate(short, 1)
    ]


def _ascii(text: str, length: int) -> str:
    plain = normalize("NFKD", text.replace("µ", "u")).encode("ascii", "ignore").decode()
    return "".join(filter(str.isprintable, plain))[:length]


def _patient_field(text: str) -> str:
    """EDF+ wants a code, sex, birth date and name; strict readers refuse anything else."""
    words = _ascii(text, 80).split()
    if len(words) >= 4 and words[1] in ("M", "F", "X") and re.fullmatch(r"X|\d\d-[A-Z]{3}-\d{4}", words[2]):
        return " ".join(words)
    return f"{'_'.join(words)[:74] or 'X'} X X X"
