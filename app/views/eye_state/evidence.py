"""What drove an eye-state answer: eyes against brain, regions and bands, and components."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.models.open_recording import OpenRecording
from app.views.shared.colour_bar import paint_bar_between
from app.views.shared.pictures import pictured
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, diverging_image, scaled_font
from app.views.shared.widgets import OrAdvice, column, label, row
from core.base.arrays import Floats
from core.eye_state.answer import Evidence
from core.eye_state.regions import on_channels
from core.eye_state.scalp import row_directions

_COMPONENTS_SHOWN = 8  # bars, for the largest effects
_ABOUT_BARS = "A bar shows how far one component moves that sum, in either part."
_LEAST_LIMIT = 0.3  # log-odds; weak evidence stays pale
_FOR_OPEN, _FOR_CLOSED = "#4a8cc2", "#d0574e"  # the two ends of the table's scale


class BrainTable(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.evidence = Evidence()
        self.has_channel = np.zeros(0, dtype=bool)
        pictured(self, "Brain evidence by region and band")
        self.setToolTip("What each region and band adds to the log-odds of closed eyes")
        self.setMinimumSize(280, 140)

    def cell(self, region: int, band: int) -> QRectF:
        """Where a cell lies. The slowest band counts as eye evidence, and has no column."""
        metrics = QFontMetrics(self._font())
        left = max(map(metrics.horizontalAdvance, self.evidence.regions)) + 10
        grid = QRectF(self.rect()).adjusted(left, 4, -10, -2 * metrics.height() - 6)
        width, height = grid.width() / (len(self.evidence.bands) - 1), grid.height() / len(self.evidence.regions)
        return QRectF(grid.left() + (band - 1) * width, grid.top() + region * height, width, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        if (values := self.evidence.brain) is None:
            return
        regions, bands = self.evidence.regions, self.evidence.bands
        limit = max(float(np.ceil(10 * np.abs(values[:, 1:]).max())) / 10, _LEAST_LIMIT)
        grid = self.cell(0, 1).united(self.cell(len(regions) - 1, len(bands) - 1))
        with QPainter(self) as painter:
            painter.setFont(self._font())
            line, centre = painter.fontMetrics().height(), Qt.AlignmentFlag.AlignCenter
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.fillRect(self.rect(), QColor(colours().paper))
            painter.drawImage(grid, diverging_image(values[:, 1:] / limit))
            painter.setPen(QColor(colours().faint))
            for index, name in enumerate(regions):
                cells = self.cell(index, 1).united(self.cell(index, len(bands) - 1))
                painter.drawText(QRectF(0, cells.top(), grid.left() - 5, cells.height()), right, name)
                if not self.has_channel[index]:
                    painter.fillRect(cells.adjusted(-1, 0, 1, 0), QColor(colours().paper))
                    painter.drawText(cells, centre, "no channel")
            painter.drawText(QRectF(0, grid.bottom(), grid.left() - 12, line), right, "Frequency (Hz)")
            edges = [band.removesuffix(" Hz").partition("-")[2] for band in bands]  # where each band ends
            for index, edge in enumerate(edges):
                painter.drawText(QRectF(self.cell(0, index).right() - 20, grid.bottom(), 40, line), centre, edge)
            scale = QRectF(4, grid.bottom() + line + 3, self.width() - 8, line)
            paint_bar_between(painter, scale, f"Log-odds: {limit:g} for open", f"{limit:g} for closed")

    def _font(self) -> QFont:
        return scaled_font(self.font(), 0.85)


class EvidenceView(OrAdvice):
    def __init__(self, opened: OpenRecording) -> None:
        self.summary = label()
        self.table = BrainTable()
        self.bars = Plot("Evidence by component", "← open · log-odds · closed →")
        self.bars.setToolTip("How far the answer would move without each component. Click one to select it")
        super().__init__(column(self.summary, (row((self.table, 1), (self.bars, 1)), 1)))
        self._opened = opened
        self._evidence: Evidence | None = None
        self.order: list[int] = []
        self.bars.scene().sigMouseClicked.connect(lambda event: self._clicked(event.scenePos()))
        opened.selection_changed.connect(self._draw_bars)

    def show_evidence(self, evidence: Evidence | None) -> None:
        self._evidence = evidence
        self.advise(None if evidence else "The evidence shows once the components are weighed.")
        if evidence:
            preprocessed = self._opened.preprocessed
            directions: Floats = np.zeros((0, 3))
            if preprocessed and evidence.brain is not None:
                directions = row_directions(preprocessed.recording, preprocessed.good_rows(self._opened.overrides))
            self.table.evidence, self.table.has_channel = on_channels(evidence, directions)
            about_bars = "" if evidence.brain is None else _ABOUT_BARS
            self.summary.setText(f"{self.table.evidence.summary} {about_bars}".strip())
            self.table.setVisible(evidence.brain is not None)
            self.table.update()
            self._draw_bars()

    def _draw_bars(self) -> None:
        self.bars.clear()
        review, effects = self._opened.review, self._evidence.components if self._evidence else {}
        known = [index for index in effects if review and index < len(review.analysis.components)]
        self.order = sorted(known, key=lambda index: -abs(effects[index]))[:_COMPONENTS_SHOWN]
        if not (review and self.order):
            return
        sizes = [effects[index] for index in self.order]
        brushes = [_FOR_CLOSED if size > 0 else _FOR_OPEN for size in sizes]
        pens = [pen(colours().mark, 3) if index == self._opened.selected else pg.mkPen(None) for index in self.order]
        places = -np.arange(len(sizes))
        self.bars.addItem(pg.BarGraphItem(x0=0, x1=sizes, y=places, height=0.7, brushes=brushes, pens=pens))
        components = [review.analysis.components[index] for index in self.order]
        names = [f"{own.name} {own.kind}" for own in components]
        self.bars.getAxis("left").setTicks([[(-place, name) for place, name in enumerate(names)]])
        reach = 1.1 * max(0.5, abs(sizes[0]))
        self.bars.setRange(xRange=(-reach, reach), yRange=(0.4 - len(sizes), 0.6), padding=0)

    def _clicked(self, at: QPointF) -> None:
        place = round(-self.bars.getViewBox().mapSceneToView(at).y())
        if 0 <= place < len(self.order):
            self._opened.select(self.order[place])
