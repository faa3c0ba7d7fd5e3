"""All the panels of the window, for the commands that act on them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QTabWidget, QWidget

from app.models.workspace import Workspace
from app.views.browser import Browser
from app.views.components.detail import ComponentPanel
from app.views.components.tab import Gallery
from app.views.imagery.brain import PatternBrainPanel
from app.views.quality.panel import ChannelPanel
from app.views.shared.widgets import Deferred
from app.views.signals.tab import SignalPanel

if TYPE_CHECKING:
    from app.views.eye_state.tab import EyeStateTab
    from app.views.imagery.tab import ImageryTab
    from app.views.live.views import LiveViews
    from app.views.spectra.tab import SpectraTab
    from app.views.study.tab import StudyTab


class Panels:
    """The window's panels and tabs. The tabs after the first two are imported and made when they are first wanted."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self.browser, self.channels = Browser(space), ChannelPanel(space)
        self.signals, self.gallery = SignalPanel(space), Gallery(space.reviewing, space.decisions.retry_ica)
        self.brain, self.component = PatternBrainPanel(space), ComponentPanel(space.reviewing)
        self.component.enlarge_wanted.connect(self.gallery.enlarge)
        selected = self.browser.selected
        self.spectra_tab: Deferred[SpectraTab] = Deferred(lambda: _view("spectra.tab").SpectraTab(space))
        self.eye_state_tab: Deferred[EyeStateTab] = Deferred(lambda: _view("eye_state.tab").EyeStateTab(space))
        self.imagery_tab: Deferred[ImageryTab] = Deferred(lambda: _view("imagery.tab").ImageryTab(space, selected))
        self.study_tab: Deferred[StudyTab] = Deferred(lambda: _view("study.tab").StudyTab(space))
        self.live: Deferred[LiveViews] = Deferred(lambda: _view("live.views").LiveViews(space))
        self.named_tabs: dict[str, QWidget] = {
            "Signals": self.signals,
            "Components": self.gallery,
            "Spectra": self.spectra_tab,
            "Eye state": self.eye_state_tab,
            "Imagery": self.imagery_tab,
            "Study": self.study_tab,
            "Live": self.live,
        }
        self.tabs = QTabWidget()
        for name, tab in self.named_tabs.items():
            self.tabs.addTab(tab, name)
        for tab in (self.imagery_tab, self.study_tab, self.live):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), False)
        self.tabs.tabBarClicked.connect(self._tab_clicked)
        for signal in (space.study.listing_changed, space.opened.recording_changed, space.imagery.changed):
            signal.connect(self._list_tabs_that_apply)
        self._list_tabs_that_apply()

    @property
    def spectra(self) -> "SpectraTab":
        return self.spectra_tab.content()

    @property
    def eye_state(self) -> "EyeStateTab":
        return self.eye_state_tab.content()

    @property
    def imagery(self) -> "ImageryTab":
        return self.imagery_tab.content()

    @property
    def study(self) -> "StudyTab":
        return self.study_tab.content()

    def is_up(self, tab: QWidget) -> bool:
        return self.tabs.currentWidget() is tab

    def show_tab(self, widget: QWidget) -> None:
        """Bring up the tab that is this widget or holds it, and give it the focus."""
        tab = next(own for own in self.named_tabs.values() if own.isAncestorOf(widget))
        self.bring_up(tab)
        tab.setFocus()

    def bring_up(self, tab: QWidget) -> None:
        self._list(tab)
        self.tabs.setCurrentWidget(tab)

    def enlarge(self) -> None:
        """Show the selected component of the tab that is up in the large view."""
        gallery = self.live.content().session.gallery if self.is_up(self.live) else self.gallery
        gallery.enlarge()

    def shut(self) -> None:
        if self.live.made:
            self.live.made.eyes.beeper.stop()
        self.brain.shut()

    def _list_tabs_that_apply(self) -> None:
        """Add the tabs Study and Imagery once they apply. A tab then stays; the View menu has them all."""
        if len(self._space.study.entries) > 1:
            self._list(self.study_tab)
        if not self._is_listed(self.imagery_tab) and self._space.may_be_imagery:
            self._list(self.imagery_tab)

    def _is_listed(self, tab: QWidget) -> bool:
        return self.tabs.isTabVisible(self.tabs.indexOf(tab))

    def _list(self, tab: QWidget) -> None:
        if not self._is_listed(tab):
            self.tabs.setTabVisible(self.tabs.indexOf(tab), True)

    def _tab_clicked(self, index: int) -> None:
        if tab := self.tabs.widget(index):
            self.show_tab(tab)


def _view(module: str) -> Any:
    return import_module(f"app.views.{module}")
