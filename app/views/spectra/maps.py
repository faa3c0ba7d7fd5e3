"""A map of the power in each band, and of that at the frequency under the pointer."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QToolTip

from app.models.spectra import SpectraState
from app.models.text import plain_tip
from app.views.shared.colour_bar import BAR_PX, SEQUENTIAL, paint_bar_above
from app.views.shared.head import HeadOutline
from app.views.shared.painting import ALIGN, Canvas, stroke, write
from app.views.shared.theme import as_image, colours, scaled_font
from core.display.power_maps import MIN_INTERPOLATED, PowerMap
from core.display.topomap import HeadMap, sequential_colours
from core.study.bands import BANDS_HZ

_MOST_MAPS = len(BANDS_HZ) + 1
_LARGEST_PX = 230
_REACH_PX = 12
_FONT_SCALE = 0.85
_TOP = ALIGN.AlignTop | ALIGN.AlignHCenter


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
