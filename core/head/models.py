"""Head models: the potential that a current dipole gives at the electrodes."""

import json
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Protocol

import numpy as np
from safetensors.numpy import load_file

from core.base.arrays import Floats, norms
from core.base.files import ASSETS
from core.head.anatomy import HEAD_RADIUS_M, anatomy
from core.head.frame import HeadFrame
from core.head.splines import spline_matrix

CONDUCTIVITY_S_PER_M = 0.33  # of brain and scalp (Panasenko 2026)


class Head(Protocol):
    def lead_field(self, points_m: Floats) -> Floats:
        """Volts per A·m for dipoles at sphere-frame points (n, 3), shape (n, electrodes, 3)."""


@dataclass(frozen=True, eq=False)
class InfiniteMedium:
    """One conductor without bounds: V = p·(e − r) / (4πσ|e − r|³)."""

    electrodes_m: Floats

    def lead_field(self, points_m: Floats) -> Floats:
        offset = self.electrodes_m - points_m[:, None, :]
        squared = np.einsum("ned,ned->ne", offset, offset)
        return np.asarray(offset / (4 * np.pi * CONDUCTIVITY_S_PER_M * squared * np.sqrt(squared))[..., None])


@dataclass(frozen=True, eq=False)
class FourShells:
    """Concentric shells, as three dipoles in a uniform sphere (Berg and Scherg 1994).

    In a uniform sphere of radius R, with d = e − r:
    V = p·[2d/|d|³ + (e|d| + dR) / (R|d|(R|d| + R² − r·e))] / 4πσ

    As in MNE, electrodes stay where they are, and each sees the shells scaled to its own distance from the centre.
    """

    electrodes_m: Floats  # from the centre
    frame: HeadFrame

    def lead_field(self, points_m: Floats) -> Floats:
        precision = np.result_type(points_m, np.float32)
        points_m = (self.frame.from_sphere(points_m) - np.array(self.frame.centre_m)).astype(precision)
        electrodes_m = self.electrodes_m.astype(precision)
        radius = norms(electrodes_m)
        # Lengths are in units of each electrode's own radius.
        dots = points_m @ (electrodes_m.T / radius**2)
        squares = np.outer(norms(points_m) ** 2, radius**-2)
        # The field is a multiple of e less a multiple of r, so the three terms are summed as scalars.
        of_electrode, of_point = np.zeros_like(dots), np.zeros_like(dots)
        for depth, weight in _berg_terms():
            ahead = 1 - depth * dots
            squared = depth**2 * squares + (2 * ahead - 1)
            distance = np.sqrt(squared)
            image = weight / (distance + ahead)
            of_offset = (2 * weight / squared + image) / distance
            of_electrode += of_offset + image
            of_point += depth * of_offset
        scale = 1 / (4 * np.pi * CONDUCTIVITY_S_PER_M * radius**3)
        # Built with the electrodes last, since NumPy is slow along an axis of three.
        field = of_electrode[:, None] * (scale * electrodes_m.T).copy()
        field -= (scale * of_point)[:, None] * points_m[..., None]
        return np.asarray(field.transpose(0, 2, 1))


@dataclass(frozen=True, eq=False)
class TemplateBem:
    """The three-layer fsaverage head, from a boundary-element solution that tools/build_heads.py condensed.

    Inside the skull each electrode's lead field has no sources, so it equals that of point sources outside it.
    """

    poles: InfiniteMedium  # head frame
    weights: Floats  # (electrodes, poles)

    def lead_field(self, points_m: Floats) -> Floats:
        return self.weights @ self.poles.lead_field(anatomy().to_template(points_m))


def make_head(name: str, positions_m: Floats, frame: HeadFrame | None = None) -> Head:
    """The model `name` for electrodes on the template head. `frame` is the head that they came from."""
    return _cached_head(name, np.asarray(positions_m, dtype=np.float64).tobytes(), frame or HeadFrame.template())


@lru_cache(maxsize=8)
def _cached_head(name: str, positions: bytes, frame: HeadFrame) -> Head:
    positions_m = np.frombuffer(positions).reshape(-1, 3)
    directions = anatomy().directions(positions_m)
    if name == "sphere":
        return FourShells(frame.from_template(positions_m) - np.array(frame.centre_m), frame)
    if name == "infinite":
        return InfiniteMedium(HEAD_RADIUS_M * directions)
    stored = {key: array.astype(np.float64) for key, array in load_file(ASSETS / "heads" / "bem.safetensors").items()}
    known = anatomy().directions(stored["electrodes_m"])
    nearness = directions @ known.T
    exact = nearness.max(axis=1) > 1 - 1e-8
    weights = stored["weights"][np.argmax(nearness, axis=1)]
    if not exact.all():
        weights[~exact] = spline_matrix(known, directions[~exact], 1e-9) @ stored["weights"]
    return TemplateBem(InfiniteMedium(stored["poles_m"]), weights)


@cache
def _berg_terms() -> list[tuple[float, float]]:
    terms = json.loads((ASSETS / "heads" / "sphere.json").read_text(encoding="utf-8"))
    return list(zip(terms["depths"], terms["weights"], strict=True))
