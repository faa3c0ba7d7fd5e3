"""A stand-in for a headset's program, for tests and benchmarks. It uses mne-lsl directly, and none of `replay`."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.live.network import lsl
from core.recording.model import Recording
from tools.loopback import require_loopback


def isolated_lsl() -> Any:
    require_loopback()
    return lsl()


class Headset:
    """An outlet whose stamps count the samples."""

    def __init__(
        self,
        name: str,
        labels: Sequence[str] | int,
        sfreq: float,
        *,
        kind: str = "EEG",
        unit: str = "microvolts",
        dtype: str = "float32",
        source_id: str | None = None,
        zero_s: float | None = None,
    ) -> None:
        """A number for `labels` gives that many channels without any description."""
        library = isolated_lsl()
        count = labels if isinstance(labels, int) else len(labels)
        info = library.StreamInfo(name, kind, count, sfreq, dtype, name if source_id is None else source_id)
        if not isinstance(labels, int):
            channels = info.desc.append_child("channels")
            for label in labels:
                channel = channels.append_child("channel")
                for tag, text in (("label", label), ("type", kind), ("unit", unit)):
                    channel.append_child_value(tag, text)
        self.outlet = library.StreamOutlet(info)
        self.sfreq = sfreq
        self.sent = 0
        self.zero_s: float = library.local_clock() if zero_s is None else zero_s

    @classmethod
    def like(cls, recording: Recording, name: str, **facts: Any) -> "Headset":
        return cls(name, [channel.label for channel in recording.channels], recording.sfreq, **facts)

    def send(self, data: Floats) -> None:
        """Channels by samples, at once."""
        numbers = self.sent + np.arange(data.shape[1])
        self.outlet.push_chunk(np.array(data.T, order="C"), self.zero_s + numbers / self.sfreq)
        self.sent += data.shape[1]

    def play(self, data: Floats, size: int, on_sent: Callable[[int], None] = lambda sent: None) -> None:
        """In real time, in chunks of `size`. Each goes when its last sample is due, which its stamp says."""
        for first in range(0, data.shape[1] - size + 1, size):
            time.sleep(max(0.0, self.zero_s + (self.sent + size - 1) / self.sfreq - lsl().local_clock()))
            self.send(data[:, first : first + size])
            on_sent(self.sent)

    def await_listener(self) -> None:
        if not self.outlet.wait_for_consumers(60):
            raise TimeoutError("nothing connected")

    def close(self) -> None:
        del self.outlet


class Listener:
    """An inlet that keeps all it gets."""

    def __init__(self, name: str) -> None:
        (info,) = isolated_lsl().resolve_streams(30, name=name)
        self.inlet = lsl().StreamInlet(info)
        self.inlet.open_stream(30)
        self.data: Floats = np.zeros((info.n_channels, 0), dtype=np.float32)
        self.stamps_s: Floats = np.zeros(0)

    def pull(self) -> int:
        """How many samples it has now."""
        values, stamps_s = self.inlet.pull_chunk(0.0, 16384)
        self.data = np.hstack([self.data, values.T])
        self.stamps_s = np.concatenate([self.stamps_s, stamps_s])
        return len(self.stamps_s)


def wait_until(condition: Callable[[], object], most_s: float = 60.0) -> None:
    deadline_s = time.monotonic() + most_s
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError("what was awaited did not happen")
        time.sleep(0.01)
