"""The base class of the eye-state models."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

from core.analysis.review import Review
from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.base.wording import plural
from core.design.spans import Span
from core.eye_state.answer import Answer
from core.learning.model import Model
from core.preprocessing.preprocess import Preprocessed
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

# Called at each step of a fit with its number, the training loss and the validation loss.
# Step 0 is no point of the learning curve; it only lets the caller cancel.
OnStep = Callable[[int, float, float], None]
_ANSWERS_ONLY = "a model of an earlier format still answers, but is not trained further; train a new one"


class Excluded(Exception):
    """A readable recording that a model's rules keep out of training. The text is the reason."""


class EyeStateModel(Model):
    """A trained eye-state model, from `load_model`, `train` or `calibrate`. Give it to `classify`.

    `name` is its kind, "best" or "paper". `card` is a dict that says what it was trained on and how it scored.
    """

    name: ClassVar[str]
    step_name: ClassVar[str]  # what the x axis of its learning curve counts
    excludes_people: ClassVar[bool] = False  # whether one excluded recording takes the person's others with it

    def __repr__(self) -> str:
        if self.card.get("calibrated"):
            return f"<EyeStateModel {self.name}: calibrated to one person>"
        if "recordings" in self.card:
            return f"<EyeStateModel {self.name}: trained on {plural(self.card['recordings'], 'recording')}>"
        return f"<EyeStateModel {self.name}>"

    @abstractmethod
    def answer(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        """The state of the eyes, from the signal and the user's decisions and nothing else of the file."""

    @abstractmethod
    def explain(self, review: Review, project: Project | None, progress: Progress) -> Answer:
        """The same answer with its timeline and evidence."""

    @staticmethod
    def measure(
        recording: Recording, spans: Sequence[Span], settings: Settings, project: Project | None, progress: Progress
    ) -> tuple[list[Any], Preprocessed]:
        """The features of each span for training; None for a span that is too short."""
        raise DipolarError(_ANSWERS_ONLY)

    @staticmethod
    def pack(features: Any) -> dict[str, Any]:
        """One span's features as named arrays, for the cache."""
        return {"features": features}

    @staticmethod
    def unpack(arrays: Mapping[str, Any]) -> Any:
        """The reverse of `pack`."""
        return arrays["features"]

    @classmethod
    def fit(
        cls,
        features: Sequence[Any],
        labels: Ints,
        groups: Sequence[str],
        settings: Settings,
        watch: OnStep,
        final: bool,
        start: "EyeStateModel | None" = None,
    ) -> Self:
        """Train a model, choosing its hyperparameters by validation across `groups`.

        A model that is not `final` need only serve `held_out`. `start` is a model of the same kind to go on from.
        """
        raise DipolarError(_ANSWERS_ONLY)

    def held_out(self, features: Sequence[Any]) -> Floats:
        """The log-odds of closed for spans that `measure` described."""
        raise DipolarError(_ANSWERS_ONLY)
