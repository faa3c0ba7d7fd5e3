"""The 3D brain. Importing this module imports VTK, which takes a second or two."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QObject, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget
from pyvistaqt import QtInteractor

from app.views.brain import marks, meshes
from app.views.shared.pictures import Picture, pictured
from app.views.shared.theme import PLANTED, Colours, as_image, colours
from app.views.shared.widgets import column
from core.base.arrays import Floats
from core.display.scene import PROJECTIONS, Arrow, Scene, centre_mm, middle_mm, nearest

_HALF_WIDTH_MM = 122
_HALF_HEIGHTS_MM = {"Top": 116, "Side": 96, "Back": 96}
_SAMPLES = 4
_TILE_PX = 720  # of a picture; a larger one would stall the window without a graphics card
_SOFTWARE = re.compile("llvmpipe|softpipe|swiftshader|software|gdi generic|basic render", re.IGNORECASE)
_SMOOTH_UP_TO_PX = 900_000  # without a graphics card; a larger view would stall the window
_REACH_PX = 12
_SELECTED_SCALE = 1.2
_ELECTRODE_MM = 1.7
_SIDES_MM = {"L": (-96, 0, 0), "R": (96, 0, 0), "front": (0, 104, 0)}
_SIDE_SEEN = 0.75  # the share of its distance from the middle that a side's name must keep on the screen
_GLOSS: dict[str, Any] = {"ambient": 0.25, "diffuse": 0.85, "specular": 0.45, "specular_power": 35}


def _copied(camera: pv.Camera) -> pv.Camera:
    copy = pv.Camera()
    copy.DeepCopy(camera)
    return copy


class _Sheet(QWidget):
    """A clear sheet over the 3D view. Painting words on it does not draw the brain again."""

    def __init__(self, parent: QWidget, paint: Callable[[QPainter], None]) -> None:
        super().__init__(parent)
        self._paint = paint
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter)


class Brain3D(QWidget):
    picked = Signal(object)  # an Arrow
    double_clicked = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.plotter = QtInteractor(self, auto_update=False, multi_samples=_SAMPLES, lighting="light kit")
        pictured(self, "Dipoles in the brain")
        self.scene = Scene()
        self.pointed: Arrow | None = None
        self._selected: int | None = None
        self._colours: Colours | None = None
        self._actors: dict[str, Any] = {}
        self._pressed_at = QPointF()
        self._is_software: bool | None = None  # known once there is an OpenGL context
        self._tallness, self._half_height_mm = 1.0, _HALF_HEIGHTS_MM["Top"]
        self._sheet = _Sheet(self, self._paint_sheet)
        self.plotter.setAcceptDrops(False)
        self.plotter.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # VTK would take letters, and quit on Q
        self.plotter.installEventFilter(self)
        self.plotter.enable_parallel_projection()
        self.plotter.renderer.SetUseOIT(False)  # nothing translucent is thick enough to need sorting, which is slow
        self.setLayout(column(self.plotter))
        self.look_from("Top")
        # In a window of its own, or Qt would rebuild the main window for OpenGL and the keyboard's focus would go.
        self.setAttribute(Qt.WidgetAttribute.WA_DontCreateNativeAncestors)
        self.setAttribute(Qt.WidgetAttribute.WA_NativeWindow)

    def show_scene(self, scene: Scene, selected: int | None) -> None:
        restyle = self._colours != colours()
        if restyle:
            self.draw_anatomy()
        chosen = scene.arrows_of(selected)
        if restyle or (scene.arrows, chosen) != (self.scene.arrows, self.scene.arrows_of(self._selected)):
            others = [arrow for arrow in scene.arrows if arrow not in chosen]
            dipoles = meshes.arrows_mesh(others, [marks.arrow_colour(arrow) for arrow in others])
            self._put("dipoles", dipoles, meshes.fade_with_depth, scalars="rgb", rgb=True, **_GLOSS)
        self.scene, self._selected = scene, selected
        self.pointed = self.pointed if self.pointed in scene.arrows else None
        electrodes = meshes.balls(scene.electrodes_mm, _ELECTRODE_MM)
        self._put("electrodes", electrodes, meshes.send_back, color=colours().faint, **_GLOSS)
        self._actors["shells"].SetVisibility(scene.has_shells)
        planted = [pv.Sphere(radius=r, center=at) for r, at in zip((5, 2.5), scene.planted_mm, strict=False)]
        planted += [pv.Tube(pointa=scene.planted_mm[0], pointb=at, radius=0.8) for at in scene.planted_mm[1:]]
        self._put("planted", pv.merge(planted) if planted else None, color=PLANTED, **_GLOSS)
        self._draw_selected(chosen)
        self._render()

    def picture(self) -> Picture:
        """A large picture of the brain as it is turned and zoomed now. The scene must stay until it is drawn."""
        image, camera = marks.blank_picture(), _copied(self.plotter.camera)
        camera.parallel_scale /= self._tallness
        steps = [
            partial(self._draw_tile, image, camera, QRect(left, top, _TILE_PX, _TILE_PX))
            for top in range(0, image.height(), _TILE_PX)
            for left in range(0, image.width(), _TILE_PX)
        ]
        return Picture(image, [*steps, partial(self._word_picture, image, camera)])

    def look_from(self, view: str) -> None:
        across, up = PROJECTIONS[view]
        middle = middle_mm() - 6 * up  # which leaves room for the legend
        self.plotter.camera_position = [middle + meshes.CAMERA_MM * np.cross(across, up), middle, up]
        self._tallness, self._half_height_mm = 1.0, _HALF_HEIGHTS_MM[view]
        self.plotter.camera.parallel_scale = self._half_height_mm
        self._fit()
        self.plotter.camera.clipping_range = (200, 800)
        self._render()

    def screen_points(self) -> Floats:
        """Where each dipole is drawn, in the widget's own pixels."""
        return self._project(self.scene.places_mm, QRectF(self.plotter.rect()))

    def shut(self) -> None:
        """Close the plotter, which can crash the process at exit if it is left open."""
        self._sheet.hide()
        self.plotter.removeEventFilter(self)
        self.plotter.close()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit()
        elif event.type() in (QEvent.Type.Leave, QEvent.Type.Wheel):
            self.pointed = None
            self._sheet.update()
        elif isinstance(event, QMouseEvent):
            return self._mouse(event)
        return False

    def draw_anatomy(self) -> None:
        self._colours, self._actors = colours(), {}
        self.plotter.set_background(colours().paper)
        surface = meshes.cortex_mesh()
        self._put("cortex", surface, meshes.shade_as_cortex, color="white", smooth_shading=True, culling="back")
        glass = {"scalars": "rgb", "rgb": True, "opacity": 0.5, "culling": "back"}
        self._put("shells", meshes.shells_mesh(), meshes.shade_as_glass, **glass)

    def _draw_tile(self, image: QImage, camera: pv.Camera, tile: QRect) -> None:
        narrowed = _copied(camera)
        narrowed.parallel_scale *= _TILE_PX / image.height()
        offset = QRectF(tile).center() - QRectF(image.rect()).center()
        narrowed.SetWindowCenter(2 * offset.x() / _TILE_PX, -2 * offset.y() / _TILE_PX)
        with self._through(narrowed):
            pixels = self._tile_pixels()
        ratio = image.devicePixelRatio()
        area = QRectF(QPointF(tile.topLeft()) / ratio, tile.size().toSizeF() / ratio)
        with QPainter(image) as painter:
            painter.drawImage(area, as_image(pixels))

    def _tile_pixels(self) -> NDArray[np.uint8]:
        """Render one tile in the back buffer, so that what is on the screen stays."""
        window = self.plotter.render_window
        size_px, samples = window.GetSize(), window.GetMultiSamples()
        try:
            self.plotter.makeCurrent()
            window.SwapBuffersOff()
            window.SetSize(_TILE_PX, _TILE_PX)
            window.SetMultiSamples(_SAMPLES)
            window.Render()
            # The plotter's own screenshot would draw it a second time.
            buffer = pv.convert_array(np.zeros((_TILE_PX**2, 3), dtype=np.uint8), deep=True)
            window.GetPixelData(0, 0, _TILE_PX - 1, _TILE_PX - 1, False, buffer, False)
            return np.array(pv.convert_array(buffer).reshape(_TILE_PX, _TILE_PX, 3)[::-1])
        finally:
            window.SetMultiSamples(samples)
            window.SetSize(*size_px)
            window.SwapBuffersOn()

    def _word_picture(self, image: QImage, camera: pv.Camera) -> None:
        with self._through(camera), QPainter(image) as painter:
            self._paint_words(painter, QRectF(QPointF(), image.deviceIndependentSize()))

    @contextmanager
    def _through(self, camera: pv.Camera) -> Iterator[None]:
        renderer, own = self.plotter.renderer, self.plotter.camera
        renderer.SetActiveCamera(camera)
        try:
            yield
        finally:
            renderer.SetActiveCamera(own)

    def _draw_selected(self, chosen: list[Arrow]) -> None:
        mark = colours().mark
        arrows = meshes.arrows_mesh(chosen, [mark] * len(chosen), _SELECTED_SCALE)
        self._put("selected", arrows, scalars="rgb", rgb=True, **_GLOSS)
        known = [arrow for arrow in chosen if arrow.region_mm is not None]
        places_mm, axes_mm = np.array([a.position_mm for a in known]), np.array([a.region_mm for a in known])
        regions = meshes.copies("sphere", places_mm, axes_mm) if known else None
        self._put("region", regions, color=mark, opacity=0.3, lighting=False, culling="back")

    def _mouse(self, event: QMouseEvent) -> bool:
        """Name or pick the dipole under the mouse. Returns whether the event must be kept from VTK."""
        at, is_left = event.position(), event.button() == Qt.MouseButton.LeftButton
        is_dragged = event.buttons() != Qt.MouseButton.NoButton
        if event.type() in (QEvent.Type.MouseMove, QEvent.Type.MouseButtonRelease):
            self._choose_smoothing(is_dragged)
        if event.type() == QEvent.Type.MouseMove:
            pointed = None if is_dragged else self._arrow_at(at)
            if is_dragged or pointed is not self.pointed:
                self.pointed = pointed
                self._sheet.update()
        elif is_left and event.type() == QEvent.Type.MouseButtonDblClick:
            self._pressed_at = QPointF(-_REACH_PX, -_REACH_PX)  # the release that follows is no click
            self.double_clicked.emit()
            return True
        elif is_left and event.type() == QEvent.Type.MouseButtonPress:
            self._pressed_at = at
        elif is_left and (at - self._pressed_at).manhattanLength() < 4:
            arrow = self._arrow_at(at)
            if arrow:
                self.picked.emit(arrow)
        return False

    def _arrow_at(self, at: QPointF) -> Arrow | None:
        reach_px = max(_REACH_PX, self._ball_px(QRectF(self.plotter.rect())))
        hit = nearest(self.screen_points(), (at.x(), at.y()), reach_px)
        return None if hit is None else self.scene.arrows[hit]

    def _paint_sheet(self, painter: QPainter) -> None:
        area = QRectF(self.plotter.rect())
        self._paint_words(painter, area)
        if self.pointed:
            at = QPointF(*self._project(self.pointed.position_mm, area)[0])
            marks.paint_name(painter, area, at, self.pointed, self._ball_px(area) + 3)

    def _paint_words(self, painter: QPainter, area: QRectF) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setFont(marks.font_for(self.font(), area))
        metrics, middle = painter.fontMetrics(), self._project(centre_mm(), area)[0]
        for name, offset_mm in _SIDES_MM.items():
            at = self._project(centre_mm() + offset_mm, area)[0]
            if np.linalg.norm(at - middle) > _SIDE_SEEN * np.linalg.norm(offset_mm) * self._px_per_mm(area):
                baseline = QPointF(at[0] - metrics.horizontalAdvance(name) / 2, at[1] + metrics.capHeight() / 2)
                marks.paint_words(painter, baseline, name, colours().faint)
        marks.paint_numbers(painter, self.scene, self._project(self.scene.places_mm, area), self._ball_px(area) + 1)
        marks.paint_legend(painter, area, marks.legend_entries(self.scene, self._selected, "cube"))

    def _project(self, places_mm: Floats, area: QRectF) -> Floats:
        aspect = area.width() / max(1, area.height())
        camera = self.plotter.renderer.GetActiveCamera()
        matrix = pv.array_from_vtkmatrix(camera.GetCompositeProjectionTransformMatrix(aspect, -1, 1))
        flat = places_mm.reshape(-1, 3) @ matrix[:2, :3].T + matrix[:2, 3]
        return np.asarray((flat * (1, -1) + 1) / 2 * (area.width(), area.height()))

    def _px_per_mm(self, area: QRectF) -> float:
        return float(area.height() / 2 / self.plotter.renderer.GetActiveCamera().GetParallelScale())

    def _ball_px(self, area: QRectF) -> float:
        return meshes.BALL_SHARE * meshes.ARROW_MM * self._px_per_mm(area)

    def _fit(self) -> None:
        """Fit the camera to the panel's shape, so that nothing is cut off at the sides. The zoom is kept."""
        shape = self.plotter.height() / max(1, self.plotter.width())
        tallness = max(1, shape * _HALF_WIDTH_MM / self._half_height_mm)
        self.plotter.camera.parallel_scale *= tallness / self._tallness
        self._tallness = tallness
        self._sheet.resize(self.plotter.size())
        self._choose_smoothing()

    def _choose_smoothing(self, is_dragged: bool = False) -> None:
        window = self.plotter.render_window
        if self._is_software is None and self.plotter.isValid():
            report = window.ReportCapabilities().splitlines()
            self._is_software = any(_SOFTWARE.search(line) for line in report if "renderer string" in line)
        size_px = self.plotter.width() * self.plotter.height() * self.devicePixelRatio() ** 2
        samples = 0 if self._is_software and (is_dragged or size_px > _SMOOTH_UP_TO_PX) else _SAMPLES
        if samples != window.GetMultiSamples():
            window.SetMultiSamples(samples)
            self.plotter.update()

    def _render(self) -> None:
        self._choose_smoothing()
        self.plotter.update()
        self._sheet.update()

    def _put(
        self, name: str, mesh: pv.PolyData | None, shade: Callable[[Any], None] | None = None, **style: object
    ) -> None:
        """Show a mesh under a name, or hide it. The actor is reused, which is much faster than making another."""
        if actor := self._actors.get(name):
            actor.SetVisibility(mesh is not None)
            if mesh is not None:
                actor.GetMapper().SetInputData(mesh)
        elif mesh is None:
            self.plotter.remove_actor(name, reset_camera=False, render=False)
        else:
            actor = self._actors[name] = self.plotter.add_mesh(
                mesh, name=name, reset_camera=False, render=False, **style
            )
            actor.GetProperty().SetInterpolationToPhong()
            if shade:
                shade(actor)
