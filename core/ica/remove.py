"""Taking components out of the signal."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Bools, Floats
from core.ica.decompose import Decomposition


def back_projection(
    data_uv: Floats, rows: Sequence[int], valid: Bools, decomposition: Decomposition, indices: Sequence[int]
) -> tuple[Floats, Floats]:
    """Maps (rows, components) and sources of some components in `data_uv`, which holds `rows` of the recording.

    The maps are in the recording's own reference. Channels that ICA did not use get their weight by regression.
    """
    used = [rows.index(row) for row in decomposition.rows]
    sources_uv = decomposition.unmixing[list(indices)] @ data_uv[used]
    sources_uv = (sources_uv - sources_uv[:, valid].mean(axis=1, keepdims=True)) * valid
    maps = np.linalg.lstsq(sources_uv @ sources_uv.T, sources_uv @ data_uv.T)[0].T
    # An average-referenced map lacks what all channels share; regression supplies that part.
    averaged = np.allclose(decomposition.unmixing.sum(axis=1), 0, atol=1e-9)
    maps[used] = decomposition.mixing[:, list(indices)] + (maps[used].mean(axis=0) if averaged else 0)
    return maps, sources_uv


def without_components(
    data_uv: Floats, rows: Sequence[int], valid: Bools, decomposition: Decomposition, indices: Sequence[int]
) -> Floats:
    """`data_uv` less some components. Offsets and reference stay."""
    if not indices:
        return data_uv
    maps, sources_uv = back_projection(data_uv, rows, valid, decomposition, indices)
    return np.asarray(data_uv - maps @ sources_uv, dtype=data_uv.dtype)
