"""Playing a recording as a stream, with its annotations as a stream of markers."""

import time
from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.progress import Progress, silent
from core.base.samples import blocks
from core.live.network import lsl
from core.live.outlets import LINGER_S, push, signal_outlet
from core.recording.assemble import JOIN_TEXT
from core.recording.model import Annotation, Recording

_TICK_S = 0.02  # between two chunks; set by judgement


def replay(
    recording: Recording,
    name: str,
    *,
    speed: float = 1.0,
    loop: bool = False,
    wait: bool = False,
    progress: Progress = silent,
) -> None:
    """Send the streams `name` and `name`-markers until the recording ends, or `progress` raises `Cancelled`.

    A gap is a dropout. With `wait`, it starts when the signal has a listener. At any `speed` the stamps keep the
    recording's rate.
    """
    source_id = f"dipolar-replay {name} {recording.fingerprint[:12]}"
    info = lsl().StreamInfo(f"{name}-markers", "Markers", 1, 0.0, "string", f"{source_id} markers")
    markers, signal = lsl().StreamOutlet(info), signal_outlet(name, source_id, recording)
    try:
        while wait and not signal.wait_for_consumers(0.1):
            progress(0.0, f"{name} waits for a listener")
        began_s = lsl().local_clock()
        size = max(1, round(_TICK_S * speed * recording.sfreq))
        for lap in count() if loop else [0]:
            zero_s = began_s + lap * recording.duration_s
            marks = deque(sorted(recording.annotations, key=lambda mark: mark.onset_s))
            if lap:
                marks.appendleft(Annotation(0.0, 0.0, JOIN_TEXT))
            for numbers, data_uv, until_s in _pieces(recording, size):
                progress(until_s / recording.duration_s, f"playing {name}")
                due_s = began_s + (lap * recording.duration_s + until_s) / speed
                time.sleep(max(0.0, due_s - lsl().local_clock()))
                while marks and marks[0].onset_s <= until_s:
                    mark = marks.popleft()
                    markers.push_sample([mark.text], zero_s + mark.onset_s)
                if len(numbers):
                    push(signal, data_uv, zero_s + numbers / recording.sfreq)
        time.sleep(LINGER_S)
    finally:
        del markers, signal  # a traceback would keep them on the air


def _pieces(recording: Recording, size: int) -> Iterator[tuple[Ints, Floats, float]]:
    """The numbers and values of the samples in each piece, which has none in a gap; and the time of its end."""
    recorded = recording.recorded()
    for samples, block_uv in blocks(recording.data_uv):
        for first in range(0, block_uv.shape[1], size):
            stop = min(first + size, block_uv.shape[1])
            places = first + np.flatnonzero(recorded[samples][first:stop])
            yield samples.start + places, block_uv[:, places], (samples.start + stop) / recording.sfreq
