"""A proposal that the user may take up or turn down."""

from PySide6.QtCore import QObject, Signal


class Offer(QObject):
    """A proposal that `Window.add_offer` shows. A subclass sets the words, defines `accept`, and calls `make`.

    The words are read again at each `changed`, so they may hold numbers.
    """

    changed = Signal()

    text = ""
    accept_text, accept_tip = "Accept", ""
    dismiss_text, dismiss_tip = "Not now", ""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.stands = False

    def make(self) -> None:
        self.stands = True
        self.changed.emit()

    def withdraw(self) -> None:
        self.stands = False
        self.changed.emit()

    def accept(self) -> None:
        raise NotImplementedError

    def dismiss(self) -> None:
        """Withdraw the offer, since the user said no."""
        self.withdraw()
