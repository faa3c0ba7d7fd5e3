"""The second stage: from a preprocessed recording to its components. Overruling a channel repeats only this one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.base.aliases import former_names
from core.base.arrays import Floats
from core.base.errors import blaming
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.components.describe import Component, describe_components
from core.dipoles.fit import MIN_ELECTRODES, fit_components
from core.ica.count import SourceCount
from core.ica.decompose import Decomposition, decompose
from core.ica.reference import reference_notes
from core.ica.sample import MAX_DOWNSAMPLED_S, downsampling_for, take_sample
from core.parameters.stages import DENSE_CHANNELS
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import RANSAC_MIN_CHANNELS
from core.preprocessing.spans import BadSpan, is_bad_mark
from core.preprocessing.spectrum import line_warnings
from core.preprocessing.usability import Usability, usability
from core.recording.model import Channel, Recording, ica_of_file, short_name
from core.settings import Settings

# The limits of warnings, set by judgement.
SHORT_S = 10.0  # with less signal, components are not reliable
BLINK_HIGHPASS_HZ = 3.0  # a higher one takes the shape out of a blink
MUSCLE_LOWPASS_HZ = 35.0  # a lower one takes most of the band that tells muscle
ICA_SHARE = 0.85  # of the time that this stage takes


@former_names(screening="preprocessed", sitting="session")
@dataclass(frozen=True, eq=False)
class Analysis:
    """All that `analyze` found in one recording. Decisions on components are kept beside it, in a `Review`.

    Attributes
    ----------
    preprocessed : Preprocessed
        The recording, the settings, the `filtered` signal, and the `quality` of each EEG channel.
    decomposition : Decomposition
        The matrices `mixing` (channels, components) and `unmixing`, over the recording's `rows` that went into ICA.
    sources_uv : array of shape (components, samples)
        The filtered time courses, in µV. They are zero in gaps and bad stretches, and outside the crop.
    excerpt_sources_uv : array of shape (components, samples)
        The same over the excerpt that a long recording is judged on; otherwise it is `sources_uv`.
    components : tuple of Component
        Largest variance first. Each has an `index`, a `kind` such as "alpha" or "blink", `variance_uv2` in µV², a
        `spectrum` in µV²/Hz, a `dipole` with `position_mm`, `mni_mm` and `region`, that dipole's `score` from 0 to
        100, and the `suggested` verdict. Without positions, `dipole` and `score` are None.
    source_count : SourceCount or None
        How many sources the eigenvalues suggest; None without components.
    seed : int
        The seed that ICA started from: that of the settings, or a later one if the user had ICA run again.
    session : Preprocessed or None
        Where recordings share an ICA: all of them, end to end. The `components` then describe that whole.

    Examples
    --------
    >>> import dipolar
    >>> recording = dipolar.simulate(channels=19, duration_s=10).recording
    >>> analysis = dipolar.analyze(recording, dipolar.Settings(components=6))
    >>> analysis.sources_uv.shape
    (6, 1600)
    >>> analysis.components[0].dipole.mni_mm.shape
    (3,)
    """

    preprocessed: Preprocessed
    decomposition: Decomposition
    sources_uv: Floats
    excerpt_sources_uv: Floats
    components: tuple[Component, ...]
    source_count: SourceCount | None
    seed: int
    session: Preprocessed | None = None

    def __repr__(self) -> str:
        components = plural(len(self.components), "component")
        channels = f"{len(self.good_channels)} of {len(self.recording.eeg)} EEG channels"
        return (
            f"<Analysis of {short_name(self.recording)}: {components} from {channels}, preset {self.settings.preset}>"
        )

    @property
    def recording(self) -> Recording:
        """The recording that was analysed, unfiltered."""
        return self.preprocessed.recording

    @property
    def fitted_on(self) -> Preprocessed:
        """The preprocessed recording that the decomposition belongs to: its own, or that of the whole session."""
        return self.session or self.preprocessed

    @property
    def settings(self) -> Settings:
        """The settings that it was analysed with."""
        return self.preprocessed.settings

    @property
    def mains_hz(self) -> float | None:
        """The frequency of the mains interference that was found, in Hz, or None."""
        return self.preprocessed.filtered.mains_hz

    @property
    def converged(self) -> bool:
        """Whether ICA converged."""
        return self.decomposition.converged

    @property
    def uses_stored_ica(self) -> bool:
        """Whether the components are the file's own."""
        return ica_of_file(self.recording, self.settings.ica) is not None

    @property
    def good_channels(self) -> tuple[Channel, ...]:
        """The channels that went into ICA, in the order of the maps."""
        return tuple(self.recording.channels[row] for row in self.decomposition.rows)

    @property
    def bad_channels(self) -> dict[str, tuple[str, ...]]:
        """The rules that each left-out channel broke, by its name; `user` where the user left it out."""
        return {
            self.recording.channels[channel.row].name: tuple(channel.faults)
            or ("file" if self.uses_stored_ica else "user",)
            for channel in self.preprocessed.quality
            if channel.row not in self.decomposition.rows
        }

    @property
    def doubtful_channels(self) -> dict[str, tuple[str, ...]]:
        """The channels that went into ICA though something is odd about them, with the rules, by name."""
        return {
            self.recording.channels[channel.row].name: (*channel.faults, *channel.doubts)
            for channel in self.preprocessed.quality
            if channel.row in self.decomposition.rows and channel.grade != "good"
        }

    @property
    def bad_spans(self) -> tuple[BadSpan, ...]:
        """The stretches that were left out, each with `onset_s`, `duration_s`, `reason` and `source`."""
        return self.preprocessed.bad_spans

    @property
    def usability(self) -> Usability:
        """The `grade` of the whole recording, from "good" to "unusable", and the `reason`."""
        rows = self.decomposition.rows
        return usability(self.preprocessed, {channel.row: channel.row in rows for channel in self.preprocessed.quality})

    @property
    def warnings(self) -> tuple[str, ...]:
        """What to know before trusting the result, a sentence each."""
        notes = [self.usability.sentence] if self.usability.grade in ("poor", "unusable") else []
        if not self.components:
            good = f"{len(self.good_channels)} of {len(self.recording.eeg)}"
            return (*notes, f"ICA needs 2 good EEG channels and {good} are good, so there are no components.")
        if self.settings.ransac and self._ransac_channels < RANSAC_MIN_CHANNELS:
            needed = f"{RANSAC_MIN_CHANNELS} good channels with positions"
            notes.append(f"RANSAC was not run: it needs {needed}, and there are {self._ransac_channels}.")
        if not self.settings.parameters.spans.left_out and any(map(is_bad_mark, self.recording.annotations)):
            notes.append(f"The preset {self.settings.preset} ignores its BAD annotations; robust leaves them out.")
        notes += self._band_notes()
        notes += reference_notes(self.recording, self.decomposition.rows, self.settings.parameters.ica)
        notes += line_warnings(self.preprocessed.filtered.lines_hz)
        return (*notes, *self._ica_notes(), *self._data_notes())

    def _ica_notes(self) -> list[str]:
        notes, wanted = [], self.settings.components
        lost = len(self.good_channels) - (self.source_count.rank if self.source_count else 0)
        if self.session:
            notes.append(f"One ICA serves {', '.join(file.name for file in self.session.recording.files)}.")
        if self.fitted_on.held_key:
            notes.append("ICA was fitted before the bad stretches changed, or the import options. Your review stands.")
        if not self.converged:
            notes.append(f"ICA did not converge in {self.decomposition.iterations} iterations.")
        if self.uses_stored_ica:
            notes.append("These are the file's own components, so verdicts on channels do not change them.")
        elif isinstance(wanted, int) and len(self.components) < wanted:
            notes.append(f"The data has rank {len(self.components)}, so there are only that many components.")
        elif wanted == "step" and self.source_count and not self.source_count.count:
            notes.append("The eigenvalues have no clear step, so the number of components is the automatic one.")
        elif lost > 1:
            notes.append(f"The data has lost {lost} in rank, as re-referenced, interpolated or bridged channels do.")
        if self.settings.ica == "stored" and not self.uses_stored_ica:
            notes.append("The file holds no ICA, so Infomax was run.")
        return notes

    def _data_notes(self) -> list[str]:
        notes, filtered = [], self.preprocessed.filtered
        if filtered.spikes:
            notes.append(f"Glitches were bridged for the analysis, at {filtered.spikes} of its samples.")
        if filtered.sampled:
            notes.append(self._excerpt_note(filtered.sampled.valid_s))
        if filtered.valid_s < SHORT_S:
            notes.append(f"With only {filtered.valid_s:.0f} s of signal, the components are not reliable.")
        placed = sum(channel.has_position for channel in self.good_channels)
        if placed < MIN_ELECTRODES:
            notes.append(f"Dipoles need {MIN_ELECTRODES} good channels with positions, and there are {placed}.")
        elif placed < DENSE_CHANNELS:
            notes.append(f"With only {placed} electrodes a dipole fits most maps, so high scores mean little.")
        return notes

    @property
    def _ransac_channels(self) -> int:
        fit = [own for own in self.preprocessed.quality if set(own.faults) <= {"ransac"}]
        return sum(self.recording.channels[own.row].has_position for own in fit)

    def _band_notes(self) -> list[str]:
        settings, notes = self.settings, []
        if (settings.highpass_hz or 0) > BLINK_HIGHPASS_HZ:
            notes.append(f"With a high-pass at {settings.highpass_hz:g} Hz, blinks and eye movements may be missed.")
        if settings.lowpass_hz and settings.lowpass_hz >= self.recording.sfreq / 2:
            notes.append(f"Its rate is too low for a low-pass at {settings.lowpass_hz:g} Hz, so none was applied.")
        elif settings.lowpass_hz and settings.lowpass_hz < MUSCLE_LOWPASS_HZ:
            notes.append(f"With a low-pass at {settings.lowpass_hz:g} Hz, muscle components may not be recognised.")
        if isinstance(settings.notch_hz, float) and not self.preprocessed.filtered.notches_hz:
            notes.append(f"Its rate is too low for a notch at {settings.notch_hz:g} Hz, so none was applied.")
        return notes

    def _excerpt_note(self, excerpt_s: float) -> str:
        if not downsampling_for(self.settings.parameters.ica, len(self.good_channels)):
            return f"It is long, so channels and components are judged on {excerpt_s:.0f} s from all over."
        fitted_s = min(self.preprocessed.filtered.valid_s, MAX_DOWNSAMPLED_S)
        return f"It is long, so ICA saw {fitted_s:.0f} s, and spectra and kinds are of {excerpt_s:.0f} s from all over."


