"""Common spatial patterns: filter-bank CSP with an SVM (Kytsun), and the mixtures through which `best` sees a cap."""

from collections.abc import Sequence

import numpy as np

from core.base.arrays import Bools, Floats, Ints
from core.base.progress import Progress
from core.imagery.methods.bands import TrialSpectra, shrunk
from core.imagery.methods.base import Arrays, Method, fit_scaling, fit_svm, read_out, scaled

_RANK_TOLERANCE = 1e-9  # of the largest variance; a direction with less holds only rounding errors
MOTOR_CORE = ("FC3", "FCz", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4")
MOTOR_STRIP = tuple(row + place for row in ("FC", "C", "CP") for place in "531z246")
# Set by judgement while the method was designed on the data of docs/imagery.md.
MAX_DIRECT_CHANNELS = 9  # a cap up to this size is taken as it is
CSP_BANDS_HZ = ((8, 14), (14, 28))  # mu and beta
CSP_SHRINKAGE = 0.05  # of a covariance's mean eigenvalue
MAX_AMPLITUDE_RATIO = 5.0  # to the median channel at 8-28 Hz; a louder one is left out
_MIN_TO_COMPARE = 4  # channels; if fewer would be left, all are kept
BANDS_HZ = tuple((low, low + width) for width in (2, 4, 8, 16) for low in range(6, 25 - width))


def mean_covariance(signals: Floats) -> Floats:
    """The mean of Z Zᵀ over trials, for Z of shape (trials, channels, k)."""
    flat = signals.transpose(1, 0, 2).reshape(signals.shape[1], -1)
    return np.asarray(flat @ flat.T / len(signals))


def csp(signals: Floats, first: Bools, shrinkage: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """Common spatial patterns: solves (Σ1 − Σ2)w = λ(Σ1 + Σ2)w, where Σ1 is of the `first` trials and Σ2 of the rest.

    Returns λ in rising order, and the filters and their patterns as rows. So the first filter is the one whose
    power falls most in the first class. Directions without signal are left out.
    """
    one, other = (shrunk(mean_covariance(signals[side]), shrinkage) for side in (first, ~first))
    variances, axes = np.linalg.eigh(one + other)
    kept = variances > _RANK_TOLERANCE * variances[-1]
    whitening = axes[:, kept] / np.sqrt(variances[kept])
    contrasts, turn = np.linalg.eigh(whitening.T @ (one - other) @ whitening)
    filters = (whitening @ turn).T
    return contrasts, filters, filters @ (one + other)


def csp_filters(signals: Floats, targets: Floats, pairs: int, shrinkage: float) -> Floats:
    """For each column of `targets` the `pairs` filters from either end, as rows."""
    size = signals.shape[1]
    ends = np.arange(size) if size <= 2 * pairs else np.arange(-pairs, pairs)
    solved = [csp(signals, target > 0, shrinkage)[1] for target in targets.T]
    return np.vstack([filters[ends % len(filters)] for filters in solved])


def spatial_views(trials_uv: Floats, targets: Floats, names: Sequence[str]) -> list[Floats]:
    """Spatial filters, as matrices of shape (signals, channels). A small cap is taken as it is.

    A large one has more covariances than a few dozen trials can weigh. It is referred to its average and seen three
    ways: nine sites over the motor cortex, CSP of the motor strip, and CSP of all. The last needs no names.
    """
    spectra = TrialSpectra(trials_uv)
    usable = usable_channels(spectra)
    direct = np.eye(len(usable))[usable]
    if len(direct) <= MAX_DIRECT_CHANNELS:
        return [direct]
    averaged = direct - direct.mean(axis=0)
    names = names if len(names) else [""] * len(usable)
    core, strip = (np.isin(names, sites)[usable] for sites in (MOTOR_CORE, MOTOR_STRIP))
    views = [averaged[core]] if np.sum(core) >= 2 else []
    strip_adds_a_view = np.sum(core) < np.sum(strip) < len(direct)
    mixtures = [averaged[strip], averaged] if strip_adds_a_view else [averaged]
    for mixture in mixtures:
        filters = [csp_filters(mixture @ spectra.band(band), targets, 1, CSP_SHRINKAGE) for band in CSP_BANDS_HZ]
        views.append(np.vstack(filters) @ mixture)
    return views


def usable_channels(spectra: TrialSpectra) -> Bools:
    """Which channels are neither flat nor far too loud. One such would spread through the average to all."""
    amplitude = np.sqrt(np.median(np.sum(spectra.band((8, 28)) ** 2, axis=2), axis=0))
    usual = np.median(amplitude)
    usable = (amplitude > 1e-3 * usual) & (amplitude < MAX_AMPLITUDE_RATIO * usual)
    return usable if usable.sum() >= _MIN_TO_COMPARE else np.ones(len(usable), dtype=bool)


class FilterBank(Method):
    """An SVM on the log variances in 46 bands: of `pairs` CSP filters from either end, or of the channels."""

    def __init__(self, csp: bool = True, pairs: int = 2, shrinkage: float = 0.05) -> None:
        self.csp = csp
        self.pairs = pairs
        self.shrinkage = shrinkage

    def _fit(self, trials_uv: Floats, targets: Floats, files: Ints, progress: Progress) -> Arrays:
        spectra = TrialSpectra(trials_uv)
        arrays: Arrays = {}
        if self.csp:
            filters = []
            for done, band_hz in enumerate(BANDS_HZ):
                progress(0.7 * done / len(BANDS_HZ), "spatial filters")
                filters.append(csp_filters(spectra.band(band_hz), targets, self.pairs, self.shrinkage))
            arrays["filters"] = np.array(filters)
        features = _log_variances(arrays, spectra)
        arrays |= fit_scaling(features)
        return arrays | fit_svm(scaled(arrays, features), targets, 1 / features.shape[1])

    def _scores(self, trials_uv: Floats, files: Ints, progress: Progress) -> Floats:
        return read_out(self.arrays_, _log_variances(self.arrays_, TrialSpectra(trials_uv)))


def _log_variances(arrays: Arrays, spectra: TrialSpectra) -> Floats:
    variances = []
    for index, band_hz in enumerate(BANDS_HZ):
        signals = spectra.band(band_hz)
        if "filters" in arrays:
            signals = arrays["filters"][index] @ signals
        variances.append(np.sum(signals**2, axis=2))
    return np.asarray(np.log(np.hstack(variances) + 1e-12))
