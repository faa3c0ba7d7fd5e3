"""Writing EDF+ and BDF+, with each channel's own range so that none of its resolution is wasted."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.progress import Progress, part
from core.base.samples import blocks
from core.export.events import export_annotations, first_recorded
from core.export.labels import ascii_labels, export_labels, label_notes, to_ascii
from core.recording.assemble import GAP_TEXT
from core.recording.decoded import listed
from core.recording.formats.edf import SIMULATOR_MARK
from core.recording.formats.edf_header import BLOCK_BYTES, NO_DATE, SIGNAL_FIELD_BYTES
from core.recording.model import Annotation, Recording, Trigger, rows_of_type

_MAX_RECORDS = 200_000  # unless they would last over 1 s each; by judgement
_COARSE_STEP_UV = 1.0  # a coarser resolution gets a warning; by judgement
_KNOWN_TRIGGERS = ("STATUS", "TRIGGER")
_NAMES = {2: "EDF", 3: "BDF"}  # by the bytes of a sample
_Fields = tuple[object, ...]  # of one signal in the header
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def write_edf(recording: Recording, path: Path, progress: Progress) -> list[str]:
    """Write EDF+ or BDF+ block by block, and return warnings. The libraries load all, or cut annotations short."""
    width = 3 if path.suffix.lower() == ".bdf" else 2
    samples, sfreq = recording.data_uv.shape[1], recording.sfreq
    per_record, record_s = _record_size(samples, sfreq)
    padding = -samples % per_record
    marks = export_annotations(recording)
    notes = []
    if padding:
        marks.append(Annotation(samples / sfreq, padding / sfreq, GAP_TEXT))
        notes.append(f"The format holds whole records only, so {padding} samples were added and marked {GAP_TEXT}.")
    labels = export_labels(recording)
    short = ascii_labels(labels, 16)
    notes += label_notes(labels, short, "16 ASCII")
    half = 2 ** (8 * width - 1)
    ranges = _ranges(recording, half, part(progress, 0, 0.45))
    low, high = np.array(ranges, dtype=np.float64).T[..., None]
    steps = (high - low) / (2 * half - 1)
    if coarse := [recording.channels[row].name for row in recording.eeg if steps[row] > _COARSE_STEP_UV]:
        notes.append(f"The range of {listed(coarse)} makes steps of over {_COARSE_STEP_UV:g} µV; FIF keeps more.")
    triggers = rows_of_type(recording.channels, "stim")
    if coarse := [short[row] for row in triggers if steps[row] > 1]:
        notes.append(f"The codes on {listed(coarse)} are too far apart for {8 * width} bits; use the annotations.")
    elif all(short[row].upper() in _KNOWN_TRIGGERS for row in triggers):  # other programs would have each event twice
        marks = [mark for mark in marks if not isinstance(mark, Trigger)]
    start = recording.start if recording.start and 1985 <= recording.start.year <= 2084 else None
    lead_s = start.microsecond / 1e6 if start else 0.0
    lists = _annotation_records(marks, (samples + padding) // per_record, record_s, lead_s, width)
    edges_hz = (("HP", recording.highpass_hz), ("LP", recording.lowpass_hz))
    band = " ".join(f"{kind}:{_decimal(edge_hz)}Hz" for kind, edge_hz in edges_hz if edge_hz)
    fields: list[_Fields] = [
        (label, "", to_ascii(c.unit, 8), *limits, -half, half - 1, band if c.type == "eeg" else "", per_record, "")
        for label, c, limits in zip(short, recording.channels, ranges, strict=True)
    ]
    fields.append((f"{_NAMES[width]} Annotations", "", "", -1, 1, -half, half - 1, "", lists.shape[1] // width, ""))
    with path.open("wb") as file:
        file.write(_header(replace(recording, start=start), width, len(lists), record_s, fields))
        for first, block_uv in _filled(recording, per_record, part(progress, 0.45, 1)):
            digital = np.clip(np.rint((block_uv - low) / steps), 0, 2 * half - 1).astype("<i4") - np.int32(half)
            body = _record_bytes(digital, per_record, width)
            file.write(np.hstack([body, lists[first : first + len(body)]]).tobytes())
    return notes


def _record_bytes(digital: NDArray[np.int32], per_record: int, width: int) -> NDArray[np.uint8]:
    """The bytes of the data records, a row for each, with one channel's samples after the other's."""
    by_record = digital.reshape(len(digital), -1, per_record).swapaxes(0, 1)
    records = by_record.reshape(-1, len(digital) * per_record)
    if width == 2:
        return records.astype("<i2", order="C").view(np.uint8)
    four_bytes = np.ascontiguousarray(records)[..., None].view(np.uint8)
    return four_bytes[..., :3].reshape(len(records), -1)


def _filled(recording: Recording, per_record: int, progress: Progress) -> Iterator[tuple[int, Floats]]:
    """Blocks of whole records, each with the number of its first.

    A gap repeats the last value, since zeros beside a large offset would widen the range. No trigger is on in it.
    """
    recorded = recording.recorded()
    triggers = rows_of_type(recording.channels, "stim")
    last_uv = first_recorded(recording)
    for samples, block_uv in blocks(recording.data_uv, progress, "writing", per_record):
        held = np.pad(recorded[samples], (0, -block_uv.shape[1] % per_record))
        if not held.all():
            sources = np.maximum.accumulate(np.where(held, np.arange(1, len(held) + 1), 0))
            block_uv = np.hstack([last_uv, block_uv]).take(sources, axis=1)
            block_uv[triggers] *= held
        last_uv = block_uv[:, -1:]
        yield samples.start // per_record, block_uv


def _header(recording: Recording, width: int, records: int, record_s: float, signals: list[_Fields]) -> bytes:
    start, date = recording.start, "X"
    if start and start.date() != NO_DATE.date():
        date = f"{start.day:02d}-{_MONTHS[start.month - 1]}-{start.year}"
    about = (
        (_patient_field(recording.patient), 80),
        (f"Startdate {date} X X {SIMULATOR_MARK if recording.simulated else 'X'}", 80),
        (f"{start or NO_DATE:%d.%m.%y%H.%M.%S}", 16),
        (BLOCK_BYTES * (len(signals) + 1), 8),
        (f"{_NAMES[width]}+C", 44),
        (records, 8),
        (_decimal(record_s), 8),
        (len(signals), 4),
    )
    columns = [(signal[place], size) for place, size in enumerate(SIGNAL_FIELD_BYTES) for signal in signals]
    text = "".join(str(value).ljust(size) for value, size in (*about, *columns))
    return (b"\xffBIOSEMI" if width == 3 else b"0       ") + text.encode("ascii")


def _annotation_records(
    marks: list[Annotation], records: int, record_s: float, lead_s: float, width: int
) -> NDArray[np.uint8]:
    """Each record's time and its share of the annotations, which are dealt out evenly to keep the channel narrow.

    The header gives the start in whole seconds, and `lead_s` is the rest.
    """
    lists = [f"+{_decimal(lead_s + number * record_s)}\x14\x14\0".encode() for number in range(records)]
    for index, mark in enumerate(marks):
        onset_s = lead_s + float(mark.onset_s)
        times = f"{'+' if onset_s >= 0 else ''}{_decimal(onset_s)}\x15{_decimal(mark.duration_s)}"
        lists[index * records // len(marks)] += f"{times}\x14{mark.text}\x14\0".encode(errors="replace")
    size = math.ceil(max(map(len, lists)) / width) * width
    return np.frombuffer(b"".join(own.ljust(size, b"\0") for own in lists), np.uint8).reshape(records, size)


def _decimal(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")


def _record_size(samples: int, sfreq: float) -> tuple[int, float]:
    """Samples and seconds of a record. The header has 8 characters for the seconds, and they must be exact."""
    sizes = np.arange(1, max(round(10 * sfreq), 2000))
    seconds = np.array([float(f"{size / sfreq:.7f}"[:8]) for size in sizes])
    error = np.abs(seconds * sfreq / sizes - 1)
    usable = (error <= max(error.min(), 1e-9)) & (samples / sizes <= max(_MAX_RECORDS, samples / sfreq))
    if not usable.any():
        raise DipolarError(f"EDF cannot hold a rate of {sfreq:g} Hz; FIF can")
    sizes, seconds = sizes[usable], seconds[usable]
    padding = -samples % sizes
    best = np.lexsort((np.abs(np.log(seconds)), padding))[0]  # the least padding, and then the nearest to 1 s
    return int(sizes[best]), float(seconds[best])


def _ranges(recording: Recording, half: int, progress: Progress) -> list[tuple[str, str]]:
    """Each channel's least and greatest value, as the header gives them."""
    others = [row for row, channel in enumerate(recording.channels) if channel.type != "eeg"]
    lows, highs = [], []
    whole = np.isin(range(len(recording.channels)), others)
    for _, block_uv in _filled(recording, 1, progress):
        lows.append(block_uv.min(axis=1))
        highs.append(block_uv.max(axis=1))
        whole[others] &= np.all(block_uv[others] == np.round(block_uv[others]), axis=1)
    ranges = []
    for row, (low, high) in enumerate(zip(np.min(lows, axis=0).tolist(), np.max(highs, axis=0).tolist(), strict=True)):
        if whole[row] and -half <= low and high < half:
            low, high = -half, half - 1  # so that codes and counts stay whole numbers
        elif whole[row] and high - low < 2 * half and -9_999_999 <= low < 10**7:
            high = low + 2 * half - 1
        elif high - low < 1e-3 + 1e-5 * max(-low, high):
            low, high = low - 1 - 1e-5 * abs(low), high + 1 + 1e-5 * abs(high)
        if low < -9_999_999 or high > 99_999_999:
            name = recording.channels[row].name
            raise DipolarError(f"the values of {name} are too large for this format's header; FIF can hold them")
        ranges.append((_field(low, math.floor), _field(high, math.ceil)))
    return ranges


def _field(value: float, outwards: Callable[[float], int]) -> str:
    """A number in at most 8 characters, rounded `outwards` so that the range still holds it."""
    texts = (_decimal(outwards(value * 10**places) / 10**places) for places in range(6, -1, -1))
    return next(text for text in texts if len(text) <= 8)


def _patient_field(text: str) -> str:
    """The patient as EDF+ wants it: code, sex, birth date and name. Strict readers refuse anything else."""
    words = to_ascii(text, 80).split()
    birth_date = rf"X|(0[1-9]|[12]\d|3[01])-({'|'.join(_MONTHS)})-\d{{4}}"
    if len(words) >= 4 and words[1] in ("M", "F", "X") and re.fullmatch(birth_date, words[2]):
        return " ".join(words)
    return f"{'_'.join(words)[:74] or 'X'} X X X"
