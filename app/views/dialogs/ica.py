"""The dialogs that check ICA: the eigenvalues with the source count that they give, and where to plant a dipole."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from app.views.dialogs.fields import Number
from app.views.dialogs.form import FormDialog, show_window
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import boxed, label, row
from core.ica.count import SourceCount

_PLACE_MM = {"x": 35, "y": -25, "z": 50}
_DIRECTION = {"x": 0.5, "y": 0, "z": 1}


def show_eigenvalues(parent: QWidget, found: SourceCount, used: int) -> None:
    plot = Plot("Eigenvalues", "Eigenvalue, largest first", "dB µV²")
    dots = {"symbol": "o", "symbolSize": 6, "symbolBrush": colours().accept, "symbolPen": None}
    plot.plot(1 + np.arange(found.rank), found.levels_db, pen=pen(colours().line), **dots)
    plot.addItem(pg.InfiniteLine(used + 0.5, pen=pen(colours().ink, dashed=True)))
    if found.count:
        plot.addItem(pg.InfiniteLine(found.count + 0.5, pen=pen(colours().reject, 2)))
    finding = label(f"{found.finding} The analysis uses {used} components (dashed line); Settings changes that.")
    show_window(parent, "Source count", (600, 400), finding, plot)


class PlantDialog(FormDialog):
    def __init__(self, parent: QWidget, sfreq: float) -> None:
        lead = "A rhythm from one dipole is added to a copy of the recording, to see whether and where it is found."
        super().__init__(parent, "Plant a dipole", lead, "Plant")
        self.place = [Number(f"MNI {axis}", "mm", (-110, 110), mm, f"{axis} ", 0) for axis, mm in _PLACE_MM.items()]
        self.direction = [
            Number(f"Direction {axis}", "", (-1, 1), to, f"{axis} ", 1) for axis, to in _DIRECTION.items()
        ]
        for part in self.direction:
            part.setSingleStep(0.1)
        self.frequency = Number("Rhythm", "Hz", (2, 0.45 * sfreq), 20)
        self.amplitude = Number("Size", "µV", (0.5, 500), 30)
        self.add("Place", boxed(row(*self.place)), "In MNI coordinates: x to the right, y to the nose, z up.")
        self.add("Direction", boxed(row(*self.direction)), "Along the same axes; its length does not matter.")
        self.add("Rhythm", self.frequency)
        self.add("Size", self.amplitude, "The standard deviation at the electrode that sees it best.")

    @property
    def values(self) -> tuple[list[float], list[float], float, float]:
        place, direction = ([spin.value() for spin in spins] for spins in (self.place, self.direction))
        return place, direction, self.frequency.value(), self.amplitude.value()
