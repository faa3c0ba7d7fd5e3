"""The choice of a preset, on the toolbar and among the settings."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox

from core.presets import DEFAULT, PAPER, PRESETS, ROBUST

_ABOUT = {
    ROBUST.name: "is recommended: it grades channels and leaves bad stretches out",
    DEFAULT.name: "has the rules of release 0.1, and ignores bad stretches",
    PAPER.name: "is as published",
}
ABOUT_PRESETS = " ".join(f"“{name}” {about}." for name, about in _ABOUT.items())


class PresetChoice(QComboBox):
    """A box of the presets. It shows their titles, and gives and takes their names."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setAccessibleName("Preset")
        for place, (name, preset) in enumerate(PRESETS.items()):
            self.addItem(preset.title, name)
            self.setItemData(place, f"{name} {_ABOUT[name]}." if name in _ABOUT else "", Qt.ItemDataRole.ToolTipRole)
        self.activated.connect(lambda: self.chosen.emit(self.name))

    @property
    def name(self) -> str:
        return str(self.currentData())

    def show_preset(self, name: str) -> None:
        self.setCurrentIndex(self.findData(name))
