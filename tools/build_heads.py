"""Rebuild assets/heads from MNE's forward solutions. It takes a few minutes.

Run from the checkout: python -m tools.build_heads
"""

import json
from typing import Any

import mne
import numpy as np
from safetensors.numpy import save
from scipy.spatial import KDTree

from core.base.arrays import Floats, unit
from core.base.files import ASSETS
from core.head.anatomy import HEAD_RADIUS_M, SKULL_COLUMNS, SKULL_ROWS, anatomy, confine
from core.head.frame import HeadFrame
from core.head.models import CONDUCTIVITY_S_PER_M, InfiniteMedium
from core.head.splines import spread_directions
from core.recording.montage import standard_positions_m
from tools.build_assets import FSAVERAGE, to_head_frame

BEM_CONDUCTIVITIES_S_PER_M = (0.3, 0.006, 0.3)  # MNE's defaults for brain, skull and scalp
SKULL_M = 0.006
FLUID_M = 0.005  # between the inner skull and the nearest dipole
POLES = 1200
POLE_DISTANCE_M = 0.013
FIT_POINTS = 12000
SHELL_RADII_M = (0.080, 0.082, 0.087, 0.092)  # brain, fluid, skull and scalp (Panasenko 2026)
SHELL_CONDUCTIVITIES_S_PER_M = (0.33, 1.0, 0.004, 0.33)  # as in MNE's `make_sphere_model`


def table_directions() -> Floats:
    down, around = np.linspace(0, np.pi, SKULL_ROWS), np.linspace(-np.pi, np.pi, SKULL_COLUMNS)
    down, around = np.meshgrid(down, around, indexing="ij")
    return np.stack([np.sin(down) * np.cos(around), np.sin(down) * np.sin(around), np.cos(down)], axis=-1)


def mne_sphere() -> Any:
    radii = np.divide(SHELL_RADII_M, HEAD_RADIUS_M)
    centre_m = anatomy().scalp.centre_m
    return mne.make_sphere_model(centre_m, HEAD_RADIUS_M, None, radii, SHELL_CONDUCTIVITIES_S_PER_M, verbose="error")


def radii_m(file: str, rays: Floats) -> Floats:
    """How far from the centre of the head each ray first meets one of MNE's fsaverage surfaces."""
    surface = mne.read_bem_surfaces(FSAVERAGE / file, verbose="error")[0]
    corners = (to_head_frame(surface["rr"]) - anatomy().scalp.centre_m)[surface["tris"]]
    towards = unit(corners.mean(axis=1))
    found = []
    for ray in rays:
        # The ray is a mix of a triangle's corners with no negative share just when it passes through it.
        near = corners[np.argpartition(-towards @ ray, 300)[:300]].transpose(0, 2, 1)
        shares = np.linalg.solve(near, np.broadcast_to(ray[:, None], (len(near), 3, 1)))[..., 0]
        hits = shares[shares.min(axis=1) >= -1e-9].sum(axis=1)
        found.append(1 / hits.max() if len(hits) else np.nan)
    return np.array(found)


def layers_m(rays: Floats) -> tuple[Floats, Floats, Floats]:
    """Radii of scalp, outer skull and inner skull.

    MNE ships no outer skull. It is put 6 mm outside the inner one, or halfway to the scalp where that is nearer.
    The neck is open and far, so the scalp is closed at most 45 mm from the inner skull.
    """
    inner_m = radii_m("fsaverage-inner_skull-bem.fif", rays)
    scalp_m = np.maximum(np.fmin(radii_m("fsaverage-head.fif", rays), inner_m + 0.045), inner_m + 0.008)
    return scalp_m, inner_m + np.minimum(SKULL_M, (scalp_m - inner_m) / 2), inner_m


def mne_bem(grade: int = 4) -> Any:
    """MNE's solution for the three layers, in the head frame; grade 4 has 2,562 points in each."""
    balls = mne.read_bem_surfaces(FSAVERAGE.parent / "icos.fif.gz", verbose="error")
    (ball,) = [surface for surface in balls if surface["id"] == 9000 + grade]
    rays = unit(ball["rr"].astype(np.float64))
    fiff = mne.io.constants.FIFF
    kinds = (fiff.FIFFV_BEM_SURF_ID_HEAD, fiff.FIFFV_BEM_SURF_ID_SKULL, fiff.FIFFV_BEM_SURF_ID_BRAIN)
    surfaces = []
    for kind, sigma, layer_m in zip(kinds, BEM_CONDUCTIVITIES_S_PER_M[::-1], layers_m(rays), strict=True):
        points_m = anatomy().scalp.centre_m + layer_m[:, None] * rays
        surface = {
            "id": kind,
            "sigma": sigma,
            "rr": points_m,
            "tris": ball["tris"],
            "coord_frame": fiff.FIFFV_COORD_MRI,
        }
        surfaces.append(mne.surface.complete_surface_info(surface, verbose="error"))
    return mne.make_bem_solution(surfaces, verbose="error")


