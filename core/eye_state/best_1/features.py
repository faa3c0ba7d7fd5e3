"""What format 1 measures at the 19 classic sites. No feature depends on the amplifier's gain.

| Block | Holds |
|---|---|
| covariance | the matrix logarithm of each band's mean covariance |
| typical | the mean of that logarithm over pieces of 4 s, which bursts hardly move |
| bursts | the 10th, 50th and 90th percentile over time of each band's log power, by region |
| spectrum | the median log spectrum by region, which shows alpha over its 1/f background |
| blinks | the shape of the slow vertical and horizontal eye signal |
"""

from functools import cache
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats, Ints
from core.eye_state.bands import EmptyBands
from core.eye_state.frames import FRAME_S, HZ, SFREQ, spectra_of, thinned
from core.eye_state.readout import FeatureIndex, FeatureRows
from core.eye_state.scalp import Scalp, site_directions
from core.head.splines import spline_matrix
from core.recording.montage import CAP_19

BAND_EDGES_HZ = (1, 4, 7.5, 10, 13, 18, 25, 40)
BANDS = tuple(f"{low:g}-{high:g} Hz" for low, high in pairwise(BAND_EDGES_HZ))
REGIONS = {
    "forehead": ("Fp1", "Fp2"),
    "frontal": ("F3", "Fz", "F4"),
    "temples": ("F7", "F8", "T7", "T8"),
    "central": ("C3", "Cz", "C4"),
    "parietal": ("P3", "Pz", "P4"),
    "posterior temporal": ("P7", "P8"),
    "occipital": ("O1", "O2"),
}
# The values of release 0.1, for which its models hold weights.
_FRONT_REGIONS = 3  # the first regions, where blinks show
_SLOW_BANDS = 2  # the first bands, likewise
_SHRINKAGE = 0.01  # a sparse cap gives covariances of low rank, whose logarithm needs a floor
_MAX_FRAME_RATIO = 50.0  # of the median frame's power; above it a frame is scaled down
_MAX_FRAMES = 600  # bounds the time
_SPECTRUM_EDGES_HZ = (*range(1, 14), *range(14, 41, 2))
_BLINK_FEATURES = 22  # what `_blink_shape` gives

_UPPER = np.triu_indices(len(CAP_19))
_MEMBERS = np.array([[site in sites for site in CAP_19] for sites in REGIONS.values()], dtype=np.float32)
_REGION_MEAN = _MEMBERS / _MEMBERS.sum(axis=1, keepdims=True)
_STEP_MEAN = np.array([((a <= HZ) & (b > HZ)) / (FRAME_S * (b - a)) for a, b in pairwise(_SPECTRUM_EDGES_HZ)])


