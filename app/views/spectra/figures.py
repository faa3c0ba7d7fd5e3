"""All channels' spectra in one plot, and a map of the power in each band and at the pointer's frequency."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QToolTip

from app.models.spectra import SpectraState
from app.models.text import plain_tip
from app.views.shared.colour_bar import BAR_PX, SEQUENTIAL, paint_bar_above
from app.views.shared.head import HeadOutline
from app.views.shared.painting import ALIGN, Canvas, stroke, write
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import as_image, colours, scaled_font, tinted
from core.display.channels import MIN_INTERPOLATED, PowerMap
from core.display.topomap import HeadMap, sequential_colours
from core.study.bands import BANDS_HZ

_REACH_PX = 12
_SMOOTH_POINTS = 30_000  # more than these take too long to draw with smooth edges
_HEADROOM = 0.08  # for the bands' names
_NAME_PX = 34
_MOST_MAPS = len(BANDS_HZ) + 1
_LARGEST_PX = 230
_FONT_SCALE = 0.85
_TOP = ALIGN.AlignTop | ALIGN.AlignHCenter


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


class PowerMaps(Canvas):
    """Maps of power in a row: interpolated for a cap, discs for a headset, and a list without positions."""

    def __init__(self, model: SpectraState) -> None:
        super().__init__("Maps of power by band")
        self._model = model
        self.setMouseTracking(True)
        model.pointer_moved.connect(self.update)

    def tiles(self) -> list[tuple[PowerMap, QRectF]]:
        maps = self._model.maps() if self._model.used_rows else []
        width = self.width() / max(1, len(maps))
        return [(own, QRectF(place * width, 0, width, self.height())) for place, own in enumerate(maps)]

    def places(self, power: PowerMap, tile: QRectF) -> dict[int, QPointF]:
        """Where the channels are in a tile, by their rows."""
        area = self._body(tile)
        if layout := self._layout(power):
            return {power.rows[index]: at for index, at in HeadOutline(area).places(layout).items()}
        return {row: cell.center() for row, cell in zip(power.rows, _cells(area, len(power.rows)), strict=True)}

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(min(self.width() // _MOST_MAPS, _LARGEST_PX) + 3 * self._line + BAR_PX + 8)

    def paint(self, painter: QPainter) -> None:
        small, tiles = scaled_font(self.font(), _FONT_SCALE), self.tiles()
        painter.fillRect(self.rect(), QColor(colours().paper))
        if not tiles:
            write(painter, self.rect(), "No channel is in use, so there is no map.", colours().faint)
        for power, tile in tiles:
            painter.setFont(self.font())
            colour = colours().accept if power is tiles[-1][0] else colours().ink
            write(painter, tile.adjusted(0, 2, 0, 0), f"{power.name}\n{power.frequencies}", colour, _TOP)
            painter.setFont(small)
            self._paint_levels(painter, power, tile)
            width, body = min(tile.width() - 12, _LARGEST_PX - 40), self._body(tile)
            scale = QRectF(tile.center().x() - width / 2, body.bottom() + 3, width, self._line + BAR_PX)
            low, high = (str(end_db).replace("-", "−") for end_db in power.scale_db)
            paint_bar_above(painter, scale, SEQUENTIAL, low, power.unit, high)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        found = self._channel_at(event.position())
        self._model.point_at(self._model.frequency_hz, found[1] if found else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        found = self._channel_at(event.position())
        if found and event.button() == Qt.MouseButton.LeftButton:
            self._model.select(found[1])

    def leaveEvent(self, event: QEvent) -> None:
        self._model.point_at(self._model.frequency_hz, None)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and (found := self._channel_at(QPointF(event.pos()))):
            power, row = found
            level = f"{power.levels_db[power.rows.index(row)]:.1f} {power.unit}"
            QToolTip.showText(event.globalPos(), plain_tip(f"{self._model.name(row)}: {level}"), self)
            return True
        return super().event(event)

    @property
    def _line(self) -> int:
        return self.fontMetrics().height()

    def _body(self, tile: QRectF) -> QRectF:
        return tile.adjusted(3, 2 * self._line + 3, -3, -self._line - BAR_PX - 5)

    def _layout(self, power: PowerMap) -> HeadMap | None:
        """The channels' places on the head, or None if most of them have no position."""
        layout = self._model.layout(power.rows)
        return layout if 2 * len(layout.placed) >= len(power.rows) else None

    def _channel_at(self, point: QPointF) -> tuple[PowerMap, int] | None:
        for power, tile in self.tiles():
            if self._body(tile).contains(point):
                places = self.places(power, tile)
                distance, row = min(((at - point).manhattanLength(), row) for row, at in places.items())
                return (power, row) if distance <= _REACH_PX or not self._layout(power) else None
        return None

    def _paint_levels(self, painter: QPainter, power: PowerMap, tile: QRectF) -> None:
        shades = [QColor(*shade) for shade in sequential_colours(power.shares).tolist()]
        if layout := self._layout(power):
            frames = self._paint_head(painter, power, layout, self._body(tile), shades)
        else:
            frames = self._paint_list(painter, power, self._body(tile), shades)
        for row, colour in ((self._model.selected_row, colours().mark), (self._model.pointed_row, "white")):
            if row in frames:
                for shade, width in (("black", 3.2), (colour, 1.6)):  # together they show on every colour of the scale
                    stroke(painter, shade, width)
                    (painter.drawEllipse if layout else painter.drawRect)(frames[row])

    def _paint_head(
        self, painter: QPainter, power: PowerMap, layout: HeadMap, area: QRectF, shades: list[QColor]
    ) -> dict[int, QRectF]:
        """Paint the levels on a head. Returns a square around each channel, by its row."""
        head, is_map = HeadOutline(area), len(layout.placed) >= MIN_INTERPOLATED
        if is_map:
            head.paint_map(painter, as_image(layout.level_picture(power.shares)), layout)
        head.paint_outline(painter)
        places, radius = head.places(layout), 3.5 if is_map else 0.2 * head.radius
        for index in () if is_map else places:
            painter.setBrush(shades[index])
            painter.drawEllipse(places[index], radius, radius)
        corner = QPointF(radius + 1, radius + 1)
        return {power.rows[index]: QRectF(at - corner, at + corner) for index, at in places.items()}

    def _paint_list(self, painter: QPainter, power: PowerMap, area: QRectF, shades: list[QColor]) -> dict[int, QRectF]:
        """Paint the levels as a list. Returns each channel's cell, by its row."""
        cells, metrics = dict(zip(power.rows, _cells(area, len(power.rows)), strict=True)), painter.fontMetrics()
        for (row, cell), shade, share in zip(cells.items(), shades, power.shares, strict=True):
            painter.fillRect(cell.toAlignedRect(), shade)
            if cell.height() >= metrics.ascent():
                name = metrics.elidedText(self._model.name(row), Qt.TextElideMode.ElideMiddle, int(cell.width()))
                write(painter, cell, name, "black" if share > 0.55 else "white")
        return cells


def _cells(area: QRectF, count: int) -> list[QRectF]:
    width, height = min(area.width() - 6, _LARGEST_PX - 40), area.height() / count
    return [QRectF(area.center().x() - width / 2, area.top() + n * height, width, height) for n in range(count)]
