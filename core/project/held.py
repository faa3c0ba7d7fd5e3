"""The reviewed ICA that a recording keeps when its bad stretches or its import options change."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.analysis.session import Assessed
from core.preprocessing.preprocess import ica_rows
from core.preprocessing.quality import ChannelQuality
from core.preprocessing.spans import key_without
from core.project.identity import inputs_key
from core.project.store import Project
from core.project.stored_decisions import reviewed_inputs
from core.recording.model import Recording, ica_of_file
from core.settings import Settings

# ICA holds under one new unit for all its channels, but not for some of them. Units are a factor of 1000 apart, and
# this is a little under that, so that no bad stretch passes for one.
_MAX_GAIN_RATIO = 500


@dataclass(frozen=True)
class HeldIca:
    """The key that a held ICA is stored under, its id, and the verdicts on channels that go with it."""

    key: str
    id: str
    quality: tuple[ChannelQuality, ...]


def held_ica(project: Project, own: Assessed, settings: Settings) -> HeldIca | None:
    """The ICA to use in place of the recording's own. It must be of these settings and the user's channel decisions."""
    recording = own.recording
    own_key = inputs_key(project, key_without(recording, own.spans.bad))
    if held := project.held_ica(recording.fingerprint):
        for ica in _stored_icas(project, own, settings, held[0]):
            if ica.id == held[1]:
                return None if ica.key == own_key else ica

    others = reviewed_inputs(project, recording.fingerprint)
    if not others or ica_of_file(recording, settings.ica):  # a file's own ICA may be another now
        return None
    if project.attempt(own_key, ica_rows(recording, settings, own.quality, own.overrides), settings):
        return None  # the user had its own run again
    stored = (ica for key in (own_key, *others) for ica in _stored_icas(project, own, settings, key))
    reviewed = next((ica for ica in stored if project.component_decisions(ica.id)), None)
    if reviewed is None or reviewed.key == own_key:
        return None
    if held is None:  # so that the user can let go of it, as of any other
        project.hold_ica(recording.fingerprint, (reviewed.key, reviewed.id))
    return reviewed


def _stored_icas(project: Project, own: Assessed, settings: Settings, key: str) -> Iterator[HeldIca]:
    """The ICAs under `key` that fit the recording: that of the channels which are good now, or that were good then."""
    earlier = stored_quality(project, own.recording, key, settings) or ()
    sizes = {channel.row: channel for channel in own.quality or earlier}
    resized = tuple(replace(old, spread_uv=sizes[old.row].spread_uv, peak_uv=sizes[old.row].peak_uv) for old in earlier)
    for quality in filter(None, (own.quality, resized)):
        rows = ica_rows(own.recording, settings, quality, own.overrides)
        gains = [sizes[old.row].spread_uv / old.spread_uv for old in earlier if old.row in rows and old.spread_uv]
        is_scaled_alike = not gains or max(gains) <= _MAX_GAIN_RATIO * min(gains)
        if is_scaled_alike and (stored := project.decomposition(key, rows, settings)):
            yield HeldIca(key, stored.id, quality)


def stored_quality(
    project: Project, recording: Recording, key: str, settings: Settings
) -> tuple[ChannelQuality, ...] | None:
    """The verdicts stored under `key`, unless they are of other channels than those that are EEG now."""
    quality = project.quality(key, settings)
    return quality if quality and tuple(channel.row for channel in quality) == recording.eeg else None
