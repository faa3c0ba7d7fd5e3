"""What `measure`, `cluster`, `compare` and `report` share: a study's recordings, and what is measured in them."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console
from core.analysis.review import REMOVAL_SCOPES
from core.base.errors import DipolarError
from core.base.files import protect
from core.design.table import label_files
from core.export.tables import check_table_output
from core.study.bands import BANDS_HZ, bands_text, parse_bands
from core.study.collect import each_spectra
from core.study.spectra import MeasuredSignal, Spectra, parse_labels


def add_arguments(parser: argparse.ArgumentParser, table: str) -> None:
    shared.add_inputs(parser, "recordings, folders of them, or a project")
    parser.add_argument("-o", "--output", type=Path, metavar="TABLE", help=f"write {table}, as .csv or .tsv")
    add_measuring(parser)


def add_bands(parser: argparse.ArgumentParser) -> None:
    about = f"in place of {bands_text(BANDS_HZ)}"
    parser.add_argument("--bands", type=values.checked(parse_bands), metavar="NAME=LOW-HIGH,...", help=about)


def add_count(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--clusters", type=values.at_least(1), metavar="N", help="the most to find (as many as a recording accepts)"
    )


def add_measuring(parser: argparse.ArgumentParser) -> None:
    shared.add_labels(parser)
    shared.add_settings(parser)
    shared.add_project(parser)
    shared.add_jobs(parser)
    group = parser.add_argument_group("the signal that channels are measured on")
    group.add_argument("--remove", choices=REMOVAL_SCOPES, default="eyes", help="which components to take out (eyes)")
    group.add_argument("--interpolate", action="store_true", help="rebuild the bad channels, and measure them too")
    group.add_argument(
        "--reference", type=values.reference, metavar="average|NAME,...", help="in place of the recording's own"
    )
    group.add_argument(
        "--between",
        type=values.checked(parse_labels),
        default=MeasuredSignal().labels,
        metavar="A,B",
        help="two eye states or texts of annotations; differences are B minus A (open,closed)",
    )


def chosen_signal(options: argparse.Namespace) -> MeasuredSignal:
    return MeasuredSignal(
        remove=options.remove, interpolate=options.interpolate, reference=options.reference, labels=options.between
    )


def each_measured(options: argparse.Namespace, console: Console) -> Iterator[Spectra]:
    """The spectra of the inputs that did not fail. The others are reported."""
    paths, project = shared.paths_and_project(options)
    settings = shared.chosen_settings(options, project)
    given = shared.read_options(options)
    files = shared.input_files(paths, console)
    if options.output:
        check_table_output(options.output, files)
        _spare_labels(options)
    entries, warnings = label_files(files, options.labels if files else None, project, given)
    console.warn(None, warnings)
    results = each_spectra(entries, settings, project, chosen_signal(options), options.jobs, console.progress)
    for spectra in console.succeeded(results):
        console.warn(spectra.path, spectra.warnings)
        yield spectra


def _spare_labels(options: argparse.Namespace) -> None:
    try:
        protect([options.output], [options.labels])
    except DipolarError as error:
        raise shared.WrongCall("the output would replace the table of labels; choose another name") from error
