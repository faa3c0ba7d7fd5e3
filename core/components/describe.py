"""Each component with its spectrum, dipole, kind and the machine's verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats, kept
from core.base.progress import Progress
from core.components.features import ComponentFeatures, Kind, ReferenceSignals
from core.components.kinds import ARTIFACTS, identify
from core.components.scattered import with_scattered_eyes
from core.dipoles.fit import Dipole, DipoleFit
from core.ica.decompose import Decomposition
from core.parameters.stages import KindParameters, VerdictParameters
from core.preprocessing.filtered import FilteredSignal
from core.preprocessing.filters import as_if_filtered
from core.preprocessing.spectrum import Spectrum, welch
from core.recording.model import Recording


@dataclass(frozen=True, eq=False)
class Component:
    """One independent component. Its map is column `index` of `analysis.decomposition.mixing`.

    Attributes
    ----------
    index : int
        Its number, from 0 for the largest variance.
    variance_uv2 : float
        Of its time course, in µV².
    spectrum : Spectrum
        Of its time course: the `density` in µV²/Hz at each of the `frequencies_hz`.
    dipole : Dipole or None
        The one that best explains its map; None when too few channels have positions.
    pair : tuple of Dipole
        A left and a right one, where two are clearly better than one; otherwise empty.
    kind, kind_reason : str
        What it looks like, such as "blink", "muscle" or "alpha", and why.
    suggested : bool
        Whether the machine would accept it. A `Review` holds your own decision.
    verdict_reason : str
        Why it would, or would not.
    """

    index: int
    variance_uv2: float
    spectrum: Spectrum
    dipole: Dipole | None
    pair: tuple[Dipole, ...]
    kind: str
    kind_reason: str
    suggested: bool
    verdict_reason: str
    eye_filter: Floats | None = None  # what cleaning starts from, where that is not the component's own filter

    def __repr__(self) -> str:
        fit = "no dipole" if self.score is None else f"score {self.score:.1f}"
        advice = "accept" if self.suggested else "reject"
        return f"<Component {self.index}: {self.kind}, {fit}, suggestion: {advice}>"

    @property
    def name(self) -> str:
        """As the window shows it, such as "IC 3"."""
        return f"IC {self.index}"

    @property
    def score(self) -> float | None:
        """The share of its map that the single dipole explains, from 0 to 100; None without a dipole."""
        return None if self.dipole is None else self.dipole.score

    @property
    def shown_dipoles(self) -> tuple[Dipole, ...]:
        """The pair where there is one, or else the single dipole, or none."""
        return self.pair or ((self.dipole,) if self.dipole else ())

    @property
    def place(self) -> str:
        """A sentence on where the dipole lies, or nothing."""
        if self.dipole is None:
            return ""
        if self.pair:
            x, y, z = self.pair[1].mni_mm
            return f"The pair is {self.pair[1].region.partition(' ')[2]}, near MNI ±{x:.0f}, {y:.0f}, {z:.0f}."
        x, y, z = self.dipole.mni_mm
        return f"Its dipole is {self.dipole.region}, near MNI {x:.0f}, {y:.0f}, {z:.0f}."


def describe_components(
    recording: Recording,
    filtered: FilteredSignal,
    decomposition: Decomposition,
    sources_uv: Floats,
    fits: Sequence[DipoleFit],
    kind_rules: KindParameters,
    verdict_rules: VerdictParameters,
    progress: Progress,
) -> tuple[Component, ...]:
    """Name each component's kind, and suggest a verdict from that and its dipoles."""
    if len(sources_uv) == 0:
        return ()
    channels, mixing = tuple(recording.channels[row] for row in decomposition.rows), decomposition.mixing
    spectra = welch(sources_uv, filtered.sfreq, filtered.valid)
    judged = as_if_filtered(spectra, filtered.sfreq, kind_rules.band, kind_rules.rules_band)
    shared = ReferenceSignals.of(recording, filtered, decomposition.rows), filtered.lines_hz
    valid_uv = kept(sources_uv, filtered.valid)

    features, kinds = list[ComponentFeatures](), list[Kind]()
    for index, (dipole, _) in enumerate(fits):
        progress(index / len(fits), "naming the components")
        spectrum = Spectrum(judged.frequencies_hz, judged.density[index])
        own = ComponentFeatures(channels, mixing[:, index], valid_uv[index], filtered.sfreq, spectrum, dipole, *shared)
        features.append(own)
        kinds.append(identify(own, kind_rules))

    components = []
    kinds = with_scattered_eyes(kinds, features, filtered, decomposition, kind_rules)
    for index, (own, fit, kind) in enumerate(zip(features, fits, kinds, strict=True)):
        verdict = _suggest(*fit, kind, verdict_rules)
        variance = float(np.var(own.source_uv, dtype=np.float64))
        spectrum = Spectrum(spectra.frequencies_hz, spectra.density[index])
        components.append(Component(index, variance, spectrum, *fit, kind.name, kind.reason, *verdict, kind.eye_filter))
    return tuple(components)


def _suggest(dipole: Dipole | None, pair: tuple[Dipole, ...], kind: Kind, rules: VerdictParameters) -> tuple[bool, str]:
    if kind.name in ARTIFACTS and (dipole is None or rules.rejects_artifacts):
        return False, f"It looks like an artifact ({kind.name})."
    if dipole is None:
        return True, "It does not look like an artifact; too few channels have positions for a dipole."
    passes = (pair[0] if pair else dipole).score > rules.score_threshold
    fit = f"One dipole explains {dipole.score:.1f}% of its map"
    fit += f" and a symmetric pair {pair[0].score:.1f}%" if pair else ""
    return passes, f"{fit}, {'over' if passes else 'not over'} the threshold of {rules.score_threshold:g}%."
