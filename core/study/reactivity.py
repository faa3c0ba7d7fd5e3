"""How much of a person's alpha goes when they open their eyes. It may take several of their recordings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from core.study.bands import Bands, alpha_band, band_power
from core.study.measures import Row, places
from core.study.spectra import BOTH, Spectra

_LABELS = ("open", "closed")
# The level and the name of a place, and for a component its decomposition.
_Place = tuple[str, str, str]


class Reactivity:
    """Alpha reactivity, summed over recordings in any order: four numbers for each place of each person."""

    def __init__(self, bands: Bands) -> None:
        self._edges = alpha_band(bands)
        self._places: dict[str, dict[_Place, int]] = defaultdict(dict)
        # For each person, (places, labels, 2): power times seconds, and seconds.
        self._sums = defaultdict[str, np.ndarray](lambda: np.zeros((0, len(_LABELS), 2)))
        self._shared: dict[_Place, _Place] = {}

    def add(self, spectra: Spectra) -> None:
        for side, label in enumerate(_LABELS):
            condition = spectra.by_label.get(label)
            if condition is None:
                continue
            names, density = places(spectra, condition)
            keys = [(level, name, spectra.decomposition_id if level == "component" else "") for level, name in names]
            known = self._places[spectra.person]
            for key in keys:
                shared_key = self._shared.setdefault(key, key)  # people share their channels' names; hold each once
                known.setdefault(shared_key, len(known))
            rows = [known[key] for key in keys]
            added = len(known) - len(self._sums[spectra.person])
            sums = np.pad(self._sums[spectra.person], ((0, added), (0, 0), (0, 0)))
            self._sums[spectra.person] = sums
            sums[rows, side, 0] += band_power(density, self._edges) * condition.seconds
            sums[rows, side, 1] += condition.seconds

    def rows(self) -> Iterator[Row]:
        """(closed − open) / closed, wherever a person has both. A component has both only in one decomposition."""
        for person, known in self._places.items():
            for (level, name, _), sums in zip(known, self._sums[person], strict=True):
                if np.all(sums > 0):
                    open_uv2, closed_uv2 = sums[:, 0] / sums[:, 1]
                    value = float(1 - open_uv2 / closed_uv2)
                    seconds = float(sums[:, 1].sum())
                    yield Row(
                        person, "", BOTH, level, name, "alpha_reactivity", "alpha", value, "1", *self._edges, seconds
                    )
