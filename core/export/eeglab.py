"""Writing an EEGLAB set. eeglabio lays it out, and what it gets wrong or cannot hold is put right."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.progress import Progress
from core.base.samples import is_long
from core.export.brainvision import write_floats
from core.export.events import MNE_JOIN, export_annotations
from core.export.labels import export_labels
from core.head.anatomy import anatomy
from core.recording.assemble import JOIN_TEXT
from core.recording.decoded import listed
from core.recording.model import Recording


def write_eeglab(
    recording: Recording, path: Path, progress: Progress, ica: Mapping[str, Any] | None = None
) -> list[str]:
    """Write an EEGLAB set, and return warnings. `ica` holds further fields of the set."""
    from eeglabio.raw import export_set
    from scipy.io import loadmat, savemat

    rows = range(len(recording.channels))
    places_m = [_beside_dipoles_m(recording, row) if ica else recording.own_position_m(row) for row in rows]
    # EEGLAB's x points to the nose and its y to the left.
    turned_mm = 1000 * np.array([(np.nan,) * 3 if p is None else (p[1], -p[0], p[2]) for p in places_m])
    marks = [mark for mark in export_annotations(recording, (JOIN_TEXT, MNE_JOIN[0])) if mark.onset_s >= 0]
    events = [[a.text for a in marks], np.array([a.onset_s for a in marks]), np.array([a.duration_s for a in marks])]
    export_set(
        str(path),
        np.zeros((len(recording.channels), 2)),
        recording.sfreq,
        export_labels(recording),
        turned_mm if np.isfinite(turned_mm).any() else None,
        events if marks else None,
        ch_types=[channel.type.upper() for channel in recording.channels],
    )
    fields = {name: value for name, value in loadmat(path).items() if not name.startswith("__")}
    # It puts a channel without a position at the top of the head, where EEGLAB wants empty fields.
    channels = fields["chanlocs"].ravel()
    unplaced = [row for row, place_m in enumerate(places_m) if place_m is None]
    for row in unplaced:
        for name in set(channels.dtype.names) - {"labels", "type"}:
            channels[name][row] = np.zeros((0, 0))
    notes = []
    if is_long(recording.data_uv):  # the samples would not fit inside the set
        data_file = path.with_suffix(".fdt")
        write_floats(recording, data_file, progress)
        fields["data"] = data_file.name
        notes.append(f"Its samples are in {data_file.name}, which must stay beside it.")
    else:
        fields["data"] = recording.data_uv.astype(np.float32)
    samples = recording.data_uv.shape[1]
    fields.update(ica or {}, pnts=float(samples), xmax=(samples - 1) / recording.sfreq)
    savemat(path, fields)
    if not ica and (recording.cleaned or recording.stored_ica):
        notes.append('It holds no ICA and no dipoles. For those, export "The ICA, for EEGLAB" (--what eeglab).')
    if triggers := [channel.name for channel in recording.channels if channel.type == "stim"]:
        notes.append(
            f"MNE takes every channel of a set for microvolts, and so finds no code on {listed(triggers)}; "
            "use the set's events."
        )
    return notes


def _beside_dipoles_m(recording: Recording, row: int) -> Floats | None:
    """A channel's position in a set with dipoles: in MNI space for a standard site, else as in the file."""
    place_m = recording.own_position_m(row)
    if place_m is None or recording.frame:
        return place_m
    to_mni = anatomy().head_to_mni
    return np.asarray(to_mni[:3, :3] @ place_m + to_mni[:3, 3])
