"""The reference that ICA's maps are in."""

import numpy as np

from core.base.arrays import Floats
from core.parameters.stages import AVERAGE, RECORDED, IcaParameters
from core.recording.model import Recording, ica_of_file
from core.recording.reference import reference_rows


def reference_matrix(recording: Recording, rows: tuple[int, ...], parameters: IcaParameters) -> Floats:
    """The matrix that takes the `rows` as they were recorded to the reference of the analysis."""
    matrix, chosen = np.eye(len(rows)), np.isin(rows, _chosen_rows(recording, rows, parameters))
    if chosen.any():
        matrix[:, chosen] -= 1 / np.count_nonzero(chosen)
    return matrix


def reference_notes(recording: Recording, rows: tuple[int, ...], parameters: IcaParameters) -> list[str]:
    """Warnings where the reference is not the one that the settings ask for."""
    if parameters.reference and ica_of_file(recording, parameters.algorithm):
        return ["The file's own components keep their reference, whatever the settings say."]
    if not isinstance(parameters.reference, tuple):
        return []
    wanted = reference_rows(recording, parameters.reference)
    bad = ", ".join(recording.channels[row].name for row in wanted if row not in rows)
    good = ", ".join(recording.channels[row].name for row in wanted if row in rows)
    instead = f"is against {good} alone" if good else "keeps the recording's own"
    return [f"The reference has bad channels ({bad}), so the analysis {instead}."] if bad else []


def _chosen_rows(recording: Recording, rows: tuple[int, ...], parameters: IcaParameters) -> list[int]:
    if parameters.reference is None or ica_of_file(recording, parameters.algorithm):
        # Channels without positions may be bipolar pairs, which have no common reference to replace.
        placed, least = sum(recording.channels[row].has_position for row in rows), parameters.min_averaged_channels
        return list(rows) if least and placed >= least and placed > len(rows) / 2 else []
    if parameters.reference == RECORDED:
        return []
    return list(rows) if parameters.reference == AVERAGE else reference_rows(recording, parameters.reference)
