"""All the panels of the window, for the commands that act on them."""

from PySide6.QtWidgets import QTabWidget, QWidget

from app.models.workspace import Workspace
from app.views.browser import Browser
from app.views.components.detail import ComponentPanel
from app.views.components.tab import Gallery
from app.views.eye_state.tab import EyeStateTab
from app.views.imagery.brain import PatternBrainPanel
from app.views.imagery.tab import ImageryTab
from app.views.live.tab import LiveTab
from app.views.quality.panel import ChannelPanel
from app.views.signals.tab import SignalPanel
from app.views.spectra.tab import SpectraTab
from app.views.study.tab import StudyTab


class Panels:
    def __init__(self, space: Workspace) -> None:
        self.browser, self.channels = Browser(space), ChannelPanel(space)
        self.signals, self.gallery = SignalPanel(space), Gallery(space.reviewing, space.decisions.retry_ica)
        self.eye_state, self.study = EyeStateTab(space), StudyTab(space)
        self.imagery = ImageryTab(space, self.browser.selected)
        self.brain, self.component = PatternBrainPanel(space), ComponentPanel(space.reviewing)
        self.component.enlarge_wanted.connect(self.gallery.enlarge)
        self.spectra, self.live = SpectraTab(space), LiveTab(space)
        self.named_tabs: dict[str, QWidget] = {
            "Signals": self.signals,
            "Components": self.gallery,
            "Spectra": self.spectra,
            "Eye state": self.eye_state,
            "Imagery": self.imagery,
            "Study": self.study,
            "Live": self.live,
        }
        self.tabs = QTabWidget()
        for name, tab in self.named_tabs.items():
            self.tabs.addTab(tab, name)
        self.tabs.tabBarClicked.connect(self._tab_clicked)

    def show_tab(self, tab: QWidget) -> None:
        self.tabs.setCurrentWidget(tab)
        tab.setFocus()

    def enlarge(self) -> None:
        """Show the selected component of the tab that is up in the large view."""
        views = self.live.views if self.tabs.currentWidget() is self.live else None
        (views.session.gallery if views else self.gallery).enlarge()

    def _tab_clicked(self, index: int) -> None:
        if tab := self.tabs.widget(index):
            self.show_tab(tab)
