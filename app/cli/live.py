"""`dipolar live`, and what it does while it is connected."""

import argparse
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console, table
from core.analysis.review import REMOVAL_SCOPES
from core.base.errors import Cancelled, DipolarError, as_user_error
from core.base.wording import plural
from core.export.signals import FORMAT_NAMES, write_recording
from core.eye_state.library import load_model
from core.learning.model import check_model_output
from core.live.guide import Guide
from core.live.network import start_lsl, where
from core.live.recorder import ENDING, check_new
from core.live.remembered import remembered_options
from core.live.session import CALIBRATION_S, LiveSession, Status
from core.live.streams import find_stream, list_streams, what_is_there
from core.live.workflow import LiveWorkflow, News
from core.recording.options import ReadOptions
from core.recording.read import read_recording

_TICK_S = 0.05
_GRACE_S = 2.0  # before silence is reported, or ends a run that --seconds should have ended; set by judgement
_BEEP_S = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--stream", metavar="NAME", help="the stream to follow, by its name or its source id")
    what.add_argument("--list", action="store_true", help="list the streams")
    parser.add_argument("--seconds", type=values.positive, metavar="N", help="stop after this long, and not at Ctrl+C")
    parser.add_argument("--wait", type=values.positive, default=10.0, metavar="N", help="seconds to look for it (10)")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="record samples and markers to a new .xdf")
    parser.add_argument("--markers", type=values.words, metavar="A,B", help="the marker streams to follow (all)")
    parser.add_argument("--model", type=Path, help="an eye-state model; without it, the one that ships with Dipolar")
    parser.add_argument("--calibrate", action="store_true", help="start with 15 s of each eye state, cued by beeps")
    parser.add_argument("--save-model", type=Path, metavar="MODEL", help="keep the model that --calibrate gives")
    parser.add_argument(
        "--publish", action="store_true", help="send the cleaned signal and the eye state as streams, open to anyone"
    )
    parser.add_argument("--remove", choices=REMOVAL_SCOPES, default="eyes", help="what --publish takes out (eyes)")
    parser.add_argument("--local-network", action="store_true", help="look at other computers too")
    group = parser.add_argument_group("what a stream does not say itself; it is remembered for that stream")
    group.add_argument("--sfreq", type=values.positive, metavar="HZ", help="the rate of a stream that gives none")
    shared.add_channel_facts(group)
    group.add_argument("--forget", action="store_true", help="drop what was remembered")


def run(options: argparse.Namespace, console: Console) -> None:
    if options.list:
        _list(options, console)
        return
    if options.save_model and not options.calibrate:
        raise shared.WrongCall("--save-model needs --calibrate")
    if options.calibrate and options.seconds and options.seconds < Guide(0).stop_s:
        raise shared.WrongCall(f"--calibrate takes {Guide(0).stop_s:g} s, which is more than --seconds")
    if options.save_model:
        check_model_output(options.save_model)
    of_files = dict.fromkeys(("encoding", "stream", "variable", "channels_in"))
    given = shared.read_options(argparse.Namespace(**vars(options) | of_files))  # --stream means another thing here
    recorded = _recorded_file(options.output)
    model = load_model(options.model)

    start_lsl(options.local_network)
    entry = find_stream(options.stream, options.wait, console.progress)
    known = ReadOptions() if options.forget else remembered_options(entry)
    if known.to_dict():
        console.warn(entry.name, [f"These options are remembered for it: {', '.join(known.to_dict())}. See --forget."])
    with _stop_signals() as stopping:
        session = LiveSession(
            entry,
            known.with_changes(given),
            model=model,
            markers=options.markers,
            record_to=recorded,
            publish=options.publish,
            longest_s=options.seconds,
        )
        follower = Follower(session, options, console, stopping)
        with session:
            follower.follow()
        follower.conclude()
    if recorded and recorded != options.output and recorded.exists():
        check_new(options.output)
        console.warn(options.output, write_recording(read_recording(recorded), options.output))


def _list(options: argparse.Namespace, console: Console) -> None:
    start_lsl(options.local_network)
    entries = list_streams()
    if not entries:
        console.warn(None, [f"Dipolar looked {where()}. {what_is_there([])}"])
    lines = table([(entry.name, entry.summary, entry.host, entry.source_id) for entry in entries])
    for entry, line in zip(entries, lines, strict=True):
        keys = ("name", "type", "channels", "sfreq", "format", "source_id", "host")
        console.result({key: getattr(entry, key) for key in keys}, [line])


