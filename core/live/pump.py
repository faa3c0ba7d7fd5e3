"""The thread that passes on what was received: to the file first, then to the screen and to the outlet."""

import math
import threading
from collections import deque
from collections.abc import Callable

from core.base.errors import DipolarError, as_user_error
from core.live.buffer import CleanedChunk, StreamBuffer
from core.live.clock import Chunk, Run, StreamClock, joined
from core.live.outlets import Publisher
from core.live.receiver import Marker, Receiver
from core.live.recorder import XdfRecorder
from core.recording.model import Annotation
from core.recording.units import is_plausible_uv, typical_spread

# These were set by judgement, and not by a benchmark.
_TICK_S = 0.02  # between two rounds of the thread
_HOLD_S = 0.5  # of silence, after which samples that the clock holds back are released
_JOINED_S = 0.1  # chunks that came further apart are taken one by one, since the clock must see the pause
_MOST_JOINED = 4096  # samples in one call of the filters
_OTHER_CLOCK_S = 120.0  # a marker stamped further from the signal is on another clock
_EARLY_S = 0.1  # a marker this long before the first sample belongs to it
_MOST_WAITING = 10_000  # markers that wait for their signal; the oldest go first
_SIZE_AFTER_S = 2.0  # of signal, on which the unit is checked once
_PACE_AFTER_S = 20.0  # of unbroken signal, on which the rate is checked once
_PACE_SLACK = 0.03  # the share by which the stamps' rate may differ from the stated one


class Pump:
    """Hands received samples and markers on, in a thread. Any thread may set or clear `recorder` and `publisher`."""

    def __init__(
        self,
        receiver: Receiver,
        buffer: StreamBuffer,
        longest_s: float | None,
        notify: Callable[[str], None],
        fail: Callable[[DipolarError], None],
    ) -> None:
        self._receiver, self._buffer, self._notify, self._fail = receiver, buffer, notify, fail
        self._limit = math.ceil(longest_s * buffer.sfreq) if longest_s else None
        self._clock = StreamClock(buffer.sfreq, receiver.entry.channels)
        self.recorder: XdfRecorder | None = None
        self.publisher: Publisher | None = None
        self.stop = 0  # the number of the next sample
        self._newest: Chunk | None = None
        self._newest_stamp_s = -math.inf  # of those that have their place
        self._waiting = deque[Marker](maxlen=_MOST_WAITING)
        self._paced: Run | None = None
        self._is_pace_known = self._is_size_known = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="dipolar-live-pump", daemon=True)

    @property
    def is_at_limit(self) -> bool:
        return self._limit is not None and self.stop >= self._limit

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """End the thread, after all that was received is passed on."""
        self._stopping.set()
        if self._thread.ident:
            self._thread.join()

    def annotate(self, annotation: Annotation) -> None:
        if recorder := self.recorder:
            recorder.add(annotation)
        self._buffer.annotate(annotation)

    def _work(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopping.wait(_TICK_S)
            try:
                self._tick(is_last)
            except Exception as error:
                self._fail(as_user_error(error))
        self._guarded(self._buffer.finish)

    def _tick(self, is_last: bool) -> None:
        chunks = deque(self._receiver.chunks.popleft() for _ in range(len(self._receiver.chunks)))
        while chunks:
            self._newest = _take_joined(chunks)
            self._pass_on(self._clock.take(self._newest))
            self._place_markers()
        if is_last or (self._receiver.silent_s > _HOLD_S and not self._receiver.chunks):
            self._pass_on(self._clock.flush())
        self._place_markers()

    def _pass_on(self, runs: list[Run]) -> None:
        for run in runs:
            if self._limit is not None and run.stop > self._limit:
                count = max(0, self._limit - run.start)
                run = Run(min(run.start, self._limit), run.values[:count], run.stamps_s[:count])
            if len(run.values):
                self._take(run)
            self.stop = run.stop

    def _take(self, run: Run) -> None:
        if recorder := self.recorder:
            recorder.add(run)
        if run.start > self.stop:
            lost_s = (run.start - self.stop) / self._buffer.sfreq
            at_s = self.stop / self._buffer.sfreq
            self._notify(f"The stream dropped out at {at_s:.1f} s, which leaves a gap of {lost_s:.3g} s.")
        self._check_pace(run)
        self._guarded(lambda: self._buffer.add(run))
        self._newest_stamp_s = float(run.stamps_s[-1])
        self._check_size()

    def _guarded(self, step: Callable[[], list[CleanedChunk]]) -> None:
        """Run a step of cleaning and publish its samples. A failure is reported, and the recording goes on."""
        try:
            for cleaned in step():
                if publisher := self.publisher:
                    publisher.send_signal(cleaned.data_uv, cleaned.stamps_s + self._receiver.correction_s)
        except Exception as error:
            self._fail(as_user_error(error))

    def _check_size(self) -> None:
        samples = round(_SIZE_AFTER_S * self._buffer.sfreq)
        if self._is_size_known or self._buffer.stop < samples:
            return
        self._is_size_known = True
        recording = self._buffer.recording(self._buffer.stop - samples, self._buffer.stop)
        spread_uv = typical_spread(recording.data_uv, recording.eeg)
        if not is_plausible_uv(spread_uv):
            self._notify(f"The EEG varies by about {spread_uv:.2g} µV, which is unlikely. Check its unit.")

    def _check_pace(self, run: Run) -> None:
        if self._paced is None or run.start > self.stop:
            self._paced = run
        stated_s = (run.stop - 1 - self._paced.start) / self._buffer.sfreq
        if self._is_pace_known or stated_s < _PACE_AFTER_S:
            return
        self._is_pace_known = True
        stamped_s = run.stamps_s[-1] - self._paced.stamps_s[0]
        if stamped_s > 0 and abs(stated_s / stamped_s - 1) > _PACE_SLACK:
            stamped_hz = self._buffer.sfreq * stated_s / stamped_s
            rates = f"{self._buffer.sfreq:g} Hz, but its time stamps give {stamped_hz:.4g} Hz"
            self._notify(f"The stream is read at {rates}. Samples may be getting lost, or the rate is wrong.")

    def _place_markers(self) -> None:
        """Turn markers into annotations, each once the signal has reached its time."""
        if self._newest is None:
            return
        while self._receiver.markers:
            marker = self._receiver.markers.popleft()
            expected_s = float(self._newest.stamps_s[-1]) + marker.arrived_s - self._newest.arrived_s
            # A marker on some clock of its own is placed by when it came.
            is_foreign = not abs(marker.stamp_s - expected_s) < _OTHER_CLOCK_S
            self._waiting.append(Marker(marker.text, expected_s, marker.arrived_s) if is_foreign else marker)
        if not self._buffer.stop:
            return
        for _ in range(len(self._waiting)):
            marker = self._waiting.popleft()
            if marker.stamp_s > self._newest_stamp_s + 1 / self._buffer.sfreq:
                self._waiting.append(marker)
                continue
            onset_s = self._buffer.time_of(marker.stamp_s)
            if onset_s > -_EARLY_S:
                self.annotate(Annotation(max(0.0, onset_s), 0.0, marker.text))


def _take_joined(waiting: deque[Chunk]) -> Chunk:
    """Take the first few chunks as one, since each call of a filter has its price."""
    chunks = [waiting.popleft()]
    samples = len(chunks[0].values)
    while waiting and samples < _MOST_JOINED:
        if waiting[0].is_fresh or waiting[0].arrived_s - chunks[0].arrived_s > _JOINED_S:
            break
        chunks.append(waiting.popleft())
        samples += len(chunks[-1].values)
    return joined(chunks)
