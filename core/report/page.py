"""The page around the recordings' sections."""

import platform
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import IO

from core import __version__
from core.analysis.session import with_session_methods
from core.base.errors import DipolarError
from core.base.files import PathLike, atomic_write, check_writable, protect
from core.base.progress import Progress, part, silent
from core.design.table import label_files
from core.display.scene import study_scene
from core.eye_state.library import stored_model
from core.eye_state.model import EyeStateModel
from core.jobs.batch import Jobs, for_each_file
from core.project.analyze import load_review, settings_of
from core.project.entries import Entry
from core.project.store import Project
from core.recording.options import ReadOptions
from core.recording.read import find_recordings
from core.report.figures import dipole_figures, histogram_figure
from core.report.markup import Markup, faint, folded, joined, table, tag
from core.report.methods import methods_paragraph
from core.report.models import models_section
from core.report.names import Names
from core.report.recording import Section, recording_section
from core.report.study import Findings, check_figure_folder, save_figures, study_figures
from core.report.study_section import study_methods, study_section
from core.settings import Settings
from core.study.bands import Bands, checked_bands
from core.study.collect import entry_spectra
from core.study.histograms import histograms
from core.study.spectra import MeasuredSignal, Spectra
from core.study.summary import Summary

# Even markup that slipped through could neither run nor fetch anything.
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">"""
_OVERVIEW = ("Recording", "Person", "Label", "Good channels", "Accepted", "Decided", "Eye state")
_Result = tuple[Section, Spectra | DipolarError | None]


def write_report(
    paths: Iterable[PathLike] | PathLike,
    output: PathLike,
    *,
    options: ReadOptions | None = None,
    settings: Settings | None = None,
    project: Project | None = None,
    anonymous: bool = False,
    labels: PathLike | None = None,
    bands: Bands | None = None,
    clusters: int | None = None,
    signal: MeasuredSignal | None = None,
    figures: PathLike | None = None,
    jobs: Jobs = 1,
    progress: Progress = silent,
) -> list[DipolarError]:
    """Analyse recordings, and write one web page on their channels, components, dipoles and eye state.

    With several recordings it also holds the study's measures, its clusters, and the comparison of eyes closed with
    eyes open. The page needs no other file. It omits a header's patient details.

    Parameters
    ----------
    paths : path or list of paths
        Recordings, and folders to search for them.
    output : path
        It ends in .html.
    options : ReadOptions, optional
        For reading every file. They go before the project's.
    settings : Settings, optional
        Without them, the project's, or else `Settings()`.
    project : Project, optional
        Supplies its settings, labels, decisions, model and training result.
    anonymous : bool
        Number the files and the people in place of their names, and leave out what might quote a file.
    labels : path, optional
        A table with the columns file, label and, if wanted, person. It goes before the project's labels.
    bands : dict, optional
        Maps a name to its edges in Hz, as in `measure`.
    clusters : int, optional
        The most clusters to find, as in `cluster_components`.
    signal : MeasuredSignal, optional
        What is measured. Without it, `MeasuredSignal()`.
    figures : path, optional
        A folder that also gets the study's figures, as `write_figures` writes them.
    jobs : int, str or None
        How many processes; None for as many as pay off on this machine; or the address of a Dask scheduler.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    list of DipolarError
        One for each input that failed. The page lists them too.

    Raises
    ------
    DipolarError
        If every input fails, or the page cannot be written.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("rest.edf")
    >>> errors = dipolar.write_report(["rest.edf", "missing.edf"], "report.html")
    >>> [error.file for error in errors]
    ['missing.edf']
    """
    files, errors = find_recordings(paths)
    entries, warnings = label_files(files, labels, project, options)
    bands = checked_bands(bands)
    target = Path(output)
    _check_outputs(target, figures, files)
    settings = settings or settings_of(project)
    model = stored_model(project)
    names = Names(anonymous)
    is_study = len(entries) > 1
    measured = (signal or MeasuredSignal()) if is_study or figures else None
    work = partial(_section_and_spectra, settings, project, model, anonymous, measured)
    results = for_each_file(work, entries, jobs, part(progress, 0, 0.9))
    # The sections wait on disk, since the overview comes first and a study may have thousands.
    with atomic_write(target) as scratch, tempfile.TemporaryFile(dir=target.parent) as sections:
        found = _gather(entries, results, names, sections)
        errors += found.errors
        if errors and not found.summaries:
            raise errors[0]
        if not found.summaries:
            raise DipolarError("there are no recordings to report on", project.path if project else None)
        title = f"A study of {len(found.summaries)} recordings" if is_study else names.file(entries[0].path)
        notes = found.notes if anonymous else [*warnings, *found.notes]
        before = [_opening(title, errors, notes, names)]
        after = []
        models = models_section(model, project, names)
        findings, drawn = None, {}
        if found.spectra:
            findings = Findings.of(found.spectra, bands, clusters, part(progress, 0.9, 0.93))
            drawn = study_figures(findings, part(progress, 0.93, 1))
        if is_study:
            before.append(_study(entries, found.summaries, settings))
            if findings:
                before.append(study_section(findings, drawn, names))
            before += [models, tag("h2", "Recordings"), table(_OVERVIEW, found.overview)]
        else:
            after.append(models)
        after.append(_closing(settings, found, findings if is_study else None))
        with scratch.open("wb") as page:
            page.write(_encoded(joined(before)))
            sections.seek(0)
            shutil.copyfileobj(sections, page)
            page.write(_encoded(joined(after)))
    if figures:
        save_figures(drawn, Path(figures))
    return errors