def separate(preprocessed: Preprocessed, overrides: Mapping[int, bool], progress: Progress = silent) -> Analysis:
    """ICA and dipoles on the good channels. `overrides` says of a row of the recording whether it is good."""
    seed = preprocessed.settings.seed
    decomposition = run_ica(preprocessed, preprocessed.ica_rows(overrides), seed, part(progress, 0, ICA_SHARE))
    return interpret(preprocessed, decomposition, seed, part(progress, ICA_SHARE, 1))


def run_ica(preprocessed: Preprocessed, rows: tuple[int, ...], seed: int, progress: Progress = silent) -> Decomposition:
    with blaming(preprocessed.recording.path):
        parameters = replace(preprocessed.settings.parameters.ica, seed=seed)
        return decompose(preprocessed.recording, preprocessed.filtered, rows, parameters, progress)


def interpret(
    preprocessed: Preprocessed, decomposition: Decomposition, seed: int, progress: Progress = silent
) -> Analysis:
    """The time course, dipole, kind and suggested verdict of each component."""
    recording, parameters, filtered = preprocessed.recording, preprocessed.settings.parameters, preprocessed.filtered
    rows, unmixing = decomposition.rows, decomposition.unmixing
    with blaming(recording.path):
        sources_uv = filtered.mix(unmixing, rows)
        excerpt_uv = filtered.excerpt.mix(unmixing, rows) if filtered.sampled else sources_uv
        fits = fit_components(recording, rows, decomposition.mixing, parameters.dipoles, part(progress, 0, 0.8))
        rules, step = (parameters.kinds, parameters.verdicts), part(progress, 0.8, 1)
        components = describe_components(recording, filtered.excerpt, decomposition, excerpt_uv, fits, *rules, step)
        count = decomposition.source_count
        if components and count is None:
            count = take_sample(recording, filtered, rows, parameters.ica, brief=True).source_count
        return Analysis(preprocessed, decomposition, sources_uv, excerpt_uv, components, count, seed)
