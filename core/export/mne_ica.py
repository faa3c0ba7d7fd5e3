"""A decomposition as MNE's own ICA."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.analysis.review import Review
from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.cleaning.removal import maps_as_recorded
from core.export.mne_objects import mne_info
from core.ica.decompose import Decomposition
from core.recording.model import Recording


def to_mne_ica(review: Review) -> Any:
    """The components as MNE's own object, for the recording in the reference that it has.

    Apply it before you change the reference. Its `apply` takes a component's map times its time course out of the good
    channels. `clean` also spares the drift, and takes only the eyes' part of an eye component.

    Parameters
    ----------
    review : Review
        The analysis, with your decisions.

    Returns
    -------
    mne.preprocessing.ICA
        With the components in Dipolar's order, and the rejected ones in `exclude`. Under the preset "robust" further
        components follow, which hold the rest of the signal: leave those in.

    Raises
    ------
    DipolarError
        If the analysis has no components.

    Examples
    --------
    >>> import dipolar
    >>> raw = dipolar.to_mne_raw(dipolar.simulate(channels=19, duration_s=10).recording)
    >>> ica = dipolar.to_mne_ica(dipolar.Review(dipolar.analyze(raw), {2: False}))
    >>> 2 in ica.exclude
    True
    >>> cleaned = ica.apply(raw, verbose="error")
    """
    analysis = review.analysis
    if not analysis.components:
        raise DipolarError("it has no components to export", analysis.recording.path)
    decomposition = replace(analysis.decomposition, mixing=maps_as_recorded(analysis))
    return mne_ica(analysis.recording, decomposition, review.removed("rejected"))


def mne_ica(recording: Recording, decomposition: Decomposition, exclude: tuple[int, ...] = ()) -> Any:
    """An `mne.preprocessing.ICA` with the same maps and sources, and after them any that hold the rest."""
    import mne

    basis, unmixing = _in_orthonormal_basis(decomposition)
    count, size = len(unmixing), len(basis)
    ica = mne.preprocessing.ICA(count, method="imported_eeglab", max_iter=1, verbose="error")
    ica.info = mne.pick_info(mne_info(replace(recording, projectors=())), list(decomposition.rows))
    ica.info["bads"] = []
    ica.pre_whitener_, ica.pca_mean_ = np.full((size, 1), 1e-6), np.zeros(size)
    ica.pca_components_, ica.pca_explained_variance_ = basis, np.ones(size)
    ica.unmixing_matrix_ = unmixing
    ica.mixing_matrix_ = np.linalg.inv(ica.unmixing_matrix_)
    ica.ch_names, ica.n_components_, ica.current_fit = ica.info["ch_names"], count, "raw"
    ica.n_samples_, ica.n_iter_, ica.reject_ = recording.data_uv.shape[1], decomposition.iterations, None
    ica.exclude = list(exclude)
    ica._update_ica_names()
    return ica


def _in_orthonormal_basis(decomposition: Decomposition) -> tuple[Floats, Floats]:
    """A basis of the channels, and a square unmixing matrix over its first rows. MNE leaves the other rows alone.

    MNE takes the maps to lie in the span of the filters. Those of a weighted ICA do not, so further components
    take up what the maps reach beyond it.
    """
    mixing, unmixing = decomposition.mixing, decomposition.unmixing
    own, others = np.split(np.linalg.svd(unmixing)[2], [len(unmixing)])
    turn, reach, _ = np.linalg.svd(others @ mixing)
    basis = np.vstack([own, turn.T @ others])
    used = basis[: len(own) + np.count_nonzero(reach > 1e-6 * np.abs(mixing).max())]
    blind_to_maps = np.linalg.svd((used @ mixing).T)[2][len(own) :]
    return basis, np.vstack([unmixing @ used.T, blind_to_maps])
