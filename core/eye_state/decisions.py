"""The user's decisions, carried into a model's input even when the model analyses with other settings."""

import hashlib
from dataclasses import dataclass, field, replace

from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.project.recall import held_ica, recall_analysis, recall_screening, recall_spans, shared_ica
from core.project.store import Project
from core.recording.model import Recording
from core.screening.screen import ica_rows
from core.screening.spans import key_without
from core.settings import Settings


@dataclass(frozen=True, eq=False)
class Decided:
    """A recording without the components that the user rejected, and their word on its channels."""

    recording: Recording
    overrides: dict[int, bool] = field(default_factory=dict)
    eyes_removed: bool = False


def stored_decisions(
    recording: Recording, project: Project, settings: Settings | None = None
) -> tuple[dict[int, bool], str, dict[int, bool]]:
    """Those on channels; and the decomposition that those on components are about, if there are any, and those."""
    settings, overrides = settings or project.settings(), project.channel_decisions(recording.fingerprint)
    if shared := shared_ica(project, recording, settings):
        return overrides, shared.id, project.component_decisions(shared.id)
    held = held_ica(project, recording, settings, overrides)
    key = held.key if held else key_without(recording, recall_spans(project, recording, settings).bad)
    quality = project.quality(key, settings) or ()
    rows = ica_rows(recording, settings, quality, overrides)
    stored = project.decomposition(key, rows, settings)
    decisions = project.component_decisions(stored.id) if stored else {}
    about = stored.id if stored and (decisions or project.attempt(key, rows, settings)) else ""
    return overrides, about, decisions


def apply_decisions(recording: Recording, project: Project | None) -> Decided:
    """Runs no ICA but a shared one: a recording that has no stored decomposition has no rejected component."""
    if project is None:
        return Decided(recording)
    overrides, _, decisions = stored_decisions(recording, project)
    rejected = sorted(index for index, accepted in decisions.items() if not accepted)
    if not rejected:
        return Decided(recording, overrides)

    analysis = recall_analysis(project, recall_screening(project, recording, project.settings()), overrides)
    data_uv = plan_removal(analysis, rejected).apply(recording)
    fingerprint = hashlib.sha256(f"{recording.fingerprint} {analysis.decomposition.id} {rejected}".encode())
    cleaned = replace(recording, data_uv=data_uv, fingerprint=fingerprint.hexdigest())
    return Decided(cleaned, overrides, any(analysis.components[index].kind in EYE_KINDS for index in rejected))
