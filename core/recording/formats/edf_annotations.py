"""The annotation channels of EDF+ and BDF+, which also carry each record's true start time."""

import re

from core.recording.formats.edf_header import EdfHeader, decode_text, holds_annotations
from core.recording.model import Annotation
from core.recording.stored import FileBytes

# Onset, an optional duration after byte 21, then texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,15}(?:[.,]\d*)?)(?:\x15(\d{1,15}(?:[.,]\d*)?)?)?\x14([^\x00]*)\x14(?=\x00|$)")
# Nihon Kohden leaves out the zero byte between a record's time and the list that follows it.
_UNENDED = re.compile(rb"(?<=\x14\x14)(?=[+-]\d+(?:\.\d*)?[\x14\x15][^\x00])")


def parse_annotations(content: FileBytes, header: EdfHeader) -> tuple[list[Annotation], list[float | None]]:
    """Annotations, and the start of each record or None where it has none. Times count from the first record."""
    columns = [header.columns(i) for i, signal in enumerate(header.signals) if holds_annotations(signal)]
    starts_s: list[float | None] = [None] * header.records
    found = []
    offsets = range(header.size_bytes, header.size_bytes + header.records * header.record_bytes, header.record_bytes)
    spans = (slice(offset + column.start, offset + column.stop) for offset in offsets for column in columns)
    for index, lists in enumerate(content.pieces(spans)):
        for onset, duration, texts in _LIST.findall(_UNENDED.sub(b"\0", lists.rstrip(b"\0"))):
            record, parts = index // len(columns), texts.split(b"\x14")
            if starts_s[record] is None and parts[0] == b"":
                starts_s[record] = _seconds(onset)
            found += [(_seconds(onset), _seconds(duration), decode_text(text)) for text in parts if text]
    zero_s = starts_s[0] or 0.0
    annotations = [Annotation(round(onset - zero_s, 9), duration, text) for onset, duration, text in found]
    annotations.sort(key=lambda annotation: annotation.onset_s)
    return annotations, [None if start is None else start - zero_s for start in starts_s]


def _seconds(raw: bytes) -> float:
    return float(raw.replace(b",", b".") or 0)
