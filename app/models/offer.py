"""A proposal that the user may take up or turn down."""

from PySide6.QtCore import QObject, Signal


class Offer(QObject):
    """A proposal that `Foot.add_offer` shows. A subclass sets the words, defines `accept`, and calls `make`.

    The words are read again at each `changed`, so they may hold numbers.
    """

    changed = Signal()

    text = ""
    accept_text, accept_tip = "Accept", ""
    dismiss_text, dismiss_tip = "Not now", ""
    stands = False

    def stand(self, stands: bool) -> None:
        self.stands = stands
        self.changed.emit()

    def make(self) -> None:
        self.stand(True)

    def withdraw(self) -> None:
        self.stand(False)

    def accept(self) -> None:
        raise NotImplementedError

    def dismiss(self) -> None:
        """Withdraw the offer, since the user said no."""
        self.withdraw()
