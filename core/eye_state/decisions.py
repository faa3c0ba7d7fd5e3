"""Applying the user's decisions to a model's input, although the model preprocesses with settings of its own."""

import hashlib
from dataclasses import replace

from core.base.progress import Progress
from core.cleaning.removal import plan_removal
from core.components.kinds import EYE_KINDS
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spans import SpanReview
from core.project.analyze import load_or_analyze, load_or_preprocess, stored_decisions
from core.project.store import Project
from core.recording.model import Recording
from core.settings import Settings


def preprocess_as_reviewed(
    recording: Recording, project: Project | None, settings: Settings, spans: SpanReview, progress: Progress
) -> tuple[Preprocessed, dict[int, bool], bool]:
    """The recording less its rejected components, the decisions on its channels, and whether an eye component went.

    It runs no ICA but a shared one: a recording that has no stored decomposition has no rejected component.
    """
    overrides, _, decisions = stored_decisions(recording, project) if project else ({}, "", {})
    rejected, eyes_removed = sorted(index for index, accepted in decisions.items() if not accepted), False
    if project and rejected:
        analysis = load_or_analyze(project, load_or_preprocess(project, recording, project.settings()), overrides)
        data_uv = plan_removal(analysis, rejected).apply(recording)
        fingerprint = hashlib.sha256(f"{recording.fingerprint} {analysis.decomposition.id} {rejected}".encode())
        recording = replace(recording, data_uv=data_uv, fingerprint=fingerprint.hexdigest())
        eyes_removed = any(analysis.components[index].kind in EYE_KINDS for index in rejected)
    return load_or_preprocess(project, recording, settings, progress, spans=spans), overrides, eyes_removed
