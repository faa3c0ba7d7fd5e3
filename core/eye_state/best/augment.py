"""Data augmentation: views of a segment through other caps, filters and amplifiers, so that no set-up is learned.

The chances and ranges of the changes were set by judgement, on the sources of docs/eye_state.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.progress import Progress
from core.eye_state.bands import EmptyBands, find_empty_bands
from core.eye_state.best.blinks import without_blinks
from core.eye_state.best.features import Frames
from core.eye_state.best.input import MUSE_SITES, can_answer
from core.eye_state.frames import FRAME_S, SFREQ, WINDOW_FRAMES
from core.eye_state.readout import FeatureRows
from core.eye_state.scalp import Scalp, nearest_channels
from core.recording.montage import CAP_19, HEADSETS

VIEWS = 64  # of each segment, with the original
_MAX_S = 120  # bounds the time: each view takes this much of a long segment
_SMALL_CAPS = (
    *(HEADSETS[name] for name in ("Emotiv EPOC", "OpenBCI Cyton", "Unicorn", "Muse")),
    MUSE_SITES,
    MUSE_SITES[1:],
    ("AF3", "AF4", "T7", "T8", "Pz"),  # Emotiv Insight
    ("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4"),  # Neurosity Crown
    ("O1", "O2", "T7", "T8"),  # BrainBit
    ("T7", "F8", "Cz", "P4"),
    ("O1", "O2"),
)
_STRETCH_TWENTIETHS = (17, 24)  # a view lasts from 85% to 120% of the original
_RANDOM_CAP_SIZES = (2, 3, 4, 6, 8, 12, 16)


@dataclass(frozen=True, eq=False)
class AugmentedFeatures:
    """The features of one segment's views. The first row of `whole` is the segment just as it was recorded.

    `windows` holds two windows of every other view, one after the other.
    """

    whole: FeatureRows
    windows: FeatureRows


def measure(scalp: Scalp, empty_bands: EmptyBands, seed: int, progress: Progress) -> AugmentedFeatures | None:
    """The features of all views; None for a segment that holds no whole frame."""
    rng = np.random.default_rng(seed)
    whole, windows = list[FeatureRows](), list[FeatureRows]()
    for number, frames in enumerate(_views(scalp, empty_bands, rng)):
        progress(number / VIEWS, "measuring")
        every = np.arange(len(frames.starts_s))
        if len(every) == 0:
            if number == 0:
                return None
            continue
        chosen: Ints = every
        if number > 0 and rng.random() < 0.35:
            count = round(np.exp(rng.uniform(1, 3.7)))  # 3 to 40 frames
            chosen = _crop(every, count, rng)
        whole.append(frames.describe(chosen))
        if number % 2 == 0:
            windows += [frames.describe(_crop(every, WINDOW_FRAMES, rng)) for _ in range(2)]
    return AugmentedFeatures(FeatureRows.joined(whole), FeatureRows.joined(windows))


def _crop(chosen: Ints, count: int, rng: np.random.Generator) -> Ints:
    start = rng.integers(max(1, len(chosen) - count + 1))
    return chosen[start : start + count]


def _views(scalp: Scalp, empty_bands: EmptyBands, rng: np.random.Generator) -> Iterator[Frames]:
    yield Frames(scalp, empty_bands)
    cleaned_uv = [without_blinks(scalp, whole_source) for whole_source in (True, False)]
    for _ in range(VIEWS - 1):
        data_uv = cleaned_uv[rng.integers(2)] if rng.random() < 0.4 else scalp.data_uv
        picks = _cap(scalp.directions, rng)
        samples = _samples(scalp, rng)
        view = Scalp(data_uv[picks][:, samples], scalp.valid[samples], scalp.directions[picks])
        if rng.random() < 0.5:
            view = _stretched(view, int(rng.integers(*_STRETCH_TWENTIETHS, endpoint=True)))
        if rng.random() < 0.12:
            view = replace(view, data_uv=view.data_uv + _interference_uv(view.data_uv, rng))
        if rng.random() < 0.75:
            view = replace(view, data_uv=_through_amplifier(view.data_uv, rng))
        # Some views hide the slow waves, as the model does once the user has rejected an eye component.
        yield Frames(view, empty_bands | find_empty_bands(view) | EmptyBands(delta=rng.random() < 0.05))


def _cap(directions: Floats, rng: np.random.Generator) -> Ints:
    """A random choice of channels: all, those of a known cap, or any few."""
    every = np.arange(len(directions))
    draw = rng.random()
    if draw < 0.3:
        return every
    if draw < 0.75:
        sites = CAP_19 if draw < 0.4 else _SMALL_CAPS[rng.integers(len(_SMALL_CAPS))]
        picks = nearest_channels(sites, directions)
    else:
        picks = rng.permutation(every)[: rng.choice(_RANDOM_CAP_SIZES)]
    if len(picks) > 3 and rng.random() < 0.3:  # a bad channel or two
        picks = rng.permutation(picks)[rng.integers(1, 3) :]
    return np.sort(picks) if can_answer(directions[picks]) else every


def _samples(scalp: Scalp, rng: np.random.Generator) -> Ints:
    """The samples of a view: at most `_MAX_S`, and sometimes shuffled like epochs that were joined without a mark."""
    middle = rng.choice(np.flatnonzero(scalp.valid))
    half = _MAX_S * SFREQ // 2
    first = max(0, min(middle - half, len(scalp.valid) - 2 * half))
    samples = np.arange(first, min(first + 2 * half, len(scalp.valid)))
    size = SFREQ * int(rng.choice((1, 2, 4)))
    if rng.random() < 0.15 and len(samples) > 2 * FRAME_S * size:
        epochs = samples[: len(samples) // size * size].reshape(-1, size)
        return rng.permutation(epochs).ravel()
    return samples


def _stretched(scalp: Scalp, twentieths: int) -> Scalp:
    """The signal played slower or faster, since alpha lies anywhere from 8 to 12 Hz."""
    from scipy.signal import resample_poly

    data_uv = np.asarray(resample_poly(scalp.data_uv, twentieths, 20, axis=1), dtype=np.float32)
    return Scalp(data_uv, scalp.valid[np.arange(data_uv.shape[1]) * 20 // twentieths], scalp.directions)


def _interference_uv(data_uv: Floats, rng: np.random.Generator) -> Floats:
    """A steady line and its harmonics, as radios and pumps leave them, with another size in each channel."""
    turns = np.arange(data_uv.shape[1]) * np.exp(rng.uniform(np.log(3), np.log(24))) / SFREQ
    wave = sum(rng.uniform(0, 1) / number**2 * np.sin(2 * np.pi * number * turns) for number in (1, 2, 3))
    sizes_uv = np.median(np.std(data_uv - data_uv.mean(axis=0), axis=1)) * rng.lognormal(0, 0.7)
    return np.outer(sizes_uv * rng.normal(size=len(data_uv)), wave).astype(np.float32)


def _through_amplifier(data_uv: Floats, rng: np.random.Generator) -> Floats:
    """The signal with the noise of dry electrodes, uneven gains, and gentle or steep filters."""
    from scipy import fft

    size = fft.next_fast_len(data_uv.shape[1], real=True)
    rows = (len(data_uv), 1)
    spectra = fft.rfft(data_uv - data_uv.mean(axis=0), size)
    hz = np.maximum(np.fft.rfftfreq(size, 1 / SFREQ), 0.01).astype(np.float32)
    if rng.random() < 0.5:
        usual = np.median(np.abs(spectra[:, (hz > 14) & (hz < 18)]))
        level = usual * rng.lognormal(rng.normal(-1, 0.6), 0.5, rows)
        shape = (np.maximum(hz, 1) / 16) ** -rng.uniform(0, 1.3, rows).astype(np.float32) * np.minimum(hz, 1)
        noise = rng.standard_normal((*spectra.shape, 2), dtype=np.float32).view(np.complex64)[..., 0]
        spectra += level.astype(np.float32) * shape * noise
    response = (np.maximum(hz, 1) / 10) ** rng.normal(0, 0.2)
    response *= _low_pass(hz / rng.uniform(28, 90), 4) * _low_pass(rng.uniform(0.1, 2) / hz, 2)
    if rng.random() < 0.3:
        response *= _low_pass(hz / rng.uniform(19, 36), rng.uniform(4, 12)) ** 2
    if rng.random() < 0.15:
        response *= _low_pass(np.exp(rng.uniform(np.log(1.5), np.log(7))) / hz, rng.uniform(4, 8)) ** 2
    spectra *= (response * rng.lognormal(0, 0.05, rows)).astype(np.float32)
    return np.asarray(fft.irfft(spectra, size)[:, : data_uv.shape[1]])


def _low_pass(ratio: Floats, order: float) -> Floats:
    """Butterworth's amplitude at `ratio` times the corner."""
    return np.asarray(1 / np.sqrt(1 + np.minimum(ratio, 30) ** (2 * order)))
