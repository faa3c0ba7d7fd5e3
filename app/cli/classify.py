"""`dipolar classify`"""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from app.cli import options as shared
from app.cli import values
from app.cli.console import Console, table
from core.base.progress import Progress
from core.export.tables import check_table_output
from core.eye_state.answer import Answer, write_predictions
from core.eye_state.classify import classify
from core.eye_state.library import load_model
from core.eye_state.same_person import same_person
from core.imagery.model import TrialAnswers, classify_trials, load_imagery_model, write_trial_answers
from core.learning.model import IMAGERY_KIND, ModelFile
from core.recording.model import Recording

_Found = tuple[Any, tuple[str, ...]]  # a model's answer, and the warnings from reading the file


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
    is_imagery = options.model and ModelFile.read(options.model).kind == IMAGERY_KIND
    if is_imagery and (options.timeline or options.same_person):
        raise shared.WrongCall("--timeline and --same-person need an eye-state model, and this is an imagery model")
    if options.cues and not is_imagery:
        raise shared.WrongCall("--cues needs an imagery model; give one with --model")
    ask: Callable[..., Any]
    if is_imagery:
        ask = partial(classify_trials, model=load_imagery_model(options.model), cues=options.cues, project=project)
    else:
        ask = partial(classify, model=load_model(options.model), over_time=options.timeline, project=project)
    found: Iterable[_Found] = shared.each_input(partial(_with_warnings, ask), project, options, console)
    if options.same_person:
        found = list(found)
        found = zip(same_person([answer for answer, _ in found]), [own for _, own in found], strict=True)
    answers = []
    for answer, warnings in found:
        answers.append(answer)
        record, lines = _trials(answer) if is_imagery else _eyes(answer)
        console.warn(answer.file, [*warnings, *answer.notes])
        console.result({"file": str(answer.file), **record, "warnings": [*warnings, *answer.notes]}, lines)
    if options.table:
        (write_trial_answers if is_imagery else write_predictions)(answers, options.table)


def _with_warnings(ask: Callable[..., Any], recording: Recording, progress: Progress) -> _Found:
    return ask(recording, progress=progress), recording.warnings


def _trials(answers: TrialAnswers) -> tuple[dict[str, Any], list[str]]:
    record = {"trials": [{"onset_s": t.onset_s, "class": t.label, "margin": t.margin} for t in answers.trials]}
    rows = [(f"{trial.onset_s:g}", trial.label, f"{trial.margin:.2f}") for trial in answers.trials]
    return record, [f"{answers.file}: {answers.wording}", *table([("cue (s)", "class", "margin"), *rows])]


def _eyes(answer: Answer) -> tuple[dict[str, Any], list[str]]:
    record = {name: getattr(answer, name) for name in ("state", "p_closed", "confident", "track_record")}
    lines = [f"{answer.file}: {answer.wording}; probability of closed {answer.p_closed:.2f}"]
    if answer.timeline:
        stretches = answer.timeline.annotations()
        record["timeline"] = [asdict(stretch) for stretch in stretches]
        lines += [f"  {s.onset_s:g} to {s.onset_s + s.duration_s:g} s: {s.text}" for s in stretches]
    return record, lines
