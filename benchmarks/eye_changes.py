"""What may have been done to a file before it is classified."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import mne
import numpy as np
from scipy import signal

from benchmarks.eye_sources import CUT_DOWN, during, on_sites
from core.analysis.review import Review
from core.cleaning.clean import clean
from core.cleaning.removal import maps_as_recorded
from core.project.analyze import analyze
from core.recording.model import Recording
from core.recording.montage import CAP_19

Change = Callable[[Recording], Recording]


def fir(low_hz: float | None, high_hz: float | None, recording: Recording) -> Recording:
    """MNE's filter, with a transition of 1 Hz."""
    widths = {"l_trans_bandwidth": 1, "h_trans_bandwidth": 1}
    data_uv = mne.filter.filter_data(
        recording.data_uv.astype(float), recording.sfreq, low_hz, high_hz, **widths, verbose="error"
    )
    return _with(recording, data_uv)


def butterworth(high_hz: float, recording: Recording) -> Recording:
    sos = signal.butter(4, high_hz, fs=recording.sfreq, output="sos")
    return _with(recording, signal.sosfiltfilt(sos, recording.data_uv))


@lru_cache(maxsize=1)
def _review(recording: Recording) -> Review:
    return Review(analyze(recording))


def without_eye_components(recording: Recording) -> Recording:
    """As MNE and EEGLAB remove them: each map times its whole time course."""
    review = _review(recording)
    found, eyes = review.analysis.decomposition, list(review.removed("eyes"))
    rows, data_uv = list(found.rows), recording.data_uv.astype(float)
    data_uv[rows] -= maps_as_recorded(review.analysis)[:, eyes] @ found.unmixing[eyes] @ data_uv[rows]
    return _with(recording, data_uv)


def joined(epoch_s: int, recording: Recording) -> Recording:
    """Epochs in another order, each less its mean, without a mark."""
    size = round(epoch_s * recording.sfreq)
    count = round(60 * recording.sfreq) // size
    epochs_uv = recording.data_uv[:, : count * size].reshape(-1, count, size)
    epochs_uv = epochs_uv[:, np.random.default_rng(0).permutation(count)]
    data_uv = (epochs_uv - epochs_uv.mean(axis=2, keepdims=True)).reshape(len(epochs_uv), -1)
    return replace(recording, data_uv=data_uv, annotations=())


def against(names: tuple[str, ...], recording: Recording) -> Recording:
    rows = [row for row, channel in enumerate(recording.channels) if channel.name in names]
    return _with(recording, recording.data_uv - recording.data_uv[rows].mean(axis=0))


def at_128_hz(recording: Recording) -> Recording:
    data_uv = signal.resample_poly(recording.data_uv, 128, round(recording.sfreq), axis=1)
    return replace(recording, sfreq=128.0, data_uv=data_uv)


def _with(recording: Recording, data_uv: np.ndarray) -> Recording:
    return replace(recording, data_uv=data_uv.astype(np.float32))


AS_RECORDED = "As recorded"
CHANGES: dict[str, Change] = {
    AS_RECORDED: lambda recording: recording,
    **{f"Steep low-pass at {hz} Hz": partial(fir, None, hz) for hz in (20, 25, 30, 40)},
    "Butterworth low-pass at 20 Hz": partial(butterworth, 20),
    **{f"Steep high-pass at {hz} Hz": partial(fir, hz, None) for hz in (2, 4)},
    "Blinks removed by `clean`": lambda recording: clean(_review(recording)).recording,
    "Eye components removed whole": without_eye_components,
    **{f"Epochs of {seconds} s joined": partial(joined, seconds) for seconds in (1, 2)},
    **{f"Gain of {gain:g}": lambda one, gain=gain: _with(one, gain * one.data_uv) for gain in (0.1, 3)},
    "Against Pz": partial(against, ("Pz",)),
    "Against T9 and T10": partial(against, ("T9", "T10")),
    "Resampled to 128 Hz": at_128_hz,
    "The first 10 s": partial(during, 0, 10),
    "The 19 classic channels": partial(on_sites, CAP_19),
    **{f"Only {name}": partial(on_sites, sites) for name, sites in CUT_DOWN.items()},
}
