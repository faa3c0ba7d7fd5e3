"""The plain measure that a model must beat: the share of alpha at the back of the head."""

import numpy as np

from core.base.arrays import Floats, Ints
from core.design.spans import Span
from core.eye_state.scalp import is_posterior
from core.head.anatomy import anatomy
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spectrum import welch
from core.recording.model import positions_m


def log_alpha_share(preprocessed: Preprocessed, span: Span) -> float:
    """Power at 8-13 Hz over that at 1-40 Hz, on the good posterior channels against the average of all."""
    recording = preprocessed.recording
    filtered = preprocessed.filtered.during(span.start_s, span.stop_s)
    rows = preprocessed.good_rows({}) or recording.eeg
    data_uv = filtered.select(rows)
    placed, places_m = positions_m(tuple(recording.channels[row] for row in rows))
    back = np.array(placed, dtype=int)[is_posterior(anatomy().directions(places_m))]
    data_uv = data_uv - data_uv.mean(axis=0)
    if len(back):
        data_uv = data_uv[back]
    spectrum = welch(data_uv, filtered.sfreq, filtered.valid)
    return float(np.mean(np.log((spectrum.band_power(8, 13) + 1e-9) / (spectrum.band_power(1, 40) + 1e-9))))


def threshold(shares: Floats, labels: Ints) -> float:
    """Midway between the two states' means; above it the eyes count as closed."""
    return float(shares[labels == 0].mean() + shares[labels == 1].mean()) / 2
