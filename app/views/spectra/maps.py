"""A map of the power in each band, and of that at the frequency under the pointer."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QToolTip, QWidget

from app.models.spectra import SpectraState
from app.models.text import plain_tip
from app.views.shared.colour_bar import BAR_PX, SEQUENTIAL, paint_bar_above
from app.views.shared.head import HeadOutline
from app.views.shared.pictures import pictured
from app.views.shared.theme import as_image, colours, scaled_font
from core.display.power_maps import MIN_INTERPOLATED, PowerMap
from core.display.topomap import HeadMap, sequential_colours
from core.study.bands import BANDS_HZ

_MOST_MAPS = len(BANDS_HZ) + 1
_LARGEST_PX = 230
_REACH_PX = 12
_FONT_SCALE = 0.85
_TOP = Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignHCenter


class PowerMaps(QWidget):
    """A cap is interpolated, the few electrodes of a headset are discs, and channels without positions are a list."""

    def __init__(self, model: SpectraState) -> None:
        super().__init__()
        self._model = model
        pictured(self, "Maps of power by band")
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

    def paintEvent(self, event: QPaintEvent) -> None:
        small, tiles = scaled_font(self.font(), _FONT_SCALE), self.tiles()
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(self.rect(), QColor(colours().paper))
            painter.setPen(QColor(colours().faint))
            if not tiles:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No channel is in use, so there is no map.")
            for power, tile in tiles:
                painter.setFont(self.font())
                painter.setPen(QColor(colours().accept if power is tiles[-1][0] else colours().ink))
                painter.drawText(tile.adjusted(0, 2, 0, 0), _TOP, f"{power.name}\n{power.frequencies}")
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
        if isinstance(event, QHelpEvent) and self._show_tip(event):
            return True
        return super().event(event)

    def _show_tip(self, event: QHelpEvent) -> bool:
        """Returns whether a channel is under the pointer."""
        found = self._channel_at(QPointF(event.pos()))
        if found:
            power, row = found
            level = f"{power.levels_db[power.rows.index(row)]:.1f} {power.unit}"
            QToolTip.showText(event.globalPos(), plain_tip(f"{self._model.name(row)}: {level}"), self)
        return found is not None

    @property
    def _line(self) -> int:
        return self.fontMetrics().height()

    def _body(self, tile: QRectF) -> QRectF:
        return tile.adjusted(3, 2 * self._line + 3, -3, -self._line - BAR_PX - 5)

    def _layout(self, power: PowerMap) -> HeadMap | None:
        """None if a head would hide most of the channels."""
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
        layout, area, places = self._layout(power), self._body(tile), self.places(power, tile)
        shades = [QColor(*shade) for shade in sequential_colours(power.shares).tolist()]
        marks = ((self._model.selected_row, colours().mark), (self._model.pointed_row, "white"))
        if layout is None:
            self._paint_list(painter, power, area, shades, marks)
            return
        frame, radius = HeadOutline(area), 3.5
        if len(layout.placed) >= MIN_INTERPOLATED:
            frame.paint_map(painter, as_image(layout.level_picture(power.shares)), layout)
        frame.paint_outline(painter)
        if len(layout.placed) < MIN_INTERPOLATED:
            radius = 0.2 * frame.radius
            for place in layout.placed:
                painter.setBrush(shades[place])
                painter.drawEllipse(places[power.rows[place]], radius, radius)
        for row, colour in marks:
            if row in places:
                for line in _outlined(colour):
                    painter.setPen(line)
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawEllipse(places[row], radius + 1, radius + 1)

    def _paint_list(
        self,
        painter: QPainter,
        power: PowerMap,
        area: QRectF,
        shades: list[QColor],
        marks: tuple[tuple[int | None, str], ...],
    ) -> None:
        cells = dict(zip(power.rows, _cells(area, len(power.rows)), strict=True))
        for (row, cell), shade, share in zip(cells.items(), shades, power.shares, strict=True):
            painter.fillRect(cell.toAlignedRect(), shade)
            if cell.height() >= painter.fontMetrics().ascent():
                painter.setPen(QColor("black" if share > 0.55 else "white"))
                name = painter.fontMetrics().elidedText(
                    self._model.name(row), Qt.TextElideMode.ElideMiddle, int(cell.width())
                )
                painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, name)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for marked, colour in marks:
            if marked in cells:
                for line in _outlined(colour):
                    painter.setPen(line)
                    painter.drawRect(cells[marked])


def _cells(area: QRectF, count: int) -> list[QRectF]:
    width, height = min(area.width() - 6, _LARGEST_PX - 40), area.height() / count
    return [QRectF(area.center().x() - width / 2, area.top() + n * height, width, height) for n in range(count)]


def _outlined(colour: str) -> tuple[QPen, QPen]:
    """Two pens that, one over the other, show on every colour of the scale."""
    return QPen(QColor("black"), 3.2), QPen(QColor(colour), 1.6)
