"""What `dipolar live` does while it is connected."""

import argparse
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

from app.cli.console import Console
from core.base.errors import Cancelled, DipolarError, as_user_error
from core.base.wording import plural
from core.live.guide import Guide
from core.live.session import CALIBRATION_S, LiveSession, Status
from core.live.workflow import LiveWorkflow, News

_TICK_S = 0.05
_GRACE_S = 2.0  # before silence is reported, or ends a run that --seconds should have ended; set by judgement
_BEEP_S = 0.25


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
