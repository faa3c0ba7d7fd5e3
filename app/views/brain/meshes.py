"""The shapes of the 3D brain, and how they are shaded."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pyvista as pv
from PySide6.QtGui import QColor

from app.views.shared.theme import DARK, colours, shell_colours
from core.base.arrays import Floats, Ints
from core.display.scene import Arrow, frames_along, shells_mm
from core.head.anatomy import cortex

CAMERA_MM = 500
ARROW_MM = 22
BALL_SHARE = 0.15  # of an arrow's length
_FADE_MM = 75  # from the middle of the head to where dipoles are palest
_MOST_FADED = 0.5


@cache
def cortex_mesh() -> pv.PolyData:
    vertices_m, faces = cortex()
    surface: pv.PolyData = pv.PolyData.from_regular_faces(1000 * vertices_m, faces).compute_normals(cell_normals=False)
    return surface


def shells_mesh() -> pv.PolyData:
    """One mesh of both ellipsoids, each in its colour."""
    ball = pv.Sphere(radius=1, theta_resolution=72, phi_resolution=40)
    lower, upper = (pv.PolyData.from_regular_faces(own, ball.regular_faces) for own in shells_mm(ball.points))
    mesh = lower.append_polydata(upper).compute_normals(cell_normals=False)
    mesh.point_data["rgb"] = np.array([_rgb(name) for name in shell_colours()], np.uint8).repeat(ball.n_points, axis=0)
    return mesh


def arrows_mesh(arrows: Sequence[Arrow], names: Sequence[str], scale: float | None = None) -> pv.PolyData | None:
    """One mesh of dipoles, coloured by `names`. A rejected one starts in a cube, so colour is not the only sign."""
    parts = []
    for shape in ("ball", "cube", "dot"):
        own = [place for place, arrow in enumerate(arrows) if _shape_of(arrow) == shape]
        if not own:
            continue
        lengths_mm = ARROW_MM * np.array([scale or arrows[place].scale for place in own])
        axes = lengths_mm[:, None, None] * frames_along(np.array([arrows[place].direction for place in own]))
        mesh = copies(shape, np.array([arrows[place].position_mm for place in own]), axes)
        painted = np.array([_rgb(names[place]) for place in own], dtype=np.uint8)
        mesh.point_data["rgb"] = np.repeat(painted, mesh.n_points // len(own), axis=0)
        parts.append(mesh)
    if not parts:
        return None
    merged = parts[0].append_polydata(*parts[1:]) if parts[1:] else parts[0]
    merged.set_active_scalars("rgb")
    return merged


def copies(name: str, origins_mm: Floats, axes_mm: Floats) -> pv.PolyData:
    """One mesh with a copy of a shape at each origin, its axes turned into the columns of a matrix."""
    points, normals, faces = _shape(name)
    turned = axes_mm.transpose(0, 2, 1)
    numbered = faces + len(points) * np.arange(len(origins_mm))[:, None, None]
    mesh = pv.PolyData.from_regular_faces(
        (origins_mm[:, None] + points @ turned).reshape(-1, 3), numbered.reshape(-1, 3)
    )
    mesh.point_data.active_normals = (normals @ turned).reshape(-1, 3).astype(np.float32)
    return mesh


def balls(centres_mm: Floats, radius_mm: float) -> pv.PolyData | None:
    if not len(centres_mm):
        return None
    return copies("sphere", centres_mm, np.tile(radius_mm * np.eye(3), (len(centres_mm), 1, 1)))


def shade_as_cortex(actor: Any) -> None:
    """Make a surface matte, lit from the upper left, and with its folds drawn by their rims."""
    flat, fold = _cortex_colours()
    relief = "lit * lit" if colours() is DARK else "1.0 - lit"
    _after_lighting(
        actor,
        f"""float rim = 1.0 - abs(normalVCVSOutput.z);
        float lit = max(0.0, dot(normalVCVSOutput, normalize(vec3(-0.4, 0.6, 0.7))));
        gl_FragData[0] = vec4(mix({flat}, {fold}, 0.5 * rim * rim + 0.3 * ({relief})), 1.0);""",
    )
    send_back(actor)


def shade_as_glass(actor: Any) -> None:
    """Make a surface clear where it faces the eye, and dense at its rim. It tints the cortex, but no dipole."""
    _after_lighting(
        actor,
        """float rim = 1.0 - abs(normalVCVSOutput.z);
        float density = 0.05 + 0.45 * rim * rim * rim + 0.45 * smoothstep(0.68, 0.8, rim);
        gl_FragData[0] = vec4(vertexColorVSOutput.rgb, density);""",
    )
    send_back(actor, 0.985)  # just before the cortex


def send_back(actor: Any, depth: float = 0.995) -> None:
    """Draw an actor behind all else, so that the dipoles show through. A glassy cortex would show its far folds too."""
    mark = "//VTK::PositionVC::Impl"
    code = f"{mark}\ngl_Position.z = ({depth} + 0.004 * gl_Position.z) * gl_Position.w;"
    actor.GetShaderProperty().AddVertexShaderReplacement(mark, True, code, False)


def fade_with_depth(actor: Any) -> None:
    """Tint an actor with the cortex's colour, the more the farther it lies from the eye."""
    _after_lighting(
        actor,
        f"""float far = smoothstep({CAMERA_MM - _FADE_MM:.1f}, {CAMERA_MM + _FADE_MM:.1f}, -vertexVC.z);
        gl_FragData[0].rgb = mix(gl_FragData[0].rgb, {_cortex_colours()[0]}, {_MOST_FADED} * far);""",
    )


def _after_lighting(actor: Any, code: str) -> None:
    mark = "//VTK::Light::Impl"
    actor.GetShaderProperty().AddFragmentShaderReplacement(mark, True, f"{mark}\n{code}", False)


def _cortex_colours() -> tuple[str, str]:
    """The colours of a gyrus and of a sulcus, in GLSL."""
    if colours() is DARK:
        return "vec3(0.17, 0.20, 0.24)", "vec3(0.60, 0.66, 0.74)"
    return "vec3(0.94, 0.95, 0.96)", "vec3(0.38, 0.42, 0.48)"


def _shape_of(arrow: Arrow) -> str:
    if arrow.is_dot:
        return "dot"
    return "ball" if arrow.accepted else "cube"


@cache
def _rgb(name: str) -> tuple[int, int, int]:
    colour = QColor(name)
    return colour.red(), colour.green(), colour.blue()


@cache
def _shape(name: str) -> tuple[Floats, Floats, Ints]:
    """A shape's points, their normals, and its triangles. An arrow has length one and points along x."""
    if name == "sphere":
        mesh = pv.Sphere(radius=1, theta_resolution=16, phi_resolution=12)
    elif name == "dot":  # a study has thousands
        mesh = pv.Sphere(radius=0.085, theta_resolution=10, phi_resolution=7)
    else:
        ball = pv.Sphere(radius=BALL_SHARE, theta_resolution=24, phi_resolution=16)
        arrow = pv.Arrow(tip_length=0.3, tip_radius=0.11, shaft_radius=0.04, tip_resolution=24, shaft_resolution=12)
        mesh = arrow + (ball if name == "ball" else pv.Cube().scale(0.28))
    mesh.clear_data()
    mesh = mesh.triangulate().compute_normals(cell_normals=False, split_vertices=True, feature_angle=50)
    return np.array(mesh.points), np.array(mesh.point_data["Normals"]), np.array(mesh.regular_faces)
