"""Spectra with their intervals, and scalp maps, for the Study tab."""

from collections.abc import Mapping
from html import escape

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from app.views.shared.colour_bar import paint_bar_between
from app.views.shared.head import paint_topomap
from app.views.shared.painting import ALIGN, Canvas, write
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, tinted, verdict_colour
from core.base.arrays import Floats
from core.base.wording import people
from core.display.study import shown_part
from core.display.topomap import head_map
from core.recording.model import Channel
from core.study.people import Curve

_FEW = 4  # the interval of fewer people would flatten the curves


class CurvePlot(Plot):
    """A plot of spectra: each mean over people with its 95% interval."""

    def __init__(self, name: str, up: str = "Power (dB µV²/Hz)") -> None:
        super().__init__(name, "Frequency (Hz)", up)

    def show_curves(self, curves: Mapping[str, Curve], about_zero: bool = False) -> None:
        self.clear()
        pens = {}
        for name, curve in curves.items():
            is_second = name != min(curves)  # by the alphabet, as in the report
            colour = colours().ink if len(curves) == 1 else verdict_colour(is_second)
            frequencies_hz, mean_db, low_db, high_db = shown_part(curve)
            edges = (pg.PlotDataItem(frequencies_hz, own_db) for own_db in (low_db, high_db))
            self.addItem(pg.FillBetweenItem(*edges, brush=tinted(colour, 0.22)), ignoreBounds=curve.people < _FEW)
            line = pen(colour, 2, dashed=is_second)
            pens[f"{escape(name)}, {people(curve.people)}"] = line
            self.plot(frequencies_hz, mean_db, pen=line, antialias=True)
        if about_zero:
            self.addItem(pg.InfiniteLine(0, angle=0, pen=pen(colours().faint, dashed=True)))
        self.legend((-1, 1), **pens)


class TopomapRow(Canvas):
    """Some maps in a row, on one colour scale."""

    def __init__(self, name: str) -> None:
        super().__init__(name, (130, 130))
        self.images: dict[str, Floats | None] = {}
        self._channels: tuple[Channel, ...] = ()
        self._ends = ("", "")

    def show_maps(self, channels: tuple[Channel, ...], images: dict[str, Floats | None], ends: tuple[str, str]) -> None:
        self._channels, self.images, self._ends = channels, images, ends
        self.update()

    def paint(self, painter: QPainter) -> None:
        line_px, width_px = self.fontMetrics().height(), self.width() / max(1, len(self.images))
        painter.fillRect(self.rect(), QColor(colours().paper))
        for place, (title, image) in enumerate(self.images.items()):
            tile = QRectF(place * width_px, 2, width_px, self.height() - line_px - 6)
            write(painter, tile, title, colours().ink, ALIGN.AlignTop | ALIGN.AlignHCenter)
            paint_topomap(painter, tile.adjusted(2, line_px, -2, 0), head_map(self._channels), image)
        if self.images:
            paint_bar_between(painter, QRectF(0, self.height() - line_px - 2, self.width(), line_px), *self._ends)
