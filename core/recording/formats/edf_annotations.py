"""The annotation channels of EDF+ and BDF+, which also carry each record's true start time."""

import re

from core.recording.formats.edf_header import EdfHeader, decode_text, holds_annotations
from core.recording.model import Annotation

# Onset, an optional duration after byte 21, then texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,15}(?:[.,]\d*)?)(?:\x15(\d{1,15}(?:[.,]\d*)?)?)?\x14([^\x00]*)\x14(?=\x00|$)")
# Nihon Kohden leaves out the zero byte between a record's time and the list that follows it.
_UNENDED = re.compile(rb"(?<=\x14\x14)(?=[+-]\d+(?:\.\d*)?[\x14\x15][^\x00])")


def parse_annotations(content: bytes, header: EdfHeader) -> tuple[list[Annotation], list[float | None]]:
    """Annotations, and the start of each record or None where it has none. Times count from the first record."""
    columns = [header.columns(i) for i, signal in enumerate(header.signals) if holds_annotations(signal)]
    starts_s: list[float | None] = [None] * header.records
    found = []
    size = header.record_bytes
    for record in range(header.records):
        offset = header.size_bytes + record * size
        for column in columns:
            lists = _UNENDED.sub(b"\0", content[offset + column.start : offset + column.stop])
            for onset, duration, texts in _LIST.findall(lists):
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
