"""The offer of today's rules to a project that is on those of release 0.1."""

from PySide6.QtCore import QObject

from app.models.notices import Notices
from app.models.offer import Offer
from app.models.study import Study
from core.presets import DEFAULT, ROBUST


class RulesOffer(Offer):
    """The offer to switch presets. It is made when a project is opened, and not when the old one is chosen."""

    text = (
        f"This project is on the rules of release 0.1. The preset {ROBUST.title} finds more bad channels, leaves bad "
        "stretches out and gives other components. Your decisions stay with the old rules, and return with them."
    )
    accept_text = f"Switch to {ROBUST.title}"
    accept_tip = f"Analyse this project under the new rules. To go back, choose “{DEFAULT.title}” on the toolbar"
    dismiss_tip = "Stay on the rules of release 0.1"

    def __init__(self, study: Study, notices: Notices, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study, self._notices = study, notices
        study.settings_changed.connect(self._check_preset)
        self.consider()

    def consider(self) -> None:
        if self._study.settings.preset == DEFAULT.name and self._study.entries:
            self.make()
        else:
            self.withdraw()

    def accept(self) -> None:
        with self._notices.catching():
            self._study.choose_preset(ROBUST.name)

    def _check_preset(self) -> None:
        if self._study.settings.preset != DEFAULT.name:
            self.withdraw()
