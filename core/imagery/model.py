"""A trained imagery model: its file, and its answers for the trials of a recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.export.tables import write_table
from core.imagery.methods import make_method
from core.imagery.plan import check_channels, check_cues, check_rate
from core.imagery.recipe import Recipe, Window
from core.imagery.survey import Survey
from core.imagery.trials import cut_trials, trial_samples
from core.learning.model import IMAGERY_KIND, NOT_A_MODEL, Model, ModelFile, training_notes
from core.project.store import Project
from core.recording.decoded import listed
from core.recording.model import Recording

if TYPE_CHECKING:
    from core.imagery.methods.base import Method

# Of the card, and of the features that the arrays weigh. Files of every earlier version must keep their answers.
VERSION = 1


@dataclass(frozen=True, eq=False)
class ImageryModel(Model):
    """A trained motor-imagery model, from `train_imagery` or `load_imagery_model`. Give it to `classify_trials`.

    `recipe` has its channels and window filled in, and `method` is the fitted estimator. `card` is a dict that says
    what it was trained on and how it scored.
    """

    recipe: Recipe
    method: "Method"

    def __repr__(self) -> str:
        channels = plural(len(self.channels), "channel")
        return f"<ImageryModel {self.recipe.method}: {', '.join(self.recipe.classes)} on {channels}>"

    @property
    def channels(self) -> tuple[str, ...]:
        """The names of the channels that a recording must have."""
        return self.recipe.channels or ()

    @property
    def window_s(self) -> Window:
        """A trial's start and stop, in seconds after its cue."""
        assert self.recipe.window_s
        return self.recipe.window_s

    def to_file(self) -> ModelFile:
        card = {**self.card, "imagery_version": VERSION, "recipe": asdict(self.recipe)}
        return ModelFile(IMAGERY_KIND, self.method.arrays_, card)

    @classmethod
    def from_file(cls, file: ModelFile) -> "ImageryModel":
        recipe = _recipe_of(file)
        try:
            method = make_method(recipe, recipe.channels or ()).restore(dict(file.arrays), len(recipe.classes))
            model = cls(recipe, method, card=file.card)
            # Arrays that are missing or do not fit show on any trial.
            probe_uv = np.random.default_rng(0).normal(size=(1, len(model.channels), trial_samples(model.window_s)))
            with np.errstate(divide="raise", invalid="raise"):
                fits = method.class_scores(probe_uv).shape == (1, len(recipe.classes))
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise DipolarError(NOT_A_MODEL) from error
        if not fits:
            raise DipolarError(NOT_A_MODEL)
        return model


def load_imagery_model(path: PathLike) -> ImageryModel:
    """Load a motor-imagery model for `classify_trials`. Loading runs no code from the file.

    Parameters
    ----------
    path : path
        A .safetensors file that a model's `save`, `dipolar imagery -o` or the window wrote.

    Returns
    -------
    ImageryModel
        With its `recipe`, `channels`, `window_s` in seconds, and a `card` that says how it scored.

    Raises
    ------
    DipolarError
        If the file is no imagery model, is damaged, or is from a newer release.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate_imagery(trials=16, channels=19).recording
    >>> recipe = dipolar.ImageryRecipe(["left", "right"], "bandpower", zone="central")
    >>> dipolar.train_imagery(recording, recipe).model.save("hands.safetensors")
    >>> dipolar.load_imagery_model("hands.safetensors").recipe.classes
    ('left', 'right')
    """
    with blaming(path):
        return ImageryModel.from_file(ModelFile.read(Path(path)))


def describe_imagery_model(file: ModelFile) -> str:
    """A sentence on method, training and accuracy, from the model's card."""
    recipe = _recipe_of(file)
    card = file.card
    name = f"{recipe.method_wording} for {', '.join(recipe.classes)} on {plural(len(recipe.channels or ()), 'channel')}"
    try:
        kind = "simulated trials" if card["simulated"] else "trials"
        return f"{name}, trained on {card['trials']} {kind}: {card['accuracy']:.1%} right on held-out ones."
    except (KeyError, TypeError, ValueError):
        return f"{name}."


def _recipe_of(file: ModelFile) -> Recipe:
    if file.kind != IMAGERY_KIND:
        raise DipolarError("this is an eye-state model, and an imagery model is needed here")
    version = file.card.get("imagery_version")
    if isinstance(version, int) and version > VERSION:
        raise DipolarError(
            f"a newer Dipolar wrote this imagery model (version {version}; this one reads up to {VERSION}). "
            "Update Dipolar to use it"
        )
    try:
        recipe = Recipe(**file.card["recipe"])
    except (DipolarError, AttributeError, LookupError, TypeError) as error:
        raise DipolarError(NOT_A_MODEL) from error
    named = recipe.channels and all(isinstance(name, str) for name in recipe.channels)
    if version != VERSION or len(recipe.classes) < 2 or not (named and recipe.window_s):
        raise DipolarError(NOT_A_MODEL)
    return recipe


