"""The frame that the dialogs share."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from app.models.notices import Notices
from app.models.text import sentence
from app.views.shared.widgets import column, label
from core.base.errors import DipolarError


class FormDialog(QDialog):
    def __init__(self, parent: QWidget, title: str, lead: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.form = QFormLayout()
        self.problem = label(bold=True)
        self.problem.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.confirm = self.buttons.addButton(action, QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.setLayout(column(label(lead), (self.form, 1), self.problem, self.buttons, margin=12))
        self.finished.connect(self.deleteLater)

    def add(self, name: str, field: QWidget, explanation: str = "") -> None:
        field.setAccessibleName(name or explanation)
        field.setToolTip(explanation)
        self.form.addRow(name, field)
        if explanation:
            self.form.addRow("", label(explanation, faint=True, scale=0.9))

    def check(self) -> None:
        """Raises `DipolarError` for what the user must mend before the dialog closes."""

    def accept(self) -> None:
        try:
            self.check()
        except DipolarError as error:
            self._complain(sentence(error.cause))
        else:
            super().accept()

    def attempt(self, step: Callable[[], None]) -> None:
        """Run what a button of the dialog does. A failure shows in the dialog."""
        try:
            step()
        except DipolarError as error:
            self._complain(str(error))

    def _complain(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.show()


def ask(dialog: QDialog, notices: Notices, on_yes: Callable[[], object]) -> None:
    """Open a dialog without waiting for it. A failure of `on_yes` becomes a message."""

    def proceed() -> None:
        with notices.catching():
            on_yes()

    dialog.accepted.connect(proceed)
    dialog.open()


def show_window(parent: QWidget, title: str, size_px: tuple[int, int], *parts: QWidget) -> None:
    """Show something in a window of its own, which asks nothing."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLayout(column(*parts, margin=10))
    dialog.resize(*size_px)
    dialog.finished.connect(dialog.deleteLater)
    dialog.show()
