"""`dipolar classify`"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console, table
from core.base.progress import Progress
from core.export.tables import check_table_output
from core.eye_state.answer import Answer
from core.eye_state.classify import classify, classify_over_time
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.predictions import write_predictions
from core.eye_state.same_person import same_person
from core.imagery.model import ImageryModel, TrialAnswers, classify_trials, load_imagery_model, write_trial_answers
from core.learning.model_file import IMAGERY_KIND, ModelFile
from core.project.store import Project
from core.recording.model import Recording

T = TypeVar("T")
_Found = tuple[Answer, tuple[str, ...]]  # with the warnings from reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_inputs(parser)
    parser.add_argument("--model", type=Path, help="a saved model; without it, the one that ships with Dipolar")
    parser.add_argument("--timeline", action="store_true", help="also list the stretches of each state")
    parser.add_argument(
        "--same-person",
        action="store_true",
        help="the files are one person's and both states occur, so judge them against each other",
    )
    parser.add_argument(
        "--cues",
        type=values.words,
        metavar="A,B",
        help="imagery: the annotations that start trials (the model's classes)",
    )
    parser.add_argument("--table", type=Path, metavar="OUT.csv", help="also write the answers as a table")
    shared.add_project(parser)
    shared.add_jobs(parser)


def run(options: argparse.Namespace, console: Console) -> None:
    project = shared.chosen_project(options)
    if options.table:
        check_table_output(options.table, options.paths)
    if options.model and ModelFile.read(options.model).kind == IMAGERY_KIND:
        if options.timeline or options.same_person:
            raise shared.WrongCall("--timeline and --same-person need an eye-state model, and this is an imagery model")
        on_trials = partial(_trials, load_imagery_model(options.model), project, options.cues)
        _report(shared.each_input(on_trials, project, options, console), write_trial_answers, options, console)
    elif options.cues:
        raise shared.WrongCall("--cues needs an imagery model; give one with --model")
    else:
        on_eyes = partial(_eyes, load_model(options.model), project, options.timeline)
        found: Iterable[_Found] = shared.each_input(on_eyes, project, options, console)
        if options.same_person:
            found = _against_each_other(list(found))
        _report(map(_result, found), write_predictions, options, console)


def _report(
    results: Iterable[tuple[T, dict[str, Any], list[str]]],
    write: Callable[[list[T], Path], None],
    options: argparse.Namespace,
    console: Console,
) -> None:
    answers = []
    for answer, record, lines in results:
        answers.append(answer)
        console.warn(record["file"], record["warnings"])
        console.result(record, lines)
    if options.table:
        write(answers, options.table)


def _trials(
    model: ImageryModel, project: Project | None, cues: list[str] | None, recording: Recording, progress: Progress
) -> tuple[TrialAnswers, dict[str, Any], list[str]]:
    answers = classify_trials(recording, model, cues=cues, project=project, progress=progress)
    record = {
        "file": str(recording.path),
        "trials": [{"onset_s": t.onset_s, "class": t.label, "margin": t.margin} for t in answers.trials],
        "warnings": [*recording.warnings, *answers.notes],
    }
    rows = [(f"{trial.onset_s:g}", trial.label, f"{trial.margin:.2f}") for trial in answers.trials]
    return answers, record, [f"{recording.path}: {answers.wording}", *table([("cue (s)", "class", "margin"), *rows])]


def _eyes(
    model: EyeStateModel, project: Project | None, over_time: bool, recording: Recording, progress: Progress
) -> _Found:
    if over_time:
        answer = classify_over_time(recording, model, project, progress)
    else:
        answer = classify(recording, model, project=project, progress=progress)
    return answer, recording.warnings


def _against_each_other(found: list[_Found]) -> list[_Found]:
    judged = same_person([answer for answer, _ in found])
    return [(answer, warnings) for answer, (_, warnings) in zip(judged, found, strict=True)]


def _result(found: _Found) -> tuple[Answer, dict[str, Any], list[str]]:
    answer, warnings = found
    record = {
        "file": str(answer.file),
        "state": answer.state,
        "p_closed": answer.p_closed,
        "confident": answer.confident,
        "track_record": answer.track_record,
        "warnings": [*warnings, *answer.notes],
    }
    lines = [f"{answer.file}: {answer.wording}; probability of closed {answer.p_closed:.2f}"]
    if answer.timeline:
        stretches = answer.timeline.annotations()
        record["timeline"] = [asdict(stretch) for stretch in stretches]
        lines += [f"  {s.onset_s:g} to {s.onset_s + s.duration_s:g} s: {s.text}" for s in stretches]
    return answer, record, lines
