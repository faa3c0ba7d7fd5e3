"""What the user says about a file that does not say it itself."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, get_args

from core.base.code_pages import is_encoding
from core.base.errors import DipolarError
from core.recording.model import ChannelType
from core.recording.units import microvolts_per

CHANNEL_TYPES: tuple[ChannelType, ...] = get_args(ChannelType)
Axis = Literal["rows", "columns", "pages"]
AXES: tuple[Axis, ...] = get_args(Axis)


class MissingOption(DipolarError):
    """The error for a file that needs an option, such as its rate or unit. The window asks for it."""

    @property
    def question(self) -> str:
        """The message without its advice for the command line."""
        return f"{str(self).rpartition('. Give')[0]}."


@dataclass(frozen=True)
class Choices:
    """The signals in a file that may hold several: the option that picks one, and each value with a description."""

    option: Literal["stream", "variable"]
    described: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What you know about a file that the file does not say, or says wrongly.

    Parameters
    ----------
    sfreq : float, optional
        The sampling rate in Hz, for a file without one of its own.
    unit : {"V", "mV", "uV", "nV"}, optional
        Replaces the unit of the EEG channels.
    rename : dict, optional
        Maps a channel's label or name to its new name.
    types : dict, optional
        Maps a channel's label or name to "eeg", "eog", "ecg", "emg", "stim" or "misc".
    cap : str, optional
        A cap or headset that gives the positions, such as "biosemi64", "GSN-HydroCel-129" or "Muse".
        `dipolar info --help` lists them all.
    positions : dict, optional
        Maps a channel's label or name to x (right), y (to the nose) and z (up), in any one unit.
    encoding : str, optional
        The code page of the file's text, such as "cp1251", "gb18030", "cp932" or "cp949".
    stream : str, optional
        The name or number of the stream to read from an XDF file.
    variable : str, optional
        The array to read from a MATLAB file, such as "samples" or "data{2}.X".
    channels_in : {"rows", "columns", "pages"}, optional
        The axis of a plain array that holds the channels: its first, second or third.

    Raises
    ------
    DipolarError
        If the rate, the unit, the encoding, the axis or a type is not valid.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("rest.edf")
    >>> options = dipolar.ReadOptions(types={"Fp1": "eog"})
    >>> len(dipolar.read_recording("rest.edf", options).eeg)
    18
    """

    sfreq: float | None = None
    unit: str | None = None
    rename: Mapping[str, str] = field(default_factory=dict)
    types: Mapping[str, ChannelType] = field(default_factory=dict)
    cap: str | None = None
    positions: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    encoding: str | None = None
    stream: str | None = None
    variable: str | None = None
    channels_in: Axis | None = None

    def __post_init__(self) -> None:
        if self.sfreq is not None and not 0 < self.sfreq < math.inf:
            raise DipolarError(f"the sampling rate must be over 0, not {self.sfreq}")
        if self.unit is not None and microvolts_per(self.unit) is None:
            raise DipolarError(f"the unit must be V, mV, uV or nV, not {self.unit!r}")
        if self.encoding is not None and not is_encoding(self.encoding):
            raise DipolarError(f"{self.encoding!r} is no known encoding, such as cp1251, gb18030, cp932 or cp949")
        if self.channels_in not in (None, *AXES):
            raise DipolarError(
                f"the channels must be in {', '.join(AXES[:-1])} or {AXES[-1]}, not {self.channels_in!r}"
            )
        for kind in self.types.values():
            if kind not in CHANNEL_TYPES:
                raise DipolarError(f"a channel's type must be one of {', '.join(CHANNEL_TYPES)}, not {kind!r}")

    def with_changes(self, other: "ReadOptions | None") -> "ReadOptions":
        """These options, with all that `other` sets."""
        if other is None:
            return self
        return replace(self, **{name: value for name, value in vars(other).items() if value})

    def to_dict(self) -> dict[str, Any]:
        """The options that are set, by name. `ReadOptions(**options.to_dict())` gives the same options again."""
        return {name: value for name, value in asdict(self).items() if value}

    def to_json(self) -> str:
        """The options that are set, as JSON text that `from_json` reads."""
        # Fingerprints hash this text, so it must stay the same in every release.
        return json.dumps(self.to_dict(), sort_keys=True)

    @classmethod
    def from_json(cls, text: str) -> "ReadOptions":
        """The options that `to_json` wrote."""
        values = json.loads(text)
        if unknown := set(values) - {known.name for known in fields(cls)}:
            raise DipolarError(f"the import option {min(unknown)!r} is unknown; a newer Dipolar may have written it")
        positions = {name: tuple(place) for name, place in values.pop("positions", {}).items()}
        return cls(**values, positions=positions)
