"""Nihon Kohden: blocks of samples in .EEG, with names in .21E, events in .LOG and the patient in .PNT."""

import re
import struct
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from core.base.errors import DipolarError
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import code_page, header_bytes, parse_datetime, unpadded
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, end_to_end, length_warnings, scaled

_STEP_UV = 3200 / 32768  # of an EEG channel
_DC_STEP_MV = 12002.9 / 32768  # of a DC input
_ZERO = 32768  # the stored value of 0 V
_DC_CODES = {*range(42, 74), 76, 77}
_SITES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz E PG1 PG2 A1 A2 T1 T2"
_USUAL_NAMES = {
    **dict(enumerate(_SITES.split())),
    **{26 + n: f"X{n + 1}" for n in range(11)},
    **{42 + n: f"DC{n + 1:02}" for n in range(32)},
    74: "BN1",
    75: "BN2",
    76: "Mark1",
    77: "Mark2",
}
_LIST_AT, _ENTRY_BYTES = 0x91, 20  # a count, and then that many addresses
_LOG_BYTES = 45
_LOG_LISTS = 22  # as many more follow, with the rest of each text and the fraction of its second


@dataclass(frozen=True)
class _DataBlock:
    """A segment that was recorded in one go. Each sample has a word of marks after the channels."""

    sfreq: int
    codes: tuple[int, ...]  # of its electrodes
    start: datetime | None
    first_byte: int
    claimed: int

    def held(self, content: FileBytes) -> int:
        return max(0, min(self.claimed, (len(content) - self.first_byte) // (2 * len(self.codes) + 2)))


def read_nihon_kohden(path: Path, options: ReadOptions) -> Decoded:
    content = FileBytes(path)
    listed, is_whole = _blocks(content)
    sizes = Counter[tuple[int, tuple[int, ...]]]()
    for block in listed:
        sizes[block.sfreq, block.codes] += block.held(content)
    if not sizes.total():
        raise DipolarError("this Nihon Kohden file is cut off before its first samples")
    sfreq, codes = sizes.most_common(1)[0][0]
    alike = [block for block in listed if (block.sfreq, block.codes) == (sfreq, codes)]
    blocks = [block for block in alike if block.held(content)]
    lengths = [block.held(content) for block in blocks]
    rows = len(codes) + 1
    check_size(rows, sfreq, sum(lengths))

    beside = {ending: companion(path, path.stem + ending) for ending in (".21E", ".LOG", ".PNT")}
    electrodes, log, card = (header_bytes(file) if file else b"" for file in beside.values())
    names, events = _names(electrodes), _log(log)
    person = [unpadded(card[0x604:0x60E]), unpadded(card[0x62E:0x642])]
    page = code_page(
        [*(names.get(code, b"") for code in codes), *(text for _, text in events), *person], options.encoding
    )
    labels = [page.decode(names.get(code, b"")) or _USUAL_NAMES.get(code, f"Ch{code + 1}") for code in codes]
    read = end_to_end([by_sample(content, block.first_byte, "<u2", rows) for block in blocks], lengths)
    gains = [_DC_STEP_MV if code in _DC_CODES else _STEP_UV for code in codes]
    warnings = length_warnings(sum(block.claimed for block in alike), sum(lengths), sfreq)
    if not is_whole:
        warnings.append("The file is cut off, and its last blocks are missing.")
    if others := len(listed) - len(alike):
        warnings.append(f"{others} of its blocks have another rate or other channels, and are left out.")
    if not electrodes:
        warnings.append(f"Its file {path.stem}.21E is missing, so the channels have the recorder's usual names.")
    if not log:
        warnings.append(f"Its file {path.stem}.LOG is missing, so there are no annotations.")
    decoded = Decoded(
        files=[path],
        companions=[file for file in beside.values() if file],
        about=str(labels),
        sfreq=sfreq,
        labels=[*labels, "Marks"],
        units=[*("mV" if code in _DC_CODES else "uV" for code in codes), ""],
        data=scaled(read, range(rows), sum(lengths), [*gains, 1], [*[_ZERO] * len(codes), 0]),
        types={row: "misc" for row in range(rows) if row == len(codes) or codes[row] in _DC_CODES},
        warnings=[*warnings, *page.warnings],
        patient=" ".join(page.decode(field) for field in person if field),
        start=blocks[0].start,
    )
    starts = decoded.lay_out(lengths, [_pause(block, after) for block, after in pairwise(blocks)])
    starts_s = {block: start / sfreq for block, start in zip(blocks, starts, strict=True)}
    marks = [Annotation(_onset_s(time_s, listed, starts_s), 0.0, page.decode(text)) for time_s, text in events]
    decoded.annotate(marks)
    return decoded


def _number(content: FileBytes | bytes, at: int, kind: str) -> int:
    (number,) = struct.unpack(f"<{kind}", content[at : at + struct.calcsize(kind)])
    return int(number)


def _addresses(content: FileBytes | bytes, at: int) -> list[int]:
    return [_number(content, at + 1 + n * _ENTRY_BYTES, "I") for n in range(_number(content, at, "B"))]


def _blocks(content: FileBytes) -> tuple[list[_DataBlock], bool]:
    """The blocks whose header is there, and whether that is all of them."""
    blocks: dict[int, _DataBlock] = {}
    try:
        for control in _addresses(content, _LIST_AT):
            for at in filter(None, _addresses(content, control + 17)):
                sfreq = _number(content, at + 0x1A, "H") & 0x3FFF
                count = _number(content, at + 0x26, "B")
                codes = struct.unpack("B9x" * count, content[at + 0x27 : at + 0x27 + 10 * count])
                start = parse_datetime(content[at + 0x14 : at + 0x1A].hex(), "%y%m%d%H%M%S")  # two digits to a byte
                tenths_s = _number(content, at + 0x1C, "I")
                blocks[at] = _DataBlock(sfreq, codes, start, at + 0x27 + 10 * count, tenths_s * sfreq // 10)
        extension = _number(content, 0x3EE, "I") if blocks and content[:9] == b"EEG-1200A" else 0
        # Where the samples are in the extension, the usual blocks are stubs.
        listed_bytes = sum(2 * (len(block.codes) + 1) * block.claimed for block in blocks.values())
        if extension and 2 * listed_bytes < len(content) - min(blocks):
            return [_extended(content, extension, list(blocks.values()))], True
    except struct.error:
        return list(blocks.values()), False
    return list(blocks.values()), True


def _extended(content: FileBytes, extension: int, blocks: list[_DataBlock]) -> _DataBlock:
    """The one block of an EEG-1200, which lists its channels elsewhere and runs to the end of the file."""
    if len(blocks) > 1:
        raise DipolarError("it is from an EEG-1200 and has pauses, whose layout is not published; export it as EDF")
    try:
        at = _number(content, _number(content, extension + 18, "I") + 20, "I")
        count = _number(content, at + 68, "H")
        first = at + 72 + 10 * count
        codes = struct.unpack("<" + "H8x" * count, content[at + 72 : first])
    except struct.error as error:
        raise DipolarError("this Nihon Kohden file is cut off before its first samples") from error
    return replace(blocks[0], codes=codes, first_byte=first, claimed=(len(content) - first) // (2 * count + 2))


def _pause(block: _DataBlock, after: _DataBlock) -> int:
    if not (block.start and after.start):
        return 0
    return round((after.start - block.start).total_seconds() * block.sfreq) - block.claimed


def _names(electrodes: bytes) -> dict[int, bytes]:
    names, section = {}, b""
    for line in map(bytes.strip, electrodes.splitlines()):
        code, _, name = line.partition(b"=")
        if line.startswith(b"["):
            section = line.upper()
        elif section in (b"[ELECTRODE]", b"[REFERENCE]") and re.fullmatch(rb"\d{1,5}", code) and name.strip():
            names[int(code)] = name.strip()
    return names


def _log(log: bytes) -> list[tuple[float, bytes]]:
    """Each event's time, on a clock that stands still between the blocks, and its text."""
    lists = log[_LIST_AT] if len(log) > _LIST_AT else 0
    events = []
    for number in range(lists):
        entries = _log_entries(log, number)
        rests = _log_entries(log, number + _LOG_LISTS) if lists < _LOG_LISTS else []
        if len(rests) != len(entries):
            rests = [b""] * len(entries)
        for entry, rest in zip(entries, rests, strict=True):
            if entry[20:26].isdigit():
                time_s = 3600 * int(entry[20:22]) + 60 * int(entry[22:24]) + int(entry[24:26])
                fraction_s = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
                events.append((time_s + fraction_s, unpadded(entry[:20] + rest[:20])))
    return events


def _log_entries(log: bytes, number: int) -> list[bytes]:
    try:
        at = _number(log, _LIST_AT + 1 + number * _ENTRY_BYTES, "I")
        count = _number(log, at + 18, "B") if at else 0
    except struct.error:
        return []
    firsts = range(at + 20, len(log) - _LOG_BYTES + 1, _LOG_BYTES)[:count]
    return [log[first : first + _LOG_BYTES] for first in firsts]


def _onset_s(time_s: float, blocks: list[_DataBlock], starts_s: dict[_DataBlock, float]) -> float:
    """A logged time on the true time axis; infinite in a block that was left out."""
    for block in blocks[:-1]:
        length_s = block.claimed / max(1, block.sfreq)
        if time_s < length_s - 1e-9:
            return starts_s.get(block, float("inf")) + time_s
        time_s -= length_s
    return starts_s.get(blocks[-1], float("inf")) + time_s
