"""An offer, with a button to take it up and one to turn it down."""

from PySide6.QtWidgets import QWidget

from app.models.offer import Offer
from app.models.text import plain_tip
from app.views.shared.widgets import button
from app.views.status import Strip


class OfferBanner(Strip):
    def __init__(self, offer: Offer, parent: QWidget) -> None:
        accept, dismiss = button("", "", offer.accept), button("", "", offer.dismiss)
        super().__init__(parent, accept, dismiss)
        self.offer, self.accept, self.dismiss = offer, accept, dismiss
        offer.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        offer = self.offer
        self.accept.setText(offer.accept_text)
        self.accept.setToolTip(plain_tip(offer.accept_tip))
        self.dismiss.setText(offer.dismiss_text)
        self.dismiss.setToolTip(plain_tip(offer.dismiss_tip))
        self.say(offer.text)
