"""`dipolar export`"""

import argparse
from dataclasses import replace
from pathlib import Path

from app.cli import options as shared
from app.cli import reviewing
from app.cli.console import Console
from core.cleaning.processing import converted
from core.export.results import RESULT_ENDINGS, check_result_output, write_result
from core.export.script import write_script
from core.export.signals import check_output, write_recording
from core.recording.select import pick_channels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--what",
        choices=("signal", *RESULT_ENDINGS, "script"),
        default="signal",
        help="what to write (signal); ica is for MNE, and eeglab is a set with the ICA and the dipoles",
    )
    shared.add_inputs(parser, single=True)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help="its ending picks the format")
    reviewing.add_arguments(parser, remove="artifacts")


def run(options: argparse.Namespace, console: Console) -> None:
    record = {"file": str(options.path), "output": str(options.output)}
    lines = [f"{options.path}: {options.what} written as {options.output}"]
    if options.what == "script":
        _write_script(options, console)
        console.result(record, lines)
    elif options.what != "signal":
        check_result_output(options.what, options.output, [options.path])
        review = reviewing.reviewed(options, console)
        notes = write_result(
            review, options.what, options.output, anonymous=options.anonymous, progress=console.progress
        )
        console.warn(options.output, notes)
        console.result(record, lines)
    elif options.remove == "none" and not (options.band or options.interpolate):
        notes = _convert(options, console)
        console.result(record | {"removed": [], "kinds": [], "interpolated": [], "notes": notes}, lines)
    else:
        reviewing.write_cleaned(options, console)


def _write_script(options: argparse.Namespace, console: Console) -> None:
    given = shared.read_options(options)
    project = shared.chosen_project(options)
    review = reviewing.reviewed(options, console)
    write_script(
        review,
        options.output,
        project.options(options.path).with_changes(given) if project else given,
        picked=options.channels,
        remove=options.remove,
        **vars(reviewing.chosen_processing(options)),
        interpolate=options.interpolate,
        anonymous=options.anonymous,
    )


def _convert(options: argparse.Namespace, console: Console) -> list[str]:
    """A plain conversion needs no analysis, so it also serves recordings that are too short for one."""
    check_output(options.output, [options.path])
    project = shared.chosen_project(options)
    processing = replace(reviewing.chosen_processing(options), crop_s=shared.chosen_settings(options, project).crop_s)
    recording = shared.open_recording(shared.read_options(options), project, options.path, console.progress)
    console.warn(options.path, recording.warnings)
    recording = pick_channels(recording, options.channels) if options.channels else recording
    overrides = project.channel_decisions(recording.fingerprint) if project else {}
    recording, notes = converted(recording, processing, overrides)
    console.warn(options.path, notes)
    losses = write_recording(recording, options.output, anonymous=options.anonymous, progress=console.progress)
    console.warn(options.output, losses)
    return notes
