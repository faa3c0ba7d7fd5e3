"""`dipolar share`"""

import argparse
from pathlib import Path

from app.cli.console import Console
from core.project.store import SUFFIX, Project
from core.recording.read import find_recordings
from core.study.sharing import separate_ica, share_ica


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("project", type=_project, metavar="PROJECT", help="it keeps the choice; made if paths follow")
    parser.add_argument("paths", type=Path, nargs="*", metavar="FILE or FOLDER", help="only these, and not all of its")
    parser.add_argument("--undo", action="store_true", help="give each recording its own ICA again")


def run(options: argparse.Namespace, console: Console) -> None:
    is_adding = options.paths and not options.undo
    project = Project(options.project) if is_adding else Project.existing(options.project)
    if options.undo:
        separate_ica(project, find_recordings(options.paths)[0] if options.paths else None)
    else:
        share_ica(project, options.paths or None, console.progress)
    entries = project.entries()
    sessions = [sorted(str(entries[number].path) for number in own.values()) for own in project.sessions()]
    lines = [f"One ICA serves {', '.join(files)}" for files in sessions]
    console.result({"sittings": sessions}, lines or ["Each recording has its own ICA."])


def _project(text: str) -> Path:
    if not text.lower().endswith(SUFFIX):
        raise argparse.ArgumentTypeError(f"must be a project, whose name ends in {SUFFIX}, not {text!r}")
    return Path(text)
