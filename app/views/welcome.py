"""What the empty window offers."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from app.views.icon import icon
from app.views.shared.icons import SIZE_PX
from app.views.shared.widgets import STRETCH, button, column, label, row


class Welcome(QWidget):
    def __init__(self, offers: Sequence[QAction]) -> None:
        super().__init__()
        self._offers = offers
        grid = QGridLayout()
        grid.setSpacing(12)
        self.buttons: list[QPushButton] = []
        for line, action in enumerate(offers):
            self.buttons.append(button(action.text(), action.toolTip(), action.trigger))
            self.buttons[-1].setMinimumHeight(36)
            self.buttons[-1].setIconSize(QSize(SIZE_PX, SIZE_PX))
            grid.addWidget(self.buttons[-1], line, 0)
            grid.addWidget(label(action.statusTip(), faint=True, wrap=False), line, 1)
        emblem = QLabel(pixmap=icon().pixmap(QSize(48, 48), self.devicePixelRatio()))
        title = row(emblem, (label("Dipolar", bold=True, scale=2.4), 1))
        lead = label("See which channels and components of your EEG to trust, and classify it.", wrap=False)
        foot = label(
            "You can also drop files and folders on this window. Research software, not a medical device.",
            faint=True,
            wrap=False,
        )
        content = column(title, lead, grid, foot)
        content.setSpacing(16)
        content.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(row(STRETCH, content, STRETCH))

    def show_icons(self) -> None:
        for made, action in zip(self.buttons, self._offers, strict=True):
            made.setIcon(action.icon())
