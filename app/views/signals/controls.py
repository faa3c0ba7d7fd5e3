"""The viewer's controls for filters, montage and marks."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QWidget

from app.models.marks import Marks
from app.models.viewer import MAINS, Viewer
from app.views.dialogs.fields import Number
from app.views.shared.widgets import choice, named, row, swatch
from app.views.signals.painting import text_colour
from core.display.marks import shown_text, stored_text
from core.display.montages import AVERAGE, LINKED_EARS, MONTAGES, ear_rows
from core.recording.model import Recording

_HIGHPASS_HZ = (0, 0.1, 0.3, 0.5, 1, 2, 4, 8, 13, 20, 30)
_LOWPASS_HZ = (0, 4, 8, 13, 20, 30, 40, 70, 100, 200)
_NOTCHES_HZ = (MAINS, 50.0, 60.0, 0.0)


class SteppedNumber(Number):
    """A number of the viewer. With `steps`, its arrows go from one usual value to the next; any can be typed."""

    def __init__(
        self, name: str, prefix: str, unit: str, limits: tuple[float, float], value: float, steps: Sequence[float] = ()
    ) -> None:
        super().__init__(name, unit, limits, value, prefix, decimals=1)
        self._steps = steps
        self.setKeyboardTracking(False)
        self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)

    def stepBy(self, steps: int) -> None:
        if not self._steps:
            super().stepBy(steps)
        elif steps > 0:
            self.setValue(next((step for step in self._steps if step > self.value()), self.value()))
        else:
            self.setValue(next((step for step in reversed(self._steps) if step < self.value()), self.value()))


class FilterControls(QWidget):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__()
        self._viewer, shown, only = viewer, viewer.display, "filter. It changes only what you see; 0 turns it off"
        self.highpass = SteppedNumber(f"High-pass {only}", "High-pass ", "Hz", (0, 99), shown.highpass_hz, _HIGHPASS_HZ)
        self.lowpass = SteppedNumber(f"Low-pass {only}", "Low-pass ", "Hz", (0, 999), shown.lowpass_hz, _LOWPASS_HZ)
        self.highpass.setSpecialValueText("No high-pass")
        self.lowpass.setSpecialValueText("No low-pass")
        notches = ("Notch auto (60 Hz)", "Notch 50 Hz", "Notch 60 Hz", "No notch")
        self.notch = choice("Notch filter, with its harmonics. It changes only what you see", notches)
        self.notch.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContentsOnFirstShow)
        self.notch.setCurrentIndex(_NOTCHES_HZ.index(shown.notch_hz))
        self.highpass.valueChanged.connect(lambda edge_hz: viewer.set_display(highpass_hz=edge_hz))
        self.lowpass.valueChanged.connect(lambda edge_hz: viewer.set_display(lowpass_hz=edge_hz))
        self.notch.currentIndexChanged.connect(lambda index: viewer.set_display(notch_hz=_NOTCHES_HZ[index]))
        self.setLayout(row(self.highpass, self.lowpass, self.notch))

    def refresh(self) -> None:
        mains_hz = self._viewer.mains_hz
        text = f"Notch auto ({mains_hz:.0f} Hz)" if mains_hz else "Notch auto (none)"
        if text != self.notch.itemText(0):
            self.notch.setItemText(0, text)


class MontageChoice(QComboBox):
    def __init__(self, viewer: Viewer) -> None:
        super().__init__(maxVisibleItems=20, minimumContentsLength=16)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        named(self, "Montage: what each channel is drawn against. It changes only what you see")
        self._viewer = viewer
        self.currentIndexChanged.connect(lambda: viewer.set_display(montage=self.currentData()))

    def list_for(self, recording: Recording) -> None:
        ears = ", ".join(recording.channels[ear].name for ear in ear_rows(recording))
        titles = {AVERAGE: "Average reference", LINKED_EARS: f"{LINKED_EARS} ({ears})"}
        with QSignalBlocker(self):
            self.clear()
            for name in self._viewer.montages(recording):
                self.addItem(titles.get(name, name if name in MONTAGES else f"Reference {name}"), name)
            self.setCurrentIndex(self.findData(self._viewer.montage(recording)))


class MarkChoice(QComboBox):
    def __init__(self, marks: Marks) -> None:
        super().__init__(editable=True, minimumContentsLength=9, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        named(self, "What a drag over the traces marks. Choose one, or type any text")
        self._marks = marks
        self.editTextChanged.connect(marks.choose_text)
        marks.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        with QSignalBlocker(self):
            self.clear()
            for text in self._marks.texts:
                self.addItem(swatch(text_colour(self._marks, stored_text(text))), text)
            self.setCurrentIndex(self.findText(shown_text(self._marks.text)))