@dataclass(frozen=True)
class TrialAnswer:
    """One trial's class. `margin` is its lead over the next, in the method's own units, and no probability."""

    onset_s: float
    label: str
    margin: float


@dataclass(frozen=True)
class TrialAnswers:
    """What `classify_trials` says about a recording."""

    file: Path | None
    trials: tuple[TrialAnswer, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<TrialAnswers for {self.wording}>"

    @property
    def wording(self) -> str:
        counts = sorted(Counter(trial.label for trial in self.trials).items())
        return f"{plural(len(self.trials), 'trial')}: {', '.join(f'{count} {name}' for name, count in counts)}"


def classify_trials(
    recording: Recording,
    model: ImageryModel,
    *,
    cues: Sequence[str] | None = None,
    project: Project | None = None,
    progress: Progress = silent,
) -> TrialAnswers:
    """Say which movement was imagined in each trial. Annotations only say when trials start.

    Parameters
    ----------
    recording : Recording
        It needs the model's channels, and an annotation at each cue.
    model : ImageryModel
        From `train_imagery` or `load_imagery_model`.
    cues : list of str, optional
        The texts of the annotations that start trials. Without it they are those named like the model's classes,
        or all of them in a file that uses one text only.
    project : Project, optional
        Supplies your marks, and your decisions on channels.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    TrialAnswers
        With `trials` and `notes`. Each trial has its cue's `onset_s` in seconds, the predicted `label`, and the
        `margin` over the next class, which is in the method's own units and is no probability.

    Raises
    ------
    DipolarError
        If the recording lacks a channel of the model, or has none of the cues.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate_imagery(run=1, trials=16, channels=19).recording
    >>> model = dipolar.train_imagery(recording, dipolar.ImageryRecipe(["left", "right"], "bandpower")).model
    >>> later = dipolar.simulate_imagery(run=2, trials=4, channels=19).recording
    >>> [trial.onset_s for trial in dipolar.classify_trials(later, model).trials]
    [2.0, 8.0, 14.0, 20.0]
    """
    with blaming(recording.path):
        # A trial in a burst teaches nothing, but it still gets its answer.
        survey = Survey.of(recording, project, skips_bursts=False)
        check_rate(survey)
        check_channels(survey, model.channels)
        names = _cue_names(survey, model.recipe.classes, cues)
        trials = cut_trials(recording, survey, names, model.channels, model.window_s, part(progress, 0, 0.3))
        scores = model.method.class_scores(trials.data_uv, progress=part(progress, 0.3, 1))
    ranked = np.sort(scores, axis=1)
    margins = ranked[:, -1] - ranked[:, -2]
    answers = tuple(
        TrialAnswer(float(onset_s), model.recipe.classes[best], float(margin))
        for onset_s, best, margin in zip(trials.onsets_s, scores.argmax(axis=1), margins, strict=True)
    )
    notes = []
    if lost := len(trials.epochs[0].events) - len(trials):
        cause = "whose window crosses a gap, a marked stretch or an end, or holds no signal"
        notes.append(f"Left out: {plural(lost, 'trial')} {cause}.")
    spoiled = [f"{onset_s:g}" for onset_s in trials.onsets_s if survey.is_spoiled(onset_s, model.window_s)]
    if spoiled:
        notes.append(f"A burst of artifacts falls into the trials at {listed(spoiled)} s, so doubt their answers.")
    notes += training_notes(model, recording, "these answers are")
    if model.card.get("beats_chance") is False:
        notes.append("This model did no better than chance when it was tested.")
    return TrialAnswers(recording.path, answers, tuple(notes))


def write_trial_answers(answers: Sequence[TrialAnswers], path: Path) -> None:
    rows = [(str(one.file), trial.onset_s, trial.label, trial.margin) for one in answers for trial in one.trials]
    write_table(path, ("file", "onset_s", "class", "margin"), rows)


def _cue_names(survey: Survey, classes: Sequence[str], cues: Sequence[str] | None) -> set[str]:
    """The annotations that start trials: the given ones, those named like classes, or the file's only kind."""
    present = set(survey.counts)
    of_file = {cue.text for cue in survey.cues if cue not in survey.marks} or present
    if not cues and len(of_file) == 1 and present.isdisjoint(classes):
        return of_file
    advice = ". Name the ones that start trials, with --cues or under Cues" if present and not cues else ""
    check_cues(survey, cues or classes, advice)
    return present & set(cues or classes)
