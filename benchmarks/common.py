"""What the benchmarks share: the recordings, the machine's name, and tables in Markdown."""

import os
import platform
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from core.eye_state.labels import Entry, guess_entry
from core.recording.read import find_recordings

JOBS = 2


def data_folder(name: str) -> Path:
    folder = Path(os.environ.get("DIPOLAR_DATA", "")) / name
    if "DIPOLAR_DATA" not in os.environ or not folder.is_dir():
        sys.exit(f"Set DIPOLAR_DATA to the folder that holds {name}/; docs/benchmarks.md says what belongs there.")
    return folder


def eyes_entries() -> list[Entry]:
    return [guess_entry(file) for file in find_recordings([data_folder("eyes")])[0]]


def print_machine() -> None:
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}\n")
    for cells in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print(flush=True)
