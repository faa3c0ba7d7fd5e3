"""The channels of a Lab Streaming Layer stream, from a header that its outlet may have filled in poorly."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from core.base.arrays import Floats
from core.base.tables import parse_number
from core.recording.formats.headers import text_in
from core.recording.formats.recorders.xdf_chunks import Stream
from core.recording.limits import MAX_CHANNELS
from core.recording.montage import HEADSETS
from core.recording.names import StatedType, identify_channels, stated_type

_UNICORN_OTHERS = (
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery", "Counter", "Validation"),
)
_UNICORN = (*HEADSETS["Unicorn"], *_UNICORN_OTHERS)
_NOT_EEG = re.compile(r"interpolated?|hardware_?markers?", re.IGNORECASE)  # Emotiv types these as EEG
_NOT_SIGNALS = re.compile(r"quality|impedance|power|metric|fft|marker", re.IGNORECASE)  # may have the EEG's labels
_POWERS_OF_TEN = {"-3": "mV", "-6": "uV", "-9": "nV"}  # as mne-lsl writes units; its 0 is volts, or none given


class XdfChannels:
    def __init__(self, stream: Stream) -> None:
        count = min(stream.channels, MAX_CHANNELS)
        entries = stream.header.findall("desc/channels/*") or stream.header.findall("desc/channel")
        entries = [*entries, *[Element("channel")] * count][:count]
        named = [text_in(entry, "label") or text_in(entry, "name") for entry in entries]
        self._stream = stream
        self.is_unicorn = not any(named) and (stream.type, count) == ("Data", len(_UNICORN))
        self.labels = list(_UNICORN) if self.is_unicorn else [name or f"Ch{row + 1}" for row, name in enumerate(named)]
        self.units = [_unit(text_in(entry, "unit") or text_in(stream.header, "desc/unit")) for entry in entries]
        self.positions = {row: _position(entry) for row, entry in enumerate(entries)}
        self.types: dict[int, StatedType] = {}
        for row, entry in enumerate(entries):
            if _NOT_EEG.fullmatch(self.labels[row]) or (self.is_unicorn and self.labels[row] in _UNICORN_OTHERS):
                self.types[row] = "misc"
            elif kind := stated_type(text_in(entry, "type")):
                self.types[row] = kind
        if self.is_unicorn:
            self.units[: -len(_UNICORN_OTHERS)] = ["uV"] * len(HEADSETS["Unicorn"])

    @property
    def may_be_eeg(self) -> bool:
        if not (self._stream.is_signal and self.labels):
            return False
        return any(channel.type == "eeg" for channel in identify_channels(self.labels, self.units, self.types))

    @property
    def is_eeg(self) -> bool:
        """Whether the stream is EEG, by its type or else by what its channels say."""
        if not self.may_be_eeg:
            return False
        if self._stream.type.upper() == "EEG":
            return True
        if _NOT_SIGNALS.search(f"{self._stream.type} {self._stream.name}") or not self._stream.sfreq:
            return False
        placed = sum(channel.has_position for channel in identify_channels(self.labels, self.units, self.types))
        return self.is_unicorn or "eeg?" in self.types.values() or 2 * placed > len(self.labels)


def _unit(text: str) -> str:
    return "" if text.lower() in ("0", "none", "unknown", "n/a") else _POWERS_OF_TEN.get(text, text)


def _position(entry: Element) -> Floats:
    return np.array([parse_number(text_in(entry, f"location/{axis}")) for axis in "XYZ"])
