"""The page around the recordings' sections."""

import os
import platform
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path

from core import __version__
from core.analysis.sitting import SITTING_METHODS
from core.base.errors import DipolarError
from core.base.files import PathLike, atomic_write, check_writable, protect
from core.base.progress import Progress, part, silent
from core.display.scene import study_scene
from core.eye_state.library import describe_model, load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.result import TrainingResult
from core.eye_state.stored import stored_model, stored_result
from core.eye_state.train import label_files
from core.imagery.result import RESULT_KEY, ImageryResult
from core.jobs.batch import Jobs, for_each_file
from core.learning.evaluation import Scores
from core.project.entries import Entry
from core.project.recall import settings_of
from core.project.store import Project
from core.recording.options import ReadOptions
from core.recording.read import find_recordings
from core.report.figures import dipole_figures, histogram_figure
from core.report.markup import Markup, joined, table, tag
from core.report.methods import methods_paragraph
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
    files, errors = find_recordings([paths] if isinstance(paths, str | os.PathLike) else paths)
    entries, warnings = label_files(files, labels, project, options)
    target, bands = Path(output), checked_bands(bands)
    if target.suffix.lower() not in (".html", ".htm"):
        raise DipolarError("the name must end in .html", target)
    check_writable(target)
    protect([target], files)
    if figures:
        check_figure_folder(Path(figures))
    settings, model = settings or settings_of(project), stored_model(project)
    names = Names(anonymous)
    measured = (signal or MeasuredSignal()) if len(entries) > 1 or figures else None
    work = partial(_section_and_spectra, settings, project, model, anonymous, measured)
    results = for_each_file(work, entries, jobs, part(progress, 0, 0.9))
    summaries, overview, study = dict[int, Summary](), [], list[Spectra]()
    notes = [] if anonymous else warnings
    # The sections wait on disk, since the overview comes first and a study may have thousands.
    with atomic_write(target) as scratch, tempfile.TemporaryFile(dir=target.parent) as sections:
        for number, (entry, outcome) in enumerate(zip(entries, results, strict=True)):
            name = names.file(entry.path)
            if isinstance(outcome, DipolarError):
                errors.append(outcome)
                continue
            result, spectra = outcome
            if isinstance(spectra, DipolarError):
                notes.append(f"{name} could not be measured: {names.reason(spectra.cause)}.")
            elif spectra:
                study.append(spectra)
            summaries[number] = own = result.summary
            link = tag("a", name, href=f"#r{number}")
            counts = (f"{own.good_channels} of {own.channels}", f"{sum(own.accepted)} of {len(own.accepted)}")
            overview.append(
                (link, names.person(entry.person), entry.label or "", *counts, len(own.decisions), result.answer)
            )
            folded = tag("details", tag("summary", name), tag("div", result.body, id=f"r{number}"))
            sections.write(_encoded(folded if len(entries) > 1 else result.body))
        if not summaries:
            raise (
                errors[0]
                if errors
                else DipolarError("there are no recordings to report on", project.path if project else None)
            )
        title = names.file(entries[0].path) if len(entries) == 1 else f"A study of {len(summaries)} recordings"
        style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
        lead = [Markup(_HEAD), tag("title", title), tag("style", style), tag("h1", title)]
        lead.append(
            tag("p", f"Dipolar {__version__}, {date.today()}. Research software, not a medical device.", class_="faint")
        )
        for error in errors:
            left_out = f"{names.file(error.file or '')} is left out: {names.reason(error.cause)}."
            lead.append(tag("p", left_out, class_="reject"))
        classifier = _classifier(model, project, names)
        lead += [tag("p", note, class_="faint") for note in notes]
        findings = Findings.of(study, bands, clusters, part(progress, 0.9, 0.93)) if study else None
        drawn = study_figures(findings, part(progress, 0.93, 1)) if findings else {}
        if len(entries) > 1:
            lead.append(_study(entries, summaries, settings))
            lead += [study_section(findings, drawn, names)] if findings else []
            lead += [classifier, tag("h2", "Recordings"), table(_OVERVIEW, overview)]
        with scratch.open("wb") as page:
            page.write(_encoded(joined(lead)))
            sections.seek(0)
            shutil.copyfileobj(sections, page)
            page.write(_encoded(classifier) * (len(entries) == 1))
            decisions = sum({own.decomposition_id: len(own.decisions) for own in summaries.values()}.values())
            is_shared = bool(project and project.sittings())
            page.write(_encoded(_closing(settings, decisions, is_shared, findings if len(entries) > 1 else None)))
    if figures:
        save_figures(drawn, Path(figures))
    return errors


