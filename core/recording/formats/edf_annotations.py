"""The annotation channels of EDF+ and BDF+, which also carry each record's true start time."""

import re
from dataclasses import dataclass

from core.recording.formats.edf_header import EdfHeader, holds_annotations
from core.recording.stored import FileBytes

# Onset, an optional duration after byte 21, then texts that each end in byte 20.
_LIST = re.compile(rb"([+-]\d{1,15}(?:[.,]\d*)?)(?:\x15(\d{1,15}(?:[.,]\d*)?)?)?\x14([^\x00]*)\x14(?=\x00|$)")
# Nihon Kohden leaves out the zero byte between a record's time and the list that follows it.
_UNENDED = re.compile(rb"(?<=\x14\x14)(?=[+-]\d+(?:\.\d*)?[\x14\x15][^\x00])")


@dataclass(frozen=True)
class Lists:
    """Times count from the start of the first record, which is `zero_s` after the time in the header."""

    events: list[tuple[float, float, bytes]]  # onset, duration, and the text in the file's code page
    starts_s: list[float | None]  # of each record, where it has one
    zero_s: float = 0.0


def parse_annotations(content: FileBytes, header: EdfHeader) -> Lists:
    columns = [header.columns(i) for i, signal in enumerate(header.signals) if holds_annotations(signal)]
    starts_s: list[float | None] = [None] * header.records
    found = []
    if not columns:
        return Lists([], starts_s)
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
    return Lists(events, [None if start is None else start - zero_s for start in starts_s], zero_s)


def _seconds(raw: bytes) -> float:
    return float(raw.replace(b",", b".") or 0)
