"""The job queue. Work runs on background threads; its results arrive on the window's thread."""

import gc
import importlib
import itertools
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from app.torch_loading import keep_window_free_while_torch_loads
from core.base.errors import Cancelled, DipolarError, as_user_error
from core.base.progress import Progress
from core.jobs.processes import stop_idle_processes

T = TypeVar("T")
_REPORT_INTERVAL_S = 0.05
_CLOSE_WAIT_S = 10.0
_BEAT_MS = 10
_WAIT_S = 0.02
_GIVE_WAY_S = (0.02, 0.25)  # since the last beat; after that the window is not painting but stuck, or waiting for us


class Lane(Enum):
    """A thread of the worker. Browsing recordings thus never waits for training, nor training for a folder."""

    VIEW = 0
    STUDY = 1
    BATCH = 2
    SCREEN = 3  # the viewer's traces, which must not wait for the analysis


class Scope(IntEnum):
    """What a job's result belongs to. The job is cancelled when that changes, or anything wider."""

    SETTINGS = 0
    PROJECT = 1
    APPLICATION = 2  # it took along all that it needs, as an export does, so only the user cancels it


@dataclass(eq=False)
class Job:
    key: str
    title: str
    lane: Lane
    scope: Scope
    background: bool
    work: Callable[[Progress], Any]
    on_done: Callable[[Any], None]
    on_end: Callable[[DipolarError | None], None]
    share: float = 0.0
    text: str = ""
    cancelled: threading.Event = field(default_factory=threading.Event)
    started: bool = False


