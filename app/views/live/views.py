"""All the views of a live stream, and the page of streams and replays that shows until one is connected."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QWidget

from app.models.live import Live, Question
from app.models.open_recording import OpenRecording
from app.models.workspace import Workspace
from app.views.components.detail import ComponentPanel
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import ask
from app.views.dialogs.import_options import ImportDialog
from app.views.live.eyes import LiveEyePanel
from app.views.live.quality import LiveQuality
from app.views.live.session import SessionPage
from app.views.shared.widgets import STRETCH, TextTable, button, column, label, row
from core.live.streams import StreamEntry

_LEAD = "Start the Lab Streaming Layer (LSL) output of your headset's program, and click Find streams."
_NETWORK = (
    "That sends searches to every computer on this network, and lists whatever answers. LSL has no access control "
    "and no encryption. The choice holds from the first search until Dipolar ends."
)
_FIXED = "LSL has started. To change where it looks, start Dipolar again."
_REPLAY = "A replay is an LSL stream: while it plays, anyone who can reach this computer can read it."


class StreamsPage(QWidget):
    def __init__(self, live: Live, opened: OpenRecording) -> None:
        super().__init__()
        self._live, self._opened = live, opened
        self._listed: list[StreamEntry] = []
        self.table = TextTable("Streams", ("Stream", "Holds", "Computer", "Source id"))
        self.search = button("Find streams", "List the LSL streams that are being sent", live.find)
        self.join = button("Connect", "Follow the selected stream", self._connect)
        self.options = button("Rate, unit and channels…", "Say what the stream does not, and connect", self._ask)
        self.network = QCheckBox("Look on the local network too, and not only on this computer")
        self.network.setChecked(live.local_network)
        self.message, self._about_network = label(bold=True), label(faint=True)
        self.message.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.replay = button("Replay the open recording", "Play it as a stream, in a loop", self._replay)
        self.simulate = button("Replay a simulation", "Eyes open and closed in turn", lambda: live.replay(None))
        self.setLayout(
            column(
                label("Live EEG", bold=True, scale=1.3),
                label(_LEAD),
                row(self.search, self.join, self.options, STRETCH),
                (self.table, 1),
                self.message,
                self.network,
                self._about_network,
                label("No headset?", bold=True),
                row(self.replay, self.simulate, STRETCH),
                label(_REPLAY, faint=True),
                margin=10,
            )
        )
        self.setFocusProxy(self.search)

        self.network.toggled.connect(self._choose_network)
        self.table.itemActivated.connect(self._connect)
        for signal in (live.streams_changed, opened.recording_changed, self.table.itemSelectionChanged):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def _selected(self) -> StreamEntry | None:
        items = self.table.selectedItems()
        return self._listed[self.table.indexOfTopLevelItem(items[0])] if items else None

    def _choose_network(self, is_on: bool) -> None:
        self._live.local_network = is_on

    def _connect(self) -> None:
        entry = self._selected
        if entry and not self._live.doing:
            self._live.connect_to(entry)

    def _ask(self) -> None:
        if entry := self._selected:
            self._live.ask_about(entry)

    def _replay(self) -> None:
        if self._opened.recording:
            self._live.replay(self._opened.recording)

    def _refresh(self) -> None:
        live = self._live
        if live.streams is not self._listed:
            with QSignalBlocker(self.table):
                self._listed = live.streams
                self.table.fill((own.uid, (own.name, own.summary, own.host, own.source_id)) for own in live.streams)
                if first := self.table.topLevelItem(0):
                    self.table.setCurrentItem(first)
        is_free = not live.doing
        self.message.setText(live.doing or live.problem)
        for control in (self.search, self.simulate):
            control.setEnabled(is_free)
        for control in (self.join, self.options):
            control.setEnabled(is_free and self._selected is not None)
        self.replay.setEnabled(is_free and self._opened.recording is not None)
        self.network.setEnabled(is_free and not live.is_network_fixed)
        self._about_network.setText(_FIXED if live.is_network_fixed else _NETWORK)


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
