"""How a classifier did on held-out examples, and how a project keeps that beside the model."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, is_dataclass
from typing import Any, Generic, Self, TypeVar, get_args, get_origin, get_type_hints

from core.base.errors import DipolarError
from core.learning.model import fingerprint_mark
from core.learning.scores import Scores
from core.project.store import Project

SIMULATED_CAVEAT = " The recordings include simulated ones, which are easier than real ones."


@dataclass(frozen=True, repr=False)
class Result(ABC):
    """The held-out answers of one training. Each of the `outcomes` has its true `label` and the `answer`."""

    folds_by: str  # what was held out: person, file, time or test
    outcomes: tuple[Any, ...]
    simulated: bool  # whether any recording was

    @property
    @abstractmethod
    def classes(self) -> tuple[str, ...]: ...

    @property
    def scores(self) -> Scores:
        return self._scores(self.outcomes)

    @property
    def accuracy(self) -> float:
        return self.scores.accuracy

    @property
    def kappa(self) -> float:
        return self.scores.kappa

    @property
    def mistakes(self) -> tuple[Any, ...]:
        return tuple(outcome for outcome in self.outcomes if outcome.answer != outcome.label)

    def card(self, fingerprints: Iterable[str]) -> dict[str, Any]:
        """What every model's card says of its training, which was on the recordings with these fingerprints."""
        facts = {name: getattr(self, name) for name in ("accuracy", "kappa", "folds_by", "simulated")}
        return facts | {"trained_on": sorted(set(map(fingerprint_mark, fingerprints)))}

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        result: Self = _typed(cls, json.loads(text))
        return result

    def _scores(self, outcomes: Sequence[Any], column: str = "answer") -> Scores:
        truth, answers = ([self.classes.index(getattr(own, name)) for own in outcomes] for name in ("label", column))
        return Scores.of(self.classes, truth, answers)


def _typed(kind: Any, value: Any) -> Any:
    """A value from JSON as the dataclass or tuple that its annotation names."""
    if isinstance(kind, type) and is_dataclass(kind):
        hints = get_type_hints(kind)
        return kind(**{name: _typed(hints[name], field) for name, field in dict(value).items()})
    return tuple(_typed(get_args(kind)[0], item) for item in value) if get_origin(kind) is tuple else value


R = TypeVar("R", bound=Result)


@dataclass(frozen=True)
class ModelSlot(Generic[R]):
    """Where a project keeps one task's model, as the bytes of its file, and its result. Empty bytes mean none."""

    task: str
    result_type: type[R]

    def model(self, project: Project | None) -> bytes:
        return (project.get(f"{self.task}_model") if project else None) or b""

    def result(self, project: Project) -> R | None:
        with suppress(DipolarError, TypeError, ValueError, KeyError):
            return self.result_type.from_json(project.get(f"{self.task}_result") or b"")
        return None

    def store(self, project: Project, model: bytes, result: R | None) -> None:
        project.put({f"{self.task}_model": model, f"{self.task}_result": result.to_json().encode() if result else b""})
