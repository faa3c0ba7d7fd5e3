"""Cleaning many recordings into one folder, each with its own decisions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from core import __version__
from core.analysis.review import Review
from core.base.errors import DipolarError, blaming
from core.base.files import absolute, write_whole
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.cleaning.clean import Cleaning
from core.export import bids
from core.export.anonymous import anonymized
from core.export.ledger import FOLDER_NAME, Ledger
from core.export.placing import Placed, place
from core.export.signals import write_recording
from core.export.tables import write_table
from core.jobs.batch import Jobs, for_each_file
from core.preprocessing.spans import is_bad_mark, marked_spans, span_mask
from core.project.analyze import carry_over, load_review, marked, stored_review
from core.project.carry import review_notes
from core.project.store import Project
from core.recording.fingerprint import hash_of
from core.recording.marks import user_marks
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import natural_order, read_recording
from core.recording.select import pick_channels
from core.settings import Settings
from core.workflows.export import ExportChoice

TABLE_NAME, METHODS_NAME = "cleaning.csv", "methods.txt"
_COLUMNS = (
    "file", "output", "status", "duration_s", "sfreq", "usability", "bad_channels", "interpolated", "bad_stretches",
    "bad_s", "marks", "components", "removed", "kinds", "decisions", "notes", "warnings",
)  # fmt: skip
_NOT_BIDS = "BIDS has no FIF for EEG, so other programs may not take the folder for BIDS."


@dataclass(frozen=True)
class CleaningRun:
    """All that shapes an output, apart from the recording and its decisions."""

    choice: ExportChoice
    settings: Settings
    options: ReadOptions = field(default_factory=ReadOptions)
    carry_over: bool = field(default=False, repr=False)  # what it carries reaches the stamp as marks and decisions

    def __post_init__(self) -> None:
        # The window repeats the settings' crop in its choice and a command does not. Each should resume the other.
        if self.choice.processing.crop_s == self.settings.crop_s:
            uncropped = replace(self.choice, processing=replace(self.choice.processing, crop_s=None))
            object.__setattr__(self, "choice", uncropped)


@dataclass(frozen=True)
class CleanedFile:
    """One recording's output. `facts` has the columns of the table. A `reused` one was there already, and holds."""

    file: Path
    output: Path
    reused: bool
    facts: dict[str, Any]


def clean_all(
    paths: Sequence[Path],
    folder: Path,
    run: CleaningRun,
    project: Project | None = None,
    jobs: Jobs = None,
    progress: Progress = silent,
) -> Iterator[CleanedFile | DipolarError]:
    """Each recording's result or error, in order. The table is written at the end, also of a run that is stopped."""
    ledger = Ledger(absolute(folder))
    with blaming(folder):
        placed, errors = place(paths, ledger, run.choice.ending)
    yield from errors
    if not placed:
        return
    derivatives = {own.derivative_root: own.bids_root for own in placed if own.bids_root}
    _prepare(ledger, derivatives, run)
    failures: dict[Placed, DipolarError] = {}
    results: Any = for_each_file(partial(_clean_one, ledger, run, project), placed, jobs, progress)
    try:
        with closing(results):
            for own, result in zip(placed, results, strict=True):
                if isinstance(result, DipolarError):
                    # What went wrong may be about the output, but the line must say whose it is.
                    cause = result.cause if result.file in (None, str(own.path)) else str(result)
                    result = DipolarError(cause, own.path)
                    failures[own] = result
                yield result
    finally:
        for own in placed:
            ledger.sweep(own.output)
        _write_summary(ledger, failures)
        for derivative, root in derivatives.items():
            bids.write_participants(root, derivative, run.choice.anonymous)


def _prepare(ledger: Ledger, derivatives: dict[Path, Path], run: CleaningRun) -> None:
    """Make the output folder. One that cannot serve fails here, before any work."""
    if ledger.folder.is_file():
        raise DipolarError("this is a file; give a folder for the cleaned recordings", ledger.folder)
    for derivative in derivatives:
        bids.check_derivative(derivative)
    for file in (ledger.folder / TABLE_NAME, ledger.folder / METHODS_NAME):
        if file.exists() and not ledger.exists:
            raise DipolarError("this file would be replaced, so nothing was cleaned; choose another folder", file)
    with blaming(ledger.folder):
        (ledger.folder / FOLDER_NAME).mkdir(parents=True, exist_ok=True)
        for derivative, root in derivatives.items():
            methods, own_files = run.choice.methods(run.settings), (TABLE_NAME, METHODS_NAME)
            bids.write_description(root, derivative, methods, own_files, run.choice.anonymous)


