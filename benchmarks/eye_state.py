"""Eye state in six laboratories: python -m benchmarks.eye_state [laboratories] [changes] [small_studies] [others]

Each model is trained as the shipped one is, and asked as `dipolar classify` asks, about people that it has not seen.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
from joblib import Parallel, delayed

from benchmarks.common import JOBS, eyes_entries, print_table, run_parts
from benchmarks.eye_changes import AS_RECORDED, CHANGES
from benchmarks.eye_sources import (
    SOURCES,
    TRAINED_ON,
    during,
    examples_of,
    fit_for_new_labs,
    has_both_states,
    left_out_models,
)
from core.base.errors import DipolarError
from core.base.progress import silent
from core.eye_state.answer import Answer
from core.eye_state.best.model import BestModel
from core.eye_state.classifiers import AlphaThreshold, EyeStateClassifier
from core.eye_state.classify import CALIBRATION_S, calibrate_entries, classify, timeline
from core.eye_state.frames import WINDOW_S
from core.eye_state.library import load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.paper.model import PaperModel
from core.eye_state.same_person import same_person
from core.eye_state.segments import Measuring, Segment, as_examples, collect
from core.learning.validation import Examples, fitted, held_out_scores
from core.recording.model import Recording
from core.settings import Settings

SMALL_STUDY, DRAWS = 5, 10
Judged = list[tuple[Segment, Answer]]


@cache
def examples() -> dict[str, list[Segment]]:
    return {source: examples_of(source) for source in SOURCES}


@cache
def without_person() -> dict[str, BestModel]:
    """For each person of the sources that train the shipped model, the model of one of 10 folds that left them out."""
    items = [item for source in TRAINED_ON for item in examples()[source]]
    tested = [{item.group for item in compress(items, test)} for _, test in as_examples(items).folds()]
    studies = [{s: [item for item in examples()[s] if item.group not in out] for s in TRAINED_ON} for out in tested]
    models = Parallel(n_jobs=JOBS)(map(delayed(fit_for_new_labs), studies))
    return {person: model for people, model in zip(tested, models, strict=True) for person in people}


@cache
def without_source() -> dict[str, EyeStateModel]:
    return {**dict.fromkeys(SOURCES, load_model()), **left_out_models(examples())}


def ask(item: Segment, model: EyeStateModel, recording: Recording | None = None) -> Answer:
    """A refusal counts as a wrong answer that is not confident."""
    try:
        return classify(recording or item.entry.read(), model)
    except DipolarError:
        return Answer(item.entry.path, 1e-6 * (1 - 2 * item.label), doubtful=True)


def judged(items: Sequence[Segment], models: Sequence[EyeStateModel]) -> Judged:
    answers = Parallel(n_jobs=JOBS)(delayed(ask)(item, model) for item, model in zip(items, models, strict=True))
    return list(zip(items, answers, strict=True))


def share(flags: Sequence[bool]) -> str:
    return f"{np.mean(flags):.1%}" if flags else "–"


def scored(results: Judged) -> tuple[str, str, str]:
    right = [answer.state == item.span.label for item, answer in results]
    sure = [answer.confident for _, answer in results]
    return share(right), share(sure), share(list(compress(right, sure)))


def later_half(results: Judged) -> Judged:
    """The people of a source who had the least say in the design."""
    people = sorted({item.group for item, _ in results})
    return [(item, answer) for item, answer in results if people.index(item.group) >= len(people) / 2]


def against_each_other(results: Judged) -> Judged:
    """Of the people who have both states."""
    by_person = defaultdict[str, Judged](list)
    for item, answer in results:
        by_person[item.group].append((item, answer))
    compared: Judged = []
    for own in by_person.values():
        items = [item for item, _ in own]
        if has_both_states(items):
            compared += zip(items, same_person([answer for _, answer in own]), strict=True)
    return compared


def halves_differ(item: Segment, model: EyeStateModel) -> bool:
    recording = item.entry.read()
    middle_s = recording.duration_s / 2
    halves = (during(0, middle_s, recording), during(middle_s, 2 * middle_s, recording))
    return same_person([ask(item, model, half) for half in halves])[0].confident


def laboratories() -> None:
    left_out = {s: judged(items, [without_source()[s]] * len(items)) for s, items in examples().items()}
    by_person = {s: judged(examples()[s], [without_person()[item.group] for item in examples()[s]]) for s in TRAINED_ON}
    groups = {source: [source] for source in SOURCES}
    groups |= {"ganglion and muse2": ["ganglion", "muse2"], "a minute on 19 channels or more": list(TRAINED_ON)}
    groups["all"] = list(SOURCES)
    headings = ("Source", "Recordings", "Right", "Confident", "Right when confident", "Later half: right")
    for title, results, sources in (
        ("With the person left out", by_person, {source: [source] for source in TRAINED_ON}),
        ("With the source left out whole", left_out, groups),
    ):
        rows = []
        for name, members in sources.items():
            own = [result for source in members for result in results[source]]
            later = [result for source in members for result in later_half(results[source])]
            rows.append((name, len(own), *scored(own), scored(later)[0]))
        print_table(title, headings, rows)

    stated = [(max(a.p_closed, 1 - a.p_closed), a.state == i.span.label) for own in left_out.values() for i, a in own]
    bins = []
    for low, high in ((0.5, 0.65), (0.65, 0.8), (0.8, 0.95), (0.95, 1.0)):
        p, right = np.transpose([pair for pair in stated if low <= pair[0] < high])
        bins.append((f"{low} to {high}", len(p), f"{p.mean():.1%}", f"{right.mean():.1%}"))
    print_table("Probabilities, with the source left out", ("Probability", "Recordings", "Stated", "Right"), bins)

    compared_rows = []
    for source, own in (left_out | by_person).items():
        if compared := against_each_other(own):
            work = (delayed(halves_differ)(item, without_person().get(item.group) or load_model()) for item, _ in own)
            differ = Parallel(n_jobs=JOBS)(work)
            later_right = scored(later_half(compared))[0]
            compared_rows.append((source, len(compared), *scored(compared), later_right, share(differ)))
    print_table("--same-person", (*headings, "Confident on two halves of one recording"), compared_rows)


def window_accuracy(item: Segment, model: EyeStateModel) -> float:
    """Of the windows that follow the calibration stretch and do not overlap each other."""
    p_closed = timeline(item.entry.read(), model).p_closed[round(CALIBRATION_S) :: WINDOW_S]
    return float(np.mean((p_closed[np.isfinite(p_closed)] > 0.5) == item.label))


def ask_person(own: list[Segment], model: BestModel) -> tuple[list[dict[str, Answer]], list[tuple[float, float]]]:
    """Each recording's answers after each change, and its accuracy in windows before and after calibration."""
    personal, _ = calibrate_entries([item.entry for item in own], model)
    answers = []
    for item in own:
        recording = item.entry.read()
        answers.append({name: ask(item, model, change(recording)) for name, change in CHANGES.items()})
    return answers, [(window_accuracy(item, model), window_accuracy(item, personal)) for item in own]


