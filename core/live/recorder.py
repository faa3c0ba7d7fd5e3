"""Recording a stream as XDF. The file only ever grows by whole chunks, so it opens wherever it was cut off."""

import os
import struct
import threading
from collections import deque
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from core.base.errors import DipolarError, as_user_error, blaming
from core.base.files import check_writable
from core.live.clock import Run
from core.live.layout import StreamChannels, describe_channels
from core.live.streams import StreamEntry
from core.recording.model import Annotation

ENDING = ".xdf"
_WRITE_EVERY_S = 0.25  # about the most that a crash loses; set by judgement
_BOUNDARY_EVERY = 40  # writes between the marks at which a reader can resume: 10 s, set by judgement
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_SIGNAL, _MARKERS = 1, 2
_EXISTS = "it exists already, and a recording never replaces a file; choose another name"


def check_new(path: Path) -> None:
    check_writable(path)
    if os.path.lexists(path):
        raise DipolarError(_EXISTS, path)


class XdfRecorder:
    """Writes a stream to XDF as it was sent, but with even stamps, so that the file has the gaps that were shown.

    Its own thread writes, so a slow disk holds nothing up.
    """

    def __init__(
        self, path: Path, entry: StreamEntry, layout: StreamChannels, fail: Callable[[DipolarError], None]
    ) -> None:
        if path.suffix.lower() != ENDING:
            raise DipolarError(f"a live recording's name must end in {ENDING}", path)
        check_new(path)
        self.path, self._entry, self._layout, self._fail = path, entry, layout, fail
        self._sfreq = layout.blank.sfreq
        value_type = np.dtype(entry.format).newbyteorder("<")
        self._sample_type = np.dtype([("size", "u1"), ("stamp_s", "<f8"), ("values", value_type, (entry.channels,))])
        self._queue = deque[Run | Annotation]()
        self._zero_s = 0.0  # the stamp of the stream's first sample
        self._spans: dict[int, tuple[float, float, int]] = {}  # the first stamp, the last, and the samples
        self._stopping = threading.Event()
        self.has_failed = False
        with blaming(path):
            self._file = path.open("xb")
        self._thread = threading.Thread(target=self._work, name="dipolar-live-record", daemon=True)
        self._thread.start()

    def add(self, item: Run | Annotation) -> None:
        if not self.has_failed:
            self._queue.append(item)

    def close(self) -> Path | None:
        """Finish the file and return it. If no sample came, delete it and return None."""
        self._stopping.set()
        self._thread.join()
        if _SIGNAL in self._spans:
            return self.path
        self.path.unlink(missing_ok=True)
        return None

    def _work(self) -> None:
        try:
            with self._file:
                writes = 0
                is_last = False
                while not is_last:
                    is_last = self._stopping.wait(_WRITE_EVERY_S)
                    content = self._taken()
                    if content:
                        writes += 1
                        if writes % _BOUNDARY_EVERY == 0:
                            content += _chunk(_BOUNDARY, None, _BOUNDARY_MARK)
                    if is_last:
                        content += b"".join(map(self._footer, self._spans))
                    if content:
                        self._file.write(content)
                        self._file.flush()
                        os.fsync(self._file.fileno())
        except Exception as error:
            self.has_failed = True
            self._queue.clear()
            cause = f"recording has stopped: {as_user_error(error).cause}. What was written until then is kept"
            self._fail(DipolarError(cause, self.path))

    def _taken(self) -> bytes:
        items = [self._queue.popleft() for _ in range(len(self._queue))]
        runs = [item for item in items if isinstance(item, Run)]
        marks = [item for item in items if isinstance(item, Annotation)]
        content = self._signal(runs) if runs else b""
        if _SIGNAL in self._spans:  # the file starts with the first sample
            content += b"".join(map(self._marker, marks))
        return content

    def _signal(self, runs: list[Run]) -> bytes:
        head = b""
        if _SIGNAL not in self._spans:
            self._zero_s = float(np.nan_to_num(runs[0].stamps_s[0])) - runs[0].start / self._sfreq
            started = _element("info", version="1.0", datetime=datetime.now().astimezone().isoformat())
            head = b"XDF:" + _chunk(_FILE_HEADER, None, _xml(started)) + self._signal_header()
        numbers = np.concatenate([np.arange(run.start, run.stop) for run in runs])
        samples = np.empty(len(numbers), dtype=self._sample_type)
        samples["size"] = 8  # of the stamp, in bytes
        samples["stamp_s"] = self._zero_s + numbers / self._sfreq
        samples["values"] = np.vstack([run.values for run in runs])
        self._count(_SIGNAL, samples["stamp_s"][0], samples["stamp_s"][-1], len(samples))
        return head + _chunk(_SAMPLES, _SIGNAL, _length(len(samples)) + samples.tobytes())

    def _signal_header(self) -> bytes:
        entry = self._entry
        info = _element(
            "info",
            name=entry.name,
            type="EEG",
            channel_count=entry.channels,
            nominal_srate=self._sfreq,
            channel_format="double64" if entry.format == "float64" else entry.format,
            source_id=entry.source_id,
        )
        SubElement(info, "desc").append(describe_channels(self._layout.blank, self._layout.units))
        return self._header(_SIGNAL, info)

    def _marker(self, mark: Annotation) -> bytes:
        head = b""
        if _MARKERS not in self._spans:
            facts = {"channel_count": 1, "nominal_srate": 0, "channel_format": "string"}
            head = self._header(_MARKERS, _element("info", name="Markers", type="Markers", **facts))
        text = mark.text.encode(errors="replace")
        stamp_s = self._zero_s + mark.onset_s
        self._count(_MARKERS, stamp_s, stamp_s, 1)
        sample = struct.pack("<Bd", 8, stamp_s) + _length(len(text)) + text
        return head + _chunk(_SAMPLES, _MARKERS, _length(1) + sample)

    def _header(self, stream: int, info: Element) -> bytes:
        """A stream's header, with a clock offset of zero, since both streams are on one clock already."""
        offset = struct.pack("<dd", self._zero_s, 0.0)
        return _chunk(_STREAM_HEADER, stream, _xml(info)) + _chunk(_CLOCK_OFFSET, stream, offset)

    def _count(self, stream: int, first_s: float, last_s: float, samples: int) -> None:
        first_s, _, before = self._spans.get(stream, (first_s, last_s, 0))
        self._spans[stream] = (float(first_s), float(last_s), before + samples)

    def _footer(self, stream: int) -> bytes:
        first_s, last_s, samples = self._spans[stream]
        info = _element("info", first_timestamp=first_s, last_timestamp=last_s, sample_count=samples)
        return _chunk(_FOOTER, stream, _xml(info))


def _element(tag: str, **children: object) -> Element:
    element = Element(tag)
    for name, value in children.items():
        SubElement(element, name).text = str(value)
    return element


def _xml(element: Element) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(element, encoding="unicode").encode(errors="replace")


def _length(count: int) -> bytes:
    return struct.pack("<BI", 4, count)


def _chunk(tag: int, stream: int | None, content: bytes) -> bytes:
    head = struct.pack("<H", tag) + (b"" if stream is None else struct.pack("<I", stream))
    return _length(len(head) + len(content)) + head + content
