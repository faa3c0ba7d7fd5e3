"""`best`: time-delay and filter-bank covariances in tangent space, centred on each file, with ridge regression.

Stored models hold weights for exactly these features, so a change to the constants needs a new model version.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from pyriemann.geometry.mean import mean_logeuclid
from pyriemann.geometry.tangentspace import tangent_space, upper
from scipy.signal import butter, sosfiltfilt

from core.base.arrays import Floats, Ints, unit
from core.base.progress import Progress, part
from core.imagery.methods.bands import TrialSpectra, covariances, shrunk
from core.imagery.methods.base import Arrays, Method, fit_ridge
from core.imagery.methods.csp import spatial_views
from core.imagery.recipe import MIN_WINDOW_S, TRIAL_SFREQ

# Set by judgement while the method was designed on the data of docs/imagery.md.
BROAD_HZ = (6, 30)  # the band of the delayed copies
# Narrow where the mu rhythm has its peak, and wide for beta.
BANDS_HZ = ((6, 9), (8, 11), (9, 12), (10, 13), (11, 14), (12, 16), (14, 19), (17, 23), (20, 26), (23, 30))
# Rhythms fall most at the start of a trial, so it counts again: shares of the window, with their weights.
OPENINGS = ((1.0, 1.0), (4 / 7, 0.7), (2 / 7, 0.35))
MAX_DELAYS = 12  # copies of a signal, each 1/64 s later
MAX_DELAYED_ROWS = 36  # of all signals together, so that more signals get fewer delays
SHRINKAGE = 0.01  # of a covariance's mean eigenvalue
MIN_TRIALS_TO_CENTRE = 8  # a file with fewer is centred on the training mean
FAMILIES = ("delays", "bands")


class TangentSpaceViews(Method):
    """The mean of ridge regressions in tangent space, one for each of `spatial_views`.

    Centring takes out what changes from day to day and needs no labels, but it needs a mix of the classes: it would
    take the class out of a file that has only one. So it is off if a training file lacks a class, and a file with
    few trials is centred on the training mean. `channels` are the names of the rows, if they have any.
    """

    def __init__(self, channels: Sequence[str] = (), centre: bool = True, penalty: float = 5.0) -> None:
        self.channels = channels
        self.centre = centre
        self.penalty = penalty

    def _fit(self, trials_uv: Floats, targets: Floats, files: Ints, progress: Progress) -> Arrays:
        mixed = all(np.ptp(targets[files == file], axis=0).all() for file in np.unique(files))
        arrays: Arrays = {"centred": np.array([float(self.centre and mixed)])}
        views = spatial_views(trials_uv, targets, self.channels)
        for number, view in enumerate(views):
            step = part(progress, number / len(views), (number + 1) / len(views))
            name = f"view{number}"
            arrays[name] = view
            features = _features(arrays, name, trials_uv, files, step, learn=True)
            arrays[f"{name}.weights"], arrays[f"{name}.bias"] = fit_ridge(features, targets, self.penalty)
        return arrays

    def _scores(self, trials_uv: Floats, files: Ints, progress: Progress) -> Floats:
        arrays = self.arrays_
        names = sorted(name for name in arrays if name.startswith("view") and "." not in name)
        outputs = []
        for number, name in enumerate(names):
            step = part(progress, number / len(names), (number + 1) / len(names))
            features = _features(arrays, name, trials_uv, files, step, learn=False)
            outputs.append(features @ arrays[f"{name}.weights"] + arrays[f"{name}.bias"])
        return np.asarray(np.stack(outputs).mean(axis=0))


def _features(arrays: Arrays, name: str, trials_uv: Floats, files: Ints, progress: Progress, learn: bool) -> Floats:
    """Unit vectors, in which both families weigh the same. With `learn`, the means and sizes are put in `arrays`."""
    groups = [files == file for file in np.unique(files)] if arrays["centred"][0] else []
    groups = [group for group in groups if group.sum() >= MIN_TRIALS_TO_CENTRE]
    others = ~np.any([np.zeros(len(files), dtype=bool), *groups], axis=0)
    blocks: dict[str, list[Floats]] = {family: [] for family in FAMILIES}
    for index, (family, weight, matrices) in enumerate(_covariances(arrays[name] @ trials_uv)):
        progress(index / (len(OPENINGS) * (1 + len(BANDS_HZ))), "covariances")
        key = f"{name}.mean{index}"
        if learn:
            arrays[key] = mean_logeuclid(matrices)
        vectors = np.zeros((len(matrices), len(upper(matrices[0]))))
        if others.any():
            vectors[others] = tangent_space(matrices[others], arrays[key])
        for group in groups:
            own = tangent_space(matrices[group], mean_logeuclid(matrices[group]))
            vectors[group] = own - own.mean(axis=0)
        blocks[family].append(weight * vectors)
    families = [np.hstack(blocks[family]) for family in FAMILIES]
    if learn:
        arrays[f"{name}.sizes"] = np.array([np.linalg.norm(block) / np.sqrt(len(block)) + 1e-12 for block in families])
    return unit(np.hstack([block / size for block, size in zip(families, arrays[f"{name}.sizes"], strict=True)]))


def _covariances(signals_uv: Floats) -> Iterator[tuple[str, float, Floats]]:
    """Each kind of covariance: its family, its weight, and every trial's matrix."""
    sos = butter(3, BROAD_HZ, "bandpass", fs=TRIAL_SFREQ, output="sos")
    broad_uv = sosfiltfilt(sos, signals_uv)[:, :, ::2]
    delays = int(np.clip(MAX_DELAYED_ROWS // signals_uv.shape[1], 2, MAX_DELAYS))
    for share, weight in OPENINGS:
        samples = max(round(share * signals_uv.shape[2]), round(MIN_WINDOW_S * TRIAL_SFREQ))
        length = samples // 2 - delays + 1
        delayed_uv = np.concatenate([broad_uv[:, :, delay : delay + length] for delay in range(delays)], axis=1)
        yield "delays", weight, shrunk(covariances(delayed_uv) / length, SHRINKAGE)
        spectra = TrialSpectra(signals_uv[:, :, :samples])
        for band_hz in BANDS_HZ:
            yield "bands", weight, shrunk(covariances(spectra.band(band_hz)), SHRINKAGE)