class Worker(QObject):
    """The queue and its threads. A new job with a known `key` replaces the old one, whose result is dropped."""

    changed = Signal()
    failed = Signal(object)  # a DipolarError that the job's owner does not handle
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._jobs: dict[str, Job] = {}
        self._wake = threading.Condition()
        self._closed = False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        self._threads = [
            threading.Thread(target=self._serve, args=(lane,), name=f"dipolar-{lane.name}", daemon=True)
            for lane in Lane
        ]
        for thread in self._threads:
            thread.start()
        # Python collects garbage on whichever thread allocates, and Qt objects must die on their own.
        gc.disable()
        # Painting takes the interpreter back hundreds of times, and would wait 5 ms for a busy thread each time.
        sys.setswitchinterval(0.0005)
        keep_window_free_while_torch_loads()
        self._modules = 0
        self._collections = itertools.count(1)
        self._collector = QTimer(self, interval=250)
        self._collector.timeout.connect(self._collect)
        self._collector.start()
        self._beat_at = time.monotonic()
        self._heart = QTimer(self, interval=_BEAT_MS)
        self._heart.timeout.connect(self._beat)

    def submit(
        self,
        key: str,
        title: str,
        work: Callable[[Progress], T],
        on_done: Callable[[T], None],
        on_end: Callable[[DipolarError | None], None] | None = None,
        lane: Lane = Lane.VIEW,
        background: bool = False,
        scope: Scope = Scope.SETTINGS,
    ) -> None:
        """Queue a job. `on_end` is called in place of `on_done`: with the error, or with None if it is cancelled."""
        job = Job(key, title, lane, scope, background, work, on_done, on_end or self._report)
        with self._wake:
            if replaced := self._jobs.pop(key, None):
                replaced.cancelled.set()
            self._jobs[key] = job
            self._wake.notify_all()
        self._beat_at = time.monotonic()
        self._heart.start()
        self.changed.emit()

    def drop(self, key: str) -> None:
        """Stop a job without telling its owner."""
        with self._wake:
            job = self._jobs.pop(key, None)
        if job:
            job.cancelled.set()
            self.changed.emit()

    def cancel_all(self) -> None:
        self.cancel(Scope.APPLICATION)

    def cancel(self, scope: Scope) -> list[Job]:
        """Stop the jobs of this scope and the narrower ones, tell their owners, and return them."""
        with self._wake:
            jobs = [self._jobs.pop(key) for key, job in list(self._jobs.items()) if job.scope <= scope]
        for job in jobs:
            job.cancelled.set()
        for job in jobs:
            job.on_end(None)
        self.changed.emit()
        return jobs

    def post(self, call: Callable[[], None]) -> None:
        """Run `call` on the window's thread. Any thread may ask."""
        if not self._closed:
            self._posted.emit(call)

    def hand_over(self, call: Callable[[], None], waiting: Callable[[], None]) -> None:
        """From a job: have the window's thread run `call`, and wait for it. `waiting` can cancel meanwhile."""
        task = Future[None]()

        def run() -> None:
            if task.set_running_or_notify_cancel():
                try:
                    call()
                except Exception as error:
                    task.set_exception(error)
                else:
                    task.set_result(None)

        self.post(run)
        try:
            while not wait([task], _WAIT_S).done:
                waiting()
        finally:
            task.cancel()
        task.result()

    def preload(self, module: str, then: Callable[[], None]) -> None:
        """Import a slow module off the window's thread. It is no job: Cancel does not stop it."""

        def load() -> None:
            while any(job.lane is Lane.VIEW for job in list(self._jobs.values())):
                time.sleep(0.05)  # two threads that import at once would starve the window
            if not self._closed:
                importlib.import_module(module)
            self.post(then)

        self._threads.append(threading.Thread(target=load, name="dipolar-import", daemon=True))
        self._threads[-1].start()

    def has(self, key: str) -> bool:
        return key in self._jobs

    def has_titled(self, title: str) -> bool:
        return any(job.title == title for job in self._jobs.values())

    @property
    def count(self) -> int:
        return len(self._jobs)

    @property
    def foremost(self) -> Job | None:
        """The job that the user is most likely waiting for."""
        return min(self._jobs.values(), key=lambda job: (job.background, not job.started, job.lane.value), default=None)

    def close(self) -> None:
        with self._wake:
            self._closed = True
            for job in self._jobs.values():
                job.cancelled.set()
            self._jobs = {}
            self._wake.notify_all()
        for thread in self._threads:
            thread.join(_CLOSE_WAIT_S)
        stop_idle_processes()
        self._collector.stop()
        self._heart.stop()
        gc.unfreeze()
        gc.enable()

    def _serve(self, lane: Lane) -> None:
        while job := self._next(lane):
            try:
                outcome = partial(job.on_done, job.work(self._progress(job)))
            except Cancelled:
                continue
            except Exception as error:
                outcome = partial(job.on_end, as_user_error(error))
            self.post(partial(self._finish, job, outcome))
            del job, outcome  # or the last result would stay in memory while the lane is idle

    def _next(self, lane: Lane) -> Job | None:
        with self._wake:
            while not self._closed:
                waiting = (job for job in self._jobs.values() if job.lane is lane and not job.started)
                if job := min(waiting, key=lambda job: job.background, default=None):
                    job.started = True
                    return job
                self._wake.wait()
        return None

    def _progress(self, job: Job) -> Progress:
        reported_at = 0.0

        def report(share: float, text: str) -> None:
            nonlocal reported_at
            if job.cancelled.is_set():
                raise Cancelled
            job.share, job.text = share, text
            # Busy threads can keep the interpreter from the window for half a second, so they wait while it works.
            while _GIVE_WAY_S[0] < time.monotonic() - self._beat_at < _GIVE_WAY_S[1]:
                time.sleep(0.003)
            if time.monotonic() - reported_at > _REPORT_INTERVAL_S:
                reported_at = time.monotonic()
                self.post(self.changed.emit)

        return report

    def _beat(self) -> None:
        self._beat_at = time.monotonic()
        if not self._jobs:
            self._heart.stop()

    def _finish(self, job: Job, outcome: Callable[[], None]) -> None:
        if job.cancelled.is_set():
            return
        with self._wake:
            del self._jobs[job.key]
        try:
            outcome()
        except DipolarError as error:
            self.failed.emit(error)
        self.changed.emit()

    def _call(self, call: Callable[[], None]) -> None:
        if not self._closed:
            call()

    def _report(self, error: DipolarError | None) -> None:
        if error:
            self.failed.emit(error)

    def _collect(self) -> None:
        count = next(self._collections)
        if len(sys.modules) != self._modules:
            # Imports leave a great many objects that live for ever; going through them would be felt.
            self._modules = len(sys.modules)
            gc.freeze()
        if count % 480 == 0 and not self._jobs:
            gc.collect(2)
        else:
            gc.collect(1 if count % 20 == 0 else 0)
