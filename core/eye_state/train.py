"""Training a model, and testing the way it is trained on people it has not seen."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from core.base.arrays import Bools, logistic
from core.base.errors import DipolarError
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.design.guess import STATES
from core.design.table import label_files
from core.eye_state import baseline
from core.eye_state.examples import Example, Examples, collect
from core.eye_state.library import MODELS, load_model
from core.eye_state.model import EyeStateModel
from core.eye_state.result import CurvePoint, Outcome, TrainingResult
from core.jobs.batch import Jobs
from core.learning.card import fingerprint_mark
from core.learning.evaluation import Watch, group_folds
from core.project.entries import Entry
from core.project.store import Project
from core.recording.options import ReadOptions
from core.recording.read import find_recordings
from core.settings import Settings

FOLDS = 10


@dataclass(frozen=True, eq=False)
class Training:
    """What `train` returns: a model, and how well its way of training does on people it has not seen.

    Attributes
    ----------
    model : EyeStateModel
        Fitted on everyone. Give it to `classify`, or write it with `save(path)`.
    result : TrainingResult
        From models fitted the same way without the people they answer: `accuracy` from 0 to 1, Cohen's `kappa`, each
        of the `outcomes`, the `mistakes`, what was `excluded`, and in words the `headline` and `how_measured`.
        `shipped` has the shipped model's scores on the same folds, and `recommended` says which of the two to use.

    Examples
    --------
    >>> import dipolar
    >>> for seed in (1, 2):
    ...     for state in ("open", "closed"):
    ...         dipolar.simulate(state=state, seed=seed, channels=19, duration_s=10).save(f"s{seed}_{state}.edf")
    >>> training = dipolar.train(".")
    >>> training.result.folds_by, len(training.result.outcomes)
    ('person', 4)
    >>> training.model.save("mine.safetensors")
    """

    model: EyeStateModel
    result: TrainingResult


def train(
    paths: Iterable[PathLike] | PathLike,
    model: str = "best",
    *,
    labels: PathLike | None = None,
    options: ReadOptions | None = None,
    settings: Settings | None = None,
    project: Project | None = None,
    jobs: Jobs = 1,
    progress: Progress = silent,
) -> Training:
    """Train an eye-state model, and measure it in up to 10 folds that keep each person on one side.

    People and labels come from the table `labels`, the project, annotations, or names such as s01_closed.edf.
    With one person only, files or blocks of time are held out instead.

    The model "best" goes on from the shipped one, unless that was trained on any of these recordings.

    Parameters
    ----------
    paths : path or list of paths
        Recordings, and folders to search for them.
    model : str
        "best" reads spectra and blinks at the scalp. "paper" is the network on dipoles of Panasenko (2026).
    labels : path, optional
        A table with the columns file, label ("open" or "closed") and, if wanted, person.
    options : ReadOptions, optional
        For reading every file. They go before the project's.
    settings : Settings, optional
        Those that the model "paper" analyses with. Without them, the project's, or else the preset "paper".
    project : Project, optional
        Supplies its people, labels, settings and decisions.
    jobs : int, str or None
        How many processes; None for as many as pay off on this machine; or the address of a Dask scheduler.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    Training
        With the `model` and the held-out `result`. Files that could not be used are in `result.excluded`.

    Raises
    ------
    DipolarError
        If a folder holds no recording, or too few labelled recordings of both states are left.

    Examples
    --------
    >>> import dipolar
    >>> for seed in (1, 2):
    ...     for state in ("open", "closed"):
    ...         dipolar.simulate(state=state, seed=seed, channels=19, duration_s=10).save(f"s{seed}_{state}.edf")
    >>> result = dipolar.train(".").result
    >>> result.people, result.recordings
    (2, 4)
    """
    files, errors = find_recordings([paths] if isinstance(paths, str | os.PathLike) else paths)
    if errors:
        raise errors[0]
    entries, _ = label_files(files, labels, project, options)
    return train_entries(entries, model, settings, project, jobs, progress)


def train_entries(
    entries: Sequence[Entry],
    model: str = "best",
    settings: Settings | None = None,
    project: Project | None = None,
    jobs: Jobs = 1,
    progress: Progress = silent,
    on_point: Callable[[CurvePoint], None] = lambda point: None,
) -> Training:
    """Without `settings`, the model `paper` takes the project's, or else the preset `paper`."""
    if model not in MODELS:
        raise DipolarError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    settings = settings or (project.settings() if project else Settings.from_preset("paper"))
    examples = collect(entries, MODELS[model], settings, project, jobs, part(progress, 0, 0.7))
    return train_examples(examples, MODELS[model], settings, part(progress, 0.7, 1), on_point)


