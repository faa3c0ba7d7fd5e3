"""A recording's EEG against another reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import derived
from core.base.wording import with_option
from core.recording.marks import as_its_own
from core.recording.model import Recording
from core.recording.select import find_rows

_AVERAGE_PROJECTOR = 10  # FIFFV_PROJ_ITEM_EEG_AVREF


def reference_rows(recording: Recording, names: Sequence[str]) -> list[int]:
    """The rows of the EEG channels with these names."""
    try:
        rows = find_rows(recording, names)
    except DipolarError as error:
        raise DipolarError(f"the reference is missing: {error.cause}", recording.path) from error
    for channel in (recording.channels[row] for row in rows):
        if channel.type != "eeg":
            advice = f"to use it, give it the type eeg {with_option('--types')}"
            raise DipolarError(f"the reference {channel.name} has the type {channel.type}; {advice}", recording.path)
    return rows


def referenced(recording: Recording, rows: Sequence[int]) -> Recording:
    """The recording with the mean of these `rows` subtracted from every EEG channel, good or bad."""
    eeg = list(recording.eeg)

    def subtracted(piece_uv: Floats, samples: slice) -> Floats:
        piece_uv = piece_uv.copy()
        piece_uv[eeg] -= piece_uv[list(rows)].mean(axis=0, dtype=np.float64)
        return piece_uv

    return replace(
        recording,
        fingerprint=f"{recording.fingerprint} against {list(rows)}",
        data_uv=derived(recording.data_uv, len(recording.channels), subtracted),
        annotations=as_its_own(recording.annotations),
        stored_ica=None,
        projectors=tuple(own for own in recording.projectors if own.kind != _AVERAGE_PROJECTOR),
    )
