"""`dipolar clean`"""

import argparse
from pathlib import Path

from app.cli import options as shared
from app.cli import reviewing
from app.cli.console import Console
from core.base.files import absolute
from core.base.wording import plural
from core.export.signals import FORMAT_NAMES
from core.project.store import SUFFIX
from core.recording.recognise import mff_folder
from core.workflows.clean_all import TABLE_NAME, CleanedFile, CleaningRun, clean_all

_FORMATS = [ending[1:] for ending in FORMAT_NAMES]
_KEYS = ("removed", "kinds", "interpolated", "notes", "methods")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser, "a recording; or several, folders of them, or a project")
    about = "a file, whose ending picks the format; or a folder for many"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=about)
    parser.add_argument("--format", choices=_FORMATS, help="of the files in that folder (edf)")
    reviewing.add_arguments(parser, remove="eyes")
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    first = options.paths[0]
    ending = options.output.suffix.lower()
    is_many = len(options.paths) > 1 or first.suffix.lower() == SUFFIX or (first.is_dir() and not mff_folder(first))
    names_a_file = ending in FORMAT_NAMES and not options.output.is_dir()
    if names_a_file and is_many:
        raise shared.WrongCall("several recordings need a folder after -o, and their format after --format")
    if names_a_file and options.format not in (None, ending[1:]):
        raise shared.WrongCall(f"the name after -o ends in {ending}, but --format says {options.format}")
    if not names_a_file and (is_many or options.format or options.output.is_dir()):
        _clean_into_folder(options, console)
    else:
        options.path = first
        reviewing.export_one(options, console, reviewing.chosen_export(options))


def _clean_into_folder(options: argparse.Namespace, console: Console) -> None:
    if options.accept or options.reject:
        raise shared.WrongCall("--accept and --reject are for one file; a project holds the decisions on many")
    paths, project = shared.paths_and_project(options)
    choice = reviewing.chosen_export(options, ending=f".{options.format or 'edf'}")
    settings, given = shared.chosen_settings(options, project), shared.read_options(options)
    chosen, count = CleaningRun(choice, settings, given, options.carry_over), 0
    for result in console.succeeded(clean_all(paths, options.output, chosen, project, options.jobs, console.progress)):
        _report(result, options.output, console)
        count += 1
    if count and not console.as_json:
        console.result({}, [f"{options.output / TABLE_NAME} says what was done to {plural(count, 'recording')}."])


def _report(result: CleanedFile, folder: Path, console: Console) -> None:
    facts = result.facts
    output = folder / result.output.relative_to(absolute(folder))
    record = {"file": str(result.file), "output": str(output), "reused": result.reused}
    if not result.reused:
        console.warn(result.file, [*facts["warnings"], *facts["notes"]])
    removed = ", ".join(f"IC {index} ({kind})" for index, kind in zip(facts["removed"], facts["kinds"], strict=True))
    line = f"{result.file}: {'already' if result.reused else 'written as'} {output}"
    if removed:
        line += f", without {removed}"
    console.result(record | {key: facts[key] for key in _KEYS}, [line])
