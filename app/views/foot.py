"""The strip at the foot of the window, which is there whether or not it has something to say."""

from PySide6.QtCore import QMargins
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.models.notices import Notices
from app.models.offer import Offer
from app.views.offer import OfferBanner
from app.views.shared.widgets import boxed, row
from app.views.status import LINES, Banner, ProgressLine
from app.worker import Worker


class Foot(QWidget):
    """The strip at the window's foot: progress on the left, and on the right the latest message and one offer."""

    def __init__(self, worker: Worker, notices: Notices) -> None:
        super().__init__()
        self._strips = row()
        self._room = boxed(self._strips)
        self._offers: list[OfferBanner] = []
        self.progress, self.banner = ProgressLine(worker), Banner(notices, self._room)
        self._strips.addWidget(self.banner, 2)
        for part in (self.progress, self._room):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(row((self.progress, 1), (self._room, 3), margin=QMargins(4, 0, 0, 0)))
        self.setFixedHeight(LINES * self.fontMetrics().height() + 4)

    def add_offer(self, offer: Offer) -> OfferBanner:
        """Make a banner for an offer. Of those that stand, the one added last shows, and the others wait."""
        banner = OfferBanner(offer, self._room)
        self._offers.append(banner)
        self._strips.addWidget(banner, 3)
        offer.changed.connect(self._show_one_offer)
        self._show_one_offer()
        return banner

    def _show_one_offer(self) -> None:
        standing = [banner for banner in self._offers if banner.offer.stands]
        for banner in self._offers:
            banner.setVisible(banner in standing[-1:])