class Best1Frames:
    """A signal in frames, from which the features of any segment follow. Without delta, the eyes' are NaN."""

    def __init__(self, scalp: Scalp, empty_bands: EmptyBands) -> None:
        from scipy import signal

        matrix = spline_matrix(scalp.directions, site_directions(CAP_19))
        # Splines keep a constant, so taking out the sites' mean takes out the reference too.
        virtual_uv = np.asarray((matrix - matrix.mean(axis=0)) @ scalp.data_uv, dtype=np.float32)
        spectra = spectra_of(scalp.frames.stack(virtual_uv, scalp.frames.kept))
        covariances = []
        for low_hz, high_hz in pairwise(BAND_EDGES_HZ):
            inside = spectra[..., (low_hz <= HZ) & (high_hz > HZ)]
            parts = np.concatenate([inside.real, inside.imag], axis=-1)
            covariances.append(parts @ parts.swapaxes(1, 2))

        def mean_of(*sites: str) -> Floats:
            return np.asarray(virtual_uv[[CAP_19.index(site) for site in sites]].mean(axis=0))

        # Vertical, horizontal, and the top of the head for scale.
        vertical = mean_of("Fp1", "Fp2") - mean_of("Cz", "P3", "Pz", "P4")
        traces = [vertical, mean_of("F7") - mean_of("F8"), mean_of("C3", "P4") - mean_of("C4", "P3")]
        slow = signal.sosfiltfilt(signal.butter(3, 7, fs=SFREQ, output="sos"), traces)
        self._covariances = np.stack(covariances, axis=1)  # (frames, bands, sites, sites)
        self._power = _REGION_MEAN @ np.abs(spectra) ** 2  # (frames, regions, frequencies)
        self._eyes_uv = scalp.frames.stack(slow, scalp.frames.kept)
        self._blind = empty_bands.delta

    def describe(self, chosen: Ints) -> FeatureRows:
        """One row for some frames, laid out as `feature_index()` says."""
        duration_s = len(chosen) + FRAME_S - 1.0
        chosen = thinned(chosen, _MAX_FRAMES)
        covariances = self._covariances[chosen].astype(np.float64) + 1e-12 * np.eye(len(CAP_19))
        site_power = np.einsum("fbss->fbs", covariances)
        total = site_power.sum(axis=(1, 2))
        capped = np.minimum(1, _MAX_FRAME_RATIO * np.median(total) / total)
        overall = _logarithm(np.tensordot(capped, covariances, axes=1)[None])[0]
        pieces = np.array_split(covariances, max(1, len(chosen) // 4))
        typical = overall if len(pieces) == 1 else _logarithm(np.array([p.sum(axis=0) for p in pieces])).mean(axis=0)

        bursts = np.percentile(np.log(site_power) @ _REGION_MEAN.T, [10, 50, 90], axis=0)
        density = np.log(np.median(self._power[chosen], axis=0) + 1e-12)
        spectrum = _STEP_MEAN @ density.T
        # Levels are taken against the bands that blinks leave alone.
        bursts -= bursts[1, _SLOW_BANDS:].mean()
        spectrum -= spectrum[_SPECTRUM_EDGES_HZ.index(8) :].mean()
        blocks = (overall, typical, bursts, spectrum, _blink_shape(self._eyes_uv[chosen]))
        features = np.concatenate([block.ravel() for block in blocks]).astype(np.float32)
        features[feature_index().from_eyes & self._blind] = np.nan
        return FeatureRows(features[None], np.ones((1, 1)), np.array([duration_s]))


def _logarithm(covariances: Floats) -> Floats:
    """The upper triangles of the matrix logarithms of (n, bands, sites, sites), without their common level."""
    floor = _SHRINKAGE * np.einsum("nbss->nb", covariances)[..., None] / len(CAP_19)
    values, vectors = np.linalg.eigh(covariances)
    levels = np.log(np.maximum(values, 0) + floor)
    levels -= levels[:, _SLOW_BANDS:].mean(axis=(1, 2), keepdims=True)
    matrices = (vectors * levels[..., None, :]) @ vectors.swapaxes(-1, -2)
    return np.asarray(matrices[..., _UPPER[0], _UPPER[1]] * np.where(_UPPER[0] == _UPPER[1], 1, np.sqrt(2)))


def _blink_shape(eyes_uv: Floats) -> Floats:
    """How far, how fast and how one-sidedly each eye signal leaves its usual range."""
    tiny = 1e-6
    scale_uv = np.median(np.abs(eyes_uv[:, 2])) + tiny
    found = []
    for trace in (eyes_uv[:, 0], eyes_uv[:, 1]):
        level, slope = trace.ravel(), np.diff(trace).ravel()
        usual, usual_slope = np.median(np.abs(level)) + tiny, np.median(np.abs(slope)) + tiny
        level, slope = np.clip(level / usual, -100, 100), np.clip(slope / usual_slope, -100, 100)
        tails = [*np.percentile(level, [0.5, 3, 97, 99.5]), *np.percentile(slope, [0.5, 99.5])]
        found += [*np.log(np.abs(tails) + 0.1), np.log(usual / scale_uv), np.log(usual_slope / usual)]
        level, slope = level / (level.std() + tiny), slope / (slope.std() + tiny)
        cubes = [np.mean(level * level * level), np.mean(slope * slope * slope)]
        found += [*np.arcsinh(cubes), np.log(np.mean(np.square(level * level)) + 0.1)]
    return np.array(found)


@cache
def feature_index() -> FeatureIndex:
    pairs, regions = (_MEMBERS[:, _UPPER[0]] + _MEMBERS[:, _UPPER[1]]).T / 2, np.eye(len(REGIONS))
    bands = range(len(BANDS))
    steps = np.searchsorted(BAND_EDGES_HZ, _SPECTRUM_EDGES_HZ[:-1], side="right") - 1
    rows = [(name, band, share) for name in ("covariance", "typical") for band in bands for share in pairs]
    rows += [("bursts", band, share) for _ in range(3) for band in bands for share in regions]
    rows += [("spectrum", int(band), share) for band in steps for share in regions]
    rows += [("blinks", -1, np.zeros(len(REGIONS)))] * _BLINK_FEATURES
    block, band, share = (np.array(column) for column in zip(*rows, strict=True))
    from_eyes = (band < 1) | ((band < _SLOW_BANDS) & (share[:, :_FRONT_REGIONS].sum(axis=1) > 0))
    return FeatureIndex(BANDS, tuple(REGIONS), block, band, share, from_eyes)
