"""The head seen from above, nose up and left on the left. The outline is the unit circle."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from core.base.arrays import Floats, Ints, unit
from core.dipoles.fit import Dipole, as_targets
from core.head.anatomy import HEAD_RADIUS_M, anatomy
from core.head.splines import spline_matrix
from core.recording.model import Channel, positions_m

GRID = 48  # pixels across a map
MIN_ELECTRODES = 4  # with positions; with fewer no map is drawn. Set by judgement
_DIVERGING = np.array([(33, 102, 172), (120, 176, 212), (247, 247, 247), (240, 150, 115), (178, 24, 43)])
# Viridis, by van der Walt and Smith, at five points.
_SEQUENTIAL = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


@dataclass(frozen=True, eq=False)
class HeadMap:
    """Where channels lie in the picture. `placed` indexes the channels that have a position."""

    placed: list[int]
    directions: Floats

    @cached_property
    def rim_rad(self) -> float:
        """The angle from the vertex at which the outline is drawn: just below the lowest electrode."""
        lowest = np.arccos(np.clip(self.directions[:, 2], -1, 1)).max(initial=0)
        return float(1.06 * max(np.pi / 2, lowest))

    @cached_property
    def points(self) -> Floats:
        """The placed channels in the picture, one row each, with x to the right and y to the nose."""
        angle = np.arccos(np.clip(self.directions[:, 2:], -1, 1))
        return np.asarray(unit(self.directions[:, :2]) * angle / self.rim_rad)

    def image(self, weights: Floats) -> Floats | None:
        """A map over all channels as a square from -1 to 1 around its mean, first row at the nose."""
        if len(self.placed) < MIN_ELECTRODES:
            return None
        values = weights[self.placed] - weights[self.placed].mean()
        return self._picture(values, values)

    def signed_image(self, values: Floats, limit: float) -> Floats | None:
        """A map about zero, such as a difference in power, as a square from -1 to 1 that ends at ±`limit`."""
        if len(self.placed) < MIN_ELECTRODES:
            return None
        scaled: Floats = self._nearness[:, 0] * (self._thin_plate @ values[self.placed]) / limit
        return np.clip(scaled, -1, 1).reshape(GRID, GRID)

    def against_model(self, weights: Floats, dipole: Dipole) -> list[Floats]:
        """The measured map, the model's and their difference, on one scale."""
        measured = as_targets(weights[self.placed, None])[0]
        return [self._picture(part, measured) for part in (measured, dipole.model_map, measured - dipole.model_map)]

    def level_picture(self, shares: Floats) -> NDArray[np.uint8]:
        """Levels from 0 to 1 over all channels, in colour. It turns transparent far from every electrode."""
        colours = sequential_colours(self._thin_plate @ shares[self.placed])
        return np.hstack([colours, (255 * self._nearness).astype(np.uint8)]).reshape(GRID, GRID, 4)

    def _picture(self, values: Floats, scale: Floats) -> Floats:
        scaled: Floats = self._nearness[:, 0] * (self._spline @ values) / max(float(np.abs(scale).max()), 1e-12)
        return np.clip(scaled, -1, 1).reshape(GRID, GRID)

    def dipole_mark(self, dipole: Dipole) -> tuple[Floats, Floats]:
        """The dipole's place as seen from above, and the part of its unit direction that lies flat."""
        return dipole.centred_m[:2] / HEAD_RADIUS_M * (np.pi / 2) / self.rim_rad, unit(dipole.moment)[:2]

    @cached_property
    def _pixels(self) -> Floats:
        """The direction of each pixel from the centre of the head."""
        flat = _grid()
        angle = np.minimum(np.linalg.norm(flat, axis=1, keepdims=True), 1) * self.rim_rad
        return np.hstack([unit(flat) * np.sin(angle), np.cos(angle)])

    @cached_property
    def _spline(self) -> Floats:
        return spline_matrix(self.directions, self._pixels, 1e-5)

    @cached_property
    def _thin_plate(self) -> Floats:
        """The thin-plate spline from electrodes to pixels. It passes through each value, so one loud channel shows."""

        def basis(places: Floats) -> Floats:
            distances = np.linalg.norm(places[:, None] - self.points, axis=2)
            return np.column_stack([distances**2 * np.log(distances + 1e-12), np.ones(len(places)), places])

        count, own = len(self.placed), basis(self.points)
        system = np.vstack([own, np.hstack([own[:, count:].T, np.zeros((3, 3))])])
        return np.asarray(basis(_grid()) @ np.linalg.pinv(system, rcond=1e-10, hermitian=True)[:, :count])

    @cached_property
    def _nearness(self) -> Floats:
        """Each pixel's weight, by judgement: 1 within 25° of an electrode and 0 from 55°, where splines overshoot."""
        cosines = np.clip(self._pixels @ self.directions.T, -1, 1).max(axis=1, keepdims=True)
        return np.asarray(np.clip((55 - np.degrees(np.arccos(cosines))) / 30, 0, 1))


def _grid() -> Floats:
    x, y = np.meshgrid(np.linspace(-1, 1, GRID), np.linspace(1, -1, GRID))
    return np.column_stack([x.ravel(), y.ravel()])


@lru_cache(maxsize=8)
def head_map(channels: tuple[Channel, ...]) -> HeadMap:
    placed, places_m = positions_m(channels)
    return HeadMap(placed, anatomy().directions(places_m))


def diverging_colours(values: Floats) -> NDArray[np.uint8]:
    """Red, green and blue on a last axis: blue for -1, white for 0 and red for 1."""
    return _along(_DIVERGING, (values + 1) / 2)


def sequential_colours(shares: Floats) -> NDArray[np.uint8]:
    """Red, green and blue on a last axis: violet for 0, over green to yellow for 1."""
    return _along(_SEQUENTIAL, shares)


def signed_picture(values: Floats, reach: float) -> NDArray[np.uint8]:
    """Diverging colours that end at ±`reach`, with a fourth channel that makes NaN transparent."""
    opacity = np.where(np.isfinite(values), 255, 0).astype(np.uint8)
    return np.dstack([diverging_colours(np.nan_to_num(values) / reach), opacity])


def _along(colours: Ints, shares: Floats) -> NDArray[np.uint8]:
    stops = np.linspace(0, 1, len(colours))
    return np.stack([np.interp(shares, stops, channel) for channel in colours.T], axis=-1).astype(np.uint8)
