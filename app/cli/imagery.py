"""`dipolar imagery`"""

import argparse
from pathlib import Path
from typing import Any

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console, table
from core.base.progress import Progress
from core.export.tables import check_table_output
from core.imagery.compare import Comparison, compare_imagery
from core.imagery.plan import check_cues
from core.imagery.recipe import ALL, METHODS, ZONES, Recipe, zone_sites
from core.imagery.result import ImageryResult
from core.imagery.survey import Survey
from core.imagery.train import train_imagery
from core.learning.model import check_model_output
from core.learning.scores import Scores
from core.project.store import Project
from core.recording.model import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    add = parser.add_argument
    add("--classes", type=values.words, required=True, metavar="A,B", help="two or more annotations")
    add("--test", nargs="+", action="extend", type=Path, metavar="FILE", help="measure the accuracy on these instead")
    add("--method", choices=METHODS, default="best", help="; ".join(f"{n}: {text}" for n, text in METHODS.items()))
    add("--zone", default=ALL, metavar="Z", help=f"the electrodes: {', '.join(ZONES)}, or another union (all)")
    add("--channels", type=values.words, metavar="A,B,...", help="these electrodes instead of a zone")
    add(
        "--window",
        nargs=2,
        type=float,
        metavar=("START", "STOP"),
        help="in seconds after the cue (0.5 to 4 for best and 0.5 to 3 for the others, if that fits)",
    )
    add(
        "--lowpass",
        type=values.positive,
        metavar="HZ",
        help="before linear, mlp, rbf and svm; the paper tried 4 and 15",
    )
    add("--no-centring", action="store_true", help="keep `best` from centring each file, as files of one class need")
    add("-o", "--output", type=Path, metavar="MODEL", help="the model file to write")
    shared.add_project(parser)
    add = parser.add_argument_group("methods against zones").add_argument
    add("--compare", action="store_true", help="print the table instead of training one model")
    add("--methods", type=values.words, metavar="A,B,...", help="its columns (all)")
    add("--zones", type=values.words, metavar="A,B,...", help="its rows (the paper's)")
    add("--table", type=Path, metavar="OUT.csv", help="also write it to a file")


def run(options: argparse.Namespace, console: Console) -> None:
    recipe, project = _recipe(options), shared.chosen_project(options)
    if options.output:
        check_model_output(options.output)
    if options.table:
        check_table_output(options.table, [*options.paths, *(options.test or ())])
    training = _read(options.paths, project, options, console)
    test = _read(options.test, project, options, console) if training and options.test else []
    if not training or (options.test and not test):
        return
    given: dict[str, Any] = {"test": test, "project": project, "progress": console.progress}
    if options.compare:
        methods, zones = options.methods or tuple(METHODS), options.zones or ZONES
        comparison = compare_imagery(training, recipe, methods=methods, zones=zones, **given)
        if options.table:
            comparison.write(options.table)
        _print_comparison(comparison, console)
        return
    trained = train_imagery(training, recipe, **given)
    if options.output:
        trained.model.save(options.output)
    _print_result(trained.result, options.output, console)


def _recipe(options: argparse.Namespace) -> Recipe:
    if len(options.classes) < 2:
        raise shared.WrongCall("--classes needs two or more annotations, such as left,right")
    if options.channels and options.zone != ALL:
        raise shared.WrongCall("give --zone or --channels, not both")
    if options.compare and options.output:
        raise shared.WrongCall("--compare trains no single model for -o to write")
    if not options.compare and (options.methods or options.zones or options.table):
        raise shared.WrongCall("--methods, --zones and --table need --compare")
    with shared.as_wrong_call():
        for method in options.methods or ():
            Recipe(method=method)
        for zone in options.zones or ():
            zone_sites(zone)
        return Recipe(
            options.classes,
            options.method,
            options.zone,
            options.channels,
            options.window,
            options.lowpass,
            not options.no_centring,
        )


def _read(paths: list[Path], project: Project | None, options: argparse.Namespace, console: Console) -> list[Recording]:
    """The recordings that open and hold trials. The others are reported."""

    def checked(recording: Recording, progress: Progress) -> Recording:
        check_cues(Survey.of(recording, project), options.classes)
        console.warn(recording.path, recording.warnings)
        return recording

    return list(shared.each_input(checked, project, options, console, paths))


def _figures(scores: Scores) -> dict[str, Any]:
    return {
        "accuracy": scores.accuracy,
        "kappa": scores.kappa,
        "trials": scores.count,
        "beats_chance": scores.beats_chance,
    }


def _print_result(result: ImageryResult, output: Path | None, console: Console) -> None:
    scores, by_file = result.scores, result.by_file
    record = _figures(scores) | {
        "classes": scores.classes,
        "method": result.recipe.method,
        "channels": result.channels,
        "window_s": result.window_s,
        "folds_by": result.folds_by,
        "training_trials": result.training_trials,
        "interval": scores.interval,
        "chance": scores.chance,
        "chance_limit": scores.chance_limit,
        "confusion": scores.confusion.tolist(),
        "files": [{"file": file} | _figures(own) for file, own in by_file.items()],
        "frontal_accuracy": result.frontal_accuracy,
        "output": str(output) if output else None,
        "warnings": result.warnings,
    }
    lines = [
        result.headline,
        result.how_measured,
        *table(scores.rows()),
        *(f"{file}: {own.accuracy:.1%} of {own.count} trials" for file, own in by_file.items()),
    ]
    if output:
        lines.append(f"The model was trained on {result.training_trials} trials and saved as {output}.")
    console.warn(None, result.warnings)
    console.result(record, lines)


def _print_comparison(comparison: Comparison, console: Console) -> None:
    cells = {
        (zone, method): {"zone": zone, "method": method, "channels": comparison.zones[zone]} | _figures(scores)
        for (zone, method), scores in comparison.cells.items()
    }
    record = {
        "cells": list(cells.values()),
        "top": cells[comparison.top] if comparison.top else None,
        "fewest": cells[comparison.fewest] if comparison.fewest else None,
        "warnings": comparison.warnings,
    }
    rows = [
        (zone, str(len(channels)), *(comparison.cell_text(zone, method) for method in comparison.methods))
        for zone, channels in comparison.zones.items()
    ]
    lines = [comparison.headline, comparison.how_measured, *table([("zone", "channels", *comparison.methods), *rows])]
    console.warn(None, comparison.warnings)
    console.result(record, lines)
