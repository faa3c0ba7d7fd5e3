"""The threads that take all that a stream and the marker streams send, and look for a stream that has gone."""

import platform
import threading
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.base.errors import as_user_error
from core.live.clock import Chunk
from core.live.network import lsl
from core.live.streams import Inlet, StreamEntry, StreamLost, list_streams
from core.recording.formats.recorders.xdf_channels import XdfChannels
from core.recording.formats.recorders.xdf_chunks import Stream

# These were set by judgement, and not by a benchmark.
SILENT_S = 1.5  # without a sample for this long, a stream counts as lost
_WAIT_S = 0.02  # for a sample, before the markers are looked at
_LOOK_EVERY_S = 2.0  # between two searches for marker streams
_MOST_SAMPLES = 2048  # in one pull


@dataclass(frozen=True)
class Marker:
    text: str
    stamp_s: float  # on the clock of the EEG's computer
    arrived_s: float


class _MarkerInlet:
    def __init__(self, entry: StreamEntry) -> None:
        self.inlet = Inlet(entry, recover=False)
        self.lead_s = 0.0  # from its stamps to the clock of the EEG's computer
        self._last_code = ""

    def take(self) -> list[Marker]:
        is_text = self.inlet.entry.format == "string"
        markers: list[Marker] = []
        while True:
            try:
                # One text at a time, since one that is not UTF-8 would take the others with it.
                values, stamps_s = self.inlet.pull(0.0, 1 if is_text else _MOST_SAMPLES)
            except UnicodeDecodeError:
                values, stamps_s = [["unreadable marker"]], np.array([lsl().local_clock() - self.lead_s])
            except StreamLost:
                if markers:
                    return markers
                raise
            if not len(stamps_s):
                return markers
            for sample, stamp_s in zip(values, stamps_s, strict=True):
                text = "/".join(filter(None, map(str.strip, sample))) if is_text else self._code(sample)
                if text:
                    markers.append(Marker(text, float(stamp_s) + self.lead_s, time.monotonic()))

    def _code(self, sample: Floats) -> str:
        """A numeric marker's text, or "" if it is no event: a regular stream holds a code a while, and 0 between."""
        code = "/".join(f"{value:.10g}" for value in sample)
        is_event = not self.inlet.entry.sfreq or (code != self._last_code and sample.any())
        self._last_code = code
        return code if is_event else ""


