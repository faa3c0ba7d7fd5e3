"""The model `best` of format 1, as release 0.1 trained it. Such files keep their answers; none is trained any more.

It measures these at the 19 classic sites. No feature depends on the amplifier's gain.

| Block | Holds |
|---|---|
| covariance | the matrix logarithm of each band's mean covariance |
| typical | the mean of that logarithm over pieces of 4 s, which bursts hardly move |
| bursts | the 10th, 50th and 90th percentile over time of each band's log power, by region |
| spectrum | the median log spectrum by region, which shows alpha over its 1/f background |
| blinks | the shape of the slow vertical and horizontal eye signal |
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Self

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.design.spans import Span
from core.eye_state.bands import EmptyBands
from core.eye_state.frames import FRAME_S, HZ, SFREQ, spectra_of, thinned
from core.eye_state.input import BLIND_NOTE, ModelInput, preprocess_as_reviewed
from core.eye_state.readout import FeatureIndex, FeatureRows, Readout, WithinStateNoise, slope_terms
from core.eye_state.scalp import Scalp, is_posterior, placed_rows, row_directions, site_directions, to_scalp
from core.eye_state.scalp_model import ScalpModel
from core.head.splines import spline_matrix
from core.learning.model import ModelFile
from core.preprocessing.preprocess import Preprocessed
from core.presets import DEFAULT
from core.project.analyze import load_or_find_spans, settings_of
from core.project.store import Project
from core.recording.model import Recording
from core.recording.montage import CAP_19
from core.settings import Settings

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
# The limits of release 0.1.
MIN_SFREQ = 100.0  # Hz
MIN_CHANNELS = 6  # an 8-channel headset still works with two bad ones
MIN_POSTERIOR = 2  # good channels behind the CP row
_MIN_SLOPE = 0.02  # a model that learned nothing says "not sure", and is never turned upside down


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


class Best1Readout(Readout):
    """A read-out whose `slope` holds that for a full minute, its change with log duration, and that without eyes."""

    def slopes(self, rows: FeatureRows) -> Floats:
        without_eyes = np.isnan(rows.features).any(axis=1).astype(float)
        return np.asarray(np.maximum(np.column_stack([slope_terms(rows), without_eyes]) @ self.slope, _MIN_SLOPE))

    def adapted(self, noise: WithinStateNoise, opened: FeatureRows, closed: FeatureRows) -> Readout:
        """As `Readout.adapted`, but format 1 mixes in the general weights without their slope."""
        one = np.array([1.0, 0.0, 0.0])
        return replace(Readout.adapted(replace(self, slope=one), noise, opened, closed), slope=one)

    def to_arrays(self, prefix: str) -> dict[str, Floats]:
        weights, bias = np.split(self.weights[0].astype(np.float32), [-1])
        return super().to_arrays(prefix) | {f"{prefix}.weights": weights, f"{prefix}.bias": bias}

    @classmethod
    def from_file(cls, file: ModelFile, prefix: str) -> Self:
        centre, weights = (file.array(f"{prefix}.{name}", feature_index().size) for name in ("centre", "weights"))
        return cls(centre, np.append(weights, file.array(f"{prefix}.bias", 1))[None], file.array(f"{prefix}.slope", 3))


class Best1Model(ScalpModel):
    """An eye-state model "best" from a file of format 1."""

    _feature_index = staticmethod(feature_index)

    @property
    def _skips_bursts(self) -> bool:
        """Whether it was trained without the bursts. A model of release 0.1 was not."""
        return bool(self.card.get("skips_bursts"))

    def _input(
        self, recording: Recording, project: Project | None, progress: Progress, bursts: bool = False
    ) -> ModelInput:
        spans = load_or_find_spans(project, recording, settings_of(project), seeks_bursts=self._skips_bursts)
        # The weights were learned on these channel rules and filters, whatever settings the user reviews with.
        own = Settings(preset=DEFAULT.name, crop_s=settings_of(project).crop_s)
        preprocessed, overrides, blind = preprocess_as_reviewed(recording, project, own, spans, progress)
        rows = _good_rows(preprocessed, overrides)
        scalp = to_scalp(recording, preprocessed.filtered.excerpt, rows)
        return ModelInput(preprocessed, rows, scalp, EmptyBands(delta=blind), Best1Frames, (BLIND_NOTE,) * blind)

    def calibrated(
        self, stretches: Sequence[tuple[Recording, Span]], project: Project | None, progress: Progress
    ) -> Self:
        return super().calibrated(stretches, project, progress).with_card(skips_bursts=self._skips_bursts)

    @classmethod
    def from_file(cls, file: ModelFile) -> Self:
        whole, window = Best1Readout.from_file(file, "whole"), Best1Readout.from_file(file, "window")
        return cls(whole, window, WithinStateNoise.from_file(file, feature_index().size), card=file.card)


def _good_rows(preprocessed: Preprocessed, overrides: Mapping[int, bool]) -> tuple[int, ...]:
    """The rows of the recording that the model reads, or an error that says what is missing."""
    recording = preprocessed.recording
    placed = placed_rows(recording, MIN_SFREQ, MIN_CHANNELS)
    rows = tuple(row for row in preprocessed.good_rows(overrides) if row in placed)
    if len(rows) < MIN_CHANNELS:
        raise DipolarError(f"eye state needs {MIN_CHANNELS} good channels, and only {len(rows)} of {len(placed)} are")
    if (posterior := int(is_posterior(row_directions(recording, rows)).sum())) < MIN_POSTERIOR:
        raise DipolarError(
            f"eye state needs {MIN_POSTERIOR} good channels over the back of the head (such as O1, O2, P3 or P4), "
            f"and it has {posterior}"
        )
    return rows
