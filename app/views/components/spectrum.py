"""The selected component's spectrum."""

import pyqtgraph as pg

from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from core.components.describe import Component
from core.display.traces import level_db

_SPECTRUM_HZ = 80
_DEEPEST_DB = 60  # under the peak; a low-pass would else flatten all the rest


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
