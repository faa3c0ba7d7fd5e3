"""Messages and offers for the user. None of them blocks the window."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal

from core.base.errors import DipolarError


@dataclass(frozen=True)
class Notice:
    text: str
    is_error: bool
    is_confirmation: bool = False


class Notices(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.items: list[Notice] = []

    def error(self, error: DipolarError) -> None:
        self._add(Notice(str(error), True))

    def inform(self, text: str) -> None:
        self.withdraw_information()
        self._add(Notice(text, False))

    def confirm(self, text: str) -> None:
        """Say that something was saved. The message goes at the user's next action, or would seem to be about that."""
        self.withdraw_information()
        self._add(Notice(text, False, is_confirmation=True))

    def withdraw_confirmation(self) -> None:
        if any(item.is_confirmation for item in self.items):
            self.withdraw_information()

    def withdraw_information(self) -> None:
        self.items = [item for item in self.items if item.is_error]
        self.changed.emit()

    def dismiss(self) -> None:
        self.items = []
        self.changed.emit()

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Turn a `DipolarError` in the block into a message."""
        try:
            yield
        except DipolarError as error:
            self.error(error)

    def _add(self, notice: Notice) -> None:
        self.items = [*(item for item in self.items if item != notice), notice]
        self.changed.emit()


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
