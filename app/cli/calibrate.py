"""`dipolar calibrate`"""

import argparse
from pathlib import Path

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console
from core.design.table import label_files
from core.eye_state.classify import CALIBRATION_S, calibrate_entries
from core.eye_state.library import load_model
from core.learning.model import check_model_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument("--model", type=Path, help="the model to adapt; without it, the one that ships with Dipolar")
    parser.add_argument("--labels", type=Path, metavar="TABLE", help="a table with the columns file and label")
    parser.add_argument(
        "--seconds", type=values.positive, default=CALIBRATION_S, help="how much of each state to use (15)"
    )
    shared.add_project(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    check_model_output(options.output)
    project = shared.chosen_project(options)
    general = load_model(options.model)
    files = shared.input_files(options.paths, console)
    entries, warnings = label_files(files, options.labels, project, shared.read_options(options))
    console.warn(None, warnings)
    model, stretches = calibrate_entries(entries, general, project, options.seconds, console.progress)
    model.save(options.output)
    used = [{"file": str(r.path), "start_s": s.start_s, "stop_s": s.stop_s, "label": s.label} for r, s in stretches]
    lines = [f"{r.path}: eyes {s.label} from {s.start_s:g} to {s.stop_s:g} s" for r, s in stretches]
    console.result({"output": str(options.output), "stretches": used}, [*lines, f"Saved as {options.output}."])
