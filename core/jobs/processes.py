"""Work in a process of its own, where a crash costs only that work and nothing can hold up the window.

The processes are joblib's, but not its pool: there one dead worker fails every job, and none can report progress.
"""

import atexit
import os
import signal
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, TypeVar

from core.base.errors import DipolarError, as_user_error
from core.base.log import log_crashes
from core.base.memory import keep_freed_memory
from core.base.progress import Progress

T = TypeVar("T")
DIED = "the process that worked on it died; it may have run out of memory"
_IDLE_S = 120  # then a process ends by itself, and gives its memory back; by judgement
_POLL_S = 0.02
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Process:
    def __init__(self) -> None:
        from joblib.externals.loky.backend.process import LokyProcess

        self.pipe, theirs = Pipe()
        self._process = LokyProcess(target=_serve, args=(theirs,), env=ONE_THREAD)
        self.idle_since = time.monotonic()
        self._process.start()
        theirs.close()
        # The last one registered runs first, and multiprocessing's would wait for the idle ones.
        atexit.unregister(stop_idle_processes)
        atexit.register(stop_idle_processes)

    @property
    def is_usable(self) -> bool:
        return time.monotonic() - self.idle_since < 0.9 * _IDLE_S and bool(self._process.is_alive())

    def stop(self) -> None:
        """Kill the process, with any that it started."""
        import psutil

        family = []
        with suppress(psutil.Error):
            if self._process.is_alive():
                own = psutil.Process(self._process.pid)
                family = [own, *own.children(recursive=True)]
        for process in family:
            with suppress(psutil.Error):
                process.kill()
        self._process.join()
        self.pipe.close()


_idle: list[_Process] = []
_lock = threading.Lock()


def run_in_process(work: Callable[..., T], progress: Progress, *callbacks: Callable[..., None]) -> T:
    """`work(progress, *callbacks)` in another process. The callbacks run here; `progress` can cancel at once."""
    process = _take()
    latest: Any = (0.0, "starting")
    own = {name: value for name, value in os.environ.items() if name.startswith("DIPOLAR_")}
    try:
        process.pipe.send((work, 1 + len(callbacks), Path.cwd(), own))
        while True:
            kind, content = process.pipe.recv() if process.pipe.poll(_POLL_S) else (0, latest)
            if isinstance(kind, str):
                break
            latest = latest if kind else content
            (progress, *callbacks)[kind](*content)
    except BaseException as error:
        process.stop()
        if isinstance(error, EOFError | ConnectionError):
            raise DipolarError(DIED) from error
        raise
    process.idle_since = time.monotonic()
    with _lock:
        _idle.append(process)
    if kind == "error":
        raise content
    result: T = content
    return result


def stop_idle_processes() -> None:
    with _lock:
        while _idle:
            _idle.pop().stop()


def _take() -> _Process:
    with _lock:
        while _idle:
            process = _idle.pop()
            if process.is_usable:
                return process
            process.stop()
        return _Process()


def lower_priority() -> None:
    """Lower this process's priority. Windows has classes of priority in place of a nice value."""
    import psutil

    with suppress(psutil.Error, OSError):
        own = psutil.Process()
        own.nice(psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else own.nice() + 5)


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it, without a traceback from each
    lower_priority()
    keep_freed_memory()
    with suppress(EOFError, OSError):  # the parent is gone
        while pipe.poll(_IDLE_S):
            pipe.send(_outcome(pipe, *pipe.recv()))
    stop_idle_processes()


def _outcome(
    pipe: Any, work: Callable[..., T], callbacks: int, folder: Path, own: Mapping[str, str]
) -> tuple[str, Any]:
    for name in [name for name in os.environ if name.startswith("DIPOLAR_")]:
        del os.environ[name]
    os.environ.update(own)
    log_crashes()
    try:
        os.chdir(folder)
        return "result", work(*(partial(_call_back, pipe, index) for index in range(callbacks)))
    except Exception as error:
        return "error", as_user_error(error)


def _call_back(pipe: Any, index: int, *arguments: object) -> None:
    pipe.send((index, arguments))