def _recorded_file(output: Path | None) -> Path | None:
    """XDF survives a crash, so another format is written from it at the end."""
    if output is None:
        return None
    ending = output.suffix.lower()
    if ending not in (ENDING, *FORMAT_NAMES):
        raise DipolarError(f"the name must end in one of {', '.join((ENDING, *FORMAT_NAMES))}", output)
    recorded = output if ending == ENDING else output.with_suffix(ENDING)
    companions = {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}.get(ending, ())
    for path in (output, recorded, *map(output.with_suffix, companions)):
        check_new(path)
    return recorded


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Ctrl+C is the ordinary way to end, and must leave the file whole."""
    stopping = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *details: stopping.set()) for number in numbers}
    try:
        yield stopping
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Follower:
    """Prints what a session finds, and starts its calibrations when they are due."""

    def __init__(
        self, session: LiveSession, options: argparse.Namespace, console: Console, stopping: threading.Event
    ) -> None:
        self._session, self._options, self._console, self._stopping = session, options, console, stopping
        self._name = session.entry.name
        self._has_answered = False
        self._cleans = options.publish and options.remove != "none"
        self._jobs: list[Future[str]] = []
        self._said = {"state": "", "eyes": ""}
        self._workflow = LiveWorkflow(session, heeds_silence=False)  # nobody may be there to start again
        self._workflow.guide_eyes(0.0 if options.calibrate else None)
        self._workflow.collect(0.0 if self._cleans else None)

    def follow(self) -> None:
        if names := self._session.status().publishing:
            self._say(f"Anyone who can reach this computer can read {names[0]!r} and {names[1]!r}.")
            if self._cleans:
                self._say(f"The signal goes out uncleaned until its first {CALIBRATION_S:g} s are analysed.")
        with ThreadPoolExecutor(1, "dipolar-live-calibrate") as pool:
            try:
                while not self._stopping.is_set():
                    news = self._workflow.poll()
                    self._report(news)
                    if news.completed_guide:
                        self._jobs.append(pool.submit(self._adapt, news.completed_guide))
                    if news.is_collected:
                        self._jobs.append(pool.submit(self._find_components))
                    if self._is_over(news.status):
                        break
                    time.sleep(_TICK_S)
            finally:
                self._stopping.set()

    def conclude(self) -> None:
        news = self._workflow.poll()
        status = news.status
        self._report(news)
        if not status.time_s:
            self._console.fail(DipolarError(f"the stream {self._name!r} sent no samples"))
        elif self._workflow.guide or news.completed_guide:
            self._console.fail(DipolarError("it ended before the calibration did", self._name))
        elif status.eye_problem and not (self._has_answered or self._options.output or self._options.publish):
            self._console.fail(DipolarError(status.eye_problem, self._name))

    def _is_over(self, status: Status) -> bool:
        if self._options.seconds is None or status.is_judging:
            return False
        overdue_s = status.time_s + status.silent_s - self._options.seconds
        return status.state == "ended" or (status.state != "receiving" and overdue_s > _GRACE_S)

    def _adapt(self, guide: Guide) -> str:
        model = self._session.adapt(guide)
        if self._options.save_model:
            model.save(self._options.save_model)
        return f"The model is calibrated to this person. {self._session.eye_doubt}".strip()

    def _find_components(self) -> str:
        review = self._session.calibrate(scope=self._options.remove, progress=self._cancel_at_end)
        removed = review.removed(self._options.remove)
        kinds = "".join(f"; {index}: {review.analysis.components[index].kind}" for index in removed)
        sentence = f"From now on it is sent without {plural(len(removed), 'component')}{kinds}."
        return " ".join([sentence, *review.analysis.warnings])

    def _cancel_at_end(self, share: float, text: str) -> None:
        if self._stopping.is_set():
            raise Cancelled

    def _report(self, news: News) -> None:
        status = news.status
        for cue in news.cues:
            print(cue.text, file=sys.stderr, flush=True)
            _beep(cue.beeps)
        self._console.warn(self._name, news.notices)
        for failure in news.errors:
            self._console.fail(failure)
        for job in [job for job in self._jobs if job.done()]:
            self._jobs.remove(job)
            try:
                self._say(job.result())
            except Cancelled:
                pass
            except Exception as error:
                self._console.fail(as_user_error(error, self._name))
        is_silent = status.state in ("waiting", "lost") and status.silent_s > _GRACE_S
        self._say_once("state", "The stream is silent. Dipolar waits for it." if is_silent else "")
        self._say_once("eyes", f"There is no eye state: {status.eye_problem}." if status.eye_problem else "")
        for answer in news.answers:
            self._has_answered = True
            keys = ("time_s", "state", "p_closed", "confident", "calibrated")
            line = f"{answer.time_s:6.0f} s  {answer.wording:<24} p_closed {answer.p_closed:.2f}"
            self._console.result({key: getattr(answer, key) for key in keys}, [line])

    def _say_once(self, topic: str, text: str) -> None:
        if text and text != self._said[topic]:
            self._say(text)
        self._said[topic] = text

    def _say(self, text: str) -> None:
        self._console.warn(self._name, [text])


def _beep(count: int) -> None:
    if not sys.stderr.isatty():
        return
    for _ in range(count):
        print("\a", end="", file=sys.stderr, flush=True)
        time.sleep(_BEEP_S)
