"""Each component with its spectrum, dipole, kind and the machine's verdict."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.dipoles.fit import MIN_ELECTRODES, Dipole, fit_dipoles
from core.dipoles.head import make_head
from core.ica.kinds import ARTIFACTS, Kind, identify
from core.progress import Progress
from core.recording.filters import FilteredSignal
from core.recording.model import Channel, positions_m
from core.recording.spectrum import Spectrum, welch
from core.settings import Settings


@dataclass(frozen=True, eq=False)
class Component:
    """`dipole` is None when too few channels have positions. `suggested` is the machine's verdict."""

    index: int
    variance_uv2: float
    spectrum: Spectrum
    dipole: Dipole | None
    kind: str
    kind_reason: str
    suggested: bool
    verdict_reason: str

    @property
    def name(self) -> str:
        return f"IC {self.index}"

    @property
    def score(self) -> float | None:
        return None if self.dipole is None else self.dipole.score

    @property
    def place(self) -> str:
        """A sentence on where the dipole lies, or nothing."""
        if self.dipole is None:
            return ""
        return "Its dipole is at x {:.0f}, y {:.0f}, z {:.0f} mm.".format(*self.dipole.position_mm)


def describe_components(
    channels: tuple[Channel, ...],
    mixing: Floats,
    sources_uv: Floats,
    filtered: FilteredSignal,
    settings: Settings,
    progress: Progress,
) -> tuple[Component, ...]:
    if len(sources_uv) == 0:
        return ()
    placed, places_m = positions_m(channels)
    dipoles: list[Dipole | None] = [None] * len(sources_uv)
    if len(placed) >= MIN_ELECTRODES:
        dipoles = list(fit_dipoles(mixing[placed], make_head(settings.head, places_m), progress))
    spectra = welch(sources_uv, filtered.sfreq, filtered.valid)

    components = []
    for index, dipole in enumerate(dipoles):
        source_uv = sources_uv[index, filtered.valid]
        spectrum = Spectrum(spectra.frequencies_hz, spectra.density[index])
        kind = identify(channels, mixing[:, index], source_uv, spectrum, dipole)
        suggested, reason = _suggest(dipole, kind, settings)
        variance = float(np.var(source_uv, dtype=np.float64))
        components.append(Component(index, variance, spectrum, dipole, kind.name, kind.reason, suggested, reason))
    return tuple(components)


def _suggest(dipole: Dipole | None, kind: Kind, settings: Settings) -> tuple[bool, str]:
    # The paper goes by the score alone.
    if kind.name in ARTIFACTS and (dipole is None or not settings.as_published):
        return False, f"It looks like an artifact ({kind.name})."
    if dipole is None:
        return True, "It does not look like an artifact; without positions there is no dipole to check."
    passes = dipole.score > settings.score_threshold
    side = "over" if passes else "not over"
    return passes, (
        f"One dipole explains {dipole.score:.1f}% of its map, {side} the threshold of {settings.score_threshold:g}%."
    )
