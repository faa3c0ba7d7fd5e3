"""What the rules for a component's kind look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.base.arrays import Bools, Floats, median, percentile, robust_std
from core.components.steps import step_ratio, steps
from core.dipoles.fit import Dipole
from core.head.anatomy import near_eyes
from core.preprocessing.filtered import FilteredSignal
from core.preprocessing.spectrum import Spectrum
from core.recording.model import Channel, Recording, directions


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    reason: str
    eye_filter: Floats | None = None  # where the eyes that it holds are better found from than by its own filter


@dataclass(frozen=True, eq=False)
class ReferenceSignals:
    """Signals of known origin by their names, over the valid samples."""

    eyes: dict[str, Floats]  # EOG channels
    heart: dict[str, Floats]
    vertical: Floats | None  # the EEG over the eyes against the rest
    horizontal: Floats | None  # the EEG beside one eye against that beside the other

    @classmethod
    def of(cls, recording: Recording, filtered: FilteredSignal, rows: tuple[int, ...]) -> "ReferenceSignals":
        aux = [
            (recording.channels[row], signal[filtered.valid])
            for row, signal in zip(filtered.aux_rows, filtered.select(filtered.aux_rows), strict=True)
        ]
        pairs = eye_contrasts(tuple(recording.channels[row] for row in rows))

        def contrast(plus: Bools, minus: Bools) -> Floats | None:
            if not (plus.any() and minus.any()):
                return None
            high, low = (filtered.select(np.array(rows)[side].tolist()).mean(axis=0) for side in (plus, minus))
            return np.asarray(high - low)[filtered.valid]

        return cls(
            eyes={channel.name: signal for channel, signal in aux if channel.type == "eog"},
            heart={channel.name: signal for channel, signal in aux if channel.type == "ecg"},
            vertical=contrast(*pairs[0]),
            horizontal=contrast(*pairs[1]),
        )


def eye_contrasts(channels: tuple[Channel, ...]) -> list[tuple[Bools, Bools]]:
    """The two groups of channels whose difference shows the eyes going up and down, and the two for sideways."""
    places = directions(channels)
    y = places[:, 1]
    foremost = near_eyes(places) & (y >= np.nanmax(y, initial=0) - 0.12)
    return [(foremost, y < 0.2), beside_eyes(places)]


def beside_eyes(places: Floats) -> tuple[Bools, Bools]:
    """The outermost electrodes near the left eye, and near the right."""
    x, near = places[:, 0], near_eyes(places)
    outer = near & (np.abs(x) >= max(0.2, 0.8 * np.abs(x[near]).max(initial=0)))
    return outer & (x < 0), outer & (x > 0)


@dataclass(frozen=True, eq=False)
class ComponentFeatures:
    """One component: `mixing` is its map over `channels`, and `source_uv` its valid samples."""

    channels: tuple[Channel, ...]
    mixing: Floats
    source_uv: Floats
    sfreq: float
    spectrum: Spectrum
    dipole: Dipole | None
    references: ReferenceSignals
    lines_hz: tuple[float, ...] = ()  # the recording's narrow interference

    @cached_property
    def weights(self) -> Floats:
        """The map against its median, which a few large weights do not move."""
        return np.asarray(self.mixing - median(self.mixing))

    @cached_property
    def peak(self) -> float:
        """How far the source reaches in its largest half percent."""
        return float(percentile(np.abs(self.source_uv), 99.5))

    @cached_property
    def peak_ratio(self) -> float:
        return self.peak / max(float(robust_std(self.source_uv)), 1e-12)

    @cached_property
    def steps_uv(self) -> Floats:
        return steps(self.source_uv, self.sfreq)

    @cached_property
    def step_ratio(self) -> float:
        return step_ratio(self.steps_uv)

    @cached_property
    def total_power(self) -> float:
        return max(float(self.spectrum.band_power(0, np.inf)), 1e-30)

    def share(self, low_hz: float, high_hz: float) -> float:
        return float(self.spectrum.band_power(low_hz, high_hz) / self.total_power)

    def correlation(self, signal: Floats | None) -> float:
        """The source's absolute correlation with a signal; zero for no signal or a flat one."""
        return 0.0 if signal is None else _correlation(self.source_uv, signal)

    def step_correlation(self, steps_uv: Floats) -> float:
        """The absolute correlation of its steps with another signal's, in which muscle and alpha count little."""
        return _correlation(self.steps_uv, steps_uv)


def _correlation(first: Floats, second: Floats) -> float:
    a, b = first - first.mean(), second - second.mean()
    return abs(float(a @ b)) / max(float(np.linalg.norm(a)) * float(np.linalg.norm(b)), 1e-12)
