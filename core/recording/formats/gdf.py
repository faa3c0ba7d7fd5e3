"""GDF 1 and 2.

MNE refuses a file with the optional third header, a Latin-1 name, several sample types or a cut-off end, and takes
most units for volts. Each of these sits in its header parser, so the file is read here.
"""

import math
import struct
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from core.base.code_pages import CodePage
from core.base.errors import DipolarError
from core.recording.decoded import Decoded
from core.recording.formats.edf_header import BLOCK_BYTES, field_text, signal_fields, unit_text
from core.recording.formats.records import Records, RecordSignal, count_records, from_records
from core.recording.limits import MAX_CHANNELS, check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes

# Units are codes of ISO 11073: 4256 is the volt, and the last five bits are its prefix.
_UNITS = {0: "", 512: "", 4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
# The kind and bytes of a sample, by the code of its type.
_SAMPLES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), start=1))
_SAMPLES |= {16: "f4", 17: "f8", 279: "i3", 535: "u3"}
_NEW_SEGMENT = 0x7FFE
_EVENT_END = 0x8000  # added to the code of the event that ends
_DAYS_BEFORE_YEAR_1 = 367


def read_gdf(path: Path, options: ReadOptions) -> Decoded:
    file = FileBytes(path)
    content = file[: BLOCK_BYTES * (MAX_CHANNELS + 1)]
    version = _version(content)
    count = _integer(content, 252, 4 if version < 1.9 else 2)
    check_size(count, 1, 1)
    header_bytes = _integer(content, 184, 8) if version < 1.9 else BLOCK_BYTES * _integer(content, 184, 2)
    if not BLOCK_BYTES * (count + 1) <= header_bytes <= len(file):
        raise DipolarError(f"the file is cut off in its header, or damaged: it has {len(file)} bytes")
    labels = content[BLOCK_BYTES : BLOCK_BYTES + 16 * count]
    page = CodePage.of(b" ".join([content[8:74], labels]), options.encoding)
    signals, samples = _signals(content, count, version, page)
    edges = np.cumsum([0, *(s.samples_per_record * int(kind[1]) for s, kind in zip(signals, samples, strict=True))])
    record_bytes = int(edges[-1])
    record_s = _record_duration_s(content, version)
    if not (record_bytes and 0 < record_s < math.inf):
        raise DipolarError("the header is damaged: its records have no samples or no duration")
    (claimed,) = struct.unpack_from("<q", content, 236)
    held = (len(file) - header_bytes) // record_bytes
    records = claimed if 0 < claimed <= held else held  # the events come after the last record
    warnings = count_records(claimed, records, record_s)
    kept = [index for index, signal in enumerate(signals) if signal.samples_per_record]
    fields = [(slice(edges[index], edges[index + 1]), samples[index]) for index in kept]
    stored = Records(file, header_bytes, record_bytes, records, record_s, fields)
    decoded = from_records(path, [signals[index] for index in kept], stored, options, floor_is_missing=True)
    if version >= 1.9:
        places = np.frombuffer(content, "<f4", 3 * count, BLOCK_BYTES + 224 * count).reshape(count, 3)
        decoded.positions = dict(enumerate(places[kept]))
    if records == claimed:
        decoded.annotations = _events(file[header_bytes + records * record_bytes :], version, decoded.sfreq)
    decoded.joins_s = [a.onset_s for a in decoded.annotations if a.text == str(_NEW_SEGMENT)]
    decoded.warnings[:0] = [*warnings, *page.warnings]
    decoded.patient = field_text(content[8:74], page)
    decoded.start = _start(content[168:184], version)
    return decoded


def _version(content: bytes) -> float:
    with suppress(ValueError):
        if content.startswith(b"GDF") and len(content) >= BLOCK_BYTES:
            return float(content[4:8])
    raise DipolarError("this is not a GDF file, or it is cut off: it does not start like one")


def _integer(content: bytes, offset: int, size: int) -> int:
    return int.from_bytes(content[offset : offset + size], "little")


