"""Where to plant a dipole, and what it does."""

from PySide6.QtWidgets import QWidget

from app.views.dialogs.fields import Number
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import boxed, row

_PLACE_MM = {"x": 35, "y": -25, "z": 50}
_DIRECTION = {"x": 0.5, "y": 0, "z": 1}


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
