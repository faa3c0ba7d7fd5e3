"""The settings of the analysis."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialogButtonBox, QDoubleSpinBox, QSpinBox, QWidget

from app.views.dialogs.fields import Number, OptionalNumbers, ReferenceChoice, crop_field
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import FormDialog
from app.views.shared.presets import ABOUT_PRESETS, PresetChoice
from app.views.shared.widgets import STRETCH, boxed, button, choice, row
from core.settings import (
    AVERAGE,
    HEAD_MODELS,
    HIGHPASS_RANGE_HZ,
    ICA_ALGORITHMS,
    LOWPASS_RANGE_HZ,
    NOTCH_RANGE_HZ,
    NOTCH_RULES,
    RECORDED,
    SOLVERS,
    Settings,
)

_WIDTH, _MAX_HEIGHT = 700, 660
_COUNT_RULES = ("as the data supports", "by the 5 dB step", "a fixed number")
_NOTCHES = ("the detected mains", "none", "a fixed frequency")  # the first two are the NOTCH_RULES
_FIXED = 2  # the place of the last choice in both
_AT_THE_LEFT = QDialogButtonBox.ButtonRole.ResetRole
_ABOUT_ICA = (
    "How the sources are told apart. “auto” takes “spectral”, which goes by their spectra and by how they wax and "
    "wane, from 16 channels on, and “infomax”, as in EEGLAB, below that. “stored” takes an EEGLAB set's own ICA."
)
_ABOUT_COUNT = "How many sources ICA looks for. The 5 dB rule suits clean mixtures; real EEG seldom has such a step."
_ABOUT_SEED = "Where ICA starts. The same number gives the same components again."
_ABOUT_HEAD = "The head that dipoles are fitted in: “sphere” has four shells, “bem” a real shape, “infinite” no skull."
_ABOUT_SOLVER = "“full” looks for each dipole in the whole brain, and “line” only between its map's two extremes."
_ABOUT_THRESHOLD = "A component is suggested for acceptance if its dipole explains more than this share of its map."


class SettingsDialog(FormDialog):
    def __init__(self, parent: QWidget, settings: Settings, files: FileQuestions) -> None:
        lead = "These hold for the whole project. Decisions stay with their components, and return with them."
        super().__init__(parent, "Settings", lead, "Apply")
        self._files = files
        self.preset, self.ica = PresetChoice(), choice("ICA", ICA_ALGORITHMS)
        self.head, self.solver = choice("Head model", HEAD_MODELS), choice("Dipole search", SOLVERS)
        self.count_rule = choice("How many components", _COUNT_RULES, self._enable_numbers)
        self.count, self.seed = QSpinBox(minimum=2, maximum=512, value=20), QSpinBox(maximum=2**31 - 1)
        self.count.setAccessibleName("Number of components")
        self.threshold = QDoubleSpinBox(maximum=100, decimals=1, suffix=" %")
        self.ransac = QCheckBox("Also drop channels that the others fail to predict")
        self.add("Preset", self.preset, f"{ABOUT_PRESETS} Choosing one resets the settings below.")
        self._add_processing()
        self.add("RANSAC", self.ransac, "Finds misplaced electrodes, but drops many good channels too.")
        self.add("ICA", self.ica, _ABOUT_ICA)
        self.add("Components", boxed(row((self.count_rule, 1), self.count)), _ABOUT_COUNT)
        self.add("Seed", self.seed, _ABOUT_SEED)
        self.add("Head model", self.head, _ABOUT_HEAD)
        self.add("Dipole search", self.solver, _ABOUT_SOLVER)
        self.add("Score threshold", self.threshold, _ABOUT_THRESHOLD)
        for text, tip, step in (
            ("Load…", "Read settings from a file", self._load),
            ("Save…", "Write a file for --settings", self._save),
        ):
            self.buttons.addButton(button(text, tip, partial(self.attempt, step)), _AT_THE_LEFT)
        self._show(settings)
        # Qt would stop at two thirds of a small screen, and cut the explanations.
        self.setMinimumWidth(_WIDTH)
        self.resize(_WIDTH, min(self.heightForWidth(_WIDTH), _MAX_HEIGHT))
        self.preset.chosen.connect(lambda name: self._show(Settings.from_preset(name)))

    @property
    def settings(self) -> Settings:
        values = {
            "preset": self.preset.name,
            "ransac": self.ransac.isChecked(),
            "ica": self.ica.currentText(),
            "components": (None, "step", self.count.value())[self.count_rule.currentIndex()],
            "seed": self.seed.value(),
            "head": self.head.currentText(),
            "solver": self.solver.currentText(),
            "score_threshold": self.threshold.value(),
            "crop_s": self.crop.ends,
            "highpass_hz": self.highpass.value(),
            "lowpass_hz": self.lowpass.value,
            "notch_hz": (*NOTCH_RULES, self.notch.value())[self.notch_rule.currentIndex()],
            "reference": self.reference.reference,
        }
        return Settings.from_dict(values)

    def check(self) -> None:
        _ = self.settings

    def _add_processing(self) -> None:
        self.crop, self.reference = crop_field(), ReferenceChoice(("the preset's", AVERAGE, RECORDED))
        self.highpass = Number("High-pass", "Hz", HIGHPASS_RANGE_HZ, 1)
        self.lowpass = OptionalNumbers("Low-pass at", Number("Low-pass", "Hz", LOWPASS_RANGE_HZ, 40))
        self.notch = Number("Frequency of the notch", "Hz", NOTCH_RANGE_HZ, 50)
        self.notch_rule = choice("Notch", _NOTCHES, self._enable_numbers)
        self.add("Crop", self.crop)
        self.add("High-pass", boxed(row(self.highpass, self.lowpass, STRETCH)))
        self.add("Notch", boxed(row((self.notch_rule, 1), self.notch)))
        about = "Or type channels, such as A1, A2. Filters and reference shape the analysis only; Export has its own."
        self.add("Reference", self.reference, about)

    def _show(self, settings: Settings) -> None:
        self.preset.show_preset(settings.preset)
        self.ica.setCurrentText(settings.ica)
        self.head.setCurrentText(settings.head)
        self.solver.setCurrentText(settings.solver)
        if isinstance(settings.components, int):
            self.count_rule.setCurrentIndex(_FIXED)
            self.count.setValue(settings.components)
        else:
            self.count_rule.setCurrentIndex(int(settings.components == "step"))
        self.seed.setValue(min(settings.seed, self.seed.maximum()))
        self.threshold.setValue(settings.score_threshold)
        self.ransac.setChecked(settings.ransac)
        self.crop.show_values(settings.crop_s)
        filters = settings.parameters.filters
        self.highpass.setValue(filters.band.highpass_hz)
        self.lowpass.show_values([settings.lowpass_hz] if settings.lowpass_hz else None)
        notch = filters.notch_hz
        if isinstance(notch, str):
            self.notch_rule.setCurrentIndex(NOTCH_RULES.index(notch))
        else:
            self.notch_rule.setCurrentIndex(_FIXED)
            self.notch.setValue(notch)
        self.reference.show_reference(settings.reference)
        self._enable_numbers()

    def _enable_numbers(self) -> None:
        self.count.setEnabled(self.count_rule.currentIndex() == _FIXED)
        self.notch.setEnabled(self.notch_rule.currentIndex() == _FIXED)

    def _load(self) -> None:
        if path := self._files.one("Load settings", "Settings (*.json)"):
            self._show(Settings.load(path))

    def _save(self) -> None:
        if path := self._files.to_save("Save the settings", "settings.json", {".json": "Settings"}):
            self.settings.save(path)
