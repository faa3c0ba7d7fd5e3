"""Fields for a crop, a band, a reference and a rate, which several dialogs share."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import STRETCH, label, named, row
from core.cleaning.processing import PAPER_BAND_HZ, Processing
from core.recording.limits import MAX_SFREQ
from core.recording.resample import MIN_SFREQ
from core.settings import AVERAGE, RECORDED, Crop

_LONGEST_S = 999_999.0
_USUAL_CROP_S, _USUAL_SFREQ = (0.0, 60.0), 250.0


class Number(QDoubleSpinBox):
    """A field for a number with its unit, which shows no zeros after the last digit."""

    def __init__(
        self, name: str, unit: str, limits: tuple[float, float], value: float, prefix: str = "", decimals: int = 6
    ) -> None:
        super().__init__(decimals=decimals, minimum=limits[0], maximum=limits[1], value=value, prefix=prefix)
        self.setSuffix(f" {unit}".rstrip())
        if not prefix:  # such fields stand in columns
            self.setFixedWidth(self.fontMetrics().horizontalAdvance("0000.000 Hz") + 30)
        named(self, name)

    def textFromValue(self, value: float) -> str:
        return self.locale().toString(value, "g", 12).replace(self.locale().groupSeparator(), "")


class OptionalNumbers(QWidget):
    """A box that switches one number, or the two ends of a range, on."""

    def __init__(self, text: str, *numbers: Number) -> None:
        super().__init__()
        self.box, self.numbers = QCheckBox(text), numbers
        rest = [label("to", wrap=False), numbers[1]] if len(numbers) > 1 else []
        self.setLayout(row(self.box, numbers[0], *rest, STRETCH))
        for number in numbers:
            number.setEnabled(False)
            self.box.toggled.connect(number.setEnabled)

    @property
    def value(self) -> float | None:
        return self.numbers[0].value() if self.box.isChecked() else None

    @property
    def ends(self) -> tuple[float, float] | None:
        return (self.numbers[0].value(), self.numbers[1].value()) if self.box.isChecked() else None

    def show_values(self, values: Sequence[float] | None) -> None:
        self.box.setChecked(values is not None)
        for number, value in zip(self.numbers, values or (), strict=False):
            number.setValue(value)


def crop_field(crop_s: Crop = _USUAL_CROP_S) -> OptionalNumbers:
    start = Number("Start of the crop", "s", (0, _LONGEST_S), crop_s[0])
    return OptionalNumbers("Only from", start, Number("Stop of the crop", "s", (0, _LONGEST_S), crop_s[1]))


class ReferenceChoice(QComboBox):
    """A box to choose a reference, or to type the names of channels. The first entry means None."""

    def __init__(self, entries: Sequence[str]) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # type: ignore[arg-type]  # it would make "average" of the A in A1
        self.addItems(list(entries))

    @property
    def reference(self) -> str | None:
        text = self.currentText().strip()
        return None if text in ("", self.itemText(0)) else text

    def show_reference(self, reference: str | Sequence[str] | None) -> None:
        self.setEditText(reference if isinstance(reference, str) else ", ".join(reference or [self.itemText(0)]))


class ProcessingFields:
    """The rows of a dialog that say what is done to a signal on its way out."""

    def __init__(self, dialog: FormDialog, crop_s: Crop | None) -> None:
        self.crop = crop_field(crop_s or _USUAL_CROP_S)
        low, high = (
            Number(f"{edge} edge of the band", "Hz", (0.001, MAX_SFREQ / 2), hz)
            for edge, hz in zip(("Low", "High"), PAPER_BAND_HZ, strict=True)
        )
        self.band = OptionalNumbers("Pass from", low, high)
        self.reference = ReferenceChoice((RECORDED, AVERAGE))
        self.rate = OptionalNumbers("Resample to", Number("New rate", "Hz", (MIN_SFREQ, MAX_SFREQ), _USUAL_SFREQ))
        width = max(field.box.sizeHint().width() for field in (self.crop, self.band, self.rate))
        for field in (self.crop, self.band, self.rate):
            field.box.setMinimumWidth(width)
        dialog.add("Crop", self.crop)
        dialog.add("Band", self.band)
        dialog.add("Reference", self.reference, "Or type names, such as A1, A2. Bad channels stay out of the average.")
        dialog.add("Rate", self.rate)

    def show_processing(self, processing: Processing, analysed_s: Crop | None) -> None:
        """Fill in the fields. The analysis's crop cannot be switched off, since only that part can be cleaned."""
        self.crop.show_values(processing.crop_s or analysed_s)
        self.crop.box.setEnabled(analysed_s is None)
        self.band.show_values(processing.band_hz)
        self.reference.show_reference(processing.reference)
        self.rate.show_values([processing.resample_hz] if processing.resample_hz else None)

    @property
    def widgets(self) -> tuple[QWidget, ...]:
        return self.crop, self.band, self.reference, self.rate

    @property
    def processing(self) -> Processing:
        return Processing(
            crop_s=self.crop.ends,
            band_hz=self.band.ends,
            reference=self.reference.reference,
            resample_hz=self.rate.value,
        )
