"""One piece of work for each of many files, where a file that fails costs only itself."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, TypeVar

from core.base.errors import Cancelled, DipolarError, as_user_error
from core.base.files import working_in
from core.base.progress import Progress, part, silent
from core.jobs.processes import DIED, run_in_process


class _OfFile(Protocol):
    @property
    def path(self) -> Path: ...


T = TypeVar("T")
F = TypeVar("F", bound=Path | _OfFile)
# How many processes; or the address of a Dask scheduler; or None for as many as pay off on this machine.
Jobs = int | str | None
_MAX_AUTO_JOBS = 8  # processes, unless the user asks for more; by judgement
_FILES_PER_JOB = 3  # fewer do not repay the start of a process; by judgement
_AHEAD = 8  # files handed out for each worker, whose results wait in memory; by judgement
_POLL_S = 0.02
_CONNECT_S = 10  # to wait for a Dask scheduler; by judgement

# A way to start work on a file, which gives something like a future; and how many workers there are.
_Pool = tuple[Callable[[Any], Any], Callable[[], int]]


def for_each_file(
    work: Callable[[F, Progress], T], files: Sequence[F], jobs: Jobs = 1, progress: Progress = silent
) -> Iterator[T | DipolarError]:
    """Each file's result or error, in order."""
    count, started = len(files), time.monotonic()
    jobs = _usual_jobs(count) if jobs is None else jobs
    if isinstance(jobs, int) and min(jobs, count) < 2:
        for done, file in enumerate(files):
            text = f"{_path(file).name} ({done + 1} of {count}{_time_left(started, done, count)}): "
            yield _attempt(work, file, part(progress, done / count, (done + 1) / count, text))
        return
    pool = _on_dask(work, jobs) if isinstance(jobs, str) else _in_processes(work, jobs)
    with pool as (submit, workers):
        waiting, futures = iter(files), deque[Any]()
        for done, file in enumerate(files):
            room = _AHEAD * max(1, workers()) - len(futures)
            futures += map(submit, islice(waiting, max(0, room)))
            text = f"{done} of {count} files{_time_left(started, done, count)}"
            progress(done / count, text)
            while not futures[0].done():
                time.sleep(_POLL_S)
                progress(done / count, text if workers() else "waiting for the scheduler to get a worker")
            try:
                result = futures.popleft().result()
            except Exception as error:
                was_killed = type(error).__name__ == "KilledWorker"
                result = DipolarError(DIED, _path(file)) if was_killed else as_user_error(error, _path(file))
            yield result


def _path(file: Path | _OfFile) -> Path:
    return file if isinstance(file, Path) else file.path


def _usual_jobs(files: int) -> int:
    if files < 2 * _FILES_PER_JOB:
        return 1
    from joblib import cpu_count

    return int(min(cpu_count(), _MAX_AUTO_JOBS, files // _FILES_PER_JOB))


def _time_left(started: float, done: int, count: int) -> str:
    if done < 3:
        return ""
    left_s = (time.monotonic() - started) / done * (count - done)
    return f", about {left_s / 60:.0f} min left" if left_s > 90 else f", about {5 + left_s // 5 * 5:.0f} s left"


def _attempt(work: Callable[[F, Progress], T], file: F, progress: Progress) -> T | DipolarError:
    try:
        progress(0.0, "reading")
        return work(file, progress)
    except Cancelled:
        raise
    except Exception as error:
        return as_user_error(error, _path(file))


@contextmanager
def _in_processes(work: Callable[[F, Progress], T], jobs: int) -> Iterator[_Pool]:
    stopped, threads = threading.Event(), ThreadPoolExecutor(jobs, "dipolar-batch")

    def check(share: float, text: str) -> None:
        if stopped.is_set():
            raise Cancelled

    def submit(file: F) -> Future[T | DipolarError]:
        return threads.submit(run_in_process, partial(_attempt, work, file), check)

    try:
        yield submit, lambda: jobs
    finally:
        stopped.set()
        threads.shutdown(cancel_futures=True)


@contextmanager
def _on_dask(work: Callable[[F, Progress], T], address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client
    except ImportError as error:
        raise DipolarError("a scheduler needs Dask; install Dipolar with its extra, dipolar[cluster]") from error
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise DipolarError(f"no Dask scheduler answers at {address}") from error
    asked_at, threads = -1e9, 0

    def workers() -> int:
        nonlocal asked_at, threads
        if time.monotonic() - asked_at > 2:
            try:
                asked_at, threads = time.monotonic(), sum(client.nthreads().values())
            except Exception as error:
                raise DipolarError(f"the Dask scheduler at {address} no longer answers") from error
        return threads

    with client:
        shared = partial(_on_worker, work, Path.cwd())
        yield lambda file: client.submit(shared, file, pure=False), workers


def _on_worker(work: Callable[[F, Progress], T], folder: Path, file: F) -> T | DipolarError:
    with working_in(folder):
        return _attempt(work, file, silent)
