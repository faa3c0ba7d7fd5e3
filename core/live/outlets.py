"""Sending streams. Whoever can reach this computer can read them: an outlet listens on every interface."""

from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from core.base.arrays import Floats
from core.live.layout import describe_channels
from core.live.monitor import EyeAnswer
from core.live.network import lsl
from core.live.streams import PUBLISHED, StreamEntry
from core.recording.model import Recording

LINGER_S = 0.3  # before an outlet closes, which drops what it has not sent; set by judgement


def signal_outlet(name: str, source_id: str, recording: Recording) -> Any:
    """An LSL outlet for the channels of `recording`, in µV. It stops when the last reference to it goes."""
    info = lsl().StreamInfo(name, "EEG", len(recording.channels), recording.sfreq, "float32", source_id)
    _copy(describe_channels(recording, [channel.unit for channel in recording.channels]), info.desc)
    return lsl().StreamOutlet(info)


def push(outlet: Any, data_uv: Floats, stamps_s: Floats) -> None:
    samples = np.array(data_uv.T, dtype=np.float32, order="C")
    if len(samples) == 1:  # mne-lsl warns of a chunk of one
        outlet.push_sample(samples[0], float(stamps_s[0]))
    else:
        outlet.push_chunk(samples, stamps_s)


def _copy(element: Element, parent: Any) -> None:
    if len(element):
        own = parent.append_child(element.tag)
        for child in element:
            _copy(child, own)
    else:
        parent.append_child_value(element.tag, element.text or "")


class Publisher:
    """Sends the cleaned signal and the eye state. Each sample has the stamp of the signal that it is about."""

    def __init__(self, entry: StreamEntry, blank: Recording) -> None:
        self.names = (f"{entry.name}-cleaned", f"{entry.name}-eye-state")
        source_ids = [f"{PUBLISHED}{name} {entry.source_id}" for name in self.names]
        self._signal = signal_outlet(self.names[0], source_ids[0], blank)
        info = lsl().StreamInfo(self.names[1], "EyeState", 2, 0.0, "float32", source_ids[1])
        info.set_channel_names(["p_closed", "confident"])
        self._eyes = lsl().StreamOutlet(info)

    def send_signal(self, data_uv: Floats, stamps_s: Floats) -> None:
        push(self._signal, data_uv, stamps_s)

    def send_answer(self, answer: EyeAnswer, stamp_s: float) -> None:
        self._eyes.push_sample(np.array([answer.p_closed, answer.confident], dtype=np.float32), stamp_s)