def _record_duration_s(content: bytes, version: float) -> float:
    """The duration of a record, which is stored as a fraction, or from version 2.21 on as a float."""
    numerator, denominator = struct.unpack_from("<2I", content, 244)
    (as_float,) = struct.unpack_from("<d", content, 244)
    # A fraction's bytes, read as a float, are next to zero.
    if version >= 2.21 and as_float > 1e-9:
        return float(as_float)
    return float(numerator / denominator) if denominator else math.nan


def _signals(content: bytes, count: int, version: float, page: CodePage) -> tuple[list[RecordSignal], list[str]]:
    def numbers(offset: int, kind: str) -> list[float]:
        return list(np.frombuffer(content, kind, count, BLOCK_BYTES + offset * count).tolist())

    labels = [field_text(raw, page) for raw in signal_fields(content, count, 0, 16)]
    units = [unit_text(raw, page) for raw in signal_fields(content, count, 96, 8 if version < 1.9 else 6)]
    digital = "<i8" if version < 1.9 else "<f8"
    band_hz = (numbers(208, "<f4"), numbers(204, "<f4")) if version >= 1.9 else ()
    if version >= 1.9:
        codes = numbers(102, "<u2")
        units = [_UNITS.get(int(code), text or "other") or text for code, text in zip(codes, units, strict=True)]
    physical_ranges = zip(numbers(104, "<f8"), numbers(112, "<f8"), strict=True)
    digital_ranges = zip(numbers(120, digital), numbers(128, digital), strict=True)
    fields = zip(labels, units, physical_ranges, digital_ranges, map(int, numbers(216, "<u4")), *band_hz, strict=True)
    types = [int(code) for code in numbers(220, "<u4")]
    if unknown := set(types) - set(_SAMPLES):
        raise DipolarError(f"its samples are of GDF's type {min(unknown)}, which Dipolar does not read")
    return [RecordSignal(*signal) for signal in fields], [_SAMPLES[code] for code in types]


def _events(table: bytes, version: float, sfreq: float) -> list[Annotation]:
    """The events in the table after the records. An event's text is its code, as in MNE."""
    if len(table) < 8 or table[0] not in (1, 3, 5, 7):
        return []
    if version < 1.94:
        rate_hz, count = float(_integer(table, 1, 3)), _integer(table, 4, 4)
    else:
        rate_hz, count = struct.unpack_from("<f", table, 4)[0], _integer(table, 1, 3)
    if len(table) < 8 + 6 * count:
        return []
    rate_hz = rate_hz if rate_hz > 0 else sfreq
    onsets, codes = np.frombuffer(table, "<u4", count, 8), np.frombuffer(table, "<u2", count, 8 + 4 * count)
    has_lengths = table[0] & 2 and len(table) >= 8 + 12 * count
    lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count) if has_lengths else np.zeros(count)
    events: list[Annotation] = []
    begun: dict[int, int] = {}  # by its code, the place of an event that has not ended
    rows = zip(onsets.tolist(), lengths.tolist(), codes.tolist(), strict=True)
    for onset, length, code in sorted(rows, key=lambda row: row[0]):
        onset_s = max(onset - 1, 0) / rate_hz
        place = begun.pop(code - _EVENT_END, None)
        if place is not None:
            events[place] = replace(events[place], duration_s=onset_s - events[place].onset_s)
        else:
            if not length:
                begun[code] = len(events)
            events.append(Annotation(onset_s, length / rate_hz, str(code)))
    return events


def _start(field: bytes, version: float) -> datetime | None:
    try:
        if version < 1.9:
            return datetime.strptime(field_text(field[:14]), "%Y%m%d%H%M%S")
        days = _integer(field, 0, 8) / 2**32 - _DAYS_BEFORE_YEAR_1
        return datetime(1, 1, 1) + timedelta(seconds=round(days * 86_400))
    except (ValueError, OverflowError):
        return None
