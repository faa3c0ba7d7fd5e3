"""`dipolar report`"""

import argparse
from pathlib import Path

from app.cli import options as shared
from app.cli import studying
from app.cli.console import Console
from core.report.page import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser, "recordings, folders of them, or a project")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.html", help="the page to write")
    parser.add_argument("--anonymous", action="store_true", help="number the files and people in place of their names")
    parser.add_argument("--figures", type=Path, metavar="FOLDER", help="also write the study's figures there, as SVG")
    studying.add_bands(parser)
    studying.add_count(parser)
    studying.add_measuring(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    paths, project = shared.paths_and_project(options)
    errors = write_report(
        paths,
        options.output,
        options=shared.read_options(options),
        settings=shared.chosen_settings(options, project),
        project=project,
        anonymous=options.anonymous,
        labels=options.labels,
        bands=options.bands,
        clusters=options.clusters,
        signal=studying.chosen_signal(options),
        figures=options.figures,
        jobs=options.jobs,
        progress=console.progress,
    )
    for error in errors:
        console.fail(error)
    record = {"output": str(options.output)}
    lines = [f"The report is {options.output}."]
    if options.figures:
        record["figures"] = str(options.figures)
        lines.append(f"Its figures are in {options.figures}.")
    console.result(record, lines)
