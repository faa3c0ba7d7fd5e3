"""Options that several commands share, and the loop over their input files."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from app.cli.console import Console
from core.batch import for_each_file
from core.errors import DipolarError
from core.progress import Progress
from core.project.store import Project
from core.recording.read import find_recordings
from core.settings import HEAD_MODELS, ICA_ALGORITHMS, PRESET_NAMES, Settings

T = TypeVar("T")
_TUNING = ("ica", "components", "head", "seed", "ransac")


class WrongCall(Exception):
    """The arguments cannot be right, whatever the files hold. The exit status is 2."""


def at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.strip().isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"must be a whole number of {least} or more, not {text!r}")
        return int(text)

    return whole_number


def positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number over 0, not {text!r}")
    return value


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="recordings, or folders of them")


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=at_least(1), default=1, metavar="N", help="files to work on at once")


def add_project(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, help="use this project's settings, labels and decisions")


def add_settings(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--preset", choices=PRESET_NAMES, help="`paper` is the published method")
    parser.add_argument("--ica", choices=ICA_ALGORITHMS, help="the ICA algorithm")
    parser.add_argument("--components", type=at_least(2), metavar="N", help="how many components to find")
    parser.add_argument("--head", choices=HEAD_MODELS, help="the head model of the dipole fit")
    parser.add_argument("--seed", type=at_least(0), metavar="N", help="the random start of ICA")
    parser.add_argument(
        "--ransac", action="store_true", default=None, help="also drop channels that others cannot predict"
    )


def chosen_project(options: argparse.Namespace) -> Project | None:
    return Project.existing(options.project) if options.project else None


def chosen_settings(options: argparse.Namespace, project: Project | None, preset: str = "default") -> Settings:
    """A named preset, or else the project's settings, or else `preset`; with the single options on top."""
    base = project.settings() if project and not options.preset else Settings.from_preset(options.preset or preset)
    try:
        return replace(base, **{name: getattr(options, name) for name in _TUNING if getattr(options, name) is not None})
    except DipolarError as error:
        raise WrongCall(error.cause) from error


def input_files(options: argparse.Namespace, console: Console) -> list[Path]:
    files, errors = find_recordings(options.paths)
    for error in errors:
        console.fail(error)
    return files


def each_input(work: Callable[[Path, Progress], T], options: argparse.Namespace, console: Console) -> Iterator[T]:
    """The results of the inputs that did not fail. The others are reported."""
    for result in for_each_file(work, input_files(options, console), getattr(options, "jobs", 1), console.progress):
        if isinstance(result, DipolarError):
            console.fail(result)
        else:
            yield result
