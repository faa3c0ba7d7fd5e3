"""The reference that ICA's maps are in."""

import numpy as np

from core.base.arrays import Floats
from core.recording.model import Recording
from core.recording.reference import reference_rows
from core.settings import AVERAGE, RECORDED, Settings

MIN_AVERAGED = 15


def reference_matrix(recording: Recording, rows: tuple[int, ...], settings: Settings) -> Floats:
    """Takes the `rows` as they were recorded to the reference of the analysis."""
    matrix, chosen = np.eye(len(rows)), np.isin(rows, _chosen_rows(recording, rows, settings))
    if chosen.any():
        matrix[:, chosen] -= 1 / np.count_nonzero(chosen)
    return matrix


def reference_notes(recording: Recording, rows: tuple[int, ...], settings: Settings) -> list[str]:
    """Where the reference is not the one that the settings ask for."""
    if settings.reference and _is_stored(recording, settings):
        return ["The file's own components keep their reference, whatever the settings say."]
    if not isinstance(settings.reference, tuple):
        return []
    wanted = reference_rows(recording, settings.reference)
    bad = ", ".join(recording.channels[row].name for row in wanted if row not in rows)
    good = ", ".join(recording.channels[row].name for row in wanted if row in rows)
    instead = f"is against {good} alone" if good else "keeps the recording's own"
    return [f"The reference has bad channels ({bad}), so the analysis {instead}."] if bad else []


def _chosen_rows(recording: Recording, rows: tuple[int, ...], settings: Settings) -> list[int]:
    if settings.reference is None or _is_stored(recording, settings):
        # Channels without positions may be bipolar pairs, which have no common reference to replace.
        # On a small cap the average is no neutral reference, and it would cost one of few components.
        placed = sum(recording.channels[row].has_position for row in rows)
        return list(rows) if settings.rules.average_reference and placed > max(MIN_AVERAGED, len(rows) / 2) else []
    if settings.reference == RECORDED:
        return []
    return list(rows) if settings.reference == AVERAGE else reference_rows(recording, settings.reference)


def _is_stored(recording: Recording, settings: Settings) -> bool:
    return settings.ica == "stored" and recording.stored_ica is not None
