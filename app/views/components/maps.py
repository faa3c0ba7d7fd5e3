"""The selected component's map, beside that of its dipole and what is left over."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from app.models.reviewed import Reviewed
from app.views.shared.colour_bar import BAR_PX, DIVERGING, paint_bar_above
from app.views.shared.head import paint_topomap
from app.views.shared.painting import ALIGN, Canvas, write
from app.views.shared.theme import colours
from core.analysis.pipeline import Analysis
from core.display.component import strongest_weights
from core.display.topomap import diverging_colours, head_map

_TIP = (
    "How strongly the component reaches each electrode, seen from above; the map that the fitted dipole would give; "
    "and what the dipole does not explain. All are on one scale. The sign of a component is arbitrary."
)
_SCALE_PX = 170
_MOST_BARS = 8


class ComponentMaps(Canvas):
    def __init__(self, opened: Reviewed, name: str, with_scale: bool = False) -> None:
        super().__init__(name, (0, 120 if with_scale else 88), _TIP)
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
