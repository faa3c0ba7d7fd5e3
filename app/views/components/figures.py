"""The selected component's maps, its spectrum, and its dipole in three slices."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPolygonF, QTransform

from app.models.reviewed import Reviewed
from app.views.shared.colour_bar import BAR_PX, DIVERGING, paint_bar_above
from app.views.shared.head import paint_dipole, paint_topomap
from app.views.shared.painting import ALIGN, Canvas, stroke, write
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, tinted, verdict_colour
from core.analysis.pipeline import Analysis
from core.base.arrays import Floats
from core.components.describe import Component
from core.display.component import strongest_weights
from core.display.slices import Slice
from core.display.topomap import diverging_colours, head_map
from core.display.traces import level_db

_MAPS_TIP = (
    "How strongly the component reaches each electrode, seen from above; the map that the fitted dipole would give; "
    "and what the dipole does not explain. All are on one scale. The sign of a component is arbitrary."
)
_SCALE_PX = 170
_MOST_BARS = 8
_SPECTRUM_HZ = 80
_DEEPEST_DB = 60  # under the peak; a low-pass would else flatten all the rest
_SLICES_TIP = (
    "Slices through the dipole, in MNI coordinates. Grey is the template's cortex, not this person's, so the place is "
    "approximate. The line is the dipole's direction, and the tinted patch its 95% confidence region."
)
_ARROW_MM = 28
_MARGIN_MM = 8


class ComponentMaps(Canvas):
    def __init__(self, opened: Reviewed, name: str, with_scale: bool = False) -> None:
        super().__init__(name, (0, 120 if with_scale else 88), _MAPS_TIP)
        self._opened, self._with_scale = opened, with_scale

    def paint(self, painter: QPainter) -> None:
        review, component = self._opened.review, self._opened.component
        if not (review and component):
            return
        layout, dipoles = head_map(review.analysis.good_channels), component.shown_dipoles
        weights = review.analysis.decomposition.mixing[:, component.index]
        images = layout.against_model(weights, dipoles[0]) if dipoles else [layout.image(weights)]
        if images[0] is None:
            self._paint_bars(painter, review.analysis, component.index)
            return
        titles = ("its map", "the pair's map" if component.pair else "the dipole's map", "difference")
        line = self.fontMetrics().height()
        scale_px = line + BAR_PX + 6 if self._with_scale else 0
        width = self.width() / len(images)
        height = min(self.height() - scale_px, width + line)
        top = (self.height() - height - scale_px) / 2
        for place, (image, title) in enumerate(zip(images, titles, strict=False)):
            area = QRectF(place * width, top, width, height)
            paint_topomap(painter, area.adjusted(0, 0, 0, -line), layout, image, dipoles if place < 2 else ())
            write(painter, area.adjusted(-20, 0, 20, 0), title, colours().faint, ALIGN.AlignHCenter | ALIGN.AlignBottom)
        if scale_px:
            area = QRectF((self.width() - _SCALE_PX) / 2, top + height + 4, _SCALE_PX, scale_px)
            paint_bar_above(painter, area, DIVERGING, "−1", "relative weight", "+1")

    def _paint_bars(self, painter: QPainter, analysis: Analysis, index: int) -> None:
        line, third = self.fontMetrics().height() + 2, self.width() / 3
        weights = strongest_weights(analysis, index, min(_MOST_BARS, self.height() // line - 1))
        write(
            painter, self.rect(), "Too few positions for a map. Its largest weights:", colours().faint, ALIGN.AlignTop
        )
        for place, (name, weight) in enumerate(weights, start=1):
            words = f"{name}  {weight:+.2f}".replace(" -", " −")
            write(painter, QRectF(0, place * line, third + 20, line), words, colours().ink, ALIGN.AlignRight)
            bar = QRectF(2 * third + 10, place * line + 2, weight * (third - 20), line - 5).normalized()
            painter.fillRect(bar, QColor(*diverging_colours(np.sign(weight)).tolist()))


class ComponentSpectrum(Plot):
    def __init__(self, name: str) -> None:
        super().__init__(name, "Frequency (Hz)", "dB µV²/Hz")
        self.curve = pg.PlotCurveItem(antialias=True)
        self.addItem(self.curve)
        self.showGrid(x=True, y=True, alpha=0.35)

    def show_component(self, component: Component) -> None:
        frequencies_hz, levels_db = level_db(component.spectrum, _SPECTRUM_HZ)
        self.curve.setData(frequencies_hz, levels_db, pen=pen(colours().ink))
        self.setXRange(0, frequencies_hz[-1], padding=0.02)
        self.setYRange(max(levels_db.min(), levels_db.max() - _DEEPEST_DB), levels_db.max(), padding=0.06)


class DipoleSlices(Canvas):
    def __init__(self) -> None:
        super().__init__("The dipole in three slices", (0, 120), _SLICES_TIP)
        self.slices: list[Slice] = []
        self._accepted = False

    def show_slices(self, slices: list[Slice], accepted: bool) -> None:
        self.slices, self._accepted = slices, accepted
        self.update()

    def paint(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), QColor(colours().paper))
        if not self.slices:
            write(painter, self.rect(), "No dipole: too few channels have positions.", colours().faint)
            return
        line = self.fontMetrics().height()
        heads_mm = [_polygon(own.scalp_mm).boundingRect() for own in self.slices]
        widths_mm = [head_mm.width() + _MARGIN_MM for head_mm in heads_mm]
        tallest_mm = max(head_mm.height() for head_mm in heads_mm) + _MARGIN_MM
        scale = min(self.width() / sum(widths_mm), (self.height() - 2 * line) / tallest_mm)
        height = scale * tallest_mm + 2 * line
        area = QRectF(0, (self.height() - height) / 2, 0, height)
        for own, head_mm, width_mm in zip(self.slices, heads_mm, widths_mm, strict=True):
            area = QRectF(area.right(), area.top(), self.width() * width_mm / sum(widths_mm), height)
            to_screen = QTransform.fromTranslate(area.center().x(), area.center().y()).scale(scale, -scale)
            to_screen.translate(-head_mm.center().x(), -head_mm.center().y())
            _paint_anatomy(painter, own, to_screen)
            _paint_marks(painter, own, to_screen, verdict_colour(self._accepted))
            inset = (area.width() - 0.9 * scale * head_mm.width()) / 2
            _paint_words(painter, own, area.adjusted(inset, 0, -inset, 0))


def _polygon(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def _paint_anatomy(painter: QPainter, own: Slice, to_screen: QTransform) -> None:
    stroke(painter, colours().line, 1.2)
    painter.drawPolygon(to_screen.map(_polygon(own.scalp_mm)))
    stroke(painter, None, fill=tinted(colours().faint, 0.08))
    painter.drawPolygon(to_screen.map(_polygon(own.cortex_mm)))
    cut = QPainterPath()
    for loop_mm in own.loops_mm:
        cut.addPolygon(to_screen.map(_polygon(loop_mm)))
    stroke(painter, tinted(colours().faint, 0.8), 0.7, tinted(colours().faint, 0.25))
    painter.drawPath(cut)


def _paint_marks(painter: QPainter, own: Slice, to_screen: QTransform, colour: str) -> None:
    for mark in own.marks:
        stroke(painter, None, fill=tinted(colour, 0.3))
        painter.drawPolygon(to_screen.map(_polygon(mark.region_mm)))
        place = to_screen.map(QPointF(*mark.place_mm))
        tip = to_screen.map(QPointF(*(mark.place_mm + _ARROW_MM * mark.direction)))
        paint_dipole(painter, place, tip, colour, colours().paper, 2.2)


def _paint_words(painter: QPainter, own: Slice, area: QRectF) -> None:
    write(painter, area, own.title.replace("-", "−"), colours().ink, ALIGN.AlignTop | ALIGN.AlignHCenter)
    for end, side in zip(own.plane.ends, (ALIGN.AlignLeft, ALIGN.AlignRight), strict=True):
        write(painter, area, end, colours().faint, ALIGN.AlignBottom | side)
