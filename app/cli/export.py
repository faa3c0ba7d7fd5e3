"""`dipolar export`"""

import argparse

from app.cli import options as shared
from app.cli import reviewing
from app.cli.console import Console
from core.export.results import RESULT_ENDINGS, check_result_output, write_result
from core.export.script import write_script
from core.export.signals import check_output, write_recording
from core.recording.select import pick_channels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--what", choices=("signal", *RESULT_ENDINGS, "script"), default="signal", help="what to write (signal)"
    )
    reviewing.add_arguments(parser, remove="artifacts")


def run(options: argparse.Namespace, console: Console) -> None:
    record = {"file": str(options.path), "output": str(options.output)}
    lines = [f"{options.path}: {options.what} written as {options.output}"]
    if options.what == "script":
        given, project = shared.read_options(options), shared.chosen_project(options)
        write_script(
            reviewing.reviewed(options, console),
            options.output,
            project.options(options.path).with_changes(given) if project else given,
            picked=options.channels,
            remove=options.remove,
            band_hz=options.band,
            interpolate=options.interpolate,
            anonymous=options.anonymous,
        )
        console.result(record, lines)
    elif options.what != "signal":
        check_result_output(options.what, options.output, [options.path])
        review = reviewing.reviewed(options, console)
        console.warn(options.output, write_result(review, options.what, options.output, anonymous=options.anonymous))
        console.result(record, lines)
    elif options.remove == "none" and not (options.band or options.interpolate):
        # A plain conversion needs no analysis, so it also serves recordings that are too short for one.
        check_output(options.output, [options.path])
        recording = shared.open_recording(shared.read_options(options), shared.chosen_project(options), options.path)
        console.warn(options.path, recording.warnings)
        recording = pick_channels(recording, options.channels) if options.channels else recording
        console.warn(options.output, write_recording(recording, options.output, anonymous=options.anonymous))
        console.result(record | {"removed": []}, lines)
    else:
        reviewing.write_cleaned(options, console)
