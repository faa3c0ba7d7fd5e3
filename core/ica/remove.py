"""Taking components out of the signal."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Bools, Floats
from core.ica.decompose import Decomposition


def without_components(
    data_uv: Floats, rows: Sequence[int], valid: Bools, decomposition: Decomposition, indices: Sequence[int]
) -> Floats:
    """`data_uv`, which holds `rows` of the recording, less the given components. Offsets and reference stay.

    Channels that ICA did not use have no weight in the maps, so the components are regressed out of them.
    """
    if not indices:
        return data_uv
    used = [rows.index(row) for row in decomposition.rows]
    sources_uv = decomposition.unmixing[list(indices)] @ data_uv[used][:, valid]
    sources_uv -= sources_uv.mean(axis=1, keepdims=True)
    maps = np.linalg.solve(sources_uv @ sources_uv.T, sources_uv @ data_uv[:, valid].T).T
    # An average-referenced map lacks what all channels share; regression supplies that part.
    known = decomposition.mixing[:, list(indices)]
    averaged = np.allclose(decomposition.unmixing.sum(axis=1), 0, atol=1e-9)
    maps[used] = known + (maps[used].mean(axis=0) if averaged else 0)
    cleaned = data_uv.copy()
    cleaned[:, valid] -= maps @ sources_uv
    return cleaned
