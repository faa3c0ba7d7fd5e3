"""The selected component's map, beside that of its dipole and what is left over."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.models.reviewed import Reviewed
from app.models.text import plain_tip
from app.views.shared.colour_bar import BAR_PX, DIVERGING, paint_bar_above
from app.views.shared.head import paint_topomap
from app.views.shared.pictures import pictured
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


class ComponentMaps(QWidget):
    def __init__(self, opened: Reviewed, name: str, with_scale: bool = False) -> None:
        super().__init__()
        self._opened, self._with_scale = opened, with_scale
        pictured(self, name)
        self.setToolTip(plain_tip(_TIP))
        self.setMinimumHeight(120 if with_scale else 88)

    def paintEvent(self, event: QPaintEvent) -> None:
        review, component = self._opened.review, self._opened.component
        if not (review and component):
            return
        layout, dipoles = head_map(review.analysis.good_channels), component.shown_dipoles
        weights = review.analysis.decomposition.mixing[:, component.index]
        images = layout.against_model(weights, dipoles[0]) if dipoles else [layout.image(weights)]
        if images[0] is None:
            self._paint_bars(review.analysis, component.index)
            return
        titles = ("its map", "the pair's map" if component.pair else "the dipole's map", "difference")
        line = self.fontMetrics().height()
        scale_px = line + BAR_PX + 6 if self._with_scale else 0
        width = self.width() / len(images)
        height = min(self.height() - scale_px, width + line)
        top = (self.height() - height - scale_px) / 2
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().faint))
            for place, (image, title) in enumerate(zip(images, titles, strict=False)):
                area = QRectF(place * width, top, width, height)
                paint_topomap(painter, area.adjusted(0, 0, 0, -line), layout, image, dipoles if place < 2 else ())
                words = area.adjusted(-20, 0, 20, 0)
                painter.drawText(words, Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom, title)
            if scale_px:
                area = QRectF((self.width() - _SCALE_PX) / 2, top + height + 4, _SCALE_PX, scale_px)
                paint_bar_above(painter, area, DIVERGING, "−1", "relative weight", "+1")

    def _paint_bars(self, analysis: Analysis, index: int) -> None:
        line, third, align = self.fontMetrics().height() + 2, self.width() / 3, Qt.AlignmentFlag
        weights = strongest_weights(analysis, index, min(_MOST_BARS, self.height() // line - 1))
        with QPainter(self) as painter:
            painter.setPen(QColor(colours().faint))
            painter.drawText(self.rect(), align.AlignTop, "Too few positions for a map. Its largest weights:")
            painter.setPen(QColor(colours().ink))
            for place, (name, weight) in enumerate(weights, start=1):
                words = f"{name}  {weight:+.2f}".replace(" -", " −")
                painter.drawText(QRectF(0, place * line, third + 20, line), align.AlignRight, words)
                bar = QRectF(2 * third + 10, place * line + 2, weight * (third - 20), line - 5).normalized()
                painter.fillRect(bar, QColor(*diverging_colours(np.sign(weight)).tolist()))
