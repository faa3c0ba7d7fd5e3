"""Regions of the scalp, for any cap."""

from functools import cache, lru_cache

import numpy as np

from core.base.arrays import Floats
from core.head.anatomy import anatomy
from core.recording.model import Channel, directions
from core.recording.montage import CAP_64, standard_positions_m

_ROWS_OF_SITES = {
    "frontal": ("Fp", "AF", "F"),
    "central": ("FC", "C", "CP"),
    "temporal": ("FT", "T", "TP"),
    "parietal": ("P",),
    "occipital": ("PO", "O", "I"),
}
REGIONS = tuple(_ROWS_OF_SITES)
POSTERIOR, EVERYWHERE = "posterior", "all"


@lru_cache(maxsize=8)
def region_rows(channels: tuple[Channel, ...]) -> dict[str, list[int]]:
    """The channels of each region that has any. One counts as the nearest site of the 64-channel cap does."""
    site_directions, site_regions = _sites()
    own = [
        site_regions[int(np.argmax(site_directions @ direction))] if channel.has_position else None
        for channel, direction in zip(channels, directions(channels), strict=True)
    ]
    rows = {region: [row for row, found in enumerate(own) if found == region] for region in REGIONS}
    rows[POSTERIOR] = rows["parietal"] + rows["occipital"]
    rows[EVERYWHERE] = list(range(len(channels)))
    return {region: found for region, found in rows.items() if found}


def region_spectra(channels: tuple[Channel, ...], density: Floats) -> dict[str, Floats]:
    """The mean of the channels' spectra, not the spectrum of their mean."""
    return {region: density[rows].mean(axis=0, dtype=np.float64) for region, rows in region_rows(channels).items()}


@cache
def _sites() -> tuple[Floats, list[str]]:
    region_of = {row: region for region, rows in _ROWS_OF_SITES.items() for row in rows}
    places_m = np.array([standard_positions_m()[site] for site in CAP_64])
    return anatomy().directions(places_m), [region_of[site.rstrip("0123456789z")] for site in CAP_64]