class Receiver:
    """Receives a stream and its markers. `chunks` and `markers` grow until they are taken from, so none is lost."""

    def __init__(self, entry: StreamEntry, marker_names: Collection[str] | None, notify: Callable[[str], None]) -> None:
        self.entry, self._marker_names, self._notify = entry, marker_names, notify
        self.chunks, self.markers = deque[Chunk](), deque[Marker]()
        self.correction_s = 0.0  # from the EEG's stamps to this computer's time
        self._heard_s = time.monotonic()
        self._stopping = threading.Event()
        self._marker_inlets: dict[str, _MarkerInlet] = {}
        self._successor: Inlet | None = None
        self._strangers: set[str] = set()  # outlets that are not this stream, though they look like it
        seen = list_streams()
        self._note_twins(seen)
        # Markers first: a program may start to send both as soon as its EEG has a listener.
        self._open_markers(seen)
        time.sleep(0.05)
        # With recovery on, liblsl keeps the samples that it holds when an outlet goes.
        self._inlet: Inlet | None = Inlet(entry, recover=True)
        self.header = self._inlet.header()
        self._threads = [
            threading.Thread(target=work, name=f"dipolar-live-{name}", daemon=True)
            for name, work in (("receive", self._receive), ("look", self._look))
        ]
        for thread in self._threads:
            thread.start()

    @property
    def silent_s(self) -> float:
        return time.monotonic() - self._heard_s

    @property
    def marker_streams(self) -> tuple[str, ...]:
        return tuple(sorted(own.inlet.entry.name for own in self._marker_inlets.copy().values()))

    def first_values(self, seconds: float = 0.5, wait_s: float = 5.0) -> Floats:
        """A copy of the first signal, channels by samples. It is shorter if that does not come in time."""
        deadline_s = time.monotonic() + wait_s
        wanted = seconds * (self.entry.sfreq or 100)
        while sum(len(chunk.values) for chunk in self.chunks.copy()) < wanted and time.monotonic() < deadline_s:
            time.sleep(_WAIT_S)
        return np.vstack([np.zeros((0, self.entry.channels)), *(chunk.values for chunk in self.chunks.copy())]).T

    def close(self) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        self._inlet = self._successor = None
        self._marker_inlets = {}

    def _receive(self) -> None:
        is_fresh = False
        polled_s = 0.0
        while not self._stopping.is_set():
            successor = self._successor
            has_come = self._pull(_WAIT_S, is_fresh)
            is_fresh = is_fresh and not has_come
            if successor:
                # If liblsl has found the stream again by itself, a second inlet would double its samples.
                if self.silent_s > SILENT_S:
                    self._inlet, self.entry = successor, successor.entry
                    is_fresh = True
                self._successor = None
            if time.monotonic() - polled_s > _WAIT_S:
                polled_s = time.monotonic()
                self._pull_markers()
        self._pull(0.0, is_fresh)
        self._pull_markers()

    def _pull(self, wait_s: float, is_fresh: bool) -> bool:
        """Wait for one sample and take all that follow it: a stream without a source id loses what is left behind."""
        if self._inlet is None:
            time.sleep(wait_s)
            return False
        has_come = False
        most = 1
        try:
            while True:
                values, stamps_s = self._inlet.pull(0.0 if has_come else wait_s, most)
                if len(stamps_s):
                    self._heard_s = time.monotonic()
                    self.chunks.append(Chunk(values, stamps_s, self._heard_s, is_fresh and not has_come))
                    has_come = True
                if len(stamps_s) < most:
                    break
                most = _MOST_SAMPLES
        except StreamLost:
            self._inlet = None
        return has_come

    def _pull_markers(self) -> None:
        for uid, own in self._marker_inlets.copy().items():
            try:
                self.markers.extend(own.take())
            except StreamLost:
                del self._marker_inlets[uid]

    def _look(self) -> None:
        looked_s = 0.0
        while not self._stopping.wait(0.1):
            if self.silent_s < SILENT_S and time.monotonic() - looked_s < _LOOK_EVERY_S:
                continue
            try:
                seen = list_streams()
                self._open_markers(seen)
                self._follow_clocks()
                self._note_twins(seen)
                if self.silent_s > SILENT_S and not self._successor:
                    self._find_successor(seen)
            except Exception as error:  # another program's faulty stream must not end the search
                self._notify(f"Looking for streams failed: {as_user_error(error).cause}.")
                self._stopping.wait(_LOOK_EVERY_S)
            looked_s = time.monotonic()

    def _note_twins(self, seen: list[StreamEntry]) -> None:
        """Note the streams of the same shape that run beside ours. They are other headsets, and never replace it."""
        if any(entry.uid == self.entry.uid for entry in seen):
            alike = (entry for entry in seen if entry.shape == self.entry.shape)
            self._strangers |= {entry.uid for entry in alike if entry.source_id != self.entry.source_id}

    def _find_successor(self, seen: list[StreamEntry]) -> None:
        alike = [entry for entry in seen if entry.shape == self.entry.shape and entry.uid not in self._strangers]
        alike = [entry for entry in alike if entry.source_id == self.entry.source_id] or alike
        if len(alike) != 1 or (alike[0].uid == self.entry.uid and self._inlet):
            return
        with suppress(StreamLost):
            inlet = Inlet(alike[0], recover=True)
            before, now = (XdfChannels(Stream(0, header)) for header in (self.header, inlet.header()))
            if (before.labels, before.units) == (now.labels, now.units):
                self._successor = inlet
            else:
                self._strangers.add(alike[0].uid)
                self._notify("A stream of the same name has other channels or units; connect to it anew.")

    def _open_markers(self, seen: list[StreamEntry]) -> None:
        for entry in seen:
            is_wanted = entry.holds_markers and (self._marker_names is None or entry.name in self._marker_names)
            if is_wanted and entry.uid not in self._marker_inlets:
                with suppress(StreamLost, UnicodeDecodeError):
                    self._marker_inlets[entry.uid] = _MarkerInlet(entry)

    def _follow_clocks(self) -> None:
        """Update the offsets between the clocks of computers. On one computer all streams share a clock."""
        inlet = self._inlet
        here = platform.node()
        if inlet and self.entry.host != here and self.silent_s < SILENT_S:
            self.correction_s = inlet.correction_s()
        for own in self._marker_inlets.copy().values():
            host = own.inlet.entry.host
            if host != self.entry.host:
                own.lead_s = (0.0 if host == here else own.inlet.correction_s()) - self.correction_s
