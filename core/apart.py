"""Work in a process of its own, where a crash costs only that work and nothing can hold up the window."""

import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, TypeVar

from core.errors import DipolarError
from core.progress import Progress

T = TypeVar("T")
DIED = "the process that worked on it died; it may have run out of memory"
_IDLE_S = 120
_POLL_S = 0.02
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Process:
    """One of joblib's workers in a pool to itself, since a pool with a dead worker fails all its jobs."""

    def __init__(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.calls, self._theirs = Pipe(duplex=False)
        self.pool = ProcessPoolExecutor(
            1, timeout=_IDLE_S, initializer=_start, initargs=(self._theirs,), env=_ONE_THREAD
        )

    def stop(self) -> None:
        self.pool.shutdown(kill_workers=True)
        self.calls.close()
        self._theirs.close()


_idle: list[_Process] = []
_lock = threading.Lock()
_to_parent: Any = None


def run_apart(work: Callable[..., T], progress: Progress, *callbacks: Callable[..., None]) -> T:
    """`work(progress, *callbacks)` in another process. The callbacks run here; `progress` can cancel at once."""
    from joblib.externals.loky import BrokenProcessPool

    with _lock:
        process = _idle.pop() if _idle else _Process()
    own = {name: value for name, value in os.environ.items() if name.startswith("DIPOLAR_")}
    job, latest = partial(_run, work, 1 + len(callbacks), Path.cwd(), own), (0.0, "starting")
    try:
        try:
            future = process.pool.submit(job)
        except BrokenProcessPool:  # it died while it was idle
            process.stop()
            process = _Process()
            future = process.pool.submit(job)
        while not future.done() or process.calls.poll():
            if process.calls.poll(_POLL_S):
                index, arguments = process.calls.recv()
                if index is None:
                    break
                latest = latest if index else arguments
                (progress, *callbacks)[index](*arguments)
            else:
                progress(*latest)
        error = future.exception()
    except BaseException:
        process.stop()
        raise
    if isinstance(error, BrokenProcessPool):
        process.stop()
        raise DipolarError(DIED) from error
    with _lock:
        _idle.append(process)
    result: T = future.result()
    return result


def stop_idle_processes() -> None:
    with _lock:
        while _idle:
            _idle.pop().stop()


def _start(connection: Any) -> None:
    import signal

    global _to_parent
    _to_parent = connection
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it, without a traceback from each
    with suppress(AttributeError, OSError):  # Windows has no nice
        os.nice(5)


def _run(work: Callable[..., T], callbacks: int, folder: Path, environment: Mapping[str, str]) -> T:
    os.chdir(folder)
    for name in [name for name in os.environ if name.startswith("DIPOLAR_")]:
        del os.environ[name]
    os.environ.update(environment)
    try:
        return work(*(partial(_send, index) for index in range(callbacks)))
    finally:
        _send(None)


def _send(index: int | None, *arguments: object) -> None:
    _to_parent.send((index, arguments))
