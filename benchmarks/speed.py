"""Time and memory of the commands, beside peers in the same run: python -m benchmarks.speed [PART...]

The parts are analyze_command, alike, dense, long, study and cluster. `long` needs 6 GB of disk.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from picard import picard

from benchmarks import mne_script
from benchmarks.cluster import loopback_cluster
from benchmarks.common import data_folder, eyes_entries, print_table, run_parts, write_dense, write_long
from core.base.arrays import Floats, median
from core.base.progress import silent
from core.demo.simulate import simulate
from core.dipoles.fit import fit_dipoles
from core.ica.algorithms import TOLERANCE, infomax
from core.ica.sample import take_sample
from core.jobs.processes import ONE_THREAD
from core.preprocessing.filters import filter_stretches
from core.preprocessing.iir import BLOCKWISE, SCIPY
from core.preprocessing.preprocess import preprocess
from core.project.analyze import analyze
from core.recording.model import positions_m
from core.recording.read import read_recording
from core.settings import Settings

COMPONENTS = 20
CHOICES = {"no options": (), "20 components of Infomax": ("--ica", "infomax", "--components", COMPONENTS)}


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def with_mne(path: Path) -> tuple[Floats, Floats, bool]:
    """Returns the maps, the sources, and whether ICA converged."""
    ica, raw = mne_script.analyze(str(path), COMPONENTS)
    return ica.get_components(), ica.get_sources(raw).get_data(), ica.n_iter_ < ica.max_iter


def with_dipolar(path: Path) -> tuple[Floats, Floats, bool]:
    analysis = analyze(read_recording(path), Settings(ica="infomax", components=COMPONENTS))
    maps = np.full((len(analysis.recording.eeg), len(analysis.components)), np.nan)
    maps[list(analysis.decomposition.rows)] = analysis.decomposition.mixing
    return maps, analysis.sources_uv, analysis.converged


def alike() -> None:
    """Whether the script and Dipolar's Infomax find as much, and the routines that stand in for a library's."""
    paths, tools = [entry.path for entry in eyes_entries()][::10], (with_dipolar, with_mne)
    totals, found = np.zeros((2, 3)), np.zeros(2)
    solvers_s, filters_s, medians_s = np.zeros(2), np.zeros(2), np.zeros(2)
    as_filtered = Settings(preset="default")
    for path in paths:
        recording = read_recording(path)
        preprocessed = preprocess(recording, as_filtered)
        for total, tool in zip(totals, tools, strict=True):
            maps, _, converged = tool(path)
            used = np.isfinite(maps[:, 0])  # one fit judges the maps of both
            scores = np.array([d.score for d in fit_dipoles(maps[used], positions_m(recording.channels)[1][used])])
            total += np.array([converged, np.sum(scores > 85), np.sum(scores > 95)])
        sample = take_sample(recording, preprocessed.filtered, preprocessed.good_rows({}), as_filtered.parameters.ica)
        white = (sample.axes[:, :COMPONENTS] / np.sqrt(sample.powers[:COMPONENTS])).T @ sample.data_uv
        solvers_s[0] += timed(infomax, white, recording.sfreq, 0, silent)[0]
        solvers_s[1] += timed(lambda x: picard(x, ortho=False, extended=True, whiten=False, tol=TOLERANCE), white)[0]
        sos = np.vstack([SCIPY.butterworth(4, 1, "highpass", recording.sfreq), SCIPY.notch(60, 1, recording.sfreq)])
        for index, engine in enumerate((BLOCKWISE, SCIPY)):
            filters_s[index] += timed(
                partial(filter_stretches, engine=engine), recording.data_uv, sos, recording.sfreq, recording.recorded()
            )[0]
        medians_s += [timed(own, recording.data_uv, 1)[0] for own in (median, np.median)]
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(10):
            simulation = simulate(state="open", seed=seed, bad_channels=0, mains_hz=60)
            simulation.save(file := Path(folder) / "a.edf")
            planted = [source.signal_uv for source in simulation.sources]
            for index, tool in enumerate(tools):
                likeness = np.abs(np.corrcoef(planted, tool(file)[1])[: len(planted), len(planted) :])
                found[index] += np.sum(likeness.max(axis=1) > 0.7)
    names = ("Dipolar", "MNE script")
    rows = [(name, *own.astype(int), int(count)) for name, own, count in zip(names, totals, found, strict=True)]
    headings = ("", "Converged", "Components over 85", "Over 95", "Planted sources found, of 50")
    print_table(f"{COMPONENTS} components of Infomax, {len(paths)} recordings", headings, rows)
    times_s = {"Infomax, picard": solvers_s, "filter, SciPy": filters_s, "median, NumPy": medians_s}
    print_table("Beside the library", ("", "Speed"), [(name, f"{s[1] / s[0]:.1f}") for name, s in times_s.items()])


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float  # of the process and its children together
    records: list[Any]


def command(*words: object, cache: Path | None = None) -> Run:
    own = {"DIPOLAR_HOME": str(cache)} if cache else {"DIPOLAR_CACHE_MB": "0"}
    return run([Path(sys.executable).with_name("dipolar"), *words, "--json"], own)


def script(components: int, *paths: Path) -> Run:
    return run([sys.executable, "-m", "benchmarks.mne_script", components, *paths], {})


def run(words: list[object], variables: dict[str, str]) -> Run:
    """In a process of its own, from its start to its end."""
    with tempfile.TemporaryFile() as output:
        start, peak = time.perf_counter(), 0
        line = list(map(str, words))
        process = psutil.Popen(line, stdout=output, stderr=subprocess.DEVNULL, env=os.environ | ONE_THREAD | variables)
        while process.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            except psutil.Error:
                continue
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
        if process.returncode:
            sys.exit(f"This failed: {line}")
        output.seek(0)
        return Run(time.perf_counter() - start, peak / 1e6, list(map(json.loads, output)))


def fresh_analysis(*words: object) -> Run:
    """With the cache on, as a user has it, but empty."""
    with tempfile.TemporaryDirectory() as folder:
        return command("analyze", *words, cache=Path(folder))


def analyze_command() -> None:
    """The tools take turns, so that a busy moment of the machine slows all alike."""
    paths = [entry.path for entry in eyes_entries()]
    spent_s = defaultdict[tuple[str, str], float](float)
    for some in (paths[first::7][:20] for first in range(3)):
        spent_s["many", "script"] += script(COMPONENTS, *some).seconds
        for name, options in CHOICES.items():
            spent_s["many", name] += fresh_analysis(*some, *options).seconds
            spent_s["one process", name] += fresh_analysis(*some, *options, "--jobs", 1).seconds
    spent_s["one process", "script"] = spent_s["many", "script"]
    for path in paths[::10]:
        spent_s["one", "script"] += script(COMPONENTS, path).seconds
        for name, options in CHOICES.items():
            spent_s["one", name] += fresh_analysis(path, *options).seconds
    cases = ("many", "one process", "one")
    rows = [(name, *(f"{spent_s[case, 'script'] / spent_s[case, name]:.1f}" for case in cases)) for name in CHOICES]
    headings = ("`dipolar analyze` with", "20 recordings", "The same with `--jobs 1`", "One recording")
    print_table(f"Speed beside the MNE script with {COMPONENTS} components", headings, rows)
    ours = fresh_analysis(*paths[::15], "--jobs", 1)
    count = round(np.mean([len(record["components"]) for record in ours.records]))
    ratio = script(count, *paths[::15]).seconds / ours.seconds
    print(f"When the script finds {count} components too, no options and one process give {ratio:.1f}.\n")


def dense() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_dense(file := Path(folder) / "dense.edf")
        runs = {f"`dipolar analyze` with {name}": fresh_analysis(file, *options) for name, options in CHOICES.items()}
        runs["`dipolar clean`"] = command("clean", file, "-o", Path(folder) / "clean.edf")
        peer = runs["MNE script"] = script(COMPONENTS, file)
    rows = [(name, f"{peer.seconds / own.seconds:.1f}", f"{own.peak_mb:.0f}") for name, own in runs.items()]
    print_table("Ten minutes of 256 channels at 1 kHz", ("", "Speed", "Peak memory (MB)"), rows)


def long() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = {}
        for hours in (1, 10):
            write_long(file := Path(folder) / "long.edf", 60 * hours)
            runs[hours] = command("clean", file, "-o", Path(folder) / "clean.edf")
    rows = [
        (hours, f"{run.seconds / runs[1].seconds:.1f}", f"{run.peak_mb:.0f}", ", ".join(run.records[0]["kinds"]))
        for hours, run in runs.items()
    ]
    print_table("`dipolar clean`, 64 channels at 500 Hz", ("Hours", "Time", "Peak memory (MB)", "Removed"), rows)


def study() -> None:
    eyes, paths = data_folder("eyes"), [entry.path for entry in eyes_entries()]
    with tempfile.TemporaryDirectory() as folder:
        runs = {
            "146 recordings, one process": command("analyze", eyes, "--jobs", 1),
            "146 recordings, two processes": command("analyze", eyes, "--jobs", 2, cache=Path(folder)),
            "The same again, from the cache": command("analyze", eyes, "--jobs", 2, cache=Path(folder)),
            "15 recordings, one process": command("analyze", *paths[::10], "--jobs", 1),
        }
    first = next(iter(runs.values()))
    rows = [(name, f"{first.seconds / run.seconds:.2f}", f"{run.peak_mb:.0f}") for name, run in runs.items()]
    print_table("`dipolar analyze` on eyes/", ("", "Speed", "Peak memory (MB)"), rows)


def cluster() -> None:
    paths, rows = [entry.path for entry in eyes_entries()][:20], list[tuple[str, int]]()
    expected = command("analyze", *paths).records
    with tempfile.TemporaryDirectory() as folder:
        os.environ["DIPOLAR_CACHE_MB"] = "0"
        with loopback_cluster(Path(folder)) as dask:
            for name in ("Two workers", "One of them killed while it works"):
                killed = dask.kill_a_busy_worker() if rows else None
                records = command("analyze", *paths, "--scheduler", dask.address).records
                assert killed is None or killed.result()
                rows.append((name, sum(a == b for a, b in zip(records, expected, strict=True))))
    print_table("Dask on loopback", ("", f"Results equal to the local ones, of {len(paths)}"), rows)


if __name__ == "__main__":
    run_parts(analyze_command, alike, dense, long, study, cluster)
