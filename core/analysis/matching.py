"""Finding sources by their maps in another ICA: to carry decisions over, and for scripts of 0.1.0 and 0.2.0.

A script's maps are compared after whitening with the data's covariance C. The filter that passes m and least else
is C⁻¹m, scaled (Capon's beamformer), so the cosine of two whitened maps is the correlation of their time courses.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.analysis.pipeline import Analysis, interpret
from core.base.arrays import Floats, unit
from core.base.errors import DipolarError
from core.ica.decompose import Decomposition
from core.ica.reference import reference_matrix
from core.ica.sample import RANK_TOLERANCE, fit_samples_uv

SAME_MAP = 1 - 1e-6  # the least cosine of two maps that differ only by a script's rounding to 3 decimals
SAME_SOURCE = 0.999  # the least correlation of two time courses; in benchmarks/scripts.py, 0.9 errs ten times as much
_MOSTLY = 0.5  # of a source's variance; if the components hold less, ICA left it out; by judgement
MATCHING_MAP = 0.9  # the least correlation of two maps; by judgement, and checked in benchmarks/carry.py
_MIN_CHANNELS = 4  # that both decompositions use; on fewer, any two maps correlate; by judgement


def find_sources(analysis: Analysis, given: Sequence[Sequence[float]]) -> tuple[Analysis, list[int], list[int]]:
    """Give each map a component of its own.

    Returns an analysis that has them all, the index of each map's component in it, and the positions in `given` of the
    maps that had no match and were put in. If there are none, the analysis is the one that came in.
    """
    if not given:
        return analysis, [], []
    _check_maps(analysis, given)
    mixing, maps = analysis.decomposition.mixing, np.array(given, dtype=float).T
    whitener = _whitener(analysis)
    white = unit((whitener @ maps).T)
    if np.linalg.matrix_rank(white, tol=np.sqrt(1 - SAME_SOURCE)) < len(given):
        raise DipolarError("two of the decisions are about the same source; take one out", analysis.recording.path)
    correlations = np.abs(white @ unit((whitener @ mixing).T).T)
    matches = (correlations >= SAME_SOURCE) | (np.abs(unit(maps.T) @ unit(mixing.T).T) >= SAME_MAP)
    indices: dict[int, int] = {}
    for number, index in np.argwhere(matches).tolist():
        if number not in indices and index not in indices.values():
            indices[number] = index
    unmatched = [number for number in range(len(given)) if number not in indices]
    for number in unmatched:
        mixing, indices[number] = _with_map(mixing, maps[:, number], whitener, list(indices.values()))
    if unmatched:
        mixing = mixing / np.sqrt(np.mean(mixing**2, axis=0))
        # Each filter passes its own map and none of the others, so removing one source leaves the rest whole.
        unmixing = np.linalg.pinv(whitener @ mixing) @ whitener
        found = replace(analysis.decomposition, mixing=mixing, unmixing=unmixing)
        analysis = interpret(analysis.preprocessed, found, analysis.seed)
    return analysis, [indices[number] for number in range(len(given))], unmatched


def _check_maps(analysis: Analysis, given: Sequence[Sequence[float]]) -> None:
    channels, path = len(analysis.decomposition.rows), analysis.recording.path
    for number, weights in enumerate(given, start=1):
        if len(weights) != channels:
            cause = f"the map of decision {number} has {len(weights)} weights, but {channels} channels are good"
            raise DipolarError(f"{cause}; keep the channels that it was made with", path)
        if not (np.isfinite(weights).all() and np.ptp(weights)):
            raise DipolarError(f"the map of decision {number} is flat, or holds a weight that is no number", path)


def _whitener(analysis: Analysis) -> Floats:
    """The matrix that takes ICA's channels, as they were recorded, to uncorrelated signals of variance one."""
    filtered, rows = analysis.fitted_on.filtered.excerpt, analysis.decomposition.rows
    data_uv = fit_samples_uv(filtered, rows)
    reference = reference_matrix(analysis.recording, rows, analysis.settings.parameters.ica)
    powers, axes = np.linalg.eigh(np.cov(reference @ data_uv))
    real = powers > RANK_TOLERANCE * powers[-1]  # the other axes hold only rounding
    return np.asarray((axes[:, real] / np.sqrt(powers[real])).T @ reference)


def _with_map(mixing: Floats, new: Floats, whitener: Floats, decided: list[int]) -> tuple[Floats, int]:
    """The maps with `new` among them, and its index.

    The undecided components give up their share of the new source, so that it is neither removed twice nor along with
    one of them. It takes the place of the one that held most of it, or a new place if they hold less than half.
    """
    white, white_new = whitener @ mixing, whitener @ new
    free = ~np.isin(np.arange(mixing.shape[1]), decided)
    shares = free * (unit(white_new) @ unit(white.T).T) ** 2
    rest = mixing - np.outer(new, free * (white_new @ white) / (white_new @ white_new))
    if shares.sum() < _MOSTLY and len(shares) < len(whitener):
        return np.column_stack([rest, new]), len(shares)
    index = int(np.where(free, shares, -1).argmax())
    rest[:, index] = new
    return rest, index


def matching_components(old: Decomposition, new: Decomposition) -> dict[int, int]:
    """The new index for each old one that has a match: two maps that are alike, and each the other's closest."""
    shared = [row for row in old.rows if row in new.rows]
    if len(shared) < _MIN_CHANNELS or not (len(old.unmixing) and len(new.unmixing)):
        return {}
    likeness = np.abs(_maps(old, shared) @ _maps(new, shared).T)
    closest_new, closest_old = likeness.argmax(axis=1), likeness.argmax(axis=0)
    return {
        index: int(other)
        for index, other in enumerate(closest_new)
        if closest_old[other] == index and likeness[index, other] >= MATCHING_MAP
    }


def carried_decisions(old: Decomposition, decisions: Mapping[int, bool], new: Decomposition) -> dict[int, bool]:
    matches = matching_components(old, new)
    return {matches[index]: verdict for index, verdict in decisions.items() if index in matches}


def _maps(decomposition: Decomposition, rows: list[int]) -> Floats:
    """The maps on these rows, centred and of length one, so that the reference does not matter."""
    maps = decomposition.mixing[[decomposition.rows.index(row) for row in rows]].T
    return unit(maps - maps.mean(axis=1, keepdims=True))
