"""Training an imagery model, and testing the way it is trained on trials it has not seen."""

from dataclasses import dataclass, replace

import numpy as np

from core.base.progress import Progress, part, silent
from core.imagery.evaluate import Experiment, Sources, prepare
from core.imagery.methods import make_method
from core.imagery.model import ImageryModel
from core.imagery.recipe import Recipe, in_zone
from core.imagery.result import ImageryResult, TrialOutcome
from core.learning.validation import fitted
from core.project.store import Project


@dataclass(frozen=True, eq=False)
class ImageryTraining:
    """What `train_imagery` returns. `model` was fitted on all training recordings, and on no test recording."""

    model: ImageryModel
    result: ImageryResult
    experiment: Experiment


def train_imagery(
    recordings: Sources,
    recipe: Recipe,
    *,
    test: Sources = (),
    project: Project | None = None,
    progress: Progress = silent,
) -> ImageryTraining:
    """Train a motor-imagery model for one person, and measure it on trials that it has not seen.

    Parameters
    ----------
    recordings : Recording, path, or a list of them
        Recordings, files or folders, with 5 or more annotated trials of each class.
    recipe : ImageryRecipe
        The classes, method, channels and window.
    test : Recording, path, or a list of them, optional
        What the accuracy is measured on. Without it, each file is held out in turn, or blocks of time of a single one.
    project : Project, optional
        Supplies its read options, marks and channel decisions.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    ImageryTraining
        Its `model`, for `classify_trials`, was fitted on all of `recordings` and none of `test`. Its `result` has the
        `accuracy` from 0 to 1, Cohen's `kappa`, the `outcomes`, `warnings`, and a `headline` in words.

    Raises
    ------
    DipolarError
        If a class has too few trials, a channel is missing, or a file cannot be read.

    Examples
    --------
    >>> import dipolar
    >>> first, second = (dipolar.simulate_imagery(run=run, trials=12, channels=19).recording for run in (1, 2))
    >>> recipe = dipolar.ImageryRecipe(["left", "right"], zone="central")
    >>> training = dipolar.train_imagery(first, recipe, test=second)
    >>> training.result.trials, training.model.channels
    (12, ('C3', 'Cz', 'C4'))
    """
    experiment = prepare(recordings, recipe, test, project, part(progress, 0, 0.15))
    plan, tested = experiment.plan, experiment.trials.only(experiment.tested)
    answers = experiment.answers(recipe, plan.channels, part(progress, 0.15, 0.6))
    frontal_accuracy = None
    if frontal := in_zone("frontal", experiment.trials.channels):
        step = part(progress, 0.6, 0.8, "frontal channels alone, ")
        said = answers if set(frontal) == set(plan.channels) else experiment.answers(recipe, frontal, step)
        frontal_accuracy = float(np.mean(said == tested.labels(recipe.classes)))
    outcomes = tuple(
        TrialOutcome(str(experiment.surveys[file].path or f"recording {file + 1}"), onset_s, text, recipe.classes[said])
        for file, onset_s, text, said in zip(tested.files, tested.onsets_s.tolist(), tested.texts, answers, strict=True)
    )
    files = experiment.trials.files[experiment.training]
    result = ImageryResult(
        folds_by=plan.folds_by,
        outcomes=outcomes,
        simulated=experiment.simulated,
        recipe=recipe,
        window_s=plan.window_s,
        channels=plan.channels,
        training_trials=len(files),
        frontal_accuracy=frontal_accuracy,
        notes=(*plan.notes, *_unmixed_files(experiment)),
    )
    step = part(progress, 0.8, 1, "the final model: ")
    method = fitted(make_method(recipe, plan.channels), experiment.examples(plan.channels), step)
    card = result.card(experiment.surveys[file].fingerprint for file in files)
    card |= {"beats_chance": result.scores.beats_chance, "trials": len(files)}
    model = ImageryModel(replace(recipe, channels=plan.channels, window_s=plan.window_s), method, card=card)
    return ImageryTraining(model, result, experiment)


def _unmixed_files(experiment: Experiment) -> list[str]:
    """A warning if some file lacks a class."""
    trials = experiment.trials
    recipe = experiment.plan.recipe
    held = np.zeros((len(experiment.surveys), len(recipe.classes)), dtype=bool)
    held[trials.files, experiment.labels] = True
    unmixed = np.count_nonzero(held[trials.files], axis=1) < len(recipe.classes)
    if unmixed[experiment.training].any():
        return ["A training recording lacks a class, so the model may learn to tell recordings apart, and not classes."]
    if unmixed.any() and recipe.method == "best" and recipe.centre:
        return ["A test recording lacks a class, and centring takes a mix of them. Switch centring off for it."]
    return []