def _clean_one(
    ledger: Ledger, run: CleaningRun, project: Project | None, placed: Placed, progress: Progress
) -> CleanedFile:
    source = absolute(placed.path)
    reading = part(progress, 0, 0.05)
    if project:
        recording = project.read(placed.path, run.options, reading)
    else:
        recording = read_recording(placed.path, run.options, progress=reading)
    choice, warnings = run.choice, list(recording.warnings)
    if run.carry_over:
        picked = pick_channels(recording, choice.channels) if choice.channels else recording
        warnings += carry_over(picked, run.settings, project, reading)
    recording = marked(recording, project)
    marks = len(user_marks(recording))
    if choice.channels:
        recording = pick_channels(recording, choice.channels)
    about = {}
    if placed.bids_root:
        about = bids.inherited(source, placed.bids_root, choice.anonymous)
        bids.copy_positions(recording, placed.bids_root, placed.derivative_root)

    record = replace(ledger.new_record(source, placed.output), stamp=_stamp(recording, run, project, about))
    earlier = ledger.record(placed.output)
    if earlier and earlier.stamp == record.stamp and ledger.is_intact(earlier):
        if earlier.source != record.source:
            ledger.save(replace(earlier, source=record.source))
        return CleanedFile(placed.path, placed.output, True, earlier.facts)

    review = load_review(recording, run.settings, project, part(progress, 0.05, 0.8))
    analysis = review.analysis
    cleaning = choice.clean(review, part(progress, 0.8, 0.9))
    warnings += [*analysis.warnings, *review_notes(review, project)]
    written = cleaning.recording
    if choice.anonymous:
        written, notes = anonymized(written)
        warnings += notes
    with ledger.staging(placed.output) as stage:
        warnings += write_recording(written, stage / placed.output.name, progress=part(progress, 0.9, 1))
        if placed.bids_root:
            about = bids.changes(about, choice.processing, choice.methods(run.settings))
            bids.write_sidecars(written, stage / placed.output.name, about, _reasons(review, cleaning))
            if choice.ending == ".fif":
                warnings.append(_NOT_BIDS)
        methods = choice.methods(run.settings, is_shared=analysis.session is not None)
        facts = {"file": placed.name, "marks": marks, "warnings": warnings, "methods": methods}
        facts |= _facts(review, cleaning)
        warnings += _lost_review(earlier.facts, facts) if earlier else []
        set_aside = ledger.set_aside(earlier) if earlier else []
        facts["notes"] = [*cleaning.notes, *set_aside]
        ledger.commit(replace(record, facts=facts), stage)
    return CleanedFile(placed.path, placed.output, False, facts)


def _stamp(recording: Recording, run: CleaningRun, project: Project | None, about: dict[str, Any]) -> str:
    """A hash of all that shapes an output, which tells without an ICA whether the output still holds."""
    read = (recording.fingerprint, recording.channels, recording.annotations)
    return hash_of([__version__, run, about, read, stored_review(project, recording, run.settings).by_user])


def _lost_review(before: dict[str, Any], now: dict[str, Any]) -> list[str]:
    """A warning where an output that was cleaned with a review is replaced by one without, whatever the cause."""
    lost = [plural(before[key], key[:-1]) for key in ("marks", "decisions") if before.get(key) and not now[key]]
    return [f"It replaces an output that was cleaned with {' and '.join(lost)}; this one has none."] if lost else []


def _reasons(review: Review, cleaning: Cleaning) -> dict[str, str]:
    rebuilt = dict.fromkeys(cleaning.interpolated, "interpolated")
    return {name: ", ".join(rules) for name, rules in review.analysis.bad_channels.items()} | rebuilt


def _facts(review: Review, cleaning: Cleaning) -> dict[str, Any]:
    analysis, result = review.analysis, cleaning.recording
    bad_marks = [mark for mark in result.annotations if is_bad_mark(mark)]
    bad_samples = span_mask(result, marked_spans(result)).sum()
    return {
        "duration_s": result.duration_s,
        "sfreq": result.sfreq,
        "usability": analysis.usability.grade,
        "bad_channels": [f"{name} ({', '.join(rules)})" for name, rules in analysis.bad_channels.items()],
        "interpolated": list(cleaning.interpolated),
        "bad_stretches": [f"{a.onset_s:.2f}-{a.onset_s + a.duration_s:.2f} s ({a.text})" for a in bad_marks],
        "bad_s": float(bad_samples / result.sfreq),
        "components": len(analysis.components),
        "removed": list(cleaning.removed),
        "kinds": [analysis.components[index].kind for index in cleaning.removed],
        "decisions": len(review.decisions),
    }


def _write_summary(ledger: Ledger, failures: dict[Placed, DipolarError]) -> None:
    """Write the table and the methods of all that the folder holds, from this run and earlier ones."""
    failed = {own.output for own in failures}
    rows: list[dict[str, Any]] = []
    by_methods = defaultdict[str, list[str]](list)
    for record in ledger.records():
        output = ledger.folder / record.output
        if record.stamp and output not in failed and output.exists():
            rows.append(record.facts | {"output": record.output, "status": "cleaned"})
            by_methods[record.facts.get("methods", "")].append(record.output)
    for own, error in failures.items():
        stale = [f"{own.output.name} is from an earlier run."] if ledger.record(own.output) else []
        rows.append({"file": own.name, "status": "failed", "notes": [error.cause], "warnings": stale})
    rows.sort(key=lambda row: natural_order(f"{row.get('file')} {row.get('output')}"))
    write_table(ledger.folder / TABLE_NAME, _COLUMNS, [[_cell(row.get(name)) for name in _COLUMNS] for row in rows])

    paragraphs = list(by_methods)
    if len(paragraphs) > 1:
        paragraphs = [f"For {', '.join(sorted(outputs))}:\n{text}" for text, outputs in by_methods.items()]
    write_whole(ledger.folder / METHODS_NAME, "\n\n".join(paragraphs) + "\n")


def _cell(value: object) -> object:
    return "; ".join(map(str, value)) if isinstance(value, list) else value
