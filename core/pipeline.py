"""Recording and settings to analysis, in two stages, so that overruling a channel repeats only the second.

With a project, the channel verdicts and the decomposition are stored on first use and read back ever after:
decisions refer to them, and ICA does not give the same components on another machine or release.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from core.arrays import Floats
from core.components import Component, describe_components
from core.dipoles.fit import MIN_ELECTRODES
from core.errors import DipolarError, blaming
from core.ica.count import SourceCount
from core.ica.decompose import Decomposition, decompose, take_sample
from core.progress import Progress, part, silent
from core.project.store import Project
from core.recording.filtered import FilteredSignal
from core.recording.filters import filter_recording
from core.recording.model import Channel, Recording
from core.recording.quality import ChannelQuality, assess_channels, is_good
from core.settings import Settings

SPARSE_CAP_CHANNELS = 16
SHORT_S = 10.0


@dataclass(frozen=True, eq=False)
class Screening:
    """A recording, filtered, with the machine's view of each EEG channel."""

    recording: Recording
    settings: Settings
    filtered: FilteredSignal
    quality: tuple[ChannelQuality, ...]

    def good_rows(self, overrides: Mapping[int, bool]) -> tuple[int, ...]:
        return tuple(channel.row for channel in self.quality if is_good(channel, overrides))

    def ica_rows(self, overrides: Mapping[int, bool]) -> tuple[int, ...]:
        return ica_rows(self.recording, self.settings, self.quality, overrides)


def ica_rows(
    recording: Recording, settings: Settings, quality: Sequence[ChannelQuality], overrides: Mapping[int, bool]
) -> tuple[int, ...]:
    """The good channels, unless a stored ICA brings its own choice."""
    if settings.ica == "stored" and recording.stored_ica:
        return recording.stored_ica.rows
    return tuple(channel.row for channel in quality if is_good(channel, overrides))


@dataclass(frozen=True, eq=False)
class Analysis:
    """All that the machine found in one recording. Decisions on components are kept beside it, in a `Review`."""

    screening: Screening
    decomposition: Decomposition
    sources_uv: Floats
    excerpt_sources_uv: Floats  # over `screening.filtered.excerpt`; the same array unless the recording is long
    components: tuple[Component, ...]
    source_count: SourceCount | None  # None without components
    seed: int  # of ICA: that of the settings, or a later one after the user had it run again

    @property
    def recording(self) -> Recording:
        return self.screening.recording

    @property
    def settings(self) -> Settings:
        return self.screening.settings

    @property
    def mains_hz(self) -> float | None:
        return self.screening.filtered.mains_hz

    @property
    def converged(self) -> bool:
        return self.decomposition.converged

    @property
    def uses_stored_ica(self) -> bool:
        return self.settings.ica == "stored" and self.recording.stored_ica is not None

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
            for channel in self.screening.quality
            if channel.row not in self.decomposition.rows
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.components:
            good = f"{len(self.good_channels)} of {len(self.recording.eeg)}"
            return (f"ICA needs 2 good EEG channels and {good} are good, so there are no components.",)
        notes = []
        if not self.converged:
            notes.append(f"ICA did not converge in {self.decomposition.iterations} iterations.")
        if self.uses_stored_ica:
            notes.append("These are the file's own components, so verdicts on channels do not change them.")
        elif isinstance(self.settings.components, int) and len(self.components) < self.settings.components:
            notes.append(f"The data has rank {len(self.components)}, so there are only that many components.")
        elif self.settings.components == "step" and self.source_count and not self.source_count.count:
            notes.append("The eigenvalues have no clear step, so the number of components is the automatic one.")
        elif (lost := len(self.good_channels) - (self.source_count.rank if self.source_count else 0)) > 1:
            notes.append(f"The data has lost {lost} in rank, as re-referenced, interpolated or bridged channels do.")
        if self.settings.ica == "stored" and not self.uses_stored_ica:
            notes.append("The file holds no ICA, so Infomax was run.")
        if spikes := self.screening.filtered.spikes:
            notes.append(f"Glitches were bridged for the analysis, at {spikes} of its samples.")
        if excerpt := self.screening.filtered.sampled:
            notes.append(f"It is long, so channels and components are judged on {excerpt.valid_s:.0f} s from all over.")
        if (seconds := self.screening.filtered.valid_s) < SHORT_S:
            notes.append(f"With only {seconds:.0f} s of signal, the components are not reliable.")
        placed = sum(channel.has_position for channel in self.good_channels)
        if placed < MIN_ELECTRODES:
            notes.append(f"Dipoles need {MIN_ELECTRODES} good channels with positions, and there are {placed}.")
        elif placed < SPARSE_CAP_CHANNELS:
            notes.append(f"With only {placed} electrodes a dipole fits most maps, so high scores mean little.")
        return tuple(notes)


def screen(
    recording: Recording, settings: Settings, project: Project | None = None, progress: Progress = silent
) -> Screening:
    with blaming(recording.path):
        filtered = filter_recording(recording, settings, part(progress, 0, 0.6))
        quality = project.quality(recording.fingerprint, settings) if project else None
        # A later release may type more or fewer of the channels as EEG.
        if quality is None or tuple(channel.row for channel in quality) != recording.eeg:
            quality = assess_channels(recording, filtered, settings, part(progress, 0.6, 1))
            if project:
                project.save_quality(recording.fingerprint, settings, quality)
        return Screening(recording, settings, filtered, quality)


def separate(
    screening: Screening, overrides: Mapping[int, bool], project: Project | None = None, progress: Progress = silent
) -> Analysis:
    """ICA and dipoles on the good channels. `overrides` says of a row of the recording whether it is good."""
    recording, settings, filtered = screening.recording, screening.settings, screening.filtered
    with blaming(recording.path):
        rows = screening.ica_rows(overrides)
        decomposition = project.decomposition(recording.fingerprint, rows, settings) if project else None
        attempt = project.attempt(recording.fingerprint, rows, settings) if project else 0
        seed = (settings.seed + attempt) % 2**32
        if decomposition is None:
            decomposition = decompose(recording, filtered, rows, replace(settings, seed=seed), part(progress, 0, 0.85))
            if project:
                decomposition = project.keep_decomposition(recording.fingerprint, settings, attempt, decomposition)
        sources_uv = filtered.mix(decomposition.unmixing, rows)
        excerpt_uv = filtered.excerpt.mix(decomposition.unmixing, rows) if filtered.sampled else sources_uv
        components = describe_components(
            recording, filtered.excerpt, decomposition, excerpt_uv, settings, part(progress, 0.85, 1)
        )
        count = take_sample(recording, filtered, rows, settings).source_count if components else None
        return Analysis(screening, decomposition, sources_uv, excerpt_uv, components, count, seed)


def analyze(
    recording: Recording,
    settings: Settings | None = None,
    *,
    channels: Mapping[str, bool] | None = None,
    project: Project | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Find the bad channels, the components and their dipoles.

    `channels` overrules the machine by name: True keeps a channel and False drops it.
    A `project` supplies its settings, stored decomposition and channel decisions.
    """
    settings = settings or (project.settings() if project else Settings())
    overrides = project.channel_decisions(recording.fingerprint) if project else {}
    rows = {recording.channels[row].name: row for row in recording.eeg}
    for name, good in (channels or {}).items():
        if name not in rows:
            raise DipolarError(f"it has no EEG channel {name!r}, only {', '.join(rows)}", recording.path)
        overrides[rows[name]] = good
    screening = screen(recording, settings, project, part(progress, 0, 0.1))
    return separate(screening, overrides, project, part(progress, 0.1, 1))
