"""The spectra of many recordings: each with its own decisions, in other processes, and from the cache."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.design.table import label_files
from core.jobs import cache
from core.jobs.batch import Jobs, for_each_file
from core.project.analyze import StoredReview, load_review, marked, settings_of, stored_review
from core.project.carry import review_notes
from core.project.entries import Entry
from core.project.store import Project
from core.recording.options import ReadOptions
from core.recording.read import find_recordings
from core.settings import Settings
from core.study.estimate import estimate
from core.study.spectra import MeasuredSignal, Spectra, pack, unpack


@dataclass(frozen=True, eq=False)
class StudySpectra:
    """What `collect_spectra` returns. Iterating over it gives the `recordings`.

    Attributes
    ----------
    recordings : tuple of Spectra
        Of each recording that could be measured, in the order given.
    errors : tuple of DipolarError
        One for each input that failed.
    warnings : tuple of str
        About the table of labels.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("s1_closed.edf")
    >>> dipolar.collect_spectra(["s1_closed.edf", "missing.edf"])
    <StudySpectra: 1 recording, 1 failed>
    """

    recordings: tuple[Spectra, ...]
    errors: tuple[DipolarError, ...] = ()
    warnings: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Spectra]:
        return iter(self.recordings)

    def __repr__(self) -> str:
        return f"<StudySpectra: {plural(len(self.recordings), 'recording')}, {len(self.errors)} failed>"


def collect_spectra(
    paths: Iterable[PathLike] | PathLike | Project,
    *,
    labels: PathLike | None = None,
    options: ReadOptions | None = None,
    settings: Settings | None = None,
    project: Project | None = None,
    signal: MeasuredSignal | None = None,
    jobs: Jobs = 1,
    progress: Progress = silent,
) -> StudySpectra:
    """Analyse and clean each recording of a study, and keep its spectra, maps and dipoles.

    Results are cached, so only a recording whose file, settings, label or decisions changed is analysed again.

    Parameters
    ----------
    paths : path, list of paths, or Project
        Recordings and folders to search for them, or a project for all of its recordings.
    labels : path, optional
        A table with the columns file, label and, if wanted, person. Without it, labels and people come from the
        project, from annotations, and from the names of files and folders. They are never predicted.
    options : ReadOptions, optional
        For reading every file. They go before the project's.
    settings : Settings, optional
        Without them, the project's, or else `Settings()`.
    project : Project, optional
        Supplies its settings, labels, people and decisions.
    signal : MeasuredSignal, optional
        What is removed, and the reference. Without it, `MeasuredSignal()`.
    jobs : int, str or None
        How many processes; None for as many as pay off on this machine; or the address of a Dask scheduler.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    StudySpectra
        For `write_measures`, `cluster_components` and `compare_labels`. A file that fails is among its `errors`.

    Raises
    ------
    DipolarError
        If the table of labels cannot be used.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("s1_closed.edf")
    >>> [(spectra.person, *spectra.by_label) for spectra in dipolar.collect_spectra(".")]
    [('s1', 'closed')]
    """
    if isinstance(paths, Project):
        project, paths = paths, [entry.path for entry in paths.entries().values()]
    files, errors = find_recordings(paths)
    entries, warnings = label_files(files, labels, project, options)
    results = list(each_spectra(entries, settings or settings_of(project), project, signal, jobs, progress))
    errors += [result for result in results if isinstance(result, DipolarError)]
    recordings = tuple(result for result in results if isinstance(result, Spectra))
    return StudySpectra(recordings, tuple(errors), tuple(warnings))


def each_spectra(
    entries: Sequence[Entry],
    settings: Settings,
    project: Project | None,
    signal: MeasuredSignal | None = None,
    jobs: Jobs = 1,
    progress: Progress = silent,
) -> Iterator[Spectra | DipolarError]:
    """One result for each entry, in order, as they come."""
    return for_each_file(partial(entry_spectra, settings, project, signal or MeasuredSignal()), entries, jobs, progress)


def entry_spectra(
    settings: Settings,
    project: Project | None,
    signal: MeasuredSignal,
    entry: Entry,
    progress: Progress = silent,
    review: Review | None = None,
) -> Spectra:
    """One recording's spectra, cached. Giving its `review` under these settings spares a second analysis."""
    recording = review.analysis.recording if review else marked(entry.read(part(progress, 0, 0.05)), project)
    # Beyond what the cache knows of a recording, its read options and its sidecar may state a unit or filters.
    read = (entry.options.to_json(), recording.highpass_hz, recording.lowpass_hz, recording.warnings)
    about = ("spectra", settings, signal, entry.label, entry.label_is_given, read)
    before = stored_review(project, recording, settings)
    if packed := cache.lookup(recording, (about, before)):
        return unpack(packed, entry.path, entry.person)
    if review is None:
        review = load_review(recording, settings, project, part(progress, 0.1, 0.8))
    analysis = review.analysis
    spectra = estimate(review, entry, signal, part(progress, 0.8, 1))
    spectra = replace(spectra, warnings=(*spectra.warnings, *review_notes(review, project)))
    # The first analysis stores its decomposition, and a window may have decided something in the meantime.
    found = analysis.decomposition
    used = StoredReview(analysis.preprocessed.spans, before.channels, found.rows, found.id, review.decisions)
    after = stored_review(project, recording, settings)
    if project is None or used == after:
        cache.keep(analysis.recording, (about, after), pack(spectra))
    return replace(spectra, path=entry.path)
