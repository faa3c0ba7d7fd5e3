"""The channels on the head, each marked with its grade."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.models.workspace import Workspace
from app.views.shared.head import HeadOutline
from app.views.shared.pictures import pictured
from app.views.shared.theme import colours, grade_colour
from core.display.topomap import head_map
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import ChannelQuality

Places = list[tuple[ChannelQuality, QPointF]]
_REACH_PX = 10
_TIP = """A dot is a good channel, a triangle a doubtful one and a cross a bad one.
A square frames those that you overruled.
Click a channel to see why; double-click to overrule."""


def paint_grade(painter: QPainter, at: QPointF, grade: str) -> None:
    colour = QColor(grade_colour(grade))
    painter.setPen(QPen(colour, 1.8 if grade == "bad" else 1.2))
    painter.setBrush(colour if grade == "good" else Qt.BrushStyle.NoBrush)
    if grade == "good":
        painter.drawEllipse(at, 1.5, 1.5)
    elif grade == "doubtful":
        painter.drawPolygon([at + QPointF(0, -3.8), at + QPointF(3.5, 2.6), at + QPointF(-3.5, 2.6)])
    else:
        for slope in (-3, 3):
            painter.drawLine(at - QPointF(3, slope), at + QPointF(3, slope))


def channel_places(preprocessed: Preprocessed, widget: QWidget) -> Places:
    """Of those that have a position, on a head that fills the widget."""
    layout = head_map(tuple(preprocessed.recording.channels[channel.row] for channel in preprocessed.quality))
    return [
        (preprocessed.quality[index], at) for index, at in HeadOutline(QRectF(widget.rect())).places(layout).items()
    ]


def channel_at(places: Places, point: QPointF, reach_px: float) -> ChannelQuality | None:
    near = [((at - point).manhattanLength(), channel) for channel, at in places]
    distance_px, channel = min(near, key=lambda pair: pair[0], default=(0, None))
    return channel if distance_px <= reach_px else None


class ChannelMap(QWidget):
    picked = Signal(int)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._opened, self._table = workspace.opened, workspace.channels
        pictured(self, "Channels on the head")
        self.setToolTip(_TIP)
        self.setMinimumSize(120, 120)
        self._table.changed.connect(self.update)

    def places(self) -> Places:
        return channel_places(self._opened.preprocessed, self) if self._opened.preprocessed else []

    def paintEvent(self, event: QPaintEvent) -> None:
        places, selected = self.places(), self._table.selected
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            HeadOutline(QRectF(self.rect())).paint_outline(painter)
            if not places:
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "no\npositions")
            for channel, at in places:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                # A ring, since a mark on a yellow disc is lost in the dark theme.
                if selected and channel.row == selected.row:
                    painter.setPen(QPen(QColor(colours().mark), 2.5))
                    painter.drawEllipse(at, 7, 7)
                if channel.row in self._opened.overrides:
                    painter.setPen(QColor(colours().ink))
                    painter.drawRect(QRectF(at - QPointF(5, 5), at + QPointF(5, 5)))
                paint_grade(painter, at, channel.grade)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if channel := self._channel_at(event.position()):
            self.picked.emit(channel.row)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if channel := self._channel_at(event.position()):
            self._table.toggle(channel)

    def _channel_at(self, point: QPointF) -> ChannelQuality | None:
        return channel_at(self.places(), point, _REACH_PX)
