"""What `clean` and `export` share: their options, and the export of one recording."""

import argparse
from typing import Any

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console
from core.analysis.review import REMOVAL_SCOPES, Review
from core.base.errors import blaming
from core.cleaning.clean import Cleaning
from core.cleaning.processing import PAPER_BAND_HZ, Processing
from core.project.analyze import carry_over, load_review
from core.project.carry import review_notes
from core.recording.fingerprint import options_of
from core.recording.select import pick_channels
from core.workflows.export import ExportChoice, convert, export_review


def band(text: str) -> tuple[float, float]:
    edges = PAPER_BAND_HZ if text == "paper" else tuple(map(values.positive, text.replace("-", ",").split(",")))
    if len(edges) != 2 or edges[0] >= edges[1]:
        raise argparse.ArgumentTypeError(f"must be `paper` or LOW,HIGH in Hz, not {text!r}")
    return edges[0], edges[1]


def add_arguments(parser: argparse.ArgumentParser, remove: str) -> None:
    parser.add_argument("--channels", type=values.words, metavar="A,B,...", help="use and write only these channels")
    parser.add_argument(
        "--remove", choices=REMOVAL_SCOPES, default=remove, help=f"which components to take out ({remove})"
    )
    parser.add_argument(
        "--reject", type=values.indices, default=[], metavar="I,J,...", help="components to take out too"
    )
    parser.add_argument("--accept", type=values.indices, default=[], metavar="I,J,...", help="components to leave in")
    parser.add_argument("--band", type=band, metavar="LOW,HIGH", help="also band-pass; `paper` is 0.4 to 30 Hz")
    parser.add_argument(
        "--reference", type=values.reference, metavar="average|NAME,...", help="write the EEG against this reference"
    )
    parser.add_argument("--resample", type=values.positive, metavar="HZ", help="write it at this rate")
    parser.add_argument("--interpolate", action="store_true", help="rebuild the bad channels from the others")
    parser.add_argument("--anonymous", action="store_true", help="leave out the patient's details and the date")
    shared.add_settings(parser)
    shared.add_project(parser)
    shared.add_carry_over(parser)


def chosen_export(options: argparse.Namespace, what: str = "signal", ending: str = ".edf") -> ExportChoice:
    """The export that the options ask for. Its crop comes with the settings."""
    return ExportChoice(
        what=what,
        ending=ending,
        remove=options.remove,
        processing=Processing(band_hz=options.band, reference=options.reference, resample_hz=options.resample),
        interpolate=options.interpolate,
        anonymous=options.anonymous,
        channels=options.channels,
    )


def export_one(options: argparse.Namespace, console: Console, choice: ExportChoice, analyse: bool = True) -> None:
    path, output, progress = options.path, options.output, console.progress
    if analyse and (both := set(options.accept) & set(options.reject)):
        raise shared.WrongCall(f"component {min(both)} is both accepted and rejected")
    choice.check_output(output, [path])
    project = shared.chosen_project(options)
    settings = shared.chosen_settings(options, project)
    whole = shared.open_recording(shared.read_options(options), project, path, progress)
    console.warn(path, whole.warnings)
    with blaming(path):
        recording = pick_channels(whole, choice.channels) if choice.channels else whole
        console.warn(path, carry_over(recording, settings, project, progress) if options.carry_over else [])
        stored = load_review(recording, settings, project, progress) if analyse else None
    record: dict[str, Any] = {"file": str(path), "output": str(output)}
    lines = [f"{path}: {choice.what} written as {output}"]
    if stored is None:
        exported = convert(recording, project, settings, choice, output, progress)
        console.warn(path, exported.notes)
        record |= {"removed": [], "kinds": [], "interpolated": [], "notes": list(exported.notes)}
    else:
        console.warn(path, [*stored.analysis.warnings, *review_notes(stored, project)])
        given = dict.fromkeys(options.accept, True) | dict.fromkeys(options.reject, False)
        review = Review(stored.analysis, {**stored.decisions, **given})
        exported = export_review(review, project, choice, output, options_of(whole), progress)
        lines += [f"  {note}" for note in exported.notes]
        if exported.cleaning:
            record |= _cleaning_record(review, exported.cleaning, choice)
            lines = [f"{path}: written as {output}", *_cleaning_lines(review, exported.cleaning)]
            console.warn(path, exported.notes if console.as_json else ())
    console.warn(output, exported.losses)
    console.result(record, lines)


def _cleaning_record(review: Review, cleaning: Cleaning, choice: ExportChoice) -> dict[str, Any]:
    analysis = review.analysis
    return {
        "removed": list(cleaning.removed),
        "kinds": [analysis.components[index].kind for index in cleaning.removed],
        "interpolated": list(cleaning.interpolated),
        "notes": list(cleaning.notes),
        "methods": choice.methods(analysis.settings, len(review.decisions), analysis.session is not None),
    }


def _cleaning_lines(review: Review, cleaning: Cleaning) -> list[str]:
    removed = [review.analysis.components[index] for index in cleaning.removed]
    lines = [*cleaning.notes, *(f"removed {own.name}, {own.kind}. {own.kind_reason}" for own in removed)]
    return [f"  {line}" for line in (*lines, *(f"interpolated {name}" for name in cleaning.interpolated))]
