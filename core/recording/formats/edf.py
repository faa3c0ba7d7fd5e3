"""EDF, EDF+ and BDF.

MNE misreads unusual units, closes the gaps of EDF+D, and refuses odd dates and Latin-1 text, so the records are
decoded here. The tests compare the values with MNE's and pyedflib's.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from core.base.code_pages import CodePage
from core.recording.decoded import Decoded
from core.recording.formats.edf_header import EdfHeader, decode_text, header_texts, holds_annotations, parse_header
from core.recording.formats.records import Records, RecordSignal, checked_layout, from_records
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes

SIMULATOR_MARK = "Dipolar-simulator"
_Event = tuple[float, float, bytes]  # onset, duration, and the text in the file's code page
_MAX_LEAD_S = 1e8  # a first record that starts later than this counts from another origin; by judgement
# Onset, an optional duration after byte 21, then texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,15}(?:[.,]\d*)?)(?:\x15(\d{1,15}(?:[.,]\d*)?)?)?\x14([^\x00]*)\x14(?=\x00|$)")
# Nihon Kohden leaves out the zero byte between a record's time and the list that follows it.
_UNENDED = re.compile(rb"(?<=\x14\x14)(?=[+-]\d+(?:\.\d*)?[\x14\x15][^\x00])")


def read_edf(path: Path, options: ReadOptions, glance: bool = False) -> Decoded:
    """Decode EDF or BDF. A `glance` at a continuous file skips the annotations, which are strewn all over it."""
    content = FileBytes(path)
    header, page = _header(content, options)
    checked_layout(list(_signals(header).values()), header.record_duration_s, header.records, options)
    events, starts_s, zero_s = ([], [], 0.0) if glance and not header.discontinuous else _annotations(content, header)
    if texts := [text for _, _, text in events if not text.isascii()]:
        header, page = _header(content, options, texts)
    signals = _signals(header)
    fields = [(header.columns(index), f"i{header.sample_bytes}") for index in signals]
    timed = header.discontinuous or _pauses(starts_s, header.record_duration_s)
    layout = (header.size_bytes, header.record_bytes, header.records, header.record_duration_s)
    stored = Records(content, *layout, fields, starts_s if timed else ())
    decoded = from_records(path, list(signals.values()), stored, options)
    decoded.warnings[:0] = [*header.warnings, *page.warnings]
    decoded.annotations = [Annotation(onset, length, decode_text(text, page)) for onset, length, text in events]
    decoded.patient = header.patient
    decoded.simulated = SIMULATOR_MARK in header.recording_id
    if header.start:
        decoded.start = header.start + timedelta(seconds=zero_s if abs(zero_s) < _MAX_LEAD_S else 0)
    return decoded


def _header(content: FileBytes, options: ReadOptions, texts: Sequence[bytes] = ()) -> tuple[EdfHeader, CodePage]:
    """The header and its code page, which the `texts` of the annotations help to tell."""
    header = parse_header(content)
    page = CodePage.of(b"\n".join([header_texts(content, header), *texts]), options.encoding)
    return parse_header(content, page) if page.name else header, page


def _signals(header: EdfHeader) -> dict[int, RecordSignal]:
    """The signals with samples, by their place. BioSemi's Status is a field of bits, whatever its range."""
    signals = {}
    for index, signal in enumerate(header.signals):
        if not signal.samples_per_record or holds_annotations(signal):
            continue
        is_status = signal.label == "Status" and header.sample_bytes == 3
        signals[index] = replace(signal, physical_range=signal.digital_range) if is_status else signal
    return signals


def _pauses(starts_s: Sequence[float | None], record_s: float) -> bool:
    """Whether a file that calls itself continuous has a sound clock which skips a record or more."""
    steps = np.array([(b - a) / record_s for a, b in pairwise(starts_s) if a is not None and b is not None])
    regular = np.abs(steps - 1) < 1e-3
    return bool(len(steps) and regular.mean() > 0.5 and not regular.all() and np.all(steps[~regular] > 1.999))


def _annotations(content: FileBytes, header: EdfHeader) -> tuple[list[_Event], list[float | None], float]:
    """The events, each record's start where it has one, and how long after the header's time their zero lies."""
    columns = [header.columns(i) for i, signal in enumerate(header.signals) if holds_annotations(signal)]
    starts_s: list[float | None] = [None] * header.records
    found = []
    if not columns:
        return [], starts_s, 0.0
    offsets = range(header.size_bytes, header.size_bytes + header.records * header.record_bytes, header.record_bytes)
    spans = (slice(offset + column.start, offset + column.stop) for offset in offsets for column in columns)
    for index, lists in enumerate(content.pieces(spans)):
        for onset, duration, texts in _LIST.findall(_UNENDED.sub(b"\0", lists.rstrip(b"\0"))):
            record = index // len(columns)
            parts = texts.split(b"\x14")
            if starts_s[record] is None and parts[0] == b"":
                starts_s[record] = _seconds(onset)
            found += [(_seconds(onset), _seconds(duration), text) for text in parts if text]
    zero_s = starts_s[0] or 0.0
    events = [(round(onset - zero_s, 9), duration, text) for onset, duration, text in found]
    return events, [None if start is None else start - zero_s for start in starts_s], zero_s


def _seconds(raw: bytes) -> float:
    return float(raw.replace(b",", b".") or 0)