def _section_and_spectra(
    settings: Settings,
    project: Project | None,
    model: EyeStateModel,
    anonymous: bool,
    signal: MeasuredSignal | None,
    entry: Entry,
    progress: Progress,
) -> tuple[Section, Spectra | DipolarError | None]:
    """A recording that cannot be measured still has its section, which shows why."""
    section = recording_section(settings, project, model, anonymous, entry, part(progress, 0, 0.6))
    try:
        return section, entry_spectra(settings, project, signal, entry, part(progress, 0.6, 1)) if signal else None
    except DipolarError as error:
        return section, error


def _encoded(markup: Markup) -> bytes:
    return markup.encode(errors="replace")


def _study(entries: Sequence[Entry], summaries: dict[int, Summary], settings: Settings) -> Markup:
    found, scene = (
        histograms(dict(enumerate(entries)), summaries, settings.score_threshold),
        study_scene(summaries.items()),
    )
    dipoles = [tag("h3", f"All {len(scene.arrows)} accepted dipoles"), dipole_figures(scene)] if scene.arrows else []
    return joined([tag("h2", "The study"), *map(histogram_figure, found), *dipoles])


def _classifier(model: EyeStateModel, project: Project | None, names: Names) -> Markup:
    description = describe_model(None if model is load_model() else model.to_file())
    result = stored_result(project) if project else None
    parts = [tag("h2", "Eye-state model"), tag("p", description), *(_training(result, names) if result else ())]
    with suppress(TypeError, ValueError, KeyError):  # there is none
        imagery = ImageryResult.from_json((project and project.get(RESULT_KEY)) or b"")
        words = " ".join([imagery.how_measured, *imagery.warnings])
        parts += [
            tag("h2", "Motor imagery"),
            tag("p", tag("b", imagery.headline), " ", words),
            _confusion(imagery.scores),
        ]
    return joined(parts)


def _training(result: TrainingResult, names: Names) -> list[Markup]:
    wrong = [(names.file(o.file), names.person(o.person), o.label, f"{o.p_closed:.2f}") for o in result.mistakes]
    excluded = [(names.file(e.file), names.person(e.person), names.reason(e.reason)) for e in result.excluded]
    return [
        tag("p", tag("b", result.headline), " ", result.how_measured, " These are the figures of the last training."),
        _confusion(result.scores),
        *([table(("Misclassified", "Person", "Label", "P(closed)"), wrong)] if wrong else []),
        *([table(("Excluded", "Person", "Reason"), excluded)] if excluded else []),
    ]


def _confusion(scores: Scores) -> Markup:
    rows = [(f"True {name}", *counts) for name, counts in zip(scores.classes, scores.confusion, strict=True)]
    return table(("", *(f"Predicted {name}" for name in scores.classes)), rows)


def _closing(settings: Settings, decisions: int, is_shared: bool, findings: Findings | None) -> Markup:
    versions = [("Dipolar", __version__), ("Python", platform.python_version())]
    versions += [(name, version(name)) for name in ("numpy", "scipy", "scikit-learn", "mne")]
    chosen = [(name, "automatic" if value is None else value) for name, value in settings.to_dict().items()]
    return joined(
        [
            tag("h2", "Methods"),
            tag("p", methods_paragraph(settings, decisions) + f" {SITTING_METHODS}" * is_shared),
            *([tag("p", study_methods(findings))] if findings else []),
            tag("div", table(("Setting", "Value"), chosen), table(("Software", "Version"), versions), class_="beside"),
        ]
    )
