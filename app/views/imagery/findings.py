"""The sentences above a result."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from app.views.shared.widgets import column, label


class FindingsBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.warnings, self.detail = label(bold=True), label(), label(faint=True)
        self.setLayout(column(self.headline, self.warnings, self.detail))

    def say(self, headline: str, detail: str, warnings: Sequence[str] = ()) -> None:
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.warnings.setText("\n".join(f"⚠ {warning}" for warning in warnings))
        self.warnings.setVisible(bool(warnings))
