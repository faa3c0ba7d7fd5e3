"""The chunks of an XDF file. They are indexed before pyxdf gets any, since it believes every size and loads all."""

import gzip
import io
import logging
import struct
import threading
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from core.base.errors import DipolarError
from core.base.tables import decode, parse_number
from core.recording.formats.headers import count, parse_xml, text_in
from core.recording.limits import MAX_TEXT_BYTES, check_growth

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_STAMP_BYTES = 8
_SEARCH_BYTES = 1 << 24  # recorders write a boundary every 10 s
_PYXDF = threading.Lock()  # it reads lengths through one buffer for the whole process


@dataclass(eq=False)
class Stream:
    number: int
    header: Element
    samples: int = 0
    spans: list[tuple[int, int]] = field(default_factory=list)  # where its whole chunks start, and their sizes
    texts: list[list[bytes]] = field(default_factory=list)  # the samples of a stream of strings, undecoded

    def __post_init__(self) -> None:
        self.name, self.type, self.format = (text_in(self.header, tag) for tag in ("name", "type", "channel_format"))
        self.channels = count(text_in(self.header, "channel_count"))
        stated_hz = parse_number(text_in(self.header, "nominal_srate"))
        self.sfreq = stated_hz if stated_hz > 0 else 0.0  # 0 for an irregular stream

    @property
    def is_signal(self) -> bool:
        """Whether it holds numbers."""
        return self.format in _VALUE_BYTES and self.samples > 0


@dataclass(eq=False)
class XdfIndex:
    streams: dict[int, Stream] = field(default_factory=dict)
    started: str = ""
    is_damaged: bool = False


def index_chunks(path: Path, encoding: str | None) -> XdfIndex:
    """The file's streams and chunks. The last index is cached, since the window asks for it twice."""
    status = path.stat()
    return _index_chunks(path.absolute(), encoding, status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=1)
def _index_chunks(path: Path, encoding: str | None, size_bytes: int, changed_ns: int) -> XdfIndex:
    found = XdfIndex()
    with _opened(path) as file:
        try:
            if file.read(4) != b"XDF:":
                raise DipolarError("this is not an XDF file: it does not start like one")
            while file.peek(1):
                start = file.tell()
                try:
                    _note_chunk(file, found, encoding, size_bytes)
                except (ValueError, ParseError, struct.error):
                    found.is_damaged = True
                    if not _skip_to_boundary(file, start + 1):
                        break
        except (EOFError, zlib.error, gzip.BadGzipFile):
            found.is_damaged = True
    return found


def _opened(path: Path) -> io.BufferedReader | gzip.GzipFile:
    with path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
    return gzip.GzipFile(path) if is_packed else path.open("rb")


def _length(file: io.BufferedIOBase) -> int:
    (width,) = struct.unpack("B", file.read(1))
    stored = file.read(width)
    if width not in (1, 4, 8) or len(stored) < width:
        raise ValueError("no length")
    return int.from_bytes(stored, "little")


def _note_chunk(file: io.BufferedIOBase, found: XdfIndex, encoding: str | None, size_bytes: int) -> None:
    start = file.tell()
    length = _length(file)
    end = file.tell() + length
    if isinstance(file, gzip.GzipFile):
        check_growth(size_bytes, end // 8)
    elif end > size_bytes:
        raise ValueError("cut off")
    (tag,) = struct.unpack("<H", file.read(2))
    number = struct.unpack("<I", file.read(4))[0] if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _FOOTER) else -1
    stream = found.streams.get(number)
    size = end - file.tell()
    holds_text = tag != _SAMPLES or (stream is not None and stream.format == "string")
    if size < 0 or (holds_text and size > MAX_TEXT_BYTES):
        raise ValueError("no such size")
    samples, texts = 0, list[list[bytes]]()
    if tag in (_FILE_HEADER, _STREAM_HEADER):
        header = parse_xml(decode(file.read(size), encoding=encoding))
        if tag == _FILE_HEADER:
            found.started = text_in(header, "datetime")
        else:
            found.streams.setdefault(number, Stream(number, header))
    elif stream and tag == _SAMPLES:
        samples = _length(file)
        if stream.format == "string":
            texts = _strings(file.read(max(0, end - file.tell())), samples, stream.channels)
        else:
            least = samples * (1 + stream.channels * _VALUE_BYTES.get(stream.format, 0))
            if not least <= end - file.tell() <= least + samples * _STAMP_BYTES:
                raise ValueError("the samples do not fill the chunk")
    elif tag == _CLOCK_OFFSET and size != 2 * _STAMP_BYTES:
        raise ValueError("no clock offset")
    if file.seek(end) < end:
        raise EOFError
    if stream and tag != _STREAM_HEADER:
        stream.samples += samples
        stream.texts += texts
        stream.spans.append((start, end - start))


def _strings(stored: bytes, samples: int, channels: int) -> list[list[bytes]]:
    file, texts = io.BytesIO(stored), []
    if samples * (1 + 2 * max(0, channels)) > len(stored):
        raise ValueError("more samples than bytes")
    for _ in range(samples):
        if file.read(1) != b"\0":
            file.read(_STAMP_BYTES)
        texts.append([file.read(min(_length(file), len(stored))) for _ in range(channels)])
    if file.read(1):
        raise ValueError("the samples do not fill the chunk")
    return texts


def _skip_to_boundary(file: io.BufferedIOBase, start: int) -> bool:
    file.seek(start)
    while True:
        block = file.read(_SEARCH_BYTES)
        is_padding = not any(block[:: len(block) // 4096 + 1])
        if len(block) < len(_BOUNDARY_MARK) or is_padding:
            return False
        at = block.find(_BOUNDARY_MARK)
        if at >= 0:
            file.seek(start + at + len(_BOUNDARY_MARK))
            return True
        start = file.seek(start + len(block) - len(_BOUNDARY_MARK) + 1)


class _Pieces(io.RawIOBase):
    """Bytes that come piece by piece, as a file that is read once."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._rest, self._place = pieces, memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._pieces, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size] = self._rest[:size]
        self._rest = self._rest[size:]
        self._place += size
        return size


def load(path: Path, streams: Sequence[Stream]) -> dict[int, dict[str, Any]]:
    """What pyxdf makes of these streams' whole chunks, by number: their samples, and times on the recorder's clock."""
    import pyxdf

    log = logging.getLogger("pyxdf")
    if not log.handlers:  # its remarks would reach standard error
        log.addHandler(logging.NullHandler())
    with _PYXDF, _opened(path) as file:
        whole = io.BufferedReader(_Pieces(_whole_chunks(file, streams)), 1 << 20)
        loaded, _ = pyxdf.load_xdf(whole, dejitter_timestamps=False)
    return {stream["info"]["stream_id"]: stream for stream in loaded}


def _whole_chunks(file: io.BufferedIOBase, streams: Sequence[Stream]) -> Iterator[bytes]:
    yield b"XDF:"
    for stream in streams:
        header = (
            f"<info><name>stream</name><channel_count>{stream.channels}</channel_count>"
            f"<nominal_srate>{stream.sfreq}</nominal_srate><channel_format>{stream.format}</channel_format></info>"
        )
        yield struct.pack("<BIHI", 4, 6 + len(header), _STREAM_HEADER, stream.number) + header.encode()
    for start, size in sorted(span for stream in streams for span in stream.spans):
        file.seek(start)
        yield file.read(size)
