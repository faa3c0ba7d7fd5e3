"""Picking channels on the head."""

from collections.abc import Collection

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.views.shared.head import HeadOutline
from app.views.shared.theme import colours, scaled_font
from app.views.shared.widgets import named
from core.display.scene import nearest
from core.display.topomap import head_map
from core.recording.model import Channel

_REACH_PX = 12  # a click this near an electrode hits it
_NAMED_UP_TO = 32  # channels; the names of more would overlap


class ChannelPicker(QWidget):
    """A head on which clicks choose channels. A chosen one is a filled dot, and another a ring."""

    toggled = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._channels: tuple[Channel, ...] = ()
        self._chosen: Collection[str] = ()
        self.setMinimumSize(150, 150)
        named(self, "Click an electrode to use it or to leave it out")

    def show_channels(self, channels: tuple[Channel, ...], chosen: Collection[str]) -> None:
        self._channels, self._chosen = channels, chosen
        self.update()

    def places(self) -> dict[str, QPointF]:
        if not self._channels:
            return {}
        places = HeadOutline(QRectF(self.rect())).places(head_map(self._channels))
        return {self._channels[index].name: at for index, at in places.items()}

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            frame, places = HeadOutline(QRectF(self.rect())), self.places()
            frame.paint_outline(painter)
            if self._channels and not places:
                painter.drawText(frame.disc, Qt.AlignmentFlag.AlignCenter, "no positions;\nuse the list")
            painter.setFont(scaled_font(self.font(), 0.75))
            for name, at in places.items():
                colour = QColor(colours().accept if name in self._chosen else colours().faint)
                painter.setPen(QPen(colour, 1.2))
                painter.setBrush(colour if name in self._chosen else QColor(colours().paper))
                painter.drawEllipse(at, 4, 4)
                if len(places) <= _NAMED_UP_TO:
                    painter.drawText(QRectF(at.x() - 30, at.y() + 4, 60, 14), Qt.AlignmentFlag.AlignHCenter, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        places = self.places()
        points = np.array([(at.x(), at.y()) for at in places.values()])
        hit = nearest(points, (event.position().x(), event.position().y()), _REACH_PX)
        if hit is not None:
            self.toggled.emit(list(places)[hit])
