"""The Live tab. Its content is made when it is first wanted, so as not to delay the first paint."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from app.models.workspace import Workspace
from app.views.shared.widgets import column

if TYPE_CHECKING:
    from app.views.live.views import LiveViews


class LiveTab(QWidget):
    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self._space = space
        self.views: LiveViews | None = None

    def build(self) -> "LiveViews":
        from app.views.live.views import LiveViews

        self.views = LiveViews(self._space)
        self.setLayout(column(self.views))
        self.setFocusProxy(self.views)
        return self.views

    def shut(self) -> None:
        if self.views:
            self.views.eyes.beeper.stop()
