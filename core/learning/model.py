"""What every trained model has: a card that tells of its training, and a file."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from core.base.files import PathLike
from core.learning.model_file import ModelFile
from core.recording.model import Recording


@dataclass(frozen=True, eq=False, repr=False)
class Model(ABC):
    """A trained model. `card` is a dict that says what it was trained on and how it scored."""

    card: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    @abstractmethod
    def to_file(self) -> ModelFile:
        """The arrays and the card that `save` writes."""

    @classmethod
    @abstractmethod
    def from_file(cls, file: ModelFile) -> Self:
        """The reverse of `to_file`."""

    def with_card(self, **facts: Any) -> Self:
        """A copy whose card also holds `facts`."""
        return replace(self, card={**self.card, **facts})

    def save(self, path: PathLike) -> None:
        """Write the model to `path`. An existing file is replaced only if it is a model too."""
        self.to_file().write(Path(path))


def fingerprint_mark(fingerprint: str) -> str:
    """Enough of a fingerprint to know a training recording again. It tells nothing about the person."""
    return fingerprint[:12]


def training_notes(model: Model, recording: Recording, answer_is: str) -> list[str]:
    """Warnings that follow from what a model was trained on. `answer_is` is "this answer is" or "these answers are"."""
    notes = []
    if fingerprint_mark(recording.fingerprint) in model.card.get("trained_on", ()):
        notes.append(f"The model was trained on this recording, so {answer_is} no test of it.")
    if model.card.get("simulated") and not recording.simulated:
        notes.append("The model was trained on simulated recordings, and this one is real.")
    return notes
