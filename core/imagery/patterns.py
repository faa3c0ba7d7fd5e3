"""What tells the classes apart: CSP patterns with their dipoles, and power over time and frequency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.base.arrays import Floats, unit
from core.base.progress import Progress, part, silent
from core.dipoles.fit import MIN_ELECTRODES, Dipole, fit_dipoles
from core.display.scene import Arrow, Scene
from core.display.topomap import HeadMap, head_map
from core.head.anatomy import HEAD_RADIUS_M, anatomy
from core.imagery.evaluate import Experiment
from core.imagery.recipe import TRIAL_SFREQ
from core.recording.model import positions_m

RHYTHMS_HZ = {"mu": (8, 13), "beta": (13, 28)}
SHOWN_HZ = (4, 34)  # the range of the time-frequency pictures
DIPOLAR_FROM = 85.0  # percent of a map's variance that its dipole must explain, as for a component
_SEGMENT = 64  # samples of the spectrogram's window, which is half a second
_STEP = 8  # samples between its windows


@dataclass(frozen=True, eq=False)
class Pattern:
    """The source whose power in a rhythm is lowest in one class against the others.

    `weights` is how it shows at each channel, largest positive. `change_db` is measured on the training trials.
    """

    label: str
    rhythm: str
    weights: Floats
    change_db: float
    image: Floats | None
    dipole: Dipole | None = None

    @property
    def name(self) -> str:
        return f"{self.label}, {self.rhythm}"

    @property
    def wording(self) -> str:
        low, high = RHYTHMS_HZ[self.rhythm]
        place = f" Its dipole is {self.dipole.region}, with a score of {self.dipole.score:.0f}." if self.dipole else ""
        return f"Power at {low} to {high} Hz is {self.change_db:+.1f} dB in {self.label} against the rest.{place}"


@dataclass(frozen=True, eq=False)
class CspPatterns:
    """The patterns of all classes, and each class's power over time and frequency.

    `power_db` maps each pattern's and each channel's name to an array (classes, `frequencies_hz`, `times_s`).
    It is relative to the mean of all trials at that frequency, since not every file has a rest before its cues.
    """

    classes: tuple[str, ...]
    channels: tuple[str, ...]
    layout: HeadMap
    patterns: tuple[Pattern, ...]
    power_db: Mapping[str, Floats]
    frequencies_hz: Floats
    times_s: Floats

    @cached_property
    def scene(self) -> Scene:
        """The patterns' dipoles and the electrodes, for the brain panel."""
        to_template = anatomy().to_template
        arrows = []
        for index, pattern in enumerate(self.patterns):
            if dipole := pattern.dipole:
                is_dipolar, place_mm = dipole.score > DIPOLAR_FROM, 1000 * to_template(dipole.centred_m)
                arrow = Arrow(index, place_mm, unit(dipole.moment), is_dipolar, name=pattern.name, score=dipole.score)
                arrows.append(replace(arrow, region_mm=1000 * dipole.region_m, group=int(not is_dipolar)))
        groups = (f"score over {DIPOLAR_FROM:g}%", "lower score")
        return Scene(tuple(arrows), 1000 * to_template(HEAD_RADIUS_M * self.layout.directions), groups=groups)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The first time and frequency of a picture of `power_db`, and its width and height, in s and Hz."""
        step_s = _STEP / TRIAL_SFREQ
        start_s = float(self.times_s[0]) - step_s / 2
        low_hz = float(self.frequencies_hz[0]) - 0.5
        return start_s, low_hz, step_s * len(self.times_s), float(len(self.frequencies_hz))

    def limit_db(self, source: str) -> float:
        """A round end of the colour scale, the same for all classes."""
        return max(1.0, float(np.ceil(np.abs(self.power_db[source]).max())))


def find_patterns(experiment: Experiment, progress: Progress = silent) -> CspPatterns:
    """Fit CSP to the training trials on the chosen channels, whatever the method of the experiment."""
    from core.imagery.methods.bands import TrialSpectra
    from core.imagery.methods.csp import CSP_SHRINKAGE, csp, usable_channels

    plan = experiment.plan
    classes = plan.recipe.classes
    trials = experiment.trials.only(experiment.training).pick(plan.channels)
    usable = usable_channels(TrialSpectra(trials.data_uv))
    trials = trials.pick([name for name, kept in zip(plan.channels, usable, strict=True) if kept])
    labels = trials.labels(classes)
    spectra = TrialSpectra(trials.data_uv)
    by_name = {channel.name: channel for channel in experiment.surveys[0].channels}
    channels = tuple(by_name[name] for name in trials.channels)

    layout = head_map(channels)
    patterns, mixtures = [], {}
    for rhythm, band_hz in RHYTHMS_HZ.items():
        signals = spectra.band(band_hz)
        for index, label in enumerate(classes):
            progress(0.0, "patterns")
            is_own = labels == index
            _, filters, maps = csp(signals, is_own, CSP_SHRINKAGE)
            power = np.sum((filters[0] @ signals) ** 2, axis=1) + 1e-12
            change_db = float(10 * np.log10(power[is_own].mean() / power[~is_own].mean()))
            weights = maps[0] / maps[0][np.abs(maps[0]).argmax()]
            patterns.append(Pattern(label, rhythm, weights, change_db, layout.image(weights)))
            mixtures[patterns[-1].name] = filters[0]
    mixtures.update(zip(trials.channels, np.eye(len(channels)), strict=True))

    placed, places_m = positions_m(channels)
    if len(placed) >= MIN_ELECTRODES:
        maps = np.transpose([pattern.weights[placed] for pattern in patterns])
        dipoles = fit_dipoles(maps, places_m, progress=part(progress, 0.1, 0.7))
        patterns = [replace(pattern, dipole=dipole) for pattern, dipole in zip(patterns, dipoles, strict=True)]

    power_db = {}
    for name, mixture in mixtures.items():
        progress(0.7, "power over time")
        frequencies_hz, times_s, levels_db = _spectrogram_db(mixture @ trials.data_uv)
        means_db = np.array([levels_db[labels == index].mean(axis=0) for index in range(len(classes))])
        power_db[name] = means_db - levels_db.mean(axis=(0, 2))[:, None]
    times_s = times_s + plan.window_s[0]
    return CspPatterns(classes, trials.channels, layout, tuple(patterns), power_db, frequencies_hz, times_s)


def _spectrogram_db(signals: Floats) -> tuple[Floats, Floats, Floats]:
    from scipy.signal import spectrogram

    frequencies_hz, times_s, power = spectrogram(
        signals, TRIAL_SFREQ, "hann", _SEGMENT, _SEGMENT - _STEP, round(TRIAL_SFREQ)
    )
    shown = (frequencies_hz >= SHOWN_HZ[0]) & (frequencies_hz <= SHOWN_HZ[1])
    power = power[:, shown]
    # The floor keeps the chance zeros of a single trial from speckling the mean of the logarithms.
    return frequencies_hz[shown], times_s, 10 * np.log10(power + 0.1 * power.mean(axis=(0, 2))[:, None] + 1e-20)
