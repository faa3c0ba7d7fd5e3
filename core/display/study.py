"""A study's measures and maps, cut down to what the window shows."""

import numpy as np

from core.base.arrays import Floats
from core.base.wording import people
from core.display.topomap import head_map
from core.study.bands import TOTAL_HZ
from core.study.clusters import Cluster
from core.study.compare import LabelComparison
from core.study.overview import Overview
from core.study.people import Curve
from core.study.spectra import BOTH

EFFECT_HEADINGS = ("Where", "Band", "People", "Difference (dB)", "dz", "Corrected p")


def shown_part(curve: Curve) -> tuple[Floats, Floats, Floats, Floats]:
    """A curve's frequencies within the measured range, and its mean and interval there."""
    shown = (curve.frequencies_hz >= TOTAL_HZ[0]) & (curve.frequencies_hz <= TOTAL_HZ[1])
    return curve.frequencies_hz[shown], curve.mean_db[shown], curve.low_db[shown], curve.high_db[shown]


def measure_lines(overview: Overview) -> tuple[list[str], list[list[str]]]:
    """Headings, and for each measure the median and the quartiles under each label."""
    headings = ["Measure", *(f"{label}, {people(overview.people[label])}" for label in overview.labels)]
    lines = []
    for own in overview.distributions:
        if BOTH in own.values:
            lines.append([own.title, *[_spread(list(own.values[BOTH].values()), None)] * len(overview.labels)])
        else:
            cells = [
                _spread(list(own.values.get(label, {}).values()), overview.people[label]) for label in overview.labels
            ]
            lines.append([own.title, *cells])
    return headings, lines


def effect_lines(comparison: LabelComparison) -> list[tuple[str, ...]]:
    """The lines under `EFFECT_HEADINGS`, the significant first. A large effect of two people means little."""
    effects = sorted(comparison.effects, key=lambda own: (not own.significant, -own.people, -abs(own.effect_size or 0)))
    return [(*own.cells[:5], own.cells[6]) for own in effects]


def cluster_image(cluster: Cluster) -> Floats | None:
    return head_map(cluster.map_channels).image(cluster.mean_map)


def difference_images(comparison: LabelComparison) -> tuple[dict[str, Floats | None], float]:
    """A topomap of the difference in each band, and the difference in dB at which their common scale ends."""
    maps_db, layout = comparison.difference_db, head_map(comparison.channels)
    limit_db = float(np.ceil(max((np.abs(values).max() for values in maps_db.values()), default=1))) or 1.0
    return {band: layout.signed_image(values, limit_db) for band, values in maps_db.items()}, limit_db


def _spread(values: list[float], count: int | None) -> str:
    if not values:
        return "none"
    low, median, high = (
        f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}" for value in np.percentile(values, [25, 50, 75])
    )
    return f"{median} ({low} to {high})" + (f", {people(len(values))}" if len(values) != count else "")
