"""What a study keeps of one recording. Measures, clusters and comparisons all follow from it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from core.analysis.review import check_scope
from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import plural
from core.design.guess import STATES
from core.head.anatomy import anatomy
from core.jobs.cache import Cached
from core.preprocessing.spectrum import WINDOW_S
from core.recording.model import Channel
from core.settings import RECORDED, checked_reference

STEP_HZ = 1 / WINDOW_S
TOP_HZ = 200.0
WHOLE = "all"  # in place of a label
BOTH = "both"  # the same, for a measure that compares two
_PLAIN = ("decomposition_id", "highpass_hz", "lowpass_hz", "mains_hz")
_LISTS = ("lines_hz", "bad_channels", "removed", "warnings")
_REMOVED = {
    "eyes": "after removing blinks, eye movements and the components that the reviewer rejected",
    "artifacts": "after removing artifact components and those that the reviewer rejected",
    "rejected": "after removing every component that was not accepted",
    "none": "with no component removed",
}


@dataclass(frozen=True, kw_only=True)
class MeasuredSignal:
    """Which signal the channels' spectra are taken from. It is what `clean` gives, and is never filtered.

    Parameters
    ----------
    remove : str
        The components that go, as in `clean`: "eyes", "artifacts", "rejected" or "none".
    interpolate : bool
        Rebuild the bad channels and measure them too. Otherwise they are left out.
    reference : "average" or a list of names, optional
        Refer the channels to the average of the measured ones, or to the mean of these. Without it, the reference is
        the recording's own.
    labels : (str, str)
        The two conditions. Any other than "open" and "closed" is the exact text of annotations or marks, such as "T1",
        and covers the stretches that those last.

    Raises
    ------
    DipolarError
        If `remove` is unknown, `reference` is empty, or the `labels` are not two.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.MeasuredSignal(remove="none", reference="average").sentence
    'Channels were measured on the unfiltered signal with no component removed, referred to their average...'
    """

    remove: str = "eyes"
    interpolate: bool = False
    reference: str | tuple[str, ...] | None = None
    labels: tuple[str, str] = ("open", "closed")

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", _checked_labels(self.labels))
        check_scope(self.remove)
        reference = checked_reference(self.reference)
        object.__setattr__(self, "reference", None if reference == RECORDED else reference)

    @property
    def sentence(self) -> str:
        """The choice in words, for a paper."""
        reference = "referred to their average" if self.reference else "in the recording's reference"
        if isinstance(self.reference, tuple):
            reference = f"referred to {' and '.join(self.reference)}"
        bad = "interpolated" if self.interpolate else "left out"
        signal = f"Channels were measured on the unfiltered signal {_REMOVED[self.remove]}"
        return f"{signal}, {reference}; bad channels were {bad}, and bad stretches were left out."


@dataclass(frozen=True, eq=False)
class Condition:
    """Spectra in µV²/Hz of one part of a recording, from 0 Hz in steps of `STEP_HZ`, and the `seconds` they rest on.

    A component's is the mean over channels of what it adds to them, referred to their average.
    """

    seconds: float
    channels: Floats  # (channels, frequencies)
    components: Floats  # (accepted components, frequencies)

    def __repr__(self) -> str:
        return f"<Condition: {self.seconds:g} s>"


@dataclass(frozen=True, eq=False)
class AcceptedComponent:
    """A component as a study keeps it. `centred_m` is its dipole in the sphere frame (of a pair, the stronger)."""

    index: int
    kind: str
    centred_m: Floats | None
    moment: Floats | None
    weights: Floats  # its map, over the `map_channels`

    def __repr__(self) -> str:
        return f"<AcceptedComponent {self.index}: {self.kind}>"

    @property
    def mni_mm(self) -> Floats | None:
        return None if self.centred_m is None else anatomy().to_mni_mm(self.centred_m)


@dataclass(frozen=True, eq=False, kw_only=True)
class Spectra:
    """The spectra, maps and dipoles of one recording, from `spectra_of` or `collect_spectra`. It holds no signal.

    Attributes
    ----------
    path : Path or None
        The file.
    person : str
        Whose it is.
    signal : MeasuredSignal
        What the channels' spectra were taken from.
    channels : tuple of Channel
        The EEG channels that were measured.
    bad_channels : tuple of str
        The names of those that were left out.
    components : tuple of AcceptedComponent
        Each with its `index`, `kind`, `mni_mm` and the `weights` of its map.
    map_channels : tuple of Channel
        The channels of those maps.
    decomposition_id : str
        Equal in recordings that share their components.
    removed : tuple of int
        The components that were taken out of the channels.
    whole : Condition
        Of all the usable signal: its `seconds`, and the spectra of the `channels` and of the `components`, in µV²/Hz.
    by_label : dict
        Maps each label that was given, such as "closed", to the `Condition` of its stretches.
    highpass_hz, lowpass_hz : float or None
        The edges of the filters that the file states.
    mains_hz : float or None
        The mains interference that was found. It is not filtered out.
    lines_hz : tuple of float
        The narrow peaks of other interference, which is not filtered out either.
    warnings : tuple of str
        Those of the recording and of its analysis.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10, bad_channels=0).recording
    >>> spectra = dipolar.spectra_of(dipolar.Review(dipolar.analyze(recording)), label="closed")
    >>> list(spectra.by_label), spectra.whole.seconds, float(spectra.frequencies_hz[-1])
    (['closed'], 10.0, 80.0)
    """

    path: Path | None
    person: str
    signal: MeasuredSignal
    channels: tuple[Channel, ...]
    bad_channels: tuple[str, ...]
    components: tuple[AcceptedComponent, ...]
    map_channels: tuple[Channel, ...]
    decomposition_id: str
    removed: tuple[int, ...]
    whole: Condition
    by_label: Mapping[str, Condition]
    highpass_hz: float | None
    lowpass_hz: float | None
    mains_hz: float | None
    lines_hz: tuple[float, ...] = ()
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{plural(len(self.channels), 'channel')}, {plural(len(self.components), 'accepted component')}"
        return f"<Spectra of {self.path.name if self.path else '(no file)'}: {size}, {self.whole.seconds:g} s>"

    @property
    def frequencies_hz(self) -> Floats:
        """The last axis of every spectrum."""
        return frequencies_of(self.whole.channels)

    @property
    def conditions(self) -> dict[str, Condition]:
        """`by_label`, after the whole under the name "all" unless one label covers it."""
        covered = any(condition is self.whole for condition in self.by_label.values())
        return dict(self.by_label) if covered else {WHOLE: self.whole, **self.by_label}


def frequencies_of(density: Floats) -> Floats:
    return STEP_HZ * np.arange(density.shape[-1], dtype=float)


def decibels(density: Floats) -> Floats:
    return 10 * np.log10(np.maximum(density.astype(np.float64), 1e-20))


def parse_labels(text: str) -> tuple[str, str]:
    """The two labels in text such as `open, closed`."""
    return _checked_labels(text.split(","))


def _checked_labels(given: Sequence[str]) -> tuple[str, str]:
    labels = tuple(str(label).strip() for label in given)
    labels = tuple(label.casefold() if label.casefold() in STATES else label for label in labels)
    if isinstance(given, str) or len(labels) != 2 or labels[0] == labels[1] or {"", WHOLE, BOTH} & set(labels):
        raise DipolarError(f"give two different labels, such as open and closed, and not {', '.join(labels)}")
    return labels[0], labels[1]


def pack(spectra: Spectra) -> Cached:
    """Spectra for the cache, without what may differ between two copies of a file: its path and its person."""
    conditions = spectra.conditions
    facts: dict[str, Any] = {name: getattr(spectra, name) for name in (*_PLAIN, *_LISTS)}
    facts |= {name: [asdict(channel) for channel in getattr(spectra, name)] for name in ("channels", "map_channels")}
    facts["seconds"] = {label: condition.seconds for label, condition in conditions.items()}
    facts["components"] = [(own.index, own.kind) for own in spectra.components]
    facts["signal"] = asdict(spectra.signal)
    arrays = {f"channels {label}": condition.channels for label, condition in conditions.items()}
    arrays |= {f"components {label}": condition.components for label, condition in conditions.items()}
    for own in spectra.components:
        parts = {"centred_m": own.centred_m, "moment": own.moment, "weights": own.weights}
        arrays |= {f"{name} {own.index}": array for name, array in parts.items() if array is not None}
    return facts, arrays


def unpack(packed: Cached, path: Path | None, person: str) -> Spectra:
    facts, arrays = packed
    conditions = {
        label: Condition(seconds, arrays[f"channels {label}"], arrays[f"components {label}"])
        for label, seconds in facts["seconds"].items()
    }
    components = tuple(
        AcceptedComponent(i, kind, arrays.get(f"centred_m {i}"), arrays.get(f"moment {i}"), arrays[f"weights {i}"])
        for i, kind in facts["components"]
    )
    return Spectra(
        path=path,
        person=person,
        signal=MeasuredSignal(**facts["signal"]),
        channels=tuple(map(_channel, facts["channels"])),
        map_channels=tuple(map(_channel, facts["map_channels"])),
        components=components,
        whole=next(iter(conditions.values())),
        by_label={label: condition for label, condition in conditions.items() if label != WHOLE},
        **{name: facts[name] for name in _PLAIN},
        **{name: tuple(facts[name]) for name in _LISTS},  # type: ignore[arg-type]
    )


def _channel(fields: dict[str, Any]) -> Channel:
    channel = Channel(**fields)
    return replace(channel, position_m=tuple(fields["position_m"])) if channel.has_position else channel
