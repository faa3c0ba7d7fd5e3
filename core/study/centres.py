"""Where dipoles gather: soft k-means, in which a dipole far from every centre pulls at none.

Plain k-means cuts a broad cloud, such as the occipital one, in another way for each sample of people. Sharing a
dipole between the centres near it steadies them, and lets those that split nothing fall together.
"""

import numpy as np

from core.base.arrays import Floats

# Set by judgement on half of the people of eyes/. benchmarks/study.py checks them on the other half.
MIN_APART_MM = 20.0  # nearer centres are joined; about the error of a dipole in a template head
_STARTS = 12  # of the search, beside plain k-means
_MAX_STEPS = 300
_SETTLED_MM = 0.02  # the search ends once no centre moves further
_SOFTNESS = 0.7  # the width of a centre's pull, over the median distance to the centres of plain k-means
_WIDTH_MM = (5.0, 20.0)  # the limits of that width
_OUTLIER_WIDTHS = 2.5  # from this far, a dipole belongs to the background as much as to a centre


def find_centres(points_mm: Floats, weights: Floats, count: int) -> Floats:
    """At most `count` centres. They do not depend on the order of the points."""
    from sklearn.cluster import KMeans, kmeans_plusplus

    order = np.lexsort((weights, *points_mm.T))
    points_mm, weights = points_mm[order], weights[order]
    count = min(count, len(np.unique(points_mm.round(3), axis=0)))
    plain = KMeans(count, n_init=4, random_state=0).fit(points_mm, sample_weight=weights).cluster_centers_
    width_mm = float(np.clip(_SOFTNESS * np.median(distances_mm(points_mm, plain).min(axis=1)), *_WIDTH_MM))
    starts = [kmeans_plusplus(points_mm, count, random_state=seed)[0] for seed in range(_STARTS)]
    fits = [_settled(points_mm, weights, start, width_mm) for start in (plain, *starts)]
    _, likeliest_mm = max(fits, key=lambda fit: fit[0])
    return _joined(likeliest_mm)


def distances_mm(points_mm: Floats, centres_mm: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(points_mm, centres_mm))


def _settled(points_mm: Floats, weights: Floats, centres_mm: Floats, width_mm: float) -> tuple[float, Floats]:
    """The log-likelihood and the centres of a mixture of equal spheres and an even background."""
    for _ in range(_MAX_STEPS):
        nearness = np.exp(-((distances_mm(points_mm, centres_mm) / width_mm) ** 2) / 2)
        total = nearness.sum(axis=1) + np.exp(-(_OUTLIER_WIDTHS**2) / 2)
        pull = nearness * (weights / total)[:, None]
        before_mm = centres_mm
        centres_mm = pull.T @ points_mm / pull.sum(axis=0)[:, None]
        if np.abs(centres_mm - before_mm).max() < _SETTLED_MM:
            break
    return float(weights @ np.log(total)), centres_mm


def _joined(centres_mm: Floats) -> Floats:
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(centres_mm) < 2:
        return centres_mm
    groups = fcluster(linkage(centres_mm, "average"), MIN_APART_MM, "distance")
    return np.array([centres_mm[groups == group].mean(axis=0) for group in np.unique(groups)])
