"""What every eye-state model can do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Self

from core.analysis.review import Review
from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.files import PathLike
from core.base.progress import Progress
from core.base.wording import plural
from core.design.spans import Span
from core.eye_state.answer import Answer
from core.learning.evaluation import Watch
from core.learning.model_file import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings

_ANSWERS_ONLY = "a model of an earlier format still answers, but is not trained further; train a new one"


class Excluded(Exception):
    """A readable recording that a model's rules keep out of training. The text is the reason."""


class EyeStateModel(ABC):
    """A trained eye-state model, from `load_model`, `train` or `calibrate`. Give it to `classify`.

    `name` is its kind, "best" or "paper". `card` is a dict that says what it was trained on and how it scored.
    """

    name: ClassVar[str]
    step_name: ClassVar[str]  # what the x axis of its learning curve counts
    excludes_people: ClassVar[bool] = False  # whether one excluded recording takes the person's others with it
    card: Mapping[str, Any]

    def __repr__(self) -> str:
        if self.card.get("calibrated"):
            return f"<EyeStateModel {self.name}: calibrated to one person>"
        if "recordings" in self.card:
            return f"<EyeStateModel {self.name}: trained on {plural(self.card['recordings'], 'recording')}>"
        return f"<EyeStateModel {self.name}>"

    @abstractmethod
    def answer(self, recording: Recording, project: Project | None, progress: Progress) -> Answer:
        """Reads the signal and the user's decisions, and nothing else of the file."""

    @abstractmethod
    def explain(self, review: Review, project: Project | None, progress: Progress) -> Answer:
        """The same answer with its timeline and evidence."""

    @abstractmethod
    def to_file(self) -> ModelFile:
        """The arrays and the card that `save` writes."""

    @classmethod
    @abstractmethod
    def from_file(cls, file: ModelFile) -> Self:
        """The reverse of `to_file`."""

    @abstractmethod
    def with_card(self, **facts: Any) -> Self:
        """A copy whose card also holds `facts`."""

    def save(self, path: PathLike) -> None:
        """Write the model to `path`, for `load_model`. An existing file is replaced only if it is a model too."""
        self.to_file().write(Path(path))

    @classmethod
    def measure(
        cls,
        recording: Recording,
        spans: Sequence[Span],
        settings: Settings,
        project: Project | None,
        progress: Progress,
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
        watch: Watch,
        final: bool,
        start: "EyeStateModel | None" = None,
    ) -> Self:
        """Every choice is made among `groups`. A model that is not `final` need only serve `held_out`.

        `start` is a model of the same kind to go on from.
        """
        raise DipolarError(_ANSWERS_ONLY)

    def held_out(self, features: Sequence[Any]) -> Floats:
        """The log-odds of closed for spans that `measure` described."""
        raise DipolarError(_ANSWERS_ONLY)
