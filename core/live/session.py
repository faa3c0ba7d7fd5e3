"""One connection to a stream, and all that can be asked of it."""

import threading
import time
from collections import deque
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.base.wording import for_stream
from core.cleaning.removal import Removal
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.live.buffer import KEPT_S, StreamBuffer, StreamView
from core.live.cleaner import plan_all
from core.live.guide import Guide, adapted, doubt_about
from core.live.layout import check_may_be_eeg, stream_channels
from core.live.monitor import EyeAnswer, Monitor, QualityCheck, check_model
from core.live.outlets import LINGER_S, Publisher
from core.live.pump import Pump
from core.live.receiver import SILENT_S, Receiver
from core.live.recorder import XdfRecorder
from core.live.remembered import remember_options, remembered_options
from core.live.streams import StreamEntry
from core.project.analyze import analyze
from core.recording.model import Annotation, Recording
from core.recording.options import ReadOptions
from core.settings import Settings

# These were set by judgement, and not by a benchmark.
CALIBRATION_S = 60.0  # of signal for the ICA that cleans a stream
LEAST_CALIBRATION_S = 10.0  # with less, it is refused
_KEPT_NOTICES = 100  # that nobody has taken; the oldest go first


@dataclass(frozen=True)
class Status:
    state: Literal["waiting", "receiving", "lost", "ended"]  # it waits for the first sample
    time_s: float  # the end of the signal, from the first sample
    silent_s: float  # since a sample last came
    is_judging: bool  # whether there are seconds that still await their answer
    marker_streams: tuple[str, ...]
    recording_to: Path | None
    publishing: tuple[str, ...]  # the streams' names
    removed: tuple[int, ...]
    check_problem: str  # why there is no check, if there should be one
    eye_problem: str  # why there are no answers, likewise


