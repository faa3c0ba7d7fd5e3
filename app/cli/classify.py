"""`dipolar classify`"""

import argparse
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from app.cli import options as shared
from app.cli.console import Console
from core.export.results import write_predictions
from core.export.tables import check_table_output
from core.eye_state.answer import Answer
from core.eye_state.classify import classify, timeline
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.progress import Progress
from core.project.store import Project
from core.recording.model import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    parser.add_argument("--model", type=Path, help="a saved model; without it, the one that ships with Dipolar")
    parser.add_argument("--timeline", action="store_true", help="also list the stretches of each state")
    parser.add_argument("--table", type=Path, metavar="OUT.csv", help="also write the answers as a table")
    shared.add_project(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    project, answers = shared.chosen_project(options), []
    if options.table:
        check_table_output(options.table, options.paths)
    work = partial(_result, load_model(options.model), project, options.timeline)
    for answer, record, lines in shared.each_input(work, project, options, console):
        answers.append(answer)
        console.warn(record["file"], record["warnings"])
        console.result(record, lines)
    if options.table:
        write_predictions(answers, options.table)


def _result(
    model: EyeStateModel, project: Project | None, over_time: bool, recording: Recording, progress: Progress
) -> tuple[Answer, dict[str, Any], list[str]]:
    path = recording.path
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
    return answer, record, lines