def mne_info(electrodes_m: Floats) -> Any:
    names = [f"e{index}" for index in range(len(electrodes_m))]
    montage = mne.channels.make_dig_montage(dict(zip(names, electrodes_m, strict=True)), coord_frame="head")
    return mne.create_info(names, 100, "eeg").set_montage(montage, verbose="error")


def mne_lead_field(model: Any, electrodes_m: Floats, points_m: Floats) -> Floats:
    """Shape (points, electrodes, 3); all positions are in the head frame."""
    normals = np.tile([0.0, 0, 1], (len(points_m), 1))
    space = mne.setup_volume_source_space(pos={"rr": points_m, "nn": normals}, verbose="error")
    forward = mne.make_forward_solution(mne_info(electrodes_m), None, space, model, meg=False, verbose="error")
    if forward["nsource"] != len(points_m):
        raise ValueError(f"{len(points_m) - forward['nsource']} points lie outside the brain")
    return np.asarray(forward["sol"]["data"].reshape(len(electrodes_m), -1, 3).transpose(1, 0, 2), dtype=np.float64)


def build_sphere() -> dict[str, list[float]]:
    model = mne_sphere()
    # MNE has divided the weights by the scalp's conductivity.
    return {
        "depths": model["mu"].round(9).tolist(),
        "weights": (model["lambda"] * CONDUCTIVITY_S_PER_M).round(9).tolist(),
    }


def build_skull() -> dict[str, Floats]:
    rays = table_directions().reshape(-1, 3)
    skull_m = to_head_frame(
        mne.read_bem_surfaces(FSAVERAGE / "fsaverage-inner_skull-bem.fif", verbose="error")[0]["rr"]
    )
    # Measured to the nearest bone and not along the ray, which grazes the ridges of the skull's floor.
    steps_m = np.arange(0.02, 0.11, 0.0005)
    clear = KDTree(skull_m).query(anatomy().scalp.centre_m + steps_m[:, None, None] * rays)[0] > FLUID_M
    reach_m = steps_m[np.argmin(clear, axis=0) - 1]
    limits_m = HeadFrame.template().to_sphere(anatomy().scalp.centre_m + reach_m[:, None] * rays)
    return {"limits_m": np.linalg.norm(limits_m, axis=1).reshape(SKULL_ROWS, SKULL_COLUMNS)}


def brain_surface_m(rays: Floats) -> Floats:
    """How far a dipole can get along each ray, in the head frame."""
    steps_m = np.arange(0, HEAD_RADIUS_M, 0.0005)[:, None, None] * rays
    last = np.sum(anatomy().brain_excess(steps_m) <= 0, axis=0)
    return anatomy().to_template(confine(steps_m[last, np.arange(len(rays))]))


def write_arrays(name: str, arrays: dict[str, Floats]) -> None:
    content = save({key: np.ascontiguousarray(array, dtype=np.float32) for key, array in arrays.items()})
    (ASSETS / "heads" / name).write_bytes(content)


def build_bem(model: Any) -> dict[str, Floats]:
    centre_m = anatomy().scalp.centre_m
    # Beside the standard sites, a spread over the lower head serves caps that reach the cheeks and the neck.
    standard_m = np.array(list(standard_positions_m().values()))
    low = spread_directions(400)
    is_apart = (low @ anatomy().directions(standard_m).T).max(axis=1) < np.cos(np.radians(7))
    low = low[(low[:, 2] > -0.8) & is_apart]
    electrodes_m = np.vstack([standard_m, centre_m + layers_m(low)[0][:, None] * low])

    rays = spread_directions(FIT_POINTS)
    depth = np.random.default_rng(0).uniform(0, 1, (FIT_POINTS, 1)) ** (1 / 8)  # mostly outside, where it is hard
    points_m = centre_m + depth * (brain_surface_m(rays) - centre_m)
    rays = spread_directions(POLES)
    poles_m = (brain_surface_m(rays) + POLE_DISTANCE_M * rays).astype(np.float32)

    def flat(field: Floats) -> Floats:
        return field.transpose(0, 2, 1).reshape(-1, field.shape[1])

    wanted = mne_lead_field(model, electrodes_m, points_m)
    basis = flat(InfiniteMedium(poles_m.astype(np.float64)).lead_field(points_m))
    weights = np.linalg.lstsq(basis, flat(wanted - wanted.mean(axis=1, keepdims=True)), rcond=1e-5)[0].T
    return {"electrodes_m": electrodes_m, "poles_m": poles_m, "weights": weights}


if __name__ == "__main__":
    folder = ASSETS / "heads"
    folder.mkdir(exist_ok=True)
    (folder / "sphere.json").write_text(json.dumps(build_sphere(), indent=1) + "\n", encoding="utf-8")
    write_arrays("skull.safetensors", build_skull())
    write_arrays("bem.safetensors", build_bem(mne_bem()))