class LiveSession:
    """Connects to a stream, and works on it in threads of its own until `close`. It never calls back: ask it.

    Any thread may call any method. Those that say that they take time do not belong on the window's thread.
    """

    def __init__(
        self,
        entry: StreamEntry,
        options: ReadOptions | None = None,
        *,
        model: EyeStateModel | None = None,
        markers: Collection[str] | None = None,
        record_to: Path | None = None,
        publish: bool = False,
        longest_s: float | None = None,
        catches_up: bool = True,
    ) -> None:
        """Connect, which takes a second or more. Raises `NotEeg`, `MissingOption` or another `DipolarError`.

        `options` are remembered for this stream, and without them the remembered ones apply. `markers` names the
        marker streams to follow; without it, all. After `longest_s` of signal the rest is ignored. Without
        `catches_up`, an eye state that is overdue gives way to the newest.
        """
        check_may_be_eeg(entry)
        self._general = model or load_model()
        check_model(self._general)
        self.entry = entry
        self.options = remembered_options(entry) if options is None else options
        self._notices = deque[tuple[str, bool]](maxlen=_KEPT_NOTICES)  # each text, and whether it is an error
        self._lock = threading.RLock()
        self._planned: tuple[Analysis, Removal | None] | None = None
        self._removed: tuple[int, ...] = ()
        self._is_closed = False
        self.eye_doubt = ""
        with ExitStack() as undo:
            self._receiver = Receiver(entry, markers, self._notify)
            undo.callback(self._receiver.close)
            self._layout = stream_channels(entry, self._receiver.header, self.options, self._receiver.first_values)
            self.channels, self.sfreq = self._layout.blank.channels, self._layout.blank.sfreq
            self._notices.extend((for_stream(warning), False) for warning in self._layout.blank.warnings)
            self._buffer = StreamBuffer(self._layout)
            self._pump = Pump(self._receiver, self._buffer, longest_s, self._notify, self._fail)
            self.publish(publish)
            if record_to:
                self.start_recording(record_to)
            undo.pop_all()
        self._pump.start()
        self._monitor = Monitor(self._buffer, self._general, self._publish_answer, catches_up)
        if options is not None:
            try:
                remember_options(entry, options)
            except DipolarError as error:
                self._notify(f"The options were not remembered: {error}.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect, which takes up to a second. All that was received is in the file, and can still be viewed."""
        with self._lock:
            self._is_closed = True
        self._receiver.close()
        self._pump.close()
        self.stop_recording()
        self._monitor.close()
        if self._pump.publisher:
            time.sleep(LINGER_S)
        self._pump.publisher = None

    def status(self) -> Status:
        # Each is read once, since other threads change them.
        silent_s = self._receiver.silent_s
        recorder = self._pump.recorder
        publisher = self._pump.publisher
        state: Literal["waiting", "receiving", "lost", "ended"] = "lost" if silent_s > SILENT_S else "receiving"
        if self._is_closed or self._pump.is_at_limit:
            state = "ended"
        elif not self._pump.stop:
            state = "waiting"
        return Status(
            state,
            self._pump.stop / self.sfreq,
            silent_s,
            self._monitor.is_behind and not self._is_closed,
            self._receiver.marker_streams,
            recorder.path if recorder and not recorder.has_failed else None,
            publisher.names if publisher else (),
            self._removed,
            self._monitor.check_problem,
            self._monitor.eye_problem,
        )

    def take_notices(self) -> tuple[list[str], list[DipolarError]]:
        """The remarks since the last call, on what was assumed and on dropouts; and the failures."""
        with self._lock:
            said = [self._notices.popleft() for _ in range(len(self._notices))]
        remarks = [text for text, is_error in said if not is_error]
        return remarks, [DipolarError(text) for text, is_error in said if is_error]

    def view(self, seconds: float = 10.0) -> StreamView:
        """The latest signal to draw, up to 30 s of it."""
        return self._buffer.view(seconds)

    def check(self) -> QualityCheck | None:
        """The latest channel quality and spectrum. A new one comes about each second."""
        return self._monitor.check

    def answers(self, after_s: float = 0.0) -> list[EyeAnswer]:
        """The eye state for each second after `after_s`, within the last hour."""
        return [answer for answer in self._monitor.answers.copy() if answer.time_s > after_s]

    def snapshot(self, seconds: float = KEPT_S) -> Recording:
        """The latest raw signal, up to two minutes of it, as an ordinary recording."""
        stop = self._buffer.stop
        if not stop:
            raise DipolarError(f"the stream {self.entry.name!r} has sent no samples yet")
        return self._buffer.recording(stop - round(min(seconds, KEPT_S) * self.sfreq), stop)

    def mark(self, text: str) -> None:
        """Annotate the newest sample."""
        self._pump.annotate(Annotation(max(0, self._pump.stop - 1) / self.sfreq, 0.0, text))

    def calibrate(
        self,
        settings: Settings | None = None,
        *,
        seconds: float = CALIBRATION_S,
        channels: Mapping[str, bool] | None = None,
        scope: str = "eyes",
        progress: Progress = silent,
    ) -> Review:
        """Analyse the latest `seconds`, which takes some, and clean by the suggestions from then on."""
        recording = self.snapshot(seconds)
        held_s = recording.recorded().sum() / self.sfreq
        if held_s < LEAST_CALIBRATION_S:
            raise DipolarError(f"calibration needs {LEAST_CALIBRATION_S:g} s of signal, and there are {held_s:.0f} s")
        whole = replace(settings or Settings(), crop_s=None)  # a crop is about a file's times
        review = Review(analyze(recording, whole, channels=channels, progress=part(progress, 0, 0.9)))
        progress(0.9, "fitting the eyes")
        self.set_review(review, scope)
        return review

    def set_review(self, review: Review | None, scope: str = "eyes") -> None:
        """Remove what `review.removed(scope)` names, from the next sample on. Only a new analysis takes time."""
        removed = review.removed(scope) if review else ()
        planned = self._planned
        if review and (planned is None or planned[0] is not review.analysis):
            planned = (review.analysis, self._plan(review.analysis))
        with self._lock:
            self._planned, self._removed = planned, removed
            self._buffer.remove(planned[1] if planned else None, removed)

    def adapt(self, guide: Guide, progress: Progress = silent) -> EyeStateModel:
        """Fit the model to this person, which takes a second. It answers from then on, and can be saved.

        Afterwards `eye_doubt` holds a warning if the two states hardly differed, and is otherwise empty.
        """
        now_s = self._buffer.stop / self.sfreq
        if now_s < guide.stop_s - 1 / self.sfreq:
            raise DipolarError(f"the calibration has {guide.stop_s - now_s:.0f} s to go")
        if now_s - guide.start_s > KEPT_S:
            raise DipolarError("the signal of that calibration is no longer held; calibrate again")
        general = load_model() if self._general.card.get("calibrated") else self._general
        personal = adapted(self._buffer, guide, general, progress)
        self.eye_doubt = doubt_about(self._buffer, guide, general)
        self._monitor.model = personal
        return personal

    def set_model(self, model: EyeStateModel | None) -> None:
        """Set the eye-state model. None stops the answers, which saves much of the work."""
        if model:
            check_model(model)
            self._general = model
        self._monitor.model = model

    def start_recording(self, path: Path) -> None:
        """Start recording to a new file that ends in .xdf."""
        with self._lock:
            self._check_open()
            if self._pump.recorder and not self._pump.recorder.has_failed:
                raise DipolarError("it is still being recorded; stop that first", self._pump.recorder.path)
            self._pump.recorder = XdfRecorder(path, self.entry, self._layout, self._fail)

    def stop_recording(self) -> Path | None:
        """Stop recording, and wait for the disk. Returns the file, or None if nothing was recorded."""
        with self._lock:
            recorder, self._pump.recorder = self._pump.recorder, None
        return recorder.close() if recorder else None

    def publish(self, is_on: bool) -> None:
        """Send the cleaned signal and the eye state as streams, which anyone who reaches this computer can read."""
        with self._lock:
            if is_on:
                self._check_open()
                self._pump.publisher = self._pump.publisher or Publisher(self.entry, self._layout.blank)
            else:
                self._pump.publisher = None

    def _check_open(self) -> None:
        if self._is_closed:
            raise DipolarError(f"the connection to {self.entry.name!r} is closed")

    def _plan(self, analysis: Analysis) -> Removal | None:
        own = [(channel.name, channel.type) for channel in self.channels]
        given = [(channel.name, channel.type) for channel in analysis.recording.channels]
        if own != given:
            raise DipolarError(f"those components are of other channels than the stream {self.entry.name!r} has")
        return plan_all(analysis) if analysis.components else None

    def _publish_answer(self, answer: EyeAnswer) -> None:
        if publisher := self._pump.publisher:
            stamp_s = self._buffer.stamp_s(round(answer.time_s * self.sfreq) - 1)
            publisher.send_answer(answer, stamp_s + self._receiver.correction_s)

    def _notify(self, text: str, is_error: bool = False) -> None:
        if (text, is_error) not in self._notices.copy():
            self._notices.append((text, is_error))

    def _fail(self, error: DipolarError) -> None:
        self._notify(str(error), is_error=True)
