"""Training a model, and testing the way it is trained on people it has not seen."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from core.base.arrays import logistic
from core.base.errors import DipolarError
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.design.guess import STATES
from core.design.table import label_files
from core.eye_state.library import MODELS, load_model
from core.eye_state.model import EyeStateModel, OnStep
from core.eye_state.result import CurvePoint, Outcome, TrainingResult
from core.eye_state.segments import Measuring, Segment, as_examples, collect
from core.jobs.batch import Jobs
from core.learning.model import fingerprint_mark
from core.learning.validation import fitted, held_out_scores
from core.project.entries import Entry
from core.project.store import Project
from core.recording.options import ReadOptions
from core.recording.read import find_recordings
from core.settings import Settings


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
    """Train on labelled recordings, for the window, the command and `train`. `on_point` gets the learning curves."""
    from core.eye_state.classifiers import AlphaThreshold, EyeStateClassifier

    if model not in MODELS:
        raise DipolarError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    settings = settings or (project.settings() if project else Settings.from_preset("paper"))
    measuring = Measuring(MODELS[model], settings, project, jobs)
    items, excluded, folds_by = collect(entries, measuring, part(progress, 0, 0.7))
    examples, fingerprints = as_examples(items), [item.fingerprint for item in items]
    start = _starting_point(model, fingerprints)
    curve, fits = list[CurvePoint](), count(1)

    def new_curve() -> OnStep:
        fold = next(fits)

        def add(step: int, training_loss: float, validation_loss: float) -> None:
            curve.append(CurvePoint(fold, step, training_loss, validation_loss))
            on_point(curve[-1])

        return add

    classifier = EyeStateClassifier(MODELS[model], settings, start, new_curve=new_curve)
    log_odds = held_out_scores(classifier, examples, part(progress, 0.7, 0.95))[:, 1]
    by_alpha = held_out_scores(AlphaThreshold(), replace(examples, data=np.array([item.alpha for item in items])))
    final = fitted(replace(classifier, final=True), examples, part(progress, 0.95, 1, "the final model: "))
    outcomes = tuple(map(partial(_outcome, start), items, log_odds, by_alpha.argmax(axis=1)))
    simulated, folds = any(item.simulated for item in items), len(examples.folds())
    result = TrainingResult(folds_by, outcomes, simulated, model, folds, tuple(excluded), tuple(curve))
    card = result.card([*fingerprints, *(start.card["trained_on"] if start else ())])
    if start:
        card["credit"] = start.card["credit"]
    return Training(final.model_.with_card(**card, people=result.people, recordings=result.recordings), result)


def _starting_point(kind: str, fingerprints: Iterable[str]) -> EyeStateModel | None:
    """The shipped model, if it is of this kind and has seen none of the study. Otherwise no fold would be a test."""
    shipped = load_model()
    is_new = set(map(fingerprint_mark, fingerprints)).isdisjoint(shipped.card["trained_on"])
    return shipped if shipped.name == kind and is_new else None


def _outcome(shipped: EyeStateModel | None, item: Segment, log_odds: float, by_alpha: int) -> Outcome:
    by_shipped = STATES[int(shipped.held_out([item.features])[0] > 0)] if shipped else None
    file, person, span = str(item.entry.path), item.entry.person, item.span
    p_closed = float(logistic(log_odds))
    return Outcome(file, person, span.start_s, span.stop_s, span.label, p_closed, STATES[by_alpha], by_shipped)
