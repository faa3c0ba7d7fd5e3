"""What `best` measures in a segment. No feature depends on the gain or the reference, or tells left from right.

| Block | Holds |
|---|---|
| covariance | the matrix logarithm of each band's covariance, at the 19 classic sites |
| spectrum | by region, the typical log spectrum against the average of the channels, and against the neighbours |
| alpha | by region, the 10th, 50th and 90th percentile over time of alpha over its flanks, for both of those |
| waves | by region, how far, how fast and how one-sidedly the slow signal leaves its usual range |
| blinks | how often the front stands out from the back for a moment |

A feature is NaN where it cannot be measured: in a region without a channel, and in a band that a filter has emptied.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from core.base.arrays import Floats, Ints
from core.eye_state.bands import EmptyBands
from core.eye_state.best.blinks import BLINK_HEIGHTS, blink_rates, slow_waves, vertical_weights
from core.eye_state.frames import FRAME_S, HZ, SFREQ, spectra_of, thinned
from core.eye_state.readout import FeatureIndex, FeatureRows
from core.eye_state.scalp import Scalp, nearest_channels, on_the_right, site_directions
from core.head.splines import spline_matrix
from core.recording.montage import CAP_19

BAND_EDGES_HZ = (1, 4, 7.5, 10, 13, 18, 25, 30)
BANDS = tuple(f"{low:g}-{high:g} Hz" for low, high in pairwise(BAND_EDGES_HZ))
# The middle of each region, on the right or the midline. The left counts as the right.
REGIONS = {
    "forehead": "Fp2",
    "frontal": "Fz",
    "front temples": "F8",
    "temples": "T8",
    "central": "C4",
    "parietal": "Pz",
    "posterior temporal": "P8",
    "occipital": "O2",
}
# The ways in which segments differ such that they are read with other weights. The first holds for all.
CONDITIONS = (
    "any",
    "few channels",
    "no occipital channel",
    "no front and back",
    "blinks",
    "no delta",
    "no theta",
    "no beta",
    "no top",
)
SITES = (*CAP_19, "Oz", "POz", "PO7", "PO8", "TP9", "TP10")  # a denser cap is read at these
# Set by judgement while the model was designed on the six sources of docs/eye_state.md.
# Stored models hold weights for exactly these features.
_COVARIANCE_EDGES_HZ = (2, *BAND_EDGES_HZ[1:])
_STEP_EDGES_HZ = (*range(1, 15), 16, 18, 21, 25, 30)
_LEVEL_HZ = (7.5, 18)  # levels are taken against this band, which every readable signal has
_REACH = 0.06  # a channel's share in a region falls by e as the cosine to its middle falls by this
_MIN_COVER = 0.1  # the least sum of shares for a region to be read; one channel 30° from its middle just gives it
_NEIGHBOUR_RAD = 0.25  # a neighbour's weight falls by e over this angle
_SHRINKAGE = 0.01  # of the mean eigenvalue; a sparse cap gives covariances of low rank, whose logarithm needs a floor
_LOUD_FRAME = 2.0  # times the median frame's power; above it a frame is scaled down
_MAX_FRAMES = 600  # bounds the time
_FEW = 4  # channels; up to here the condition "few channels" holds fully
_MANY = 16  # and from here not at all
_BLINKING_HEIGHT = 1  # the index into BLINK_HEIGHTS of the peaks that count for the condition "blinks"
_BLINKING_PER_MINUTE = 3.0  # and how many of them it takes
_WAVE_FEATURES = 7  # what `_wave_shape` gives for a channel
_TINY = 1e-12

_HZ = HZ[: FRAME_S * BAND_EDGES_HZ[-1]]
_STEP_MEAN = np.array([((a <= _HZ) & (b > _HZ)) / (FRAME_S * (b - a)) for a, b in pairwise(_STEP_EDGES_HZ)], np.float32)
_COVARIANCE_EDGES = np.searchsorted(_HZ, _COVARIANCE_EDGES_HZ)
_STEPS_HZ = np.array(_STEP_EDGES_HZ[:-1])
_IS_LEVEL = (_LEVEL_HZ[0] <= _STEPS_HZ) & (_LEVEL_HZ[1] > _STEPS_HZ)
_IS_ALPHA = (_STEPS_HZ >= 7) & (_STEPS_HZ < 13)
_IS_FLANK = (_STEPS_HZ >= 4) & (_STEPS_HZ < 18) & ~_IS_ALPHA


@dataclass(frozen=True, eq=False)
class _Montage:
    """The matrices from one set of channels to what the features are measured on."""

    to_neighbours: Floats  # each channel against the mean of those near it
    to_sites: Floats
    to_regions: Floats  # a row of NaN for a region without a channel
    cover: Floats
    vertical: Floats


def picks_for(directions: Floats) -> Ints:
    """The indices of the channels that are read."""
    if len(directions) <= len(SITES):
        return np.arange(len(directions))
    return nearest_channels(SITES, directions)


@lru_cache(maxsize=256)
def _montage(packed: bytes) -> _Montage:
    directions = np.frombuffer(packed).reshape(-1, 3)
    apart_rad = np.arccos(np.clip(directions @ directions.T, -1, 1)) + np.diag(np.full(len(directions), np.inf))
    near = np.exp(-(apart_rad - apart_rad.min(axis=1, keepdims=True)) / _NEIGHBOUR_RAD)
    to_neighbours = np.eye(len(near)) - near / near.sum(axis=1, keepdims=True)
    to_sites = spline_matrix(directions, site_directions(CAP_19))
    shares = np.exp((site_directions(list(REGIONS.values())) @ on_the_right(directions).T - 1) / _REACH)
    cover = shares.sum(axis=1, keepdims=True)
    to_regions = np.where(cover > _MIN_COVER, shares / cover, np.nan)
    matrices = (to_neighbours, to_sites - to_sites.mean(axis=0), to_regions, cover[:, 0], vertical_weights(directions))
    return _Montage(*(matrix.astype(np.float32) for matrix in matrices))


class Frames:
    """A signal in frames, from which the features of any segment of it follow."""

    def __init__(self, scalp: Scalp, empty_bands: EmptyBands) -> None:
        picks = picks_for(scalp.directions)
        data_uv = scalp.data_uv.astype(np.float32)
        if len(picks) < len(data_uv):  # the other channels average some of the noise away
            data_uv = spline_matrix(scalp.directions, scalp.directions[picks]).astype(np.float32) @ data_uv
        data_uv -= data_uv.mean(axis=0)
        self.starts_s = scalp.frames.kept
        self.channels = len(picks)
        self.empty_bands = empty_bands
        self._montage = _montage(scalp.directions[picks].astype(np.float64).tobytes())
        if len(self.starts_s):
            self._spectra = spectra_of(scalp.frames.stack(data_uv, self.starts_s).swapaxes(0, 1))[..., : len(_HZ)]
            self._slow_uv = slow_waves(data_uv)

    def describe(self, chosen: Ints) -> FeatureRows:
        """One row for some frames, laid out as `feature_index()` says."""
        montage = self._montage
        duration_s = len(chosen) + FRAME_S - 1.0
        chosen = thinned(chosen, _MAX_FRAMES)
        spectra = self._spectra[:, chosen]
        local = np.tensordot(montage.to_neighbours, spectra, axes=1)
        seconds = np.unique(self.starts_s[chosen, None] + np.arange(FRAME_S))
        slow_uv = self._slow_uv[:, (SFREQ * seconds[:, None] + np.arange(0, SFREQ, 2)).ravel()]
        by_channel = np.hstack([*_spectrum(spectra), *_spectrum(local), _wave_shape(slow_uv[:, ::2])])
        rates = blink_rates(montage.vertical @ slow_uv, SFREQ / 2)
        blocks = [_covariances(np.tensordot(montage.to_sites, spectra, axes=1)), montage.to_regions @ by_channel]
        features = np.concatenate([*(block.ravel() for block in blocks), np.log1p(rates).ravel() / 2])
        low_hz, high_hz = self.empty_bands.band_hz
        features[(feature_index().low_hz < low_hz) | (feature_index().low_hz >= high_hz)] = np.nan
        conditions = [
            1,
            np.clip(np.log(_MANY / self.channels) / np.log(_MANY / _FEW), 0, 1),
            1 - min(1, 2 * montage.cover[-1]),
            not montage.vertical.any(),
            not self.empty_bands.delta and rates[0, _BLINKING_HEIGHT] >= _BLINKING_PER_MINUTE,
            self.empty_bands.delta,
            self.empty_bands.theta,
            self.empty_bands.beta,
            self.empty_bands.top,
        ]
        return FeatureRows(*(np.array([values], dtype=np.float32) for values in (features, conditions, duration_s)))


def _spectrum(spectra: np.ndarray) -> tuple[Floats, Floats]:
    """Each channel's log spectrum without its loudest and quietest frames, and its alpha over time."""
    power = (spectra.real**2 + spectra.imag**2) @ _STEP_MEAN.T + _TINY
    count = power.shape[1]
    level = np.log(power)
    typical = np.sort(level, axis=1)[:, count // 5 : count - count // 5].mean(axis=1)
    # A mean of logarithms, since a line of interference would fill the sum of the flanks.
    alpha = np.sort(np.log(power[..., _IS_ALPHA].mean(axis=-1)) - level[..., _IS_FLANK].mean(axis=-1), axis=1)
    return typical - typical[:, _IS_LEVEL].mean(), alpha[:, [count // 10, count // 2, count * 9 // 10]]


def _covariances(spectra: np.ndarray) -> Floats:
    """Each band's matrix logarithm without their common level, as the means of its entries and their mirror images."""
    power = np.sum(np.abs(spectra[..., (_HZ >= 4) & (_HZ < 18)]) ** 2, axis=(0, 2)) + _TINY
    capped = spectra * np.sqrt(np.minimum(1, _LOUD_FRAME * np.median(power) / power))[:, None]
    bands = [capped[..., first:stop] for first, stop in pairwise(_COVARIANCE_EDGES)]
    rows = [band.reshape(len(CAP_19), -1) for band in bands]
    values, vectors = np.linalg.eigh(np.array([(own @ own.conj().T).real for own in rows], dtype=np.float64))
    levels = np.log(np.maximum(values, 0) + _SHRINKAGE * values.mean(axis=1, keepdims=True) + _TINY)
    levels -= levels[2:5].mean()
    logarithms = (vectors * levels[:, None]) @ vectors.swapaxes(1, 2)
    return np.asarray(logarithms.reshape(len(rows), -1) @ _mirrored().T)


@cache
def _mirrored() -> Floats:
    """Unit rows over a matrix of the 19 sites: one for each entry with its transpose and their mirror images."""
    directions, count = site_directions(CAP_19), len(CAP_19)
    opposite = np.argmax(directions * (-1, 1, 1) @ directions.T, axis=1)
    first, second = np.indices((count, count))
    twins = [(first, second), (second, first), (opposite[first], opposite[second]), (opposite[second], opposite[first])]
    group = np.min([a * count + b for a, b in twins], axis=0).ravel()
    members = np.unique(group)[:, None] == group
    return np.asarray(members / np.sqrt(members.sum(axis=1, keepdims=True)))


def _wave_shape(slow_uv: Floats) -> Floats:
    """The tails of each channel's level and slope against their usual range, and its skew."""
    level, slope = np.sort(slow_uv, axis=1), np.sort(np.diff(slow_uv), axis=1)

    def tails(ordered: Floats, shares: list[float]) -> tuple[Floats, Floats]:
        at = ordered[:, np.round(np.array([0.16, 0.84, *shares]) * (ordered.shape[1] - 1)).astype(int)]
        usual = (at[:, 1:2] - at[:, :1]) / 2 + 1e-6
        return np.log(np.abs(at[:, 2:]) / usual + 0.1), usual

    reach, usual_uv = tails(level, [0.003, 0.02, 0.98, 0.997])
    scaled = np.clip(level / usual_uv, -30, 30)
    scaled /= scaled.std(axis=1, keepdims=True) + 1e-6
    skew = np.arcsinh(np.mean(scaled * scaled * scaled, axis=1, keepdims=True))
    return np.hstack([reach, tails(slope, [0.005, 0.995])[0], skew])


@cache
def feature_index() -> FeatureIndex:
    regions = np.eye(len(REGIONS))
    folded = on_the_right(site_directions(CAP_19))
    of_site = regions[np.argmax(folded @ site_directions(list(REGIONS.values())).T, axis=1)]
    of_pair = (_mirrored() ** 2) @ ((of_site[:, None] + of_site) / 2).reshape(-1, len(REGIONS))
    # Each row has the block, the lowest frequency that it needs, the one that it is about, and the regions' shares.
    spectrum = [("spectrum", hz, hz) for hz in _STEPS_HZ] + [("alpha", 4, 10)] * 3
    of_region = spectrum * 2 + [("waves", 1, 1)] * _WAVE_FEATURES
    rows = [("covariance", hz, hz, share) for hz in _COVARIANCE_EDGES_HZ[:-1] for share in of_pair]
    rows += [(*own, share) for share in regions for own in of_region]
    rows += [("blinks", 1, 1, regions[0])] * (2 * len(BLINK_HEIGHTS))
    block, low_hz, about_hz, share = (np.array(column) for column in zip(*rows, strict=True))
    band = np.searchsorted(BAND_EDGES_HZ, about_hz, side="right") - 1
    return FeatureIndex(BANDS, tuple(REGIONS), block, band, share, band == 0, low_hz)
