"""A trained model and its file: arrays and a JSON card in safetensors. Loading one runs no code."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, check_writable, write_whole
from core.base.packed import DAMAGE, pack, unpack
from core.recording.model import Recording

FORMAT = "dipolar-model"
FORMAT_VERSION = 2
SUFFIX = ".safetensors"
IMAGERY_KIND = "imagery"  # every other kind is an eye-state model
_MAX_BYTES = 200_000_000  # far over any model, so that a recording given in its place is not read whole
NOT_A_MODEL = "this is not a Dipolar model, or it is damaged"


@dataclass(frozen=True, eq=False)
class ModelFile:
    """A model as it is stored. `kind` says which code reads `arrays`, and `card` holds settings and scores.

    `version` is the oldest format that holds the model, so that older releases still read what they can.
    """

    kind: str
    arrays: Mapping[str, Floats]
    card: Mapping[str, Any]
    version: int = 1

    def to_bytes(self) -> bytes:
        about = {"format": FORMAT, "version": self.version, "kind": self.kind, "card": self.card}
        return pack(self.arrays, json.dumps(about, allow_nan=False))

    @classmethod
    def from_bytes(cls, content: bytes) -> "ModelFile":
        try:
            about, arrays = unpack(content, FORMAT, FORMAT_VERSION, "this model")
            model = cls(about["kind"], arrays, dict(about["card"]), about["version"])
        except DAMAGE as error:
            raise DipolarError(NOT_A_MODEL) from error
        if not all(np.isfinite(a).all() for a in model.arrays.values()):
            raise DipolarError(NOT_A_MODEL)
        return model

    @classmethod
    def read(cls, path: Path) -> "ModelFile":
        with blaming(path):
            if path.stat().st_size > _MAX_BYTES:
                raise DipolarError(NOT_A_MODEL)
            return cls.from_bytes(path.read_bytes())

    def write(self, path: Path) -> None:
        check_model_output(path)
        write_whole(path, self.to_bytes())

    def array(self, name: str, *shape: int) -> Floats:
        """An array that must be there with this shape."""
        if name not in self.arrays or self.arrays[name].shape != shape:
            raise DipolarError(NOT_A_MODEL)
        return self.arrays[name]


def check_model_output(path: Path) -> None:
    """Raise `DipolarError` unless a model may be written here: it replaces only another model."""
    check_writable(path)
    if path.is_file() and path.stat().st_size:
        try:
            ModelFile.read(path)
        except DipolarError as error:
            raise DipolarError(
                "the file exists and is not a model of this Dipolar, so it was left alone", path
            ) from error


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
