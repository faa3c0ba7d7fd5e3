"""`dipolar train`"""

import argparse
from dataclasses import asdict
from pathlib import Path

from app.cli import options as shared
from app.cli.console import Console, table
from core.base.errors import DipolarError
from core.design.table import label_files
from core.eye_state.library import MODELS
from core.eye_state.train import train_entries
from core.learning.model import check_model_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="MODEL", help="the model file to write")
    parser.add_argument("--model", choices=MODELS, default="best", help="`paper` is the published network")
    shared.add_labels(parser)
    shared.add_project(parser)
    shared.add_jobs(parser)
    shared.add_settings(parser.add_argument_group("the analysis behind --model paper; --crop holds for any"))


def run(options: argparse.Namespace, console: Console) -> None:
    project = shared.chosen_project(options)
    settings = shared.chosen_settings(options, project, preset="paper")
    check_model_output(options.output)
    files = shared.input_files(options.paths, console)
    if not files:
        return
    entries, warnings = label_files(files, options.labels, project, shared.read_options(options))
    console.warn(None, warnings)
    training = train_entries(entries, options.model, settings, project, options.jobs, console.progress)
    training.model.save(options.output)

    result = training.result
    for item in result.excluded:
        if item.failed:
            console.fail(DipolarError(item.reason, item.file))
    record = {
        "accuracy": result.accuracy,
        "kappa": result.kappa,
        "people": result.people,
        "recordings": result.recordings,
        "excluded": [{"file": item.file, "person": item.person, "reason": item.reason} for item in result.excluded],
        "model": result.model_name,
        "output": str(options.output),
        "folds_by": result.folds_by,
        "interval": result.scores.interval,
        "confusion": result.scores.confusion.tolist(),
        "baseline_accuracy": result.baseline.accuracy,
        "shipped_accuracy": result.shipped.accuracy if result.shipped else None,
        "recommended": result.recommended,
        "misclassified": [asdict(outcome) for outcome in result.mistakes],
    }
    lines = [
        result.headline,
        result.how_measured,
        *table(result.scores.rows("eyes ")),
        *(f"wrong: {o.file}: eyes {o.label}, but {o.p_closed:.0%} closed" for o in result.mistakes),
        *(f"excluded: {item.file}: {item.reason}" for item in result.excluded if not item.failed),
        f"The model was then trained on all {result.recordings} recordings and saved as {options.output}.",
    ]
    console.result(record, lines)
