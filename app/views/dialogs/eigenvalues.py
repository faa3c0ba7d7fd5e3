"""The eigenvalues of the channel covariance, and the source count that they give."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from app.views.dialogs.form import show_window
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import label
from core.ica.count import SourceCount


def show_eigenvalues(parent: QWidget, found: SourceCount, used: int) -> None:
    plot = Plot("Eigenvalues", "Eigenvalue, largest first", "dB µV²")
    dots = {"symbol": "o", "symbolSize": 6, "symbolBrush": colours().accept, "symbolPen": None}
    plot.plot(1 + np.arange(found.rank), found.levels_db, pen=pen(colours().line), **dots)
    plot.addItem(pg.InfiniteLine(used + 0.5, pen=pen(colours().ink, dashed=True)))
    if found.count:
        plot.addItem(pg.InfiniteLine(found.count + 0.5, pen=pen(colours().reject, 2)))
    finding = label(f"{found.finding} The analysis uses {used} components (dashed line); Settings changes that.")
    show_window(parent, "Source count", (600, 400), finding, plot)
