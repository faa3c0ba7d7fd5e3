"""The annotation channels of EDF+ and BDF+, which also carry each record's true start time."""

import re

from core.recording.formats.edf_header import EdfHeader, decode_text
from core.recording.model import Annotation

# Onset, an optional duration after byte 21, then texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d+(?:[.,]\d*)?)(?:\x15(\d+(?:[.,]\d*)?))?\x14([^\x00]*)\x14(?=\x00|$)")


def parse_annotations(content: bytes, header: EdfHeader) -> tuple[list[Annotation], list[float | None]]:
    """Annotations, and the start of each record or None where it has none. Times count from the first record."""
    columns = [header.columns(i) for i, signal in enumerate(header.signals) if signal.holds_annotations]
    starts_s: list[float | None] = [None] * header.records
    found = []
    size = header.record_bytes
    for record in range(header.records):
        offset = header.size_bytes + record * size
        for column in columns:
            for onset, duration, texts in _LIST.findall(content[offset + column.start : offset + column.stop]):
                parts = texts.split(b"\x14")
                if starts_s[record] is None and parts[0] == b"":
                    starts_s[record] = _seconds(onset)
                found += [(_seconds(onset), _seconds(duration), decode_text(text)) for text in parts if text]
    zero_s = starts_s[0] or 0.0
    annotations = [Annotation(round(onset - zero_s, 9), duration, text) for onset, duration, text in found]
    annotations.sort(key=lambda annotation: annotation.onset_s)
    return annotations, [None if start is None else start - zero_s for start in starts_s]


def _seconds(raw: bytes) -> float:
    return float(raw.replace(b",", b".") or 0)
