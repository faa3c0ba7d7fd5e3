"""The bar under the traces that explains bad stretches and overrules them."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from app.models.stretches import Stretches
from app.views.shared.widgets import button, label, row
from core.display.stretches import Stretch
from core.settings import Settings

_KEEP, _LEAVE_OUT, _REMOVE = "Keep it", "Leave it out", "Remove it"


def _overruling_words(stretch: Stretch | None) -> str:
    if stretch is None or stretch.decision is None:
        return _KEEP
    return _LEAVE_OUT if stretch.is_kept else _REMOVE


class StretchBar(QWidget):
    jump_wanted = Signal(bool)  # forward

    def __init__(self, stretches: Stretches) -> None:
        super().__init__()
        self._stretches = stretches
        self.previous = button("‹", "Go to the previous bad stretch (Shift+B)", lambda: self.jump_wanted.emit(False))
        self.previous.setAccessibleName("Previous bad stretch")
        self.previous.setFixedWidth(28)
        self.next = button("Bad stretch ›", "Go to the next bad stretch (B)", lambda: self.jump_wanted.emit(True))
        self.overrule = button(_LEAVE_OUT, "Overrule the selected stretch (K)", stretches.overrule)
        self.overrule.setMinimumWidth(self.overrule.sizeHint().width())
        self.text = label(shrinks=True)
        self.text.setMinimumHeight(2 * self.fontMetrics().lineSpacing())  # so the plot keeps its size
        self.setLayout(row(self.previous, self.next, self.overrule, (self.text, 1)))

    def refresh(self, settings: Settings, were_sought: bool) -> None:
        stretches, selected = self._stretches.all, self._stretches.selected
        for control in (self.previous, self.next, self.overrule):
            control.setVisible(bool(stretches))
        self.overrule.setEnabled(selected is not None)
        self.overrule.setText(_overruling_words(selected))
        if selected:
            self.text.setText(f"{stretches.index(selected) + 1} of {len(stretches)}: {selected.explanation}")
        elif stretches:
            kept = sum(stretch.is_kept for stretch in stretches)
            tally = f"{len(stretches) - kept} left out, {kept} kept by you" if kept else f"{len(stretches)} left out"
            self.text.setText(f"Bad stretches: {tally}. Click one to see why.")
        elif not were_sought:
            self.text.clear()
        elif settings.parameters.spans.left_out:
            self.text.setText("No bad stretch. Drag over the traces to mark one.")
        else:
            self.text.setText(f"The preset {settings.preset} analyses bad stretches too; robust leaves them out.")
