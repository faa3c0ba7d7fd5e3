"""Writing an EEGLAB set. eeglabio lays it out, and what it gets wrong or cannot hold is put right."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Floats
from core.base.progress import Progress
from core.base.samples import is_long
from core.cleaning.removal import maps_as_recorded
from core.dipoles.fit import Dipole
from core.export.brainvision import write_floats
from core.export.events import MNE_JOIN, export_annotations
from core.export.labels import export_labels
from core.head.anatomy import anatomy
from core.recording.assemble import JOIN_TEXT
from core.recording.decoded import listed
from core.recording.model import Recording

_EMPTY = np.zeros((0, 0))
_MODEL_FIELDS = ("posxyz", "momxyz", "rv", "active", "select")
# DIPFIT's shifts, angles and scales from a set's axes to MNI's: a quarter turn, since its x points to the nose.
_TO_MNI = (0.0, 0.0, 0.0, 0.0, 0.0, -np.pi / 2, 1.0, 1.0, 1.0)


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


def ica_fields(review: Review, channel_numbers: Floats) -> dict[str, Any]:
    """The set's fields for the ICA, the verdicts and the dipoles. `channel_numbers` count from 1."""
    own_maps = maps_as_recorded(review.analysis)
    rest_maps = _rest_maps(review.analysis, own_maps)
    maps = np.hstack([own_maps, rest_maps])
    count = maps.shape[1]
    flags = np.zeros(count)
    flags[list(review.removed("rejected"))] = 1
    return {
        "icawinv": maps,
        "icaweights": np.linalg.pinv(maps),
        "icasphere": np.eye(len(maps)),
        "icachansind": channel_numbers,
        "reject": {"gcompreject": flags},
        "dipfit": _dipfit(review.analysis, count, channel_numbers),
        "etc": {"dipolar": {"rest_maps": rest_maps}},
    }


def _rest_maps(analysis: Analysis, own_maps: Floats) -> Floats:
    """The principal components of what the ICA leaves over, which make it square.

    EEGLAB rebuilds the signal from the components that it keeps, and would lose that rest. MNE takes the filters
    to be the pseudo-inverse of the maps, which for a weighted ICA holds only when it is square.
    """
    found, filtered = analysis.decomposition, analysis.preprocessed.filtered.excerpt
    own = len(found.unmixing)
    unseen = np.linalg.svd(found.unmixing)[2][own:].T
    if not unseen.size:
        return unseen
    filters = np.linalg.pinv(np.hstack([own_maps, unseen]))[own:]
    rest_uv = filtered.mix(filters, found.rows)[:, filtered.valid]
    axes = np.linalg.eigh(np.atleast_2d(np.cov(rest_uv)))[1][:, ::-1]
    return np.asarray(unseen @ axes * np.sqrt(len(unseen)))  # an RMS of 1, like the others


def _dipfit(analysis: Analysis, count: int, channel_numbers: Floats) -> dict[str, Any] | Floats:
    """The set's field `dipfit`. The head model and the MRI are files of DIPFIT's own, so they stay unnamed."""
    fits = [component.shown_dipoles for component in analysis.components]
    if not any(fits):
        return _EMPTY
    fits += [()] * (count - len(fits))
    model = np.zeros(count, dtype=[(name, object) for name in _MODEL_FIELDS])
    for index, dipoles in enumerate(fits):
        model[index] = _model_entry(dipoles)
    recording = analysis.recording
    placed = [recording.channels[row].has_position for row in analysis.decomposition.rows]
    return {
        "hdmfile": "",
        "mrifile": "",
        "chanfile": "",
        "chansel": channel_numbers[placed],
        "coordformat": "MNI",
        "coord_transform": _EMPTY if recording.frame else np.array(_TO_MNI),
        "model": model,
    }


def _model_entry(dipoles: Sequence[Dipole]) -> tuple[Any, ...]:
    """One component's entry in `dipfit.model`, in the order of `_MODEL_FIELDS`, with a row for each dipole."""
    if not dipoles:
        return _EMPTY, _EMPTY, 1.0, _EMPTY, _EMPTY
    turn = anatomy().head_to_mni[:3, :3]
    places_mm = np.array([dipole.mni_mm for dipole in dipoles])
    moments = np.array([turn @ dipole.moment for dipole in dipoles])
    numbers = np.arange(len(dipoles)) + 1.0
    return places_mm, moments, dipoles[0].residual_variance, numbers, numbers
