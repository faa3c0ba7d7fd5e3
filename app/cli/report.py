"""`dipolar report`"""

import argparse
from pathlib import Path

from app.cli import options as shared
from app.cli.console import Console
from core.project.store import SUFFIX, Project
from core.report.page import write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser, "recordings, folders of them, or a project")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.html", help="the page to write")
    parser.add_argument("--anonymous", action="store_true", help="number the files and people in place of their names")
    shared.add_settings(parser)
    shared.add_project(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    paths, project = options.paths, shared.chosen_project(options)
    if any(path.suffix.lower() == SUFFIX for path in paths):
        if len(paths) > 1 or project:
            raise shared.WrongCall("give a project alone, or recordings with --project")
        project = Project.existing(paths[0])
        paths = [entry.path for entry in project.entries().values()]
    errors = write_report(
        paths,
        options.output,
        options=shared.read_options(options),
        settings=shared.chosen_settings(options, project),
        project=project,
        anonymous=options.anonymous,
        jobs=options.jobs,
        progress=console.progress,
    )
    for error in errors:
        console.fail(error)
    console.result({"output": str(options.output)}, [f"The report is {options.output}."])
