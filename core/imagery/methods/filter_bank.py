"""Filter-bank CSP with an SVM (Kytsun), and the same without CSP."""

import numpy as np

from core.base.arrays import Floats, Ints
from core.base.progress import Progress
from core.imagery.methods.bands import TrialSpectra
from core.imagery.methods.base import Arrays, Method, fit_scaling, fit_svm, read_out, scaled
from core.imagery.methods.csp import csp_filters

BANDS_HZ = tuple((low, low + width) for width in (2, 4, 8, 16) for low in range(6, 25 - width))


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
