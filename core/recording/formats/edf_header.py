"""The header of an EDF or BDF file, read leniently and checked against the file's size."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import accumulate, pairwise

from core.base.code_pages import CodePage
from core.base.errors import DipolarError
from core.recording.formats.records import RecordSignal, count_records
from core.recording.limits import MAX_SFREQ
from core.recording.stored import FileBytes
from core.recording.units import microvolts_per

BLOCK_BYTES = 256
SIGNAL_FIELD_BYTES = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
NO_DATE = datetime(1985, 1, 1)  # what EDF+ writes beside "Startdate X"
_UNKNOWN = CodePage()


def holds_annotations(signal: RecordSignal) -> bool:
    return signal.label.upper() in ("EDF ANNOTATIONS", "BDF ANNOTATIONS")


@dataclass(frozen=True)
class EdfHeader:
    sample_bytes: int  # 2 for EDF, 3 for BDF
    recording_id: str
    discontinuous: bool
    record_duration_s: float
    records: int  # whole records that the file really holds
    signals: tuple[RecordSignal, ...]
    warnings: tuple[str, ...]
    patient: str
    start: datetime | None

    @property
    def size_bytes(self) -> int:
        return BLOCK_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.sample_bytes * sum(signal.samples_per_record for signal in self.signals)

    def columns(self, index: int) -> slice:
        """The bytes of one signal within a record."""
        start = self.sample_bytes * sum(signal.samples_per_record for signal in self.signals[:index])
        return slice(start, start + self.sample_bytes * self.signals[index].samples_per_record)


def decode_text(raw: bytes, page: CodePage = _UNKNOWN) -> str:
    """A field's text. The standard asks for ASCII or UTF-8, but many recorders write their own code page."""
    if page.name and not page.warnings:  # the user named it
        return page.decode(raw)
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return page.decode(raw) if page.name else raw.decode("latin-1")


def signal_fields(content: bytes, count: int, offset: int, width: int) -> list[bytes]:
    """One field of each of `count` signals. The fields before it take `offset` bytes for each signal."""
    first = BLOCK_BYTES + offset * count
    return [content[start : start + width] for start in range(first, first + width * count, width)]


def header_texts(content: FileBytes, header: EdfHeader) -> bytes:
    """The patient and the labels, from which to tell the code page."""
    return b" ".join([content[8:168], *signal_fields(content[: header.size_bytes], len(header.signals), 0, 16)])


def parse_header(content: bytes | FileBytes, page: CodePage = _UNKNOWN) -> EdfHeader:
    """Parse and check the header. A date or a name is never a reason to refuse a file."""
    is_bdf = content[:8] == b"\xffBIOSEMI"
    if not is_bdf and content[:8].strip(b" \0") != b"0":
        raise DipolarError("this is not an EDF or BDF file: it does not start like one")
    if len(content) < BLOCK_BYTES:
        raise DipolarError(f"the file is cut off in its header, after {len(content)} bytes")
    count = int(_number(content[252:256], "number of signals"))
    if count < 1:
        raise DipolarError("the file holds no signals")
    data_bytes = len(content) - BLOCK_BYTES * (count + 1)
    if data_bytes < 0:
        raise DipolarError(f"the file is cut off in its header, after {len(content)} bytes")

    signals = _parse_signals(content[: BLOCK_BYTES * (count + 1)], count, page)
    if all(holds_annotations(signal) for signal in signals):
        raise DipolarError("the file holds annotations only, and no EEG signal")
    duration_s = _number(content[244:252], "record duration")
    fastest = max(signal.samples_per_record for signal in signals if not holds_annotations(signal))
    if duration_s <= 0 or not 0 < fastest / duration_s <= MAX_SFREQ:
        raise DipolarError(f"the header is damaged: it gives {fastest} samples in {duration_s:g} s")

    sample_bytes = 3 if is_bdf else 2
    held = data_bytes // (sample_bytes * sum(signal.samples_per_record for signal in signals))
    claimed = _parsed(content[236:244])  # a recorder that was stopped hard may leave it blank
    recording_id = field_text(content[88:168])
    return EdfHeader(
        sample_bytes=sample_bytes,
        recording_id=recording_id,
        discontinuous=content[192:197] in (b"EDF+D", b"BDF+D"),
        record_duration_s=duration_s,
        records=held,
        signals=signals,
        warnings=count_records(int(claimed) if math.isfinite(claimed) else -1, held, duration_s),
        patient=field_text(content[8:88], page),
        start=_start(field_text(content[168:184]), recording_id),
    )


def _start(text: str, recording_id: str) -> datetime | None:
    try:
        day, month, year, hours, minutes, seconds = map(int, re.findall(r"\d\d", text))
        start = datetime(year + (1900 if year >= 85 else 2000), month, day)
    except ValueError:
        return None
    start += timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return None if start == NO_DATE and recording_id.split()[:2] == ["Startdate", "X"] else start


def _parse_signals(content: bytes, count: int, page: CodePage) -> tuple[RecordSignal, ...]:
    offsets = accumulate(SIGNAL_FIELD_BYTES, initial=0)
    columns = [signal_fields(content, count, start, stop - start) for start, stop in pairwise(offsets)]
    signals = []
    for raw_label, _, unit, *limits, filters, raw_samples, _ in zip(*columns, strict=True):
        label = field_text(raw_label, page)
        # Annotation and dummy channels may leave their ranges blank.
        low, high, digital_low, digital_high = (
            _number(limit, f"range of {label!r}") if field_text(limit) else math.nan for limit in limits
        )
        samples = int(_number(raw_samples, f"sample count of {label!r}"))
        if samples < 0:
            raise DipolarError(f"the header is damaged: {label!r} has {samples} samples a record")
        band_hz = (_edge_hz(filters, b"HP"), _edge_hz(filters, b"LP"))
        signals.append(
            RecordSignal(label, unit_text(unit, page), (low, high), (digital_low, digital_high), samples, *band_hz)
        )
    return tuple(signals)


def _edge_hz(filters: bytes, kind: bytes) -> float:
    """A filter's edge from a text such as "HP:0.1Hz LP:75Hz". Some recorders give a time constant."""
    found = re.search(kind + rb": *([\d.,]+) *(k?)(s?)", filters, re.IGNORECASE)
    if not found:
        return math.nan
    number, kilo, seconds = found.groups()
    value = _parsed(number) or math.nan
    if seconds:
        return 1 / (2 * math.pi * value)
    return 1000 * value if kilo else value


def field_text(raw: bytes, page: CodePage = _UNKNOWN) -> str:
    return decode_text(raw, page).replace("\0", " ").strip()


def unit_text(raw: bytes, page: CodePage) -> str:
    """A unit's text. It is often in another code page than the labels, and is too short to tell its own."""
    texts = [field_text(raw), field_text(raw, page), field_text(raw, CodePage("cp1251"))]
    return next((text for text in texts if microvolts_per(text)), texts[1])


def _parsed(raw: bytes) -> float:
    try:
        return float(field_text(raw).replace(",", "."))
    except ValueError:
        return math.nan


def _number(raw: bytes, what: str) -> float:
    value = _parsed(raw)
    if not math.isfinite(value):
        raise DipolarError(f"the header is damaged: the {what} is {field_text(raw)!r}, not a number")
    return value
