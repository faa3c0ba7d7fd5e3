"""From the filtered good channels to independent components."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.base.arrays import Floats, kept
from core.base.errors import DipolarError
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.ica.algorithms import ALGORITHMS
from core.ica.count import SourceCount
from core.ica.sample import (
    RANK_TOLERANCE,
    algorithm_name,
    downsampling_for,
    fit_samples_uv,
    sign_of_largest,
    take_sample,
)
from core.parameters.stages import IcaParameters
from core.preprocessing.filtered import FilteredSignal
from core.recording.model import Recording, ica_of_file


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Components, largest variance first: sources = unmixing @ data, and data ≈ mixing @ sources.

    `rows` are the channels used, as rows of the recording. Each map (a column of `mixing`) has a root mean
    square of one, so a source is in µV and its variance is the mean over channels of its back-projection's.
    """

    rows: tuple[int, ...]
    mixing: Floats
    unmixing: Floats
    converged: bool
    iterations: int
    source_count: SourceCount | None = None  # known only after a fit on all of a short recording; never stored

    def __repr__(self) -> str:
        return f"<Decomposition: {plural(len(self.unmixing), 'component')} of {plural(len(self.rows), 'channel')}>"

    @cached_property
    def id(self) -> str:
        """The key that decisions are stored under. It changes with any weight."""
        digest = hashlib.sha256(np.asarray(self.rows, dtype="<i8").tobytes())
        digest.update(np.ascontiguousarray(self.unmixing, dtype="<f8").tobytes())
        return digest.hexdigest()


def decompose(
    recording: Recording,
    filtered: FilteredSignal,
    rows: tuple[int, ...],
    parameters: IcaParameters,
    progress: Progress = silent,
) -> Decomposition:
    """Run ICA on these `rows`. Fewer than two give no components, which is a finding and no error."""
    if stored := ica_of_file(recording, parameters.algorithm):
        return _tidy(filtered.excerpt, Decomposition(stored.rows, stored.mixing, stored.unmixing, True, 0))
    if len(rows) < 2:
        return Decomposition(rows, np.zeros((len(rows), 0)), np.zeros((0, len(rows))), False, 0)
    progress(0.0, "ICA")
    sample = take_sample(recording, filtered, rows, parameters, part(progress, 0, 0.1))
    if sample.rank < 2:
        against = " against the chosen reference" if parameters.reference else ""
        raise DipolarError(f"its good channels all carry the same signal{against}, so ICA has nothing to separate")
    wanted = sample.source_count.count if parameters.components == "step" else parameters.components
    count = min(sample.rank, wanted or sample.supported)
    axes, scales = sample.axes[:, :count], np.sqrt(sample.powers[:count])
    algorithm = ALGORITHMS[algorithm_name(parameters, len(rows))]
    white = (axes / scales).T @ sample.data_uv
    rotation = algorithm(white, sample.sfreq, parameters.seed, part(progress, 0.1, 1))
    unmixing: Floats = rotation.matrix @ (axes / scales).T @ sample.transform
    mixing: Floats = (axes * scales) @ np.linalg.inv(rotation.matrix) / sample.weights[:, None]
    if downsampling_for(parameters, len(rows)):
        fitted_uv = sample.data_uv / sample.weights[:, None]
        mixing, unmixing = in_full_band(filtered.excerpt, rows, sample.reference, mixing, fitted_uv)
    source_count = None if filtered.sampled else sample.source_count
    found = Decomposition(rows, mixing, unmixing, rotation.converged, rotation.iterations, source_count)
    return _tidy(filtered.excerpt, found)


def _tidy(filtered: FilteredSignal, found: Decomposition) -> Decomposition:
    """Fix the scale, sign and order of the components, none of which ICA determines."""
    gain = np.sqrt(np.mean(found.mixing**2, axis=0)) * sign_of_largest(found.mixing - found.mixing.mean(axis=0))
    mixing, unmixing = found.mixing / gain, found.unmixing * gain[:, None]
    sources_uv = kept(filtered.mix(unmixing, found.rows), filtered.valid)
    order = np.argsort(-np.var(sources_uv, axis=1, dtype=np.float64))
    return replace(found, mixing=mixing[:, order], unmixing=unmixing[order])


def in_full_band(
    filtered: FilteredSignal, rows: tuple[int, ...], reference: Floats, mixing: Floats, fitted_uv: Floats
) -> tuple[Floats, Floats]:
    """The mixing and unmixing matrices, such that the sources are uncorrelated in `filtered`.

    Below 2 Hz lie most of the drift and of the eyes, which the fit never saw and so lets into every source. Each
    filter becomes the one that passes its own map, none of the others, and as little else as it can. Then each
    source hands what it still shares with a slower one over to that.

    `mixing` and `fitted_uv` are in the `reference`; the filters take the channels as they were recorded.
    """
    data_uv = fit_samples_uv(filtered, rows)
    blocks_uv = (block.astype(np.float64) for block in np.array_split(data_uv, 8, axis=1))
    covariance = np.sum([block @ block.T for block in blocks_uv], axis=0) / data_uv.shape[1]
    covariance = reference @ covariance @ reference.T
    # Directions that hold only rounding would look like perfect filters.
    leaning = np.linalg.pinv(covariance, rcond=RANK_TOLERANCE / 100, hermitian=True) @ mixing
    unmixing = np.linalg.lstsq(mixing.T @ leaning, leaning.T)[0]
    shared = unmixing @ covariance @ unmixing.T
    if np.linalg.cond(shared / np.sqrt(np.outer(np.diag(shared), np.diag(shared)))) > 1e8:
        return mixing, unmixing @ reference
    slowest_first = np.argsort(np.var(unmixing @ fitted_uv, axis=1) / np.diag(shared))
    steps = np.linalg.cholesky(shared[np.ix_(slowest_first, slowest_first)])
    return mixing[:, slowest_first] @ steps, np.linalg.solve(steps, unmixing[slowest_first]) @ reference