def train_examples(
    examples: Examples,
    kind: type[EyeStateModel],
    settings: Settings,
    progress: Progress = silent,
    on_point: Callable[[CurvePoint], None] = lambda point: None,
) -> Training:
    items = examples.items
    curve: list[CurvePoint] = []
    count = min(FOLDS, len({item.group for item in items}))

    def watcher(fold: int) -> Watch:
        text = f"training fold {fold} of {count}" if fold <= count else "training on everyone"
        progress((fold - 1) / (count + 1), text)

        def watch(step: int, training_loss: float, watched_loss: float) -> None:
            progress((fold - 1) / (count + 1), text)
            if step:
                curve.append(CurvePoint(fold, step, training_loss, watched_loss))
                on_point(curve[-1])

        return watch

    start = starting_point(items, kind)
    outcomes = held_out_outcomes(items, kind, settings, watcher=watcher, start=start)
    model = fit(items, kind, settings, watcher(count + 1), final=True, start=start)
    known = start.card if start else {}
    simulated = any(item.simulated for item in items)
    result = TrainingResult(kind.name, examples.folds_by, count, outcomes, examples.excluded, tuple(curve), simulated)
    model = model.with_card(
        accuracy=result.accuracy,
        kappa=result.kappa,
        people=result.people,
        recordings=result.recordings,
        folds_by=result.folds_by,
        simulated=simulated,
        trained_on=sorted({*known.get("trained_on", ()), *(fingerprint_mark(item.fingerprint) for item in items)}),
    )
    if "credit" in known:
        model = model.with_card(credit=known["credit"])
    return Training(model, result)


def starting_point(items: Sequence[Example], kind: type[EyeStateModel]) -> EyeStateModel | None:
    """The shipped model, if it is of this kind and has seen none of the study. Otherwise no fold would be a test."""
    shipped = load_model()
    marks = {fingerprint_mark(item.fingerprint) for item in items}
    is_new = marks.isdisjoint(shipped.card["trained_on"])
    return shipped if shipped.name == kind.name and is_new else None


def unwatched(step: int, training_loss: float, watched_loss: float) -> None:
    """A `Watch` that does nothing."""


def folds(items: Sequence[Example], seed: int) -> Iterator[tuple[Bools, Bools]]:
    return group_folds([item.group for item in items], np.array([item.label for item in items]), FOLDS, seed)


def fit(
    items: Sequence[Example],
    kind: type[EyeStateModel],
    settings: Settings,
    watch: Watch,
    final: bool,
    start: EyeStateModel | None = None,
) -> EyeStateModel:
    labels = np.array([item.label for item in items])
    if len(set(labels)) < 2:
        raise DipolarError("a fold is left with one state only; add recordings of both states from more people")
    groups = [item.group for item in items]
    return kind.fit([item.features for item in items], labels, groups, settings, watch, final, start)


def state_by(model: EyeStateModel, item: Example) -> str:
    (log_odds,) = model.held_out([item.features])
    return "closed" if log_odds > 0 else "open"


def held_out_outcomes(
    items: Sequence[Example],
    kind: type[EyeStateModel],
    settings: Settings,
    seed: int = 0,
    watcher: Callable[[int], Watch] = lambda fold: unwatched,
    start: EyeStateModel | None = None,
) -> tuple[Outcome, ...]:
    """Each example's answer from a model that never met its group."""
    labels = np.array([item.label for item in items])
    alpha = np.array([item.alpha for item in items])
    log_odds = np.zeros(len(items))
    alpha_says = np.zeros(len(items), dtype=int)
    for fold, (training, test) in enumerate(folds(items, seed), start=1):
        model = fit(list(compress(items, training)), kind, settings, watcher(fold), final=False, start=start)
        log_odds[test] = model.held_out([item.features for item in compress(items, test)])
        alpha_says[test] = alpha[test] > baseline.threshold(alpha[training], labels[training])
    return tuple(
        Outcome(
            str(item.entry.path),
            item.entry.person,
            item.span.start_s,
            item.span.stop_s,
            item.span.label,
            float(p),
            STATES[said],
            state_by(start, item) if start else None,
        )
        for item, p, said in zip(items, logistic(log_odds), alpha_says, strict=True)
    )
