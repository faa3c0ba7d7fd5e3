"""Everything that shapes an analysis, and the two presets."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from core.errors import DipolarError

ICA_ALGORITHMS = ("infomax", "fastica")
HEAD_MODELS = ("infinite",)
PRESET_NAMES = ("default", "paper")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a recording is analysed. `Settings()` is the default preset; see `from_preset` for the other.

    `preset` picks the rules for channels, filters and verdicts (docs/methods.md); the other fields tune them.
    `components` of None means as many as the rank and the length of the data support.
    """

    preset: str = "default"
    ransac: bool = False
    ica: str = "infomax"
    components: int | None = None
    seed: int = 0
    head: str = "infinite"
    score_threshold: float = 85.0

    def __post_init__(self) -> None:
        for name, choices in (("preset", PRESET_NAMES), ("ica", ICA_ALGORITHMS), ("head", HEAD_MODELS)):
            if getattr(self, name) not in choices:
                raise DipolarError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.components is not None and self.components < 2:
            raise DipolarError(f"components must be 2 or more, not {self.components}")
        if not 0 <= self.score_threshold <= 100:
            raise DipolarError(f"score_threshold must be from 0 to 100, not {self.score_threshold}")
        if not 0 <= self.seed < 2**32:
            raise DipolarError(f"seed must be from 0 to {2**32 - 1}, not {self.seed}")

    @classmethod
    def from_preset(cls, name: str, **changes: Any) -> "Settings":
        """The preset `default` or `paper`, with any fields changed."""
        base = cls(preset=name, ica="fastica", components=12) if name == "paper" else cls(preset=name)
        return replace(base, **changes)

    @property
    def as_published(self) -> bool:
        return self.preset == "paper"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        unknown = sorted(set(values) - {field.name for field in fields(cls)})
        if unknown:
            raise DipolarError(f"the setting {unknown[0]!r} is unknown; a newer Dipolar may have written it")
        return cls(**values)
