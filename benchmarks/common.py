"""What the benchmarks share: the recordings, the machine's name, and tables in Markdown."""

import os
import platform
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from core.base.arrays import Floats
from core.base.samples import on_demand
from core.demo.simulate import simulate
from core.design.guess import guess_entry
from core.export.signals import write_recording
from core.head.splines import spline_matrix
from core.project.entries import Entry
from core.recording.model import Channel, Recording, directions
from core.recording.montage import standard_positions_m
from core.recording.read import find_recordings, read_recording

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


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command line names, or all."""
    print_machine()
    for name in sys.argv[1:] or [part.__name__ for part in parts]:
        {part.__name__: part for part in parts}[name]()


def write_long(path: Path, minutes: int) -> None:
    """64 channels at 500 Hz with blinks: seven simulated minutes, over and over."""
    recording = simulate(state="open", duration_s=60 * min(minutes, 7), sfreq=500).recording
    shape = (len(recording.channels), minutes * 60 * 500)
    data_uv = on_demand(
        shape, lambda start, stop: recording.data_uv.take(np.arange(start, stop) % recording.data_uv.shape[1], axis=1)
    )
    write_recording(replace(recording, data_uv=data_uv), path)


def write_dense(path: Path) -> None:
    """Ten minutes of 256 channels at 1 kHz: a real minute with open eyes, interpolated, ten times with new noise."""
    real = read_recording(data_folder("eyes") / "S001" / "S001R01.edf")
    places_m = standard_positions_m()
    names = sorted(places_m, key=lambda name: -places_m[name][2])[:256]
    cap = tuple(Channel(name, name, "eeg", places_m[name]) for name in names)
    spreading = spline_matrix(directions(real.channels), directions(cap)).astype(np.float32)
    minute_uv = spreading @ resample_poly(real.data_uv[:, : 60 * 160], 25, 4, axis=1).astype(np.float32)

    def read(start: int, stop: int) -> Floats:
        noise_uv = 4 * np.random.default_rng(start).standard_normal((len(cap), stop - start), dtype=np.float32)
        return np.asarray(minute_uv.take(np.arange(start, stop), axis=1, mode="wrap") + noise_uv)

    data_uv = on_demand((len(cap), 600_000), read)
    write_recording(Recording(path=None, fingerprint="", sfreq=1000.0, channels=cap, data_uv=data_uv), path)
