"""An EEGLAB set with the signal as it was recorded, the ICA, the verdicts and the dipoles."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.progress import Progress, part
from core.base.wording import plural
from core.cleaning.clean import clean
from core.cleaning.removal import maps_as_recorded
from core.dipoles.fit import Dipole
from core.export.anonymous import anonymized
from core.export.eeglab import write_eeglab
from core.export.signals import write_with
from core.head.anatomy import anatomy

_EMPTY = np.zeros((0, 0))
_MODEL_FIELDS = ("posxyz", "momxyz", "rv", "active", "select")
# DIPFIT's shifts, angles and scales from a set's axes to MNI's: a quarter turn, since its x points to the nose.
_TO_MNI = (0.0, 0.0, 0.0, 0.0, 0.0, -np.pi / 2, 1.0, 1.0, 1.0)


def write_eeglab_ica(review: Review, path: Path, anonymous: bool, progress: Progress) -> list[str]:
    """Write the set, and return warnings."""
    analysis = review.analysis
    recording = clean(review, "none", progress=part(progress, 0, 0.1)).recording
    notes: list[str] = []
    if anonymous:
        recording, notes = anonymized(recording)
    # By name, since an anonymous export may have lost channels.
    names = [channel.name for channel in recording.channels]
    used = [analysis.recording.channels[row].name for row in analysis.decomposition.rows]
    if not set(used) <= set(names):
        raise DipolarError("its ICA uses a channel that an anonymous export leaves out", analysis.recording.path)
    numbers = np.array([names.index(name) + 1.0 for name in used])
    write = partial(write_eeglab, ica=_ica_fields(review, numbers))
    notes += write_with(write, recording, path, part(progress, 0.1, 1))
    return [*_reading_notes(review), *notes]


def _reading_notes(review: Review) -> list[str]:
    own = len(review.analysis.components)
    flagged = plural(len(review.removed("rejected")), "rejected component")
    notes = [f"Nothing is removed, and it flags {flagged}. EEGLAB counts from 1, so IC 0 is its component 1."]
    if len(review.analysis.decomposition.rows) > own:
        notes.append(f"What follows its component {own} is no source, but the rest of the signal: leave that in.")
    return notes


def _ica_fields(review: Review, channel_numbers: Floats) -> dict[str, Any]:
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