def _check_outputs(target: Path, figures: PathLike | None, recordings: Sequence[Path]) -> None:
    if target.suffix.lower() not in (".html", ".htm"):
        raise DipolarError("the name must end in .html", target)
    check_writable(target)
    protect([target], recordings)
    if figures:
        check_figure_folder(Path(figures))


def _section_and_spectra(
    settings: Settings,
    project: Project | None,
    model: EyeStateModel,
    anonymous: bool,
    signal: MeasuredSignal | None,
    entry: Entry,
    progress: Progress,
) -> _Result:
    """One recording's section and spectra. One that cannot be measured still has its section, which shows why."""
    recording = entry.read(part(progress, 0, 0.05))
    review = load_review(recording, settings, project, part(progress, 0.05, 0.7))
    section = recording_section(review, project, model, anonymous, part(progress, 0.7, 0.85))
    if signal is None:
        return section, None
    try:
        return section, entry_spectra(settings, project, signal, entry, part(progress, 0.85, 1), review)
    except DipolarError as error:
        return section, error


@dataclass
class _Gathered:
    """What the page keeps in memory of its recordings."""

    summaries: dict[int, Summary] = field(default_factory=dict)  # by their place among the entries
    overview: list[Sequence[object]] = field(default_factory=list)  # under `_OVERVIEW`
    spectra: list[Spectra] = field(default_factory=list)
    errors: list[DipolarError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    shares_ica: bool = False  # any of them


def _gather(
    entries: Sequence[Entry], results: Iterable[_Result | DipolarError], names: Names, sections: IO[bytes]
) -> _Gathered:
    """Write each recording's section to `sections`, and keep what the page needs of it."""
    found = _Gathered()
    for number, (entry, result) in enumerate(zip(entries, results, strict=True)):
        name = names.file(entry.path)
        if isinstance(result, DipolarError):
            found.errors.append(result)
            continue
        section, spectra = result
        if isinstance(spectra, DipolarError):
            found.notes.append(f"{name} could not be measured: {names.reason(spectra.cause)}.")
        elif spectra:
            found.spectra.append(spectra)
        found.summaries[number] = section.summary
        found.shares_ica |= section.shares_ica
        link = tag("a", name, href=f"#r{number}")
        found.overview.append((link, names.person(entry.person), entry.label or "", *_tallies(section)))
        body = folded(name, tag("div", section.body, id=f"r{number}")) if len(entries) > 1 else section.body
        sections.write(_encoded(body))
    return found


def _tallies(section: Section) -> tuple[object, ...]:
    summary = section.summary
    channels = f"{summary.good_channels} of {summary.channels}"
    accepted = f"{sum(summary.accepted)} of {len(summary.accepted)}"
    return channels, accepted, len(summary.decisions), section.answer


def _opening(title: str, errors: Iterable[DipolarError], notes: Iterable[str], names: Names) -> Markup:
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    parts = [Markup(_HEAD), tag("title", title), tag("style", style), tag("h1", title)]
    parts.append(faint(f"Dipolar {__version__}, {date.today()}. Research software, not a medical device."))
    for error in errors:
        left_out = f"{names.file(error.file or '')} is left out: {names.reason(error.cause)}."
        parts.append(tag("p", left_out, class_="reject"))
    return joined([*parts, *map(faint, notes)])


def _encoded(markup: Markup) -> bytes:
    return markup.encode(errors="replace")


def _study(entries: Sequence[Entry], summaries: dict[int, Summary], settings: Settings) -> Markup:
    found = histograms(dict(enumerate(entries)), summaries, settings.score_threshold)
    parts = [tag("h2", "The study"), *map(histogram_figure, found)]
    scene = study_scene(summaries.items())
    if scene.arrows:
        parts += [tag("h3", f"All {len(scene.arrows)} accepted dipoles"), dipole_figures(scene)]
    return joined(parts)


def _closing(settings: Settings, found: _Gathered, findings: Findings | None) -> Markup:
    # A shared decomposition counts once.
    decisions = {summary.decomposition_id: len(summary.decisions) for summary in found.summaries.values()}
    methods = methods_paragraph(settings, sum(decisions.values()))
    parts = [tag("h2", "Methods"), tag("p", with_session_methods(methods, found.shares_ica))]
    if findings:
        parts.append(tag("p", study_methods(findings)))
    chosen = [(name, "automatic" if value is None else value) for name, value in settings.to_dict().items()]
    versions = [("Dipolar", __version__), ("Python", platform.python_version())]
    versions += [(name, version(name)) for name in ("numpy", "scipy", "scikit-learn", "mne")]
    tables = table(("Setting", "Value"), chosen), table(("Software", "Version"), versions)
    return joined([*parts, tag("div", *tables, class_="beside")])
