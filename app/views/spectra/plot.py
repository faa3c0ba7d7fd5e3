"""All channels' spectra in one plot."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QGraphicsItem

from app.models.spectra import SpectraState
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, tinted
from core.study.bands import BANDS_HZ

_REACH_PX = 12
_SMOOTH_POINTS = 30_000  # more than these take too long to draw with smooth edges
_HEADROOM = 0.08  # for the bands' names
_NAME_PX = 34


class SpectraPlot(Plot):
    def __init__(self, model: SpectraState) -> None:
        super().__init__("Spectra of all channels", "Frequency (Hz)", "Power density (dB µV²/Hz)")
        self._model, self._high_hz = model, 45.0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.used, self.bad, self.selected, self.pointed = (pg.PlotCurveItem(antialias=True) for _ in range(4))
        self.line, self.reading = pg.InfiniteLine(), pg.TextItem()
        self._edges = [pg.InfiniteLine(edge_hz) for edge_hz in sorted(set(sum(BANDS_HZ.values(), ())))]
        self._names = {name: pg.TextItem(name, anchor=(0.5, 0)) for name in BANDS_HZ}
        curves = (self.used, self.bad, self.selected, self.pointed)
        for item in (*self._edges, *self._names.values(), *curves, self.line, self.reading):
            self.addItem(item, ignoreBounds=True)
        for curve in (self.used, self.bad):  # or each move of the pointer would draw them all again
            curve.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.getViewBox().sigResized.connect(self._name_bands)
        model.pointer_moved.connect(self._follow_pointer)

    def redraw(self, high_hz: float) -> None:
        model, spectra = self._model, self._model.shown
        if spectra is None:
            return
        self._high_hz = high_hz = min(high_hz, spectra.nyquist_hz)
        opacity = float(np.clip(3 / max(1, len(model.used_rows)) ** 0.5, 0.25, 0.9))
        self._draw(self.used, model.used_rows, pen(tinted(colours().faint, opacity)))
        self._draw(self.bad, model.bad_rows, pen(colours().reject, dashed=True))
        self._draw_one(self.selected, model.selected_row, colours().mark, 3)
        low_db, high_db = spectra.scale_db(model.used_rows, high_hz)
        self.setXRange(0, high_hz, padding=0.005)
        self.setYRange(low_db, high_db + _HEADROOM * (high_db - low_db), padding=0.02)
        for edge in self._edges:
            edge.setPen(pen(colours().line))
        self.line.setPen(pen(colours().accept))
        self._name_bands()
        model.point_at(min(model.frequency_hz, high_hz), model.pointed_row)
        self._follow_pointer()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        box, place = self.getViewBox(), self.mapToScene(event.position().toPoint())
        if self._model.shown and box.sceneBoundingRect().contains(place):
            point = box.mapSceneToView(place)
            row = self._model.shown.nearest_row(point.x(), point.y(), _REACH_PX * box.viewPixelSize()[1])
            self._model.point_at(min(point.x(), self._high_hz), row)
        else:
            self._model.point_at(self._model.frequency_hz, None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if event.button() == Qt.MouseButton.LeftButton and self._model.pointed_row is not None:
            self._model.select(self._model.pointed_row)

    def leaveEvent(self, event: QEvent) -> None:
        self._model.point_at(self._model.frequency_hz, None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self._model.step_frequency(1 if key == Qt.Key.Key_Right else -1, self._high_hz)
        elif key in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self._model.step_channel(1 if key == Qt.Key.Key_Down else -1)
        else:
            event.ignore()

    def _draw(self, curve: pg.PlotCurveItem, rows: tuple[int, ...], line: object) -> None:
        """Draw some channels as one line that is broken between them, which is much quicker than one for each."""
        assert self._model.shown
        frequencies_hz, levels_db = self._model.shown.up_to(rows, self._high_hz)
        joined = np.tile(frequencies_hz < frequencies_hz[-1], len(rows))
        smooth = levels_db.size <= _SMOOTH_POINTS
        curve.setData(np.tile(frequencies_hz, len(rows)), levels_db.ravel(), connect=joined, pen=line, antialias=smooth)

    def _draw_one(self, curve: pg.PlotCurveItem, row: int | None, colour: str, width: float) -> None:
        curve.setVisible(row is not None)
        if row is not None:
            self._draw(curve, (row,), pen(colour, width, dashed=row in self._model.bad_rows))

    def _name_bands(self) -> None:
        hz_per_px, top_db = self._high_hz / max(1, self.getViewBox().width()), self.viewRange()[1][1]
        for name, (low_hz, high_hz) in BANDS_HZ.items():
            self._names[name].setColor(colours().faint)
            self._names[name].setPos((low_hz + high_hz) / 2, top_db)
            self._names[name].setVisible(high_hz <= self._high_hz and high_hz - low_hz >= _NAME_PX * hz_per_px)

    def _follow_pointer(self) -> None:
        model, spectra = self._model, self._model.shown
        if spectra is None:
            return
        self.line.setPos(model.frequency_hz)
        self._draw_one(self.pointed, model.pointed_row, colours().ink, 1.8)
        row = model.selected_row if model.pointed_row is None else model.pointed_row
        self.reading.setVisible(row is not None)
        if row is not None:
            low_db, high_db = self.viewRange()[1]
            level_db = np.clip(model.level_db(row), low_db, high_db - 2 * _HEADROOM * (high_db - low_db))
            self.reading.fill = pg.mkBrush(tinted(colours().paper, 0.9))
            self.reading.setText(model.reading(row), colours().ink)
            self.reading.setAnchor((1.03, 1.2) if model.frequency_hz > self._high_hz / 2 else (-0.03, 1.2))
            self.reading.setPos(model.frequency_hz, level_db)
