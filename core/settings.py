"""The user's settings of an analysis: a preset, and the choices that go on top of it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, write_whole
from core.base.tables import decode
from core.parameters.stages import AVERAGE as AVERAGE
from core.parameters.stages import RECORDED as RECORDED
from core.parameters.stages import Crop as Crop
from core.parameters.stages import Parameters, Passband
from core.presets import DEFAULT, PAPER, PRESETS, ROBUST, Preset

ICA_ALGORITHMS = ("auto", "spectral", "infomax", "fastica", "tdsep", "stored")
HEAD_MODELS = ("sphere", "bem", "infinite")
SOLVERS = ("full", "line")
PRESET_NAMES = tuple(PRESETS)
FILE_FORMAT, FILE_VERSION = "dipolar-settings", 1
NOTCH_RULES = ("auto", "off")
HIGHPASS_RANGE_HZ = (0.05, 5.0)  # the ranges that a user may choose from, set by judgement
LOWPASS_RANGE_HZ = (15.0, 10_000.0)
NOTCH_RANGE_HZ = (10.0, 1000.0)
# Files and projects name these only where they are set, so that all others stay as release 0.1 wrote them.
PROCESSING_FIELDS = ("crop_s", "highpass_hz", "lowpass_hz", "notch_hz", "reference")
_LEFT_OUT: Any = ""  # None cannot say this, since it is a choice of `components`
_KIND_WORDS = {bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a recording is analysed. A field that is left out has the preset's value; one that is given wins.

    Parameters
    ----------
    preset : str
        Picks the rules for filters, channels and verdicts: "robust" serves best, "default" has the rules of release
        0.1, and "paper" those of Panasenko (2026).
    ransac : bool
        Also drop the channels that the others predict poorly.
    ica : str
        The algorithm: "spectral", "infomax" (extended), "fastica", "tdsep", or "stored" for the file's own ICA, with
        Infomax where it has none. "auto" is "spectral" from 16 good channels on and "infomax" below. Left out, it is
        "auto" under the preset "robust", "infomax" under "default" and "fastica" under "paper".
    components : int, "step" or None
        How many to find, 2 or more. None means as many as the rank and the length of the data support, and "step"
        as many as stand over a step of 5 dB in the eigenvalues. Left out, it is 12 under "paper" and otherwise None.
    seed : int
        Of the random choices, from 0 to 2**32 - 1.
    head : str
        The head model for dipoles: "sphere" (four shells), "bem" (the template's boundary elements), or "infinite"
        (a homogeneous medium). Left out, it is "infinite" under "paper" and otherwise "sphere".
    solver : str
        Where a dipole is sought: "full" in the whole brain, or "line" between the extremes of its map.
    score_threshold : float
        A component is suggested for acceptance only if its dipole explains more than this percentage of its map.
    crop_s : (float, float), optional
        Analyse only from this start to this stop, in seconds. Times stay those of the file; `clean` cuts the rest off.
    highpass_hz, lowpass_hz : float, optional
        The band of the analysis: from 0.05 to 5 Hz, and 15 Hz or more. Left out, it is the preset's.
    notch_hz : float, "auto" or "off", optional
        The frequency to notch, in Hz; "auto" notches the mains that is detected. Left out, it is the preset's.
    reference : "average", "recorded" or a list of names, optional
        What ICA's maps are against: the good channels' average, the file's own reference, or the mean of these
        channels. Left out, it is the preset's. Like the band and the notch, it becomes None if it equals the preset's,
        and it does not change the signal that `clean` gives.

    Raises
    ------
    DipolarError
        If a value is not one of those allowed.

    Examples
    --------
    >>> import dipolar
    >>> settings = dipolar.Settings(preset="paper", head="bem")
    >>> settings.components, settings.head
    (12, 'bem')
    >>> settings.save("settings.json")
    >>> dipolar.Settings.load("settings.json") == settings
    True
    """

    preset: str = ROBUST.name
    ransac: bool = False
    ica: str = _LEFT_OUT
    components: int | Literal["step"] | None = _LEFT_OUT
    seed: int = 0
    head: str = _LEFT_OUT
    solver: str = "full"
    score_threshold: float = 85.0
    crop_s: Crop | None = None
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    notch_hz: float | str | None = None
    reference: str | tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        self._check_choice("preset", PRESET_NAMES)
        for name in ("ica", "components", "head"):
            if getattr(self, name) == _LEFT_OUT:
                object.__setattr__(self, name, getattr(self.rules, name))
        for name, allowed in (("ica", ICA_ALGORITHMS), ("head", HEAD_MODELS), ("solver", SOLVERS)):
            self._check_choice(name, allowed)
        for name, kinds in (("ransac", (bool,)), ("seed", (int,)), ("score_threshold", (int, float))):
            if not isinstance(getattr(self, name), kinds):
                raise DipolarError(f"{name} must be {_KIND_WORDS[kinds[-1]]}, not {getattr(self, name)!r}")
        if self.components not in (None, "step") and not (isinstance(self.components, int) and self.components >= 2):
            raise DipolarError(f"components must be 2 or more, 'step' or none, not {self.components!r}")
        if not 0 <= self.score_threshold <= 100:
            raise DipolarError(f"score_threshold must be from 0 to 100, not {self.score_threshold}")
        if not 0 <= self.seed < 2**32:
            raise DipolarError(f"seed must be from 0 to {2**32 - 1}, not {self.seed}")
        self._settle_processing()

    def _check_choice(self, name: str, allowed: tuple[str, ...]) -> None:
        if getattr(self, name) not in allowed:
            raise DipolarError(f"{name} must be one of {', '.join(allowed)}, not {getattr(self, name)!r}")

    def _settle_processing(self) -> None:
        """Check crop, band, notch and reference, and give each one spelling: a project stores results under them."""
        is_rule = isinstance(self.notch_hz, str) and self.notch_hz in NOTCH_RULES
        given = {
            "crop_s": checked_crop(self.crop_s),
            "highpass_hz": _checked_hz("the high-pass", self.highpass_hz, HIGHPASS_RANGE_HZ),
            "lowpass_hz": _checked_hz("the low-pass", self.lowpass_hz, LOWPASS_RANGE_HZ),
            "notch_hz": self.notch_hz if is_rule else _checked_hz("the notch", self.notch_hz, NOTCH_RANGE_HZ),
            "reference": checked_reference(self.reference),
        }
        usual = {
            "highpass_hz": self.rules.highpass_hz,
            "notch_hz": self.rules.notch_hz,
            "reference": None if self.rules.average_reference else RECORDED,
        }
        for name, value in given.items():
            object.__setattr__(self, name, None if value == usual.get(name) else value)

    @classmethod
    def from_preset(cls, name: str, **changes: Any) -> "Settings":
        """The same as `Settings(preset=name, **changes)`."""
        return replace(cls(preset=name), **changes)

    @property
    def rules(self) -> Preset:
        """The preset as it is, with its own `parameters`."""
        return PRESETS[self.preset]

    @property
    def parameters(self) -> Parameters:
        """What each stage is handed: the preset's parameters with these settings on top, such as `filters.band`."""
        usual = self.rules.parameters
        band = Passband(self.highpass_hz) if self.highpass_hz else usual.filters.band
        band = band._replace(lowpass_hz=self.lowpass_hz or usual.filters.band.lowpass_hz)
        ica = replace(usual.ica, algorithm=self.ica, components=self.components, reference=self.reference)
        downsampling = usual.ica.downsampling and usual.ica.downsampling.within(band, bool(self.notch_hz))
        return replace(
            usual,
            filters=replace(
                usual.filters, band=band, notch_hz=self.notch_hz or usual.filters.notch_hz, crop_s=self.crop_s
            ),
            channels=replace(usual.channels, ransac=self.ransac),
            ica=replace(ica, downsampling=downsampling, seed=self.seed),
            dipoles=replace(usual.dipoles, head=self.head, solver=self.solver),
            kinds=replace(usual.kinds, band=band),
            verdicts=replace(usual.verdicts, score_threshold=self.score_threshold),
        )

    @property
    def as_published(self) -> bool:
        """Whether the preset is `paper`."""
        return self.rules is PAPER

    def to_dict(self) -> dict[str, Any]:
        """Every field by its name, as values that JSON can hold; crop, band, notch and reference only where set."""
        return {name: own for name, own in asdict(self).items() if own is not None or name not in PROCESSING_FIELDS}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """The reverse of `to_dict`. A missing field takes its preset's value; an unknown one is a `DipolarError`."""
        unknown = sorted(set(values) - {field.name for field in fields(cls)})
        if unknown:
            raise DipolarError(f"the setting {unknown[0]!r} is unknown; a newer Dipolar may have written it")
        return cls(**values)

    def save(self, path: PathLike) -> None:
        """Write a file that `load` and the option `--settings` read."""
        text = json.dumps({"format": FILE_FORMAT, "version": FILE_VERSION, "settings": self.to_dict()}, indent=1)
        write_whole(Path(path), text + "\n")

    @classmethod
    def load(cls, path: PathLike) -> "Settings":
        """Read a file that `save` or the window wrote. Raises `DipolarError` if it is none, or from a newer release."""
        with blaming(path):
            try:
                content = json.loads(decode(Path(path).read_bytes()))
                if content["format"] == FILE_FORMAT and content["version"] > FILE_VERSION:
                    raise DipolarError("a newer Dipolar wrote these settings. Update Dipolar to use them")
                # A file that names no preset was written by hand for 0.1.
                return cls.from_dict({"preset": DEFAULT.name} | dict(content["settings"]))
            except (ValueError, KeyError, TypeError) as error:
                raise DipolarError("this is not a Dipolar settings file, or it is damaged") from error


