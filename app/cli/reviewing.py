"""What `clean` and `export` share: one recording, analysed, with the user's decisions."""

import argparse

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console
from core.analysis.review import REMOVAL_SCOPES, Review
from core.analysis.session import with_session_methods
from core.base.errors import blaming
from core.cleaning.clean import Cleaning, clean
from core.cleaning.processing import PAPER_BAND_HZ, Processing
from core.export.signals import check_output, write_recording
from core.project.analyze import load_review
from core.project.carry import review_notes
from core.recording.select import pick_channels
from core.report.methods import cleaning_methods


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


def chosen_processing(options: argparse.Namespace) -> Processing:
    """Without the crop, which comes with the settings."""
    return Processing(band_hz=options.band, reference=options.reference, resample_hz=options.resample)


def reviewed(options: argparse.Namespace, console: Console) -> Review:
    if both := set(options.accept) & set(options.reject):
        raise shared.WrongCall(f"component {min(both)} is both accepted and rejected")
    project = shared.chosen_project(options)
    settings = shared.chosen_settings(options, project)
    recording = shared.open_recording(shared.read_options(options), project, options.path, console.progress)
    with blaming(options.path):
        recording = pick_channels(recording, options.channels) if options.channels else recording
        review = load_review(recording, settings, project, console.progress, carry_over=options.carry_over)
    console.warn(options.path, [*recording.warnings, *review.analysis.warnings, *review_notes(review, project)])
    given = dict.fromkeys(options.accept, True) | dict.fromkeys(options.reject, False)
    return Review(review.analysis, {**review.decisions, **given})


def write_cleaned(options: argparse.Namespace, console: Console) -> None:
    check_output(options.output, [options.path])
    review = reviewed(options, console)
    processing = vars(chosen_processing(options))
    cleaning = clean(review, options.remove, **processing, interpolate=options.interpolate, progress=console.progress)
    losses = write_recording(cleaning.recording, options.output, anonymous=options.anonymous, progress=console.progress)
    console.warn(options.output, losses)
    _report(review, cleaning, options, console)


def _report(review: Review, cleaning: Cleaning, options: argparse.Namespace, console: Console) -> None:
    removed = [review.analysis.components[index] for index in cleaning.removed]
    methods = cleaning_methods(
        review.analysis.settings, options.remove, options.interpolate, chosen_processing(options), len(review.decisions)
    )
    record = {
        "file": str(options.path),
        "output": str(options.output),
        "removed": list(cleaning.removed),
        "kinds": [component.kind for component in removed],
        "interpolated": list(cleaning.interpolated),
        "notes": list(cleaning.notes),
        "methods": with_session_methods(methods, review.analysis.session is not None),
    }
    if console.as_json:
        console.warn(options.path, cleaning.notes)
    lines = [f"{options.path}: written as {options.output}", *(f"  {note}" for note in cleaning.notes)]
    lines += [f"  removed {c.name}, {c.kind}. {c.kind_reason}" for c in removed]
    console.result(record, lines + [f"  interpolated {name}" for name in cleaning.interpolated])
