"""`dipolar export`"""

import argparse
from pathlib import Path

from app.cli import options as shared
from app.cli import reviewing
from app.cli.console import Console
from core.export.results import RESULT_ENDINGS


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
    choice = reviewing.chosen_export(options, options.what)
    reviewing.export_one(options, console, choice, analyse=choice.needs_analysis or bool(options.band))
