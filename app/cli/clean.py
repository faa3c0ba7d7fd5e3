"""`dipolar clean`"""

import argparse

from app.cli import reviewing
from app.cli.console import Console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reviewing.add_arguments(parser, remove="eyes")


def run(options: argparse.Namespace, console: Console) -> None:
    reviewing.write_cleaned(options, console)
