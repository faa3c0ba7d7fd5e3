"""The user's decisions, carried into a model's input even when the model analyses with other settings."""

import hashlib
from dataclasses import dataclass, field, replace

from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.project.analyze import load_or_analyze, load_or_preprocess, stored_decisions
from core.project.store import Project
from core.recording.model import Recording


@dataclass(frozen=True, eq=False)
class Decided:
    """A recording without the components that the user rejected, and their word on its channels."""

    recording: Recording
    overrides: dict[int, bool] = field(default_factory=dict)
    eyes_removed: bool = False


def apply_decisions(recording: Recording, project: Project | None) -> Decided:
    """Runs no ICA but a shared one: a recording that has no stored decomposition has no rejected component."""
    if project is None:
        return Decided(recording)
    overrides, _, decisions = stored_decisions(recording, project)
    rejected = sorted(index for index, accepted in decisions.items() if not accepted)
    if not rejected:
        return Decided(recording, overrides)

    analysis = load_or_analyze(project, load_or_preprocess(project, recording, project.settings()), overrides)
    data_uv = plan_removal(analysis, rejected).apply(recording)
    fingerprint = hashlib.sha256(f"{recording.fingerprint} {analysis.decomposition.id} {rejected}".encode())
    cleaned = replace(recording, data_uv=data_uv, fingerprint=fingerprint.hexdigest())
    return Decided(cleaned, overrides, any(analysis.components[index].kind in EYE_KINDS for index in rejected))
