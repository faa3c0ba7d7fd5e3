"""What tells the classes apart: CSP patterns with their dipoles, and power over time and frequency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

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
    dipole: Dipole | None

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
    scene: Scene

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

    found, maps, filters = [], [], []
    for rhythm, band_hz in RHYTHMS_HZ.items():
        signals = spectra.band(band_hz)
        for index, label in enumerate(classes):
            progress(0.0, "patterns")
            is_own = labels == index
            _, all_filters, all_maps = csp(signals, is_own, CSP_SHRINKAGE)
            lowest, weights = all_filters[0], all_maps[0]
            power = np.sum((lowest @ signals) ** 2, axis=1) + 1e-12
            found.append((label, rhythm, 10 * np.log10(power[is_own].mean() / power[~is_own].mean())))
            maps.append(weights / weights[np.abs(weights).argmax()])
            filters.append(lowest)

    layout = head_map(channels)
    placed, places_m = positions_m(channels)
    dipoles: list[Dipole | None] = [None] * len(maps)
    if len(placed) >= MIN_ELECTRODES:
        dipoles = [*fit_dipoles(np.transpose(maps)[placed], places_m, progress=part(progress, 0.1, 0.7))]
    patterns = tuple(
        Pattern(label, rhythm, weights, float(change_db), layout.image(weights), dipole)
        for (label, rhythm, change_db), weights, dipole in zip(found, maps, dipoles, strict=True)
    )

    power_db = {}
    names = [pattern.name for pattern in patterns] + list(trials.channels)
    mixtures = [*filters, *np.eye(len(channels))]
    for name, mixture in zip(names, mixtures, strict=True):
        progress(0.7, "power over time")
        frequencies_hz, times_s, levels_db = _spectrogram_db(mixture @ trials.data_uv)
        means_db = np.array([levels_db[labels == index].mean(axis=0) for index in range(len(classes))])
        power_db[name] = means_db - levels_db.mean(axis=(0, 2))[:, None]
    times_s = times_s + plan.window_s[0]
    return CspPatterns(
        classes, trials.channels, layout, patterns, power_db, frequencies_hz, times_s, _scene(patterns, layout)
    )


def _spectrogram_db(signals: Floats) -> tuple[Floats, Floats, Floats]:
    from scipy.signal import spectrogram

    frequencies_hz, times_s, power = spectrogram(
        signals, TRIAL_SFREQ, "hann", _SEGMENT, _SEGMENT - _STEP, round(TRIAL_SFREQ)
    )
    shown = (frequencies_hz >= SHOWN_HZ[0]) & (frequencies_hz <= SHOWN_HZ[1])
    power = power[:, shown]
    # The floor keeps the chance zeros of a single trial from speckling the mean of the logarithms.
    return frequencies_hz[shown], times_s, 10 * np.log10(power + 0.1 * power.mean(axis=(0, 2))[:, None] + 1e-20)


def _scene(patterns: tuple[Pattern, ...], layout: HeadMap) -> Scene:
    to_template = anatomy().to_template
    arrows = []
    for index, pattern in enumerate(patterns):
        if dipole := pattern.dipole:
            is_dipolar = dipole.score > DIPOLAR_FROM
            arrow = Arrow(
                index, 1000 * to_template(dipole.centred_m), unit(dipole.moment), is_dipolar, name=pattern.name
            )
            arrows.append(
                replace(arrow, region_mm=1000 * dipole.region_m, score=dipole.score, group=int(not is_dipolar))
            )
    groups = (f"score over {DIPOLAR_FROM:g}%", "lower score")
    return Scene(tuple(arrows), 1000 * to_template(HEAD_RADIUS_M * layout.directions), groups=groups)
