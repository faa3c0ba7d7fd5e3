"""The channels on the head, each marked with its grade, and one's spectrum against those of the others."""

from collections.abc import Collection
from html import escape

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Signal
from PySide6.QtGui import QMouseEvent, QPainter

from app.models.workspace import Workspace
from app.views.shared.head import HeadOutline
from app.views.shared.painting import Canvas, stroke, write
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, grade_colour, scaled_font, tinted
from core.base.arrays import Floats
from core.display.channels import extent_db
from core.display.topomap import head_map
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.quality import ChannelQuality

_REACH_PX = 10
_FONT_SCALE = 0.85
_KEY_ROOM = 0.25  # of the curves' height
_SPECTRUM_TIP = "The selected channel after filtering, with the median and the range of the others in use."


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


class SpreadPlot(Plot):
    """One channel's spectrum, before the median of the others and a band for their spread."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__(name, "Frequency (Hz)", "Power (dB)")
        self.setToolTip(f"{tip} 0 dB is 1 µV²/Hz")
        self.least, self.median, self.greatest, self.own = (pg.PlotCurveItem(antialias=True) for _ in range(4))
        self._band = pg.FillBetweenItem(self.least, self.greatest)
        for item in (self._band, self.least, self.greatest, self.median, self.own):
            self.addItem(item)

    def show_spectra(
        self, frequencies_hz: Floats, spread_db: Floats | None, own_db: Floats | None, colour: str
    ) -> None:
        """Draw both, or hide what is None. `spread_db` has three rows: lower edge, median and upper edge."""
        for item, levels_db in ((self._band, spread_db), (self.median, spread_db), (self.own, own_db)):
            item.setVisible(levels_db is not None)
        if spread_db is not None:
            self.least.setData(frequencies_hz, spread_db[0], pen=None)
            self.median.setData(frequencies_hz, spread_db[1], pen=pen(colours().faint, dashed=True))
            self.greatest.setData(frequencies_hz, spread_db[2], pen=None)
            self._band.setBrush(tinted(colours().faint, 0.25))
        if own_db is not None:
            self.own.setData(frequencies_hz, own_db, pen=pen(colour, 1.6))


class ChannelSpectrum(SpreadPlot):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Spectrum of the channel", _SPECTRUM_TIP)
        self._opened, self._table = workspace.opened, workspace.channels
        self.getPlotItem().setContentsMargins(0, 4, 6, 0)
        small = scaled_font(self.font(), _FONT_SCALE)
        for side in ("left", "bottom"):
            self.getAxis(side).setTickFont(small)
            self.getAxis(side).label.setFont(small)
        self._key = pg.LabelItem(justify="right", size=f"{small.pointSizeF():.1f}pt")
        self._key.setParentItem(self.getViewBox())
        self._key.anchor(itemPos=(1, 0), parentPos=(1, 0), offset=(4, -3))

    def redraw(self) -> None:
        spectra, selected = self._opened.spectra, self._table.selected
        if spectra is None:
            return
        others = [own.row for own in self._table.lines if self._table.is_used(own) and own is not selected]
        spread_db = spectra.range_db(others) if others else None
        own_db = spectra.own_db(selected.row) if selected else None
        colour = grade_colour(selected.grade if selected else "")
        self.show_spectra(spectra.frequencies_hz, spread_db, own_db, colour)
        key = [f'<b style="color: {colour}">{escape(self._table.name(selected))}</b>'] if selected else []
        if others:
            key.append("others" if selected else "channels in use")
        self._key.setText(", ".join(key), color=colours().faint)
        low_db, high_db = extent_db(spread_db, own_db)
        self.setYRange(low_db, high_db + _KEY_ROOM * (high_db - low_db), padding=0.03)
