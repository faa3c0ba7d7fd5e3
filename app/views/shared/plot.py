"""A pyqtgraph plot in the program's colours."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSize, Qt, Signal

from app.views.shared.pictures import pictured
from app.views.shared.theme import colours


def pen(colour: Any, width: float = 1, dashed: bool = False) -> Any:
    return pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


class Plot(pg.PlotWidget):  # type: ignore[misc]
    restyled = Signal()  # the theme changed, so what was drawn needs new colours

    def __init__(self, name: str, across: str = "", up: str = "") -> None:
        super().__init__(enableMenu=False)
        pictured(self, name)
        self.setMinimumSize(120, 90)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.getPlotItem().setContentsMargins(2, 8, 10, 2)
        self._labels = {"bottom": across, "left": up}
        self._restyle()

    def set_labels(self, across: str, up: str) -> None:
        labels = {"bottom": across, "left": up}
        if labels != self._labels:
            self._labels = labels
            self._restyle()

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # type: ignore[no-any-return]

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        # Qt also sends this while the plot is made, and whenever it gets a parent.
        if event.type() == QEvent.Type.PaletteChange and vars(self).get("_colours") not in (None, colours()):
            self._restyle()
            self.restyled.emit()

    def legend(self, offset_px: tuple[int, int] = (5, -2), **entries: Any) -> None:
        """Name some pens; underscores stand for spaces. A negative offset counts from the right, or the bottom."""
        box = self.addLegend(offset=offset_px, labelTextColor=colours().faint, verSpacing=-6)
        box.clear()
        box.setLabelTextColor(colours().faint)
        for name, line in entries.items():
            box.addItem(pg.PlotDataItem(pen=line), name.replace("_", " "))

    def _restyle(self) -> None:
        self._colours = colours()
        self.setBackground(colours().paper)
        for side, text in self._labels.items():
            axis = self.getAxis(side)
            axis.setPen(colours().line)
            axis.setTextPen(colours().faint)
            axis.setStyle(maxTickLevel=1, tickLength=4)
            axis.setLabel(text, siPrefixEnableRanges=(), color=colours().faint)
