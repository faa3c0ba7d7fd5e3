"""The channels on the head, each marked with its grade."""

from collections.abc import Collection

from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from app.views.shared.head import HeadOutline
from app.views.shared.painting import Canvas, stroke, write
from app.views.shared.theme import colours, grade_colour
from core.display.topomap import head_map
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import ChannelQuality

_REACH_PX = 10


def paint_grade(painter: QPainter, at: QPointF, grade: str, scale: float = 1) -> None:
    """Paint a dot for good, a triangle for doubtful or a cross for bad."""
    colour = grade_colour(grade)
    stroke(painter, colour, scale * (1.8 if grade == "bad" else 1.2), colour if grade == "good" else None)
    if grade == "good":
        painter.drawEllipse(at, 1.5 * scale, 1.5 * scale)
    elif grade == "doubtful":
        painter.drawPolygon([at + QPointF(x, y) * scale for x, y in ((0, -3.8), (3.5, 2.6), (-3.5, 2.6))])
    else:
        for arm in (QPointF(3, -3) * scale, QPointF(3, 3) * scale):
            painter.drawLine(at - arm, at + arm)


class ChannelMap(Canvas):
    """The graded channels of a recording or of a stream. A square frames those that the user overruled."""

    picked = Signal(int)  # the channel's row
    double_clicked = Signal(int)  # likewise
    missed = Signal()  # a click beside every channel

    scale = 1.0  # of the marks, and of how near a click must be
    without_positions = "no\npositions"

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, (120, 110), tip)
        self.show_channels(None, None)

    def show_channels(
        self, preprocessed: Preprocessed | None, selected: ChannelQuality | None, overruled_rows: Collection[int] = ()
    ) -> None:
        self.preprocessed, self.selected, self._overruled_rows = preprocessed, selected, overruled_rows
        self.update()

    def places(self) -> list[tuple[ChannelQuality, QPointF]]:
        """Each channel that has a position, and where it is drawn."""
        if self.preprocessed is None:
            return []
        quality, channels = self.preprocessed.quality, self.preprocessed.recording.channels
        layout = head_map(tuple(channels[own.row] for own in quality))
        return [(quality[index], at) for index, at in HeadOutline(QRectF(self.rect())).places(layout).items()]

    def paint(self, painter: QPainter) -> None:
        HeadOutline(QRectF(self.rect())).paint_outline(painter)
        if not (places := self.places()):
            write(painter, self.rect(), self.without_positions, colours().faint)
        for channel, at in places:
            # A ring, since a mark on a yellow disc is lost in the dark theme.
            if self.selected and channel.row == self.selected.row:
                stroke(painter, colours().mark, 2.5)
                painter.drawEllipse(at, 3 + 4 * self.scale, 3 + 4 * self.scale)
            if channel.row in self._overruled_rows:
                stroke(painter, colours().ink)
                painter.drawRect(QRectF(at - QPointF(5, 5), at + QPointF(5, 5)))
            paint_grade(painter, at, channel.grade, self.scale)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if channel := self._channel_at(event.position()):
            self.picked.emit(channel.row)
        else:
            self.missed.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if channel := self._channel_at(event.position()):
            self.double_clicked.emit(channel.row)

    def _channel_at(self, point: QPointF) -> ChannelQuality | None:
        near = [((at - point).manhattanLength(), channel) for channel, at in self.places()]
        distance_px, channel = min(near, key=lambda pair: pair[0], default=(0, None))
        return channel if distance_px <= self.scale * _REACH_PX else None
