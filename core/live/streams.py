"""The streams that can be seen, and an inlet on one of them."""

import re
import time
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.progress import Progress, silent
from core.base.wording import plural
from core.live.network import looks_at_network, lsl, where
from core.recording.decoded import listed
from core.recording.formats.headers import parse_xml

PUBLISHED = "dipolar-live "  # starts the source id of what a session publishes
_MARKERS = re.compile(r"marker|event|trigger|stim|tag", re.IGNORECASE)
_ANSWER_S = 5.0  # for a stream's description or clock; set by judgement
_UNIX_SLACK_S = 86_400  # stamps within a day of this computer's date are Unix times; set by judgement


class NoStream(DipolarError):
    """No stream has that name."""


class StreamLost(DipolarError):
    """An inlet will give no more."""


@dataclass(frozen=True)
class StreamEntry:
    """A stream as it announces itself. All its text comes from another program."""

    name: str
    type: str
    channels: int
    sfreq: float  # 0 for an irregular stream
    format: str  # "string", or a NumPy type such as "float32"
    source_id: str = ""
    host: str = ""
    uid: str = ""  # changes when its outlet starts again
    handle: Any = field(default=None, compare=False, repr=False)

    @property
    def holds_markers(self) -> bool:
        if self.source_id.startswith(PUBLISHED):
            return False
        says_so = _MARKERS.search(self.type) or (not self.sfreq and _MARKERS.search(self.name))
        return self.format == "string" or bool(says_so)

    @property
    def shape(self) -> tuple[object, ...]:
        """The properties that stay the same when a stream comes back."""
        return self.name, self.type, self.channels, self.sfreq, self.format, self.host

    @property
    def summary(self) -> str:
        rate = f"at {self.sfreq:g} Hz" if self.sfreq else "without a rate"
        return f"{self.type or 'no type'}, {plural(self.channels, 'channel')} {rate}"


def list_streams() -> list[StreamEntry]:
    """The streams that answer within a second, with the type EEG first."""
    infos = lsl().resolve_streams(timeout=1.0 if looks_at_network() else 0.4)
    entries = [
        StreamEntry(
            info.name,
            info.stype,
            info.n_channels,
            info.sfreq,
            "string" if info.dtype == "string" else np.dtype(info.dtype).name,
            info.source_id,
            info.hostname,
            info.uid,
            info,
        )
        for info in infos
    ]
    return sorted(entries, key=lambda entry: (entry.type.upper() != "EEG", entry.name, entry.source_id))


def find_stream(name: str, wait_s: float = 5.0, progress: Progress = silent) -> StreamEntry:
    """Wait for the stream with this name or source id. Of several types under one name, EEG is taken."""
    lsl()
    began = time.monotonic()
    while True:
        seen = list_streams()
        named = [entry for entry in seen if entry.name == name] or [entry for entry in seen if entry.source_id == name]
        named = [entry for entry in named if entry.type.upper() == "EEG"] or named
        named = [entry for entry in named if not entry.holds_markers] or named
        if len(named) == 1:
            return named[0]
        if named:
            ids = listed([repr(entry.source_id) for entry in named], 10)
            raise DipolarError(f"{len(named)} streams are named {name!r}; name one by its source id: {ids}")
        waited_s = time.monotonic() - began
        if waited_s >= wait_s:
            raise NoStream(f"there is no stream {name!r} {where()}. {what_is_there(seen)}")
        progress(waited_s / wait_s, f"looking for {name}")


def what_is_there(seen: list[StreamEntry]) -> str:
    if seen:
        return f"There {'is' if len(seen) == 1 else 'are'} only {listed([repr(entry.name) for entry in seen], 10)}."
    return "No stream was found: start the LSL output of the headset's program, or play a file with `dipolar replay`."


class Inlet:
    """An LSL inlet. It starts to collect samples at once, and stops when the last reference to it goes."""

    def __init__(self, entry: StreamEntry, recover: bool) -> None:
        self.entry, self._gone = entry, f"the stream {entry.name!r} has gone, or does not answer"
        self._inlet = lsl().StreamInlet(entry.handle, recover=recover)
        self._unix_lead_s = time.time() - lsl().local_clock()
        # A pull opens it as `open_stream` does, but without sleeping for half a second.
        self._early: list[tuple[Any, Floats]] = []
        self._early.append(self.pull(0.0, 1))

    def header(self) -> Element:
        try:
            return parse_xml(self._inlet.get_sinfo(_ANSWER_S).as_xml)
        except (UnicodeDecodeError, ParseError) as error:
            raise DipolarError(f"the description of the stream {self.entry.name!r} cannot be read") from error
        except (RuntimeError, TimeoutError) as error:
            raise StreamLost(self._gone) from error

    def pull(self, wait_s: float, most: int) -> tuple[Any, Floats]:
        """Samples by channels, and their time stamps on LSL's clock."""
        if self._early:
            return self._early.pop()
        try:
            values, stamps_s = self._inlet.pull_chunk(wait_s, most)
        except RuntimeError as error:
            raise StreamLost(self._gone) from error
        # The library uses both buffers again.
        values, stamps_s = values.copy(), stamps_s.copy()
        if len(stamps_s) and abs(stamps_s[0] - time.time()) < _UNIX_SLACK_S:  # as muse-lsl and BlueMuse stamp them
            stamps_s -= self._unix_lead_s
        return values, stamps_s

    def correction_s(self) -> float:
        """What to add to its stamps to get this computer's time."""
        try:
            return float(self._inlet.time_correction(_ANSWER_S))
        except (RuntimeError, TimeoutError):
            return 0.0