def changes() -> None:
    people = defaultdict[str, list[Segment]](list)
    for item in examples()["eyes"]:
        people[item.group].append(item)
    found = Parallel(n_jobs=JOBS)(delayed(ask_person)(own, without_person()[name]) for name, own in people.items())
    items = [item for own in people.values() for item in own]
    answers = [one for own, _ in found for one in own]
    results = {name: [(item, own[name]) for item, own in zip(items, answers, strict=True)] for name in CHANGES}
    right = {name: np.mean([answer.state == item.span.label for item, answer in own]) for name, own in results.items()}
    rows = [(name, f"{100 * (right[name] - right[AS_RECORDED]):+.1f}", *scored(results[name])) for name in CHANGES]
    print_table(
        "eyes, changed before any processing", ("Change", "Points", "Right", "Confident", "Right when confident"), rows
    )
    general, personal = np.mean([pair for _, pairs in found for pair in pairs], axis=0)
    windows = [("General", f"{general:.1%}"), ("Calibrated on 15 s of each state", f"{personal:.1%}")]
    print_table("Windows of 4 s after the first 15 s", ("Model", "Right"), windows)


def small_study(items: list[Segment], start: EyeStateModel, seed: int) -> tuple[float, float]:
    """The accuracy on the other people of `start`, and of a model that went on from it."""
    people = np.random.default_rng(seed).permutation(sorted({item.group for item in items}))[:SMALL_STUDY]
    study = as_examples([item for item in items if item.group in people])
    model = fitted(EyeStateClassifier(BestModel, Settings(), start), study).model_
    rest = [item for item in items if item.group not in people]
    features, labels = [item.features for item in rest], [item.label for item in rest]
    before, after = (float(np.mean((one.held_out(features) > 0) == labels)) for one in (start, model))
    return before, after


def small_studies() -> None:
    rows = []
    for source in (source for source in SOURCES if source != "eegmat"):
        work = (delayed(small_study)(examples()[source], without_source()[source], seed) for seed in range(DRAWS))
        before, after = np.transpose(Parallel(n_jobs=JOBS)(work))
        gains = f"{100 * np.min(after - before):+.1f} to {100 * np.max(after - before):+.1f}"
        rows.append((source, f"{before.mean():.1%}", f"{after.mean():.1%}", gains))
    title = f"Trained on {SMALL_STUDY} people of a source that was left out, in {DRAWS} draws"
    print_table(title, ("Source", "Before", "After", "Points"), rows)


def accuracy(classifier: object, study: Examples) -> float:
    return float(np.mean(held_out_scores(classifier, study).argmax(axis=1) == study.labels))


def others() -> None:
    """On eyes alone, as `dipolar train` measures."""
    items = examples()["eyes"]
    paper = Settings.from_preset("paper")
    kept, _, _ = collect(eyes_entries(), Measuring(PaperModel, paper, jobs=JOBS), silent)
    study, classifier = as_examples(items), EyeStateClassifier(BestModel, Settings())
    runs = [
        (classifier, study),
        (classifier, replace(study, labels=np.random.default_rng(0).permutation(study.labels))),
        (EyeStateClassifier(PaperModel, paper), as_examples(kept)),
        (AlphaThreshold(), replace(study, data=np.array([item.alpha for item in items]))),
    ]
    best, chance, of_paper, by_alpha = Parallel(n_jobs=JOBS)(delayed(accuracy)(*run) for run in runs)
    rows = [
        ("`best`", len(items), f"{best:.1%}"),
        ("`paper`, on the people whom its rules keep", len(kept), f"{of_paper:.1%}"),
        ("Posterior alpha power", len(items), f"{by_alpha:.1%}"),
        ("`best` with shuffled labels", len(items), f"{chance:.1%}"),
    ]
    print_table("Trained on eyes alone, in 10 folds by person", ("Model", "Recordings", "Right"), rows)


if __name__ == "__main__":
    run_parts(laboratories, changes, small_studies, others)
