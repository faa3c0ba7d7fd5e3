"""Options that several commands share, and the loop over their input files."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from app.cli.console import Console
from core.base.code_pages import CODE_PAGES
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.jobs.batch import for_each_file
from core.presets import ROBUST
from core.project.recall import marked
from core.project.store import SUFFIX, Project
from core.recording.model import Recording
from core.recording.options import AXES, CHANNEL_TYPES, ReadOptions
from core.recording.positions import CAPS, cap_named, read_positions
from core.recording.read import find_recordings, read_recording
from core.settings import (
    HEAD_MODELS,
    ICA_ALGORITHMS,
    NOTCH_RULES,
    PRESET_NAMES,
    SOLVERS,
    Crop,
    Settings,
    checked_crop,
    checked_reference,
)

T = TypeVar("T")
_TUNING = ("ica", "components", "head", "solver", "seed", "ransac")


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


def words(text: str) -> list[str]:
    if not (found := [word.strip() for word in text.split(",") if word.strip()]):
        raise argparse.ArgumentTypeError("must be a list such as A,B")
    return found


def indices(text: str) -> list[int]:
    return [at_least(0)(word) for word in words(text)]


def pairs(text: str) -> dict[str, str]:
    found = [word.rpartition("=") for word in words(text)]
    if not all(old and new for old, _, new in found):
        raise argparse.ArgumentTypeError(f"must be pairs such as A=B,C=D, not {text!r}")
    return {old.strip(): new.strip() for old, _, new in found}


def address(text: str) -> str:
    if not text.rpartition(":")[2].isdecimal() or ":" not in text:
        raise argparse.ArgumentTypeError(f"must be an address such as tcp://127.0.0.1:8786, not {text!r}")
    return text


def component_count(text: str) -> int | str:
    return text if text == "step" else at_least(2)(text)


def crop(text: str) -> Crop | None:
    try:
        return checked_crop([float(word) for word in text.split(",")])
    except (ValueError, DipolarError) as error:
        raise argparse.ArgumentTypeError(f"must be START,STOP in seconds, from 0 on, not {text!r}") from error


def analysis_band(text: str) -> tuple[float, float | None]:
    low, _, high = text.partition(",")
    return positive(low), positive(high) if high.strip() else None


def notch(text: str) -> float | str:
    return text if text in NOTCH_RULES else positive(text)


def reference(text: str) -> str | tuple[str, ...] | None:
    try:
        return checked_reference(text)
    except DipolarError as error:
        raise argparse.ArgumentTypeError(f"must be `average` or channels such as A1,A2, not {text!r}") from error


def add_inputs(
    parser: argparse.ArgumentParser, what: str = "recordings, or folders of them", single: bool = False
) -> None:
    if single:
        parser.add_argument("path", type=Path, metavar="FILE", help="a recording")
    else:
        parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=what)
    group = parser.add_argument_group("what a file does not say itself")
    group.add_argument("--sfreq", type=positive, metavar="HZ", help="the rate of files that give none")
    group.add_argument("--unit", help="the unit of the EEG channels: V, mV, uV or nV")
    group.add_argument("--rename", type=pairs, default={}, metavar="OLD=NEW,...", help="new names for channels")
    group.add_argument("--types", type=pairs, default={}, metavar="NAME=TYPE,...", help=", ".join(CHANNEL_TYPES))
    group.add_argument("--cap", help=f"the cap or headset: {', '.join(CAPS)}")
    group.add_argument("--positions", type=Path, metavar="FILE", help="electrode positions: .ced .locs .elc .sfp .tsv")
    group.add_argument("--encoding", help=f"the code page of its text, such as {', '.join(CODE_PAGES)}")
    group.add_argument("--stream", metavar="NAME", help="the stream to read from an XDF file, by name or number")
    group.add_argument("--variable", metavar="NAME", help="the array to read from a MATLAB file")
    group.add_argument("--channels-in", choices=AXES, help="the axis of a plain array that holds the channels")


def read_options(options: argparse.Namespace) -> ReadOptions:
    positions = read_positions(options.positions) if options.positions else {}
    try:
        cap = options.cap and cap_named(options.cap)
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
    except DipolarError as error:
        raise WrongCall(error.cause) from error


def open_recording(given: ReadOptions, project: Project | None, path: Path, progress: Progress = silent) -> Recording:
    if project is None:
        return read_recording(path, given, progress=progress)
    return marked(project.read(path, given, progress), project)


def paths_and_project(options: argparse.Namespace) -> tuple[list[Path], Project | None]:
    """A project among the paths stands for its recordings."""
    if not any(path.suffix.lower() == SUFFIX for path in options.paths):
        return options.paths, chosen_project(options)
    if len(options.paths) > 1 or options.project:
        raise WrongCall("give a project alone, or recordings with --project")
    project = Project.existing(options.paths[0])
    return [entry.path for entry in project.entries().values()], project


def add_jobs(parser: argparse.ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--jobs", type=at_least(1), metavar="N", help="files to work on at once (one for each core)")
    group.add_argument(
        "--scheduler", dest="jobs", type=address, metavar="ADDRESS", help="work on this Dask scheduler's workers"
    )


def add_project(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--project", type=Path, help="use this project's settings, labels and decisions")


def add_settings(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--settings", type=Path, metavar="FILE", help="settings that the window saved")
    parser.add_argument(
        "--preset",
        choices=PRESET_NAMES,
        help="`robust` unless named; `default` has the rules of 0.1, `paper` the published",
    )
    parser.add_argument("--ica", choices=ICA_ALGORITHMS, help="the ICA algorithm")
    parser.add_argument("--components", type=component_count, metavar="N", help="how many, or `step` for the 5 dB rule")
    parser.add_argument("--head", choices=HEAD_MODELS, help="the head model of the dipole fit")
    parser.add_argument("--solver", choices=SOLVERS, help="`line` searches between a map's extremes first")
    parser.add_argument("--seed", type=at_least(0), metavar="N", help="the random start of ICA")
    parser.add_argument(
        "--ransac", action="store_true", default=None, help="also drop channels that others cannot predict"
    )
    parser.add_argument("--crop", type=crop, metavar="START,STOP", help="use only this stretch, in seconds")
    parser.add_argument(
        "--analysis-band", type=analysis_band, metavar="LOW[,HIGH]", help="the band that the analysis sees, in Hz"
    )
    parser.add_argument("--analysis-notch", type=notch, metavar="auto|off|HZ", help="what the analysis notches")
    parser.add_argument(
        "--analysis-reference", type=reference, metavar="average|recorded|NAME,...", help="the reference of ICA's maps"
    )


def chosen_project(options: argparse.Namespace) -> Project | None:
    return Project.existing(options.project) if options.project else None


def chosen_settings(options: argparse.Namespace, project: Project | None, preset: str = ROBUST.name) -> Settings:
    """A settings file, a named preset, the project's settings or else `preset`; with the single options on top."""
    base = project.settings() if project and not options.preset else Settings.from_preset(options.preset or preset)
    if options.settings and options.preset:
        raise WrongCall("give --settings or --preset, not both")
    base = Settings.load(options.settings) if options.settings else base
    given = {name: getattr(options, name) for name in _TUNING}
    given |= {"crop_s": options.crop, "notch_hz": options.analysis_notch, "reference": options.analysis_reference}
    changes = {name: value for name, value in given.items() if value is not None}
    if options.analysis_band:
        changes["highpass_hz"], changes["lowpass_hz"] = options.analysis_band
    try:
        return replace(base, **changes)
    except DipolarError as error:
        raise WrongCall(error.cause) from error


def input_files(options: argparse.Namespace, console: Console) -> list[Path]:
    files, errors = find_recordings(options.paths)
    for error in errors:
        console.fail(error)
    return files


def each_input(
    work: Callable[[Recording, Progress], T], project: Project | None, options: argparse.Namespace, console: Console
) -> Iterator[T]:
    """The results of the inputs that did not fail. The others are reported."""
    on_file = partial(_read_and_work, work, read_options(options), project)
    for result in for_each_file(on_file, input_files(options, console), getattr(options, "jobs", 1), console.progress):
        if isinstance(result, DipolarError):
            console.fail(result)
        else:
            yield result


def _read_and_work(
    work: Callable[[Recording, Progress], T],
    given: ReadOptions,
    project: Project | None,
    path: Path,
    progress: Progress,
) -> T:
    return work(open_recording(given, project, path, part(progress, 0, 0.05)), part(progress, 0.05, 1))
