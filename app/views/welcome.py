"""What the empty window offers."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from app.views.shared.icons import SIZE_PX, program_icon
from app.views.shared.widgets import STRETCH, button, column, label, row

_STEPS = (
    ("Open", "Dipolar finds the bad channels and runs ICA at once."),
    ("Review", "Accept or reject the components, with their dipoles in the brain."),
    ("Train", "Make a model from your own labels, or use the one that is shipped."),
    ("Classify", "Find the eye state, or an imagined movement."),
)
_STEP_WIDTH_PX = 160


class Welcome(QWidget):
    def __init__(self, offers: Sequence[QAction]) -> None:
        super().__init__()
        self._offers = offers
        grid = QGridLayout()
        grid.setSpacing(12)
        grid.setColumnStretch(1, 1)
        self.buttons: list[QPushButton] = []
        for line, action in enumerate(offers):
            self.buttons.append(button(action.text(), action.toolTip(), action.trigger))
            self.buttons[-1].setMinimumHeight(36)
            self.buttons[-1].setIconSize(QSize(SIZE_PX, SIZE_PX))
            grid.addWidget(self.buttons[-1], line, 0)
            grid.addWidget(label(action.statusTip(), faint=True, wrap=False), line, 1)
        emblem = QLabel(pixmap=program_icon().pixmap(QSize(48, 48), self.devicePixelRatio()))
        title = row(emblem, (label("Dipolar", bold=True, scale=2.4), 1))
        lead = label("See which channels and components of your EEG to trust, and classify it.", wrap=False)
        foot = label(
            "You can also drop files and folders on this window. Research software, not a medical device.",
            faint=True,
            wrap=False,
        )
        content = column(title, lead, _steps(), grid, foot, spacing=24)
        content.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        self.setLayout(row(STRETCH, content, STRETCH))

    def show_icons(self) -> None:
        for made, action in zip(self.buttons, self._offers, strict=True):
            made.setIcon(action.icon())


def _steps() -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(18)
    grid.setVerticalSpacing(4)
    for place, (name, words) in enumerate(_STEPS):
        about = label(words, faint=True)
        about.setFixedWidth(_STEP_WIDTH_PX)
        grid.addWidget(label(f"{place + 1}  {name}", bold=True, wrap=False, scale=1.2), 0, place)
        grid.addWidget(about, 1, place, Qt.AlignmentFlag.AlignTop)
    return grid
