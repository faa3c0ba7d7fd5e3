"""The menu of what the brain shows."""

from dataclasses import fields

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QToolButton

from app.models.preferences import Preferences
from app.views.shared.widgets import named
from core.display.scene import Layers

_KEY = "brain_shows"
_TEXTS = {
    "rejected": ("Rejected dipoles", "The selected dipole shows even if it is rejected"),
    "electrodes": ("Electrodes", "The good channels, on the template head"),
    # Not "ellipsoids": 0.2.0 stored that as off, its default, whenever any other layer was switched.
    "shells": ("Ellipsoids", "The two ellipsoids in which dipoles are sought"),
    "numbers": ("Component numbers", "Beside each dipole of one recording"),
    "selection": ("Selection", "The selected dipole in yellow, with its 95% confidence region"),
}


class Switches(QToolButton):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setText("Show")
        named(self, "Show or hide rejected dipoles, electrodes, ellipsoids and numbers")
        self._preferences = preferences
        menu = QMenu(self, toolTipsVisible=True)
        self.ticks = {field.name: menu.addAction(_TEXTS[field.name][0]) for field in fields(Layers)}
        stored = preferences.get(_KEY, {})
        for name, tick in self.ticks.items():
            tick.setToolTip(_TEXTS[name][1])
            tick.setCheckable(True)
            tick.setChecked(bool(stored.get(name, getattr(Layers(), name))))
            tick.toggled.connect(self._remember)
        self.setMenu(menu)

    @property
    def layers(self) -> Layers:
        return Layers(**self._ticked())

    def _ticked(self) -> dict[str, bool]:
        return {name: tick.isChecked() for name, tick in self.ticks.items()}

    def _remember(self) -> None:
        self._preferences.set(**{_KEY: self._ticked()})
        self.changed.emit()
