"""The trials of a plan, and each one's answer from a method that was fitted without it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Ints
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.imagery.methods import make_method
from core.imagery.plan import Plan, check_counts, make_plan, shared_channels
from core.imagery.recipe import Recipe
from core.imagery.survey import Survey
from core.imagery.trials import Trials, cut_trials
from core.learning.evaluation import Scores, group_folds, time_folds
from core.project.store import Project
from core.recording.model import Recording
from core.recording.read import find_recordings, read_recording

FILE_FOLDS, TIME_FOLDS = 10, 5
Sources = Iterable[Recording | PathLike] | Recording | PathLike


@dataclass(frozen=True, eq=False)
class Experiment:
    """`trials` holds every channel that all the recordings share; `surveys` are in the order of its file numbers."""

    plan: Plan
    surveys: tuple[Survey, ...]
    trials: Trials
    training: Bools
    simulated: bool

    def __repr__(self) -> str:
        return f"<Experiment: {plural(len(self.trials), 'trial')} of {plural(len(self.surveys), 'recording')}>"

    @property
    def labels(self) -> Ints:
        return self.trials.labels(self.plan.recipe.classes)

    @property
    def tested(self) -> Bools:
        return ~self.training if self.plan.folds_by == "test" else self.training

    def folds(self) -> list[tuple[Bools, Bools]]:
        if self.plan.folds_by == "test":
            return [(self.training, ~self.training)]
        if self.plan.folds_by == "file":
            return list(group_folds([f"{file:06d}" for file in self.trials.files], self.labels, FILE_FOLDS))
        start_s, stop_s = self.plan.window_s
        return list(time_folds(self.trials.onsets_s, stop_s - start_s, TIME_FOLDS))

    def answers(self, recipe: Recipe, channels: Sequence[str], progress: Progress = silent) -> Ints:
        """For the `tested` trials. Each fold's method meets the labels of its training trials only."""
        # Within one file there is no other day to adapt to, and a short block would centre poorly.
        recipe = replace(recipe, centre=recipe.centre and self.plan.folds_by != "time")
        trials = self.trials.pick(channels)
        labels = self.labels
        folds = self.folds()
        answers = np.zeros(len(trials), dtype=int)
        for done, (training, test) in enumerate(folds):
            step = part(progress, done / len(folds), (done + 1) / len(folds), f"fold {done + 1} of {len(folds)}: ")
            step(0.0, "training")
            method = make_method(recipe, trials.channels)
            method.fit(trials.data_uv[training], labels[training], trials.files[training], part(step, 0, 0.7))
            scores = method.class_scores(trials.data_uv[test], trials.files[test], part(step, 0.7, 1))
            answers[test] = scores.argmax(axis=1)
        return answers[self.tested]

    def scores(self, recipe: Recipe, channels: Sequence[str], progress: Progress = silent) -> Scores:
        return Scores.of(recipe.classes, self.labels[self.tested], self.answers(recipe, channels, progress))


def prepare(
    recordings: Sources,
    recipe: Recipe,
    test: Sources = (),
    project: Project | None = None,
    progress: Progress = silent,
) -> Experiment:
    own = _read(recordings, project, part(progress, 0, 0.3))
    both = own + _read(test, project, part(progress, 0.3, 0.5))
    surveys = [Survey.of(recording, project) for recording in both]
    plan = make_plan(recipe, surveys[: len(own)], surveys[len(own) :])
    channels = shared_channels(surveys)
    parts = []
    for done, (recording, survey) in enumerate(zip(both, surveys, strict=True)):
        step = part(progress, 0.5 + 0.5 * done / len(both), 0.5 + 0.5 * (done + 1) / len(both))
        with blaming(recording.path):
            parts.append(cut_trials(recording, survey, recipe.classes, channels, plan.window_s, step))
    trials = Trials.join(parts)
    training = trials.files < len(own)
    counts = Counter(trials.only(training).texts)
    check_counts({name: counts[name] for name in recipe.classes}, plan.window_s, own[0].path if len(own) == 1 else None)
    still = sum(plan.counts.values()) + sum(plan.test_counts.values()) - len(trials)
    if still:
        plan = replace(plan, notes=(*plan.notes, f"Left out: {plural(still, 'trial')} without signal."))
    experiment = Experiment(plan, tuple(surveys), trials, training, any(recording.simulated for recording in both))
    _check_folds(experiment)
    return experiment


def _read(sources: Sources, project: Project | None, progress: Progress) -> list[Recording]:
    given = [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else list(sources)
    recordings = []
    for done, source in enumerate(given):
        progress(done / len(given), "reading")
        if isinstance(source, Recording):
            recordings.append(source)
            continue
        files, errors = find_recordings([source])
        if errors:
            raise errors[0]
        recordings += [project.read(file) if project else read_recording(file) for file in files]
    return recordings


def _check_folds(experiment: Experiment) -> None:
    classes = experiment.plan.recipe.classes
    labels = experiment.labels
    for training, test in experiment.folds():
        counts = np.bincount(labels[training], minlength=len(classes))
        if counts.min() < 2:
            held = "this file" if experiment.plan.folds_by == "file" else "a block of time"
            raise DipolarError(
                f"too few trials of {classes[counts.argmin()]!r} are left to train on when {held} is held out; "
                "add recordings in which the classes are mixed",
                experiment.surveys[experiment.trials.files[test][0]].path,
            )
