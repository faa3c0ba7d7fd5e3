"""Options that several commands share, and the loop over their input files."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from app.cli import values
from app.cli.console import Console
from core.base.code_pages import CODE_PAGES
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.jobs.batch import for_each_file
from core.presets import ROBUST
from core.project.analyze import marked
from core.project.store import SUFFIX, Project
from core.recording.model import Recording
from core.recording.options import AXES, CHANNEL_TYPES, ReadOptions
from core.recording.positions import CAPS, cap_named, read_positions
from core.recording.read import find_recordings, read_recording
from core.settings import (
    HEAD_MODELS,
    ICA_ALGORITHMS,
    PRESET_NAMES,
    SOLVERS,
    Settings,
)

T = TypeVar("T")
_TUNING = ("ica", "components", "head", "solver", "seed", "ransac")


class WrongCall(Exception):
    """The arguments cannot be right, whatever the files hold. The exit status is 2."""


@contextmanager
def as_wrong_call() -> Iterator[None]:
    """Report an error as a wrong call, where `core` checks nothing but the arguments."""
    try:
        yield
    except DipolarError as error:
        raise WrongCall(error.cause) from error


def add_inputs(
    parser: argparse.ArgumentParser, what: str = "recordings, or folders of them", single: bool = False
) -> None:
    if single:
        parser.add_argument("path", type=Path, metavar="FILE", help="a recording")
    else:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=what)
    group = parser.add_argument_group("what a file does not say itself")
    group.add_argument("--sfreq", type=values.positive, metavar="HZ", help="the rate of files that give none")
    add_channel_facts(group)
    group.add_argument("--encoding", help=f"the code page of its text, such as {', '.join(CODE_PAGES)}")
    group.add_argument("--stream", metavar="NAME", help="the stream to read from an XDF file, by name or number")
    group.add_argument("--variable", metavar="NAME", help="the array to read from a MATLAB file")
    group.add_argument("--channels-in", choices=AXES, help="the axis of a plain array that holds the channels")


def add_channel_facts(group: argparse._ActionsContainer) -> None:
    """Add the options for what a file or a stream may not say of its channels."""
    group.add_argument("--unit", help="the unit of the EEG channels: V, mV, uV or nV")
    group.add_argument("--rename", type=values.pairs, default={}, metavar="OLD=NEW,...", help="new names for channels")
    group.add_argument("--types", type=values.pairs, default={}, metavar="NAME=TYPE,...", help=", ".join(CHANNEL_TYPES))
    group.add_argument("--cap", help=f"the cap or headset: {', '.join(CAPS)}")
    group.add_argument("--positions", type=Path, metavar="FILE", help="electrode positions: .ced .locs .elc .sfp .tsv")


def read_options(options: argparse.Namespace) -> ReadOptions:
    positions = read_positions(options.positions) if options.positions else {}
    with as_wrong_call():
        cap = cap_named(options.cap) if options.cap else options.cap
        return ReadOptions(
            sfreq=options.sfreq,
            unit=options.unit,
            rename=options.rename,
            types=options.types,
            cap=cap,
            positions=positions,
            encoding=options.encoding,
            stream=options.stream,
            variable=options.variable,
            channels_in=options.channels_in,
        )


def open_recording(given: ReadOptions, project: Project | None, path: Path, progress: Progress = silent) -> Recording:
    if project is None:
        return read_recording(path, given, progress=progress)
    return marked(project.read(path, given, progress), project)


def paths_and_project(options: argparse.Namespace) -> tuple[list[Path], Project | None]:
    """The input paths and the project. A project among the paths stands for its recordings."""
    if not any(path.suffix.lower() == SUFFIX for path in options.paths):
        return options.paths, chosen_project(options)
    if len(options.paths) > 1 or options.project:
        raise WrongCall("give a project alone, or recordings with --project")
    project = Project.existing(options.paths[0])
    if not (entries := project.entries()):
        raise DipolarError("the project lists no recording", project.path)
    return [entry.path for entry in entries.values()], project


def add_jobs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--jobs", type=values.at_least(1), metavar="N", help="files to work on at once (one for each core)"
    )
    group.add_argument(
        "--scheduler", dest="jobs", type=values.address, metavar="ADDRESS", help="work on this Dask scheduler's workers"
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--labels", type=Path, metavar="TABLE", help="a table with the columns file, label and person")


def add_project(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, help="use this project's settings, labels and decisions")


def add_carry_over(parser: argparse.ArgumentParser) -> None:
    about = "first carry over the project's marks and decisions from before the file or its ICA changed"
    parser.add_argument("--carry-over", action="store_true", help=about)


def add_settings(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--settings", type=Path, metavar="FILE", help="settings that the window saved")
    parser.add_argument(
        "--preset",
        choices=PRESET_NAMES,
        help="`robust` unless named; `default` has the rules of 0.1, `paper` the published",
    )
    parser.add_argument("--ica", choices=ICA_ALGORITHMS, help="the ICA algorithm")
    parser.add_argument(
        "--components", type=values.component_count, metavar="N", help="how many, or `step` for the 5 dB rule"
    )
    parser.add_argument("--head", choices=HEAD_MODELS, help="the head model of the dipole fit")
    parser.add_argument("--solver", choices=SOLVERS, help="`line` searches between a map's extremes first")
    parser.add_argument("--seed", type=values.at_least(0), metavar="N", help="the random start of ICA")
    parser.add_argument(
        "--ransac", action="store_true", default=None, help="also drop channels that others cannot predict"
    )
    parser.add_argument("--crop", type=values.crop, metavar="START,STOP", help="use only this stretch, in seconds")
    parser.add_argument(
        "--analysis-band",
        type=values.analysis_band,
        metavar="LOW[,HIGH]",
        help="the band that the analysis sees, in Hz",
    )
    parser.add_argument("--analysis-notch", type=values.notch, metavar="auto|off|HZ", help="what the analysis notches")
    parser.add_argument(
        "--analysis-reference",
        type=values.reference,
        metavar="average|recorded|NAME,...",
        help="the reference of ICA's maps",
    )


def chosen_project(options: argparse.Namespace) -> Project | None:
    if getattr(options, "carry_over", False) and not options.project:
        raise WrongCall("--carry-over needs a project, which holds the earlier review")
    return Project.existing(options.project) if options.project else None


def chosen_settings(options: argparse.Namespace, project: Project | None, preset: str = ROBUST.name) -> Settings:
    """A settings file, a named preset, the project's settings or else `preset`; with the single options on top."""
    if options.settings and options.preset:
        raise WrongCall("give --settings or --preset, not both")
    if options.settings:
        base = Settings.load(options.settings)
    elif project and not options.preset:
        base = project.settings()
    else:
        base = Settings.from_preset(options.preset or preset)
    given = {name: getattr(options, name) for name in _TUNING}
    given |= {"crop_s": options.crop, "notch_hz": options.analysis_notch, "reference": options.analysis_reference}
    changes = {name: value for name, value in given.items() if value is not None}
    if options.analysis_band:
        changes["highpass_hz"], changes["lowpass_hz"] = options.analysis_band
    with as_wrong_call():
        return replace(base, **changes)


def input_files(paths: list[Path], console: Console) -> list[Path]:
    """The recordings at or under `paths`. A path that has none is reported."""
    files, errors = find_recordings(paths)
    for error in errors:
        console.fail(error)
    return files


def each_input(
    work: Callable[[Recording, Progress], T],
    project: Project | None,
    options: argparse.Namespace,
    console: Console,
    paths: list[Path] | None = None,
) -> Iterator[T]:
    """The results of the inputs, or of `paths` in their place, that did not fail. The others are reported."""
    on_file = partial(_read_and_work, work, read_options(options), project)
    files = input_files(paths or options.paths, console)
    return console.succeeded(for_each_file(on_file, files, getattr(options, "jobs", 1), console.progress))


def _read_and_work(
    work: Callable[[Recording, Progress], T],
    given: ReadOptions,
    project: Project | None,
    path: Path,
    progress: Progress,
) -> T:
    return work(open_recording(given, project, path, part(progress, 0, 0.05)), part(progress, 0.05, 1))