def checked_crop(given: Any) -> Crop | None:
    if given is None:
        return None
    is_pair = isinstance(given, tuple | list) and len(given) == 2 and all(map(_is_number, given))
    if not (is_pair and 0 <= given[0] < given[1] < math.inf):
        raise DipolarError(f"the crop must be a start of 0 s or more and a later stop, not {given!r}")
    return abs(float(given[0])), float(given[1])


def checked_reference(given: Any) -> str | tuple[str, ...] | None:
    """The reference as `AVERAGE`, `RECORDED`, or sorted names. Text may hold several, with commas between them."""
    if given is None:
        return None
    if isinstance(given, str) and given.strip().casefold() in (AVERAGE, RECORDED):
        return given.strip().casefold()
    names = given.split(",") if isinstance(given, str) else given
    if not (isinstance(names, tuple | list) and names and all(isinstance(n, str) and n.strip() for n in names)):
        raise DipolarError(f"the reference must be {AVERAGE}, {RECORDED} or the names of channels, not {given!r}")
    return tuple(sorted({name.strip() for name in names}))


def _checked_hz(what: str, given: Any, limits_hz: tuple[float, float]) -> float | None:
    if given is not None and not (_is_number(given) and limits_hz[0] <= given <= limits_hz[1]):
        raise DipolarError(f"{what} must be from {limits_hz[0]:g} to {limits_hz[1]:g} Hz, not {given!r}")
    return None if given is None else float(given)


def _is_number(given: object) -> bool:
    return isinstance(given, Real) and not isinstance(given, bool)
