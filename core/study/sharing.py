"""Which recordings are of one session, and so can share an ICA."""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from pathlib import Path

from core.base.errors import DipolarError
from core.base.files import PathLike, absolute
from core.base.progress import Progress, part, silent
from core.design.guess import guess_entries
from core.project.entries import Entry
from core.project.store import Project
from core.recording.model import Recording
from core.recording.read import find_recordings

_SESSION = re.compile(r"(?<![a-z])(?:ses-[a-z0-9]+|(?:session|visit|day)[-_ ]?\d+)", re.IGNORECASE)
_FOLDERS_READ = 2


def share_ica(
    project: Project, paths: Iterable[PathLike] | PathLike | None = None, progress: Progress = silent
) -> list[tuple[Path, ...]]:
    """Let the recordings of each session share one decomposition and one review, whenever `project` is given.

    Recordings are of one session if they have the same person, channels, rate and date, and their names and folders
    give no different session. A channel that is bad in one of them is left out of all. Decisions on their earlier
    components stay in the project, and return after `separate_ica`.

    Parameters
    ----------
    project : Project
        It keeps the choice, and knows whose each recording is.
    paths : path or list of paths, optional
        Recordings and folders, which are added to the project. Without them, all of its recordings.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    list of tuple of Path
        The recordings of each session that has two or more.

    Raises
    ------
    DipolarError
        If a recording cannot be read. Nothing is shared then.

    Examples
    --------
    >>> import dipolar
    >>> for state in ("open", "closed"):
    ...     dipolar.simulate(state=state, channels=19, duration_s=10).save(f"s1_{state}.edf")
    >>> project = dipolar.Project("study.dipolar")
    >>> [[file.name for file in files] for files in dipolar.share_ica(project, ".")]
    [['s1_closed.edf', 's1_open.edf']]
    >>> both = [dipolar.analyze(project.read(f"s1_{state}.edf"), project=project) for state in ("open", "closed")]
    >>> both[0].decomposition.id == both[1].decomposition.id
    True
    """
    entries = project.entries()
    if paths is not None:
        files, errors = find_recordings(paths)
        if errors:
            raise errors[0]
        numbers = project.add_entries(guess_entries(files, entries.values()))
        entries = {number: entry for number, entry in project.entries().items() if number in numbers}
    # By id, so that a copy of a recording does not count twice.
    found = defaultdict[Hashable, dict[str, int]](dict)
    for done, (number, entry) in enumerate(entries.items()):
        recording = entry.read(part(progress, done / len(entries), (done + 1) / len(entries)))
        found[_session_of(entry, recording)].setdefault(project.recording_id(recording.fingerprint), number)
    sessions = [dict(sorted(members.items())) for members in found.values() if len(members) > 1]
    project.replace_sessions(entries, sessions)
    return [tuple(sorted(entries[number].path for number in members.values())) for members in sessions]


def separate_ica(project: Project, paths: Iterable[PathLike] | PathLike | None = None) -> None:
    """Give recordings their own decompositions again, with the decisions that were made on those.

    Parameters
    ----------
    project : Project
        The one that was given to `share_ica`.
    paths : path or list of paths, optional
        Its recordings that are to leave their sessions, or their folders. Without them, all.

    Raises
    ------
    DipolarError
        If none of the paths leads to a recording of the project.

    Examples
    --------
    >>> import dipolar
    >>> project = dipolar.Project("study.dipolar")
    >>> dipolar.separate_ica(project)
    >>> project.sessions()
    []
    """
    entries = project.entries()
    if paths is not None:
        # Not by searching the folders, since a recording may be missing by now.
        given = {absolute(paths)} if isinstance(paths, str | os.PathLike) else set(map(absolute, paths))
        entries = {number: entry for number, entry in entries.items() if given & {entry.path, *entry.path.parents}}
        if given and not entries:
            raise DipolarError("the project lists no such recording", min(given))
    project.replace_sessions(entries, [])


def _session_of(entry: Entry, recording: Recording) -> Hashable:
    names = (entry.path.stem, *(folder.name for folder in list(entry.path.parents)[:_FOLDERS_READ]))
    sessions = frozenset(match.casefold() for name in names for match in _SESSION.findall(name))
    channels = tuple((channel.name, channel.type) for channel in recording.channels)
    day = recording.start.date() if recording.start else None
    return entry.person, sessions, day, recording.sfreq, channels
