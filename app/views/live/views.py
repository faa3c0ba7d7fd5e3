"""All the views of a live stream."""

from PySide6.QtWidgets import QStackedWidget

from app.models.live import Question
from app.models.workspace import Workspace
from app.views.components.detail import ComponentPanel
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import ask
from app.views.dialogs.import_options import ImportDialog
from app.views.live.eyes import LiveEyePanel
from app.views.live.quality import LiveQuality
from app.views.live.session import SessionPage
from app.views.live.streams import StreamsPage


class LiveViews(QStackedWidget):
    """The content of the Live tab. The window puts `eyes`, `quality` and `component` beside the tab."""

    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.model = live = space.open_live()
        self._files = FileQuestions(self, space.preferences)
        self.streams, self.session = StreamsPage(live, space.opened), SessionPage(live, self._files)
        self.eyes, self.quality = LiveEyePanel(live, self._files), LiveQuality(live)
        self.component = ComponentPanel(live.reviewing)
        self.addWidget(self.streams)
        self.addWidget(self.session)

        self.component.enlarge_wanted.connect(self.session.gallery.enlarge)
        self.quality.map.picked.connect(self.session.signal.show_row)
        live.session_changed.connect(self._turn_page)
        live.asked.connect(self._ask)
        self._turn_page()

    def _turn_page(self) -> None:
        page = self.session if self.model.session else self.streams
        self.setCurrentWidget(page)
        self.setFocusProxy(page)
        if self.isVisible():
            page.setFocus()

    def _ask(self, asked: Question) -> None:
        dialog = ImportDialog(self.window(), asked.lead, asked.options, asked.channels, 0, self._files, of="stream")
        ask(dialog, self.model.notices, lambda: self.model.connect_to(asked.entry, dialog.options))
