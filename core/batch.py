"""One piece of work for each of many files, where a file that fails costs only itself."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from core.errors import Cancelled, DipolarError, as_user_error
from core.progress import Progress, part, silent

T = TypeVar("T")


def for_each_file(
    work: Callable[[Path, Progress], T], files: Sequence[Path], jobs: int = 1, progress: Progress = silent
) -> Iterator[T | DipolarError]:
    """Each file's result or error, in order. More than one job runs them in that many processes."""
    count = len(files)
    if jobs == 1 or count < 2:
        for done, file in enumerate(files):
            step = part(progress, done / count, (done + 1) / count, f"{file.name} ({done + 1} of {count}): ")
            yield _attempt(work, file, step)
        return

    from joblib import Parallel, delayed

    pool = Parallel(n_jobs=min(jobs, count), return_as="generator")
    for done, result in enumerate(pool(delayed(_attempt)(work, file, silent) for file in files), start=1):
        progress(done / count, f"{done} of {count} files")
        yield result


def _attempt(work: Callable[[Path, Progress], T], file: Path, progress: Progress) -> T | DipolarError:
    try:
        progress(0.0, "reading")
        return work(file, progress)
    except Cancelled:
        raise
    except Exception as error:
        return as_user_error(error, file)
