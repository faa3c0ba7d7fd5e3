"""Taking components out of the signal."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats, runs
from core.ica.decompose import Decomposition
from core.recording.filters import FilteredSignal, filter_stretches
from core.recording.model import Recording

DRIFT_HZ = 0.05


def recorded_maps(
    filtered: FilteredSignal, decomposition: Decomposition, indices: Sequence[int], rows: Sequence[int]
) -> Floats:
    """The maps of some components over any EEG rows, in the recording's own reference: shape (rows, indices).

    Channels that ICA did not use get their weight by regression.
    """
    sources_uv = decomposition.unmixing[list(indices)].astype(np.float32) @ filtered.select(decomposition.rows)
    gram, shared = (np.asarray(sources_uv @ other.T, dtype=np.float64) for other in (sources_uv, filtered.data_uv))
    maps = dict(zip(filtered.eeg_rows, np.linalg.lstsq(gram, shared)[0].T, strict=True))
    # An average-referenced map lacks what all channels share; regression supplies that part.
    averaged = np.allclose(decomposition.unmixing.sum(axis=1), 0, atol=1e-9)
    common = np.mean([maps[row] for row in decomposition.rows if row in maps], axis=0) if averaged else 0
    maps |= dict(zip(decomposition.rows, decomposition.mixing[:, list(indices)] + common, strict=True))
    return np.array([maps[row] for row in rows])


def unfiltered_sources(
    recording: Recording, filtered: FilteredSignal, decomposition: Decomposition, indices: Sequence[int]
) -> Floats:
    """Components over the whole band, since much of a blink lies below the 1 Hz that ICA saw.

    Offsets and the slowest drift are left out: they are the electrodes' own, and removing them along a
    component's map would copy them into other channels.
    """
    from scipy.signal import butter

    sources_uv = np.zeros((len(indices), len(filtered.valid)))
    for weights, row in zip(decomposition.unmixing[list(indices)].T, decomposition.rows, strict=True):
        sources_uv += np.outer(weights, recording.data_uv[row])
    highpass = butter(2, DRIFT_HZ, "highpass", fs=recording.sfreq, output="sos")
    joins = recording.join_samples()
    for piece, present in zip(np.split(sources_uv, joins, axis=1), np.split(filtered.present, joins), strict=True):
        piece[:] = filter_stretches(piece, highpass, recording.sfreq, present, pad_s=1 / DRIFT_HZ)
        for start, stop in runs(present):
            # The filter centres on the mean, but between artifacts the source should be zero.
            piece[:, start:stop] -= np.median(piece[:, start:stop], axis=1, keepdims=True)
    return sources_uv.astype(np.float32)


def without_components(
    recording: Recording, filtered: FilteredSignal, decomposition: Decomposition, indices: Sequence[int]
) -> Floats:
    """All the recording's rows, unfiltered, with some components taken out of the EEG. Offsets and reference stay."""
    data_uv = recording.data_uv.copy()
    if indices:
        sources_uv = unfiltered_sources(recording, filtered, decomposition, indices)
        for row, weights in zip(
            recording.eeg, recorded_maps(filtered, decomposition, indices, recording.eeg), strict=True
        ):
            data_uv[row] -= weights.astype(np.float32) @ sources_uv
    return data_uv
