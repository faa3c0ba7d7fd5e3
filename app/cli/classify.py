"""`dipolar classify`"""

import argparse
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from app.cli import options as shared
from app.cli.console import Console
from core.eye_state.classify import classify, timeline
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.progress import Progress
from core.project.store import Project
from core.recording.read import read_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    parser.add_argument("--model", type=Path, help="a saved model; without it, the one that ships with Dipolar")
    parser.add_argument("--timeline", action="store_true", help="also list the stretches of each state")
    shared.add_project(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    work = partial(_result, load_model(options.model), shared.chosen_project(options), options.timeline)
    for record, lines in shared.each_input(work, options, console):
        console.warn(record["file"], record["warnings"])
        console.result(record, lines)


def _result(
    model: EyeStateModel, project: Project | None, over_time: bool, path: Path, progress: Progress
) -> tuple[dict[str, Any], list[str]]:
    recording = read_recording(path)
    answer = classify(recording, model, project=project, progress=progress)
    record = {
        "file": str(path),
        "state": answer.state,
        "p_closed": answer.p_closed,
        "confident": answer.confident,
        "warnings": [*recording.warnings, *answer.notes],
    }
    lines = [f"{path}: {answer.wording}; probability of closed {answer.p_closed:.2f}"]
    if over_time:
        stretches = timeline(recording, model, project=project, progress=progress).annotations()
        record["timeline"] = [asdict(stretch) for stretch in stretches]
        lines += [f"  {s.onset_s:g} to {s.onset_s + s.duration_s:g} s: {s.text}" for s in stretches]
    return record, lines
