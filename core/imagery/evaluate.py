"""Reading and cutting the trials of a plan, as examples for cross-validation."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Bools, Ints
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.epochs.epochs import NO_SIGNAL
from core.imagery.methods import make_method
from core.imagery.plan import Plan, check_counts, make_plan, shared_channels
from core.imagery.recipe import Recipe
from core.imagery.survey import Survey
from core.imagery.trials import Trials, cut_trials
from core.learning.scores import Scores
from core.learning.validation import Examples, Fold, held_out_scores
from core.project.store import Project
from core.recording.model import Recording
from core.recording.read import find_recordings, read_recording

Sources = Iterable[Recording | PathLike] | Recording | PathLike


@dataclass(frozen=True, eq=False)
class Experiment:
    """A plan with its trials, on every channel that all recordings share. `trials.files` index `surveys`."""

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

    def examples(self, channels: Sequence[str]) -> Examples:
        """The trials on some channels, grouped by file, with the folds that the plan names."""
        trials, folds_by = self.trials.pick(channels), self.plan.folds_by
        is_test = ~self.training if folds_by == "test" else None
        spans_s = trials.onsets_s[:, None] + self.plan.window_s if folds_by == "time" else None
        return Examples(trials.data_uv, self.labels, self.plan.recipe.classes, trials.files, is_test, spans_s)

    def folds(self) -> list[Fold]:
        return self.examples(()).folds()

    def answers(self, recipe: Recipe, channels: Sequence[str], progress: Progress = silent) -> Ints:
        """The held-out class of each `tested` trial."""
        # Within one file there is no other day to adapt to, and a short block would centre poorly.
        method = make_method(replace(recipe, centre=recipe.centre and self.plan.folds_by != "time"), tuple(channels))
        return np.asarray(held_out_scores(method, self.examples(channels), progress)[self.tested].argmax(axis=1))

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
    if still := sum(np.count_nonzero(epochs.left_out == NO_SIGNAL) for epochs in trials.epochs):
        plan = replace(plan, notes=(*plan.notes, f"Left out: {plural(int(still), 'trial')} without signal."))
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
