"""The main window: it places the panels and wires the commands."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QContextMenuEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QWidget

from app.bars import Menus, Toolbar
from app.commands import BROWSER_MENU, WELCOME, Command, menus
from app.models.workspace import Workspace
from app.prompts import Prompts
from app.views.foot import Foot
from app.views.panels import Panels
from app.views.shared.icons import command_icon, program_icon
from app.views.shared.pictures import pictures_in
from app.views.shared.theme import Colours, apply_theme, colours
from app.views.shared.widgets import ACROSS, DOWN, boxed, row, split, stacked
from app.views.welcome import Welcome

if TYPE_CHECKING:
    from app.views.eye_state.tab import EyeStateTab
    from app.views.imagery.tab import ImageryTab
    from app.views.live.views import LiveViews
    from app.views.study.tab import StudyTab

_AFTER_THEME_MS = 200  # the panels are drawn anew first
_FRAME = QSize(0, 40)  # the title bar, whose size is not known before the window shows


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workspace = space = Workspace(self)
        apply_theme(space.preferences.get("theme", "system"))
        self.setAcceptDrops(True)
        self.setWindowIcon(program_icon())
        self.panels = Panels(space)
        self.foot = Foot(space.worker, space.notices)
        self.banner, self.progress = self.foot.banner, self.foot.progress
        self.offer = self.foot.add_offer(space.rules_offer)
        self.refit_offer = self.foot.add_offer(space.refit_offer)
        self.carry_offer = self.foot.add_offer(space.carry_offer)
        self.prompts = Prompts(self, space, self.panels)
        self.menus = Menus(self, space, self.prompts, menus(space, self.panels, self.prompts, self.close), self._run)
        self.commands = self.menus.actions
        self.panels.browser.tree.addActions([self.commands[name] for name in BROWSER_MENU])
        self.toolbar = Toolbar(space, self.commands)
        self.addToolBar(self.toolbar)
        self._layout_before_brain: list[QByteArray] = []
        self._icon_colours: Colours | None = None
        self._build_panels()
        self._restore_layout()
        self._draw_icons()

        self.panels.eye_state_tab.built.connect(self._wire_eye_state)
        self.panels.imagery_tab.built.connect(self._wire_imagery)
        self.panels.study_tab.built.connect(self._wire_study)
        self.panels.live.built.connect(self._wire_live)
        self.panels.signals.cleaning.export_wanted.connect(self.prompts.export)
        space.opened.option_needed.connect(self.prompts.import_options)
        self.panels.signals.attention_wanted.connect(lambda: self.panels.bring_up(self.panels.signals))
        for signal in (space.triage.review_wanted, space.findings.member_opened):
            signal.connect(lambda: self.panels.show_tab(self.panels.gallery))
        self.panels.brain.fill_wanted.connect(self.toggle_brain)
        self.panels.brain.picture_wanted.connect(self.prompts.picture)
        self.panels.tabs.currentChanged.connect(self._tab_changed)
        space.study.adding.connect(self._leave_live)
        self._tab_changed()
        for signal in (
            space.study.listing_changed,
            space.opened.recording_changed,
            space.opened.selection_changed,
            space.stretches.changed,
            space.marks.selection_changed,
            space.decisions.history.indexChanged,
            space.worker.changed,
            space.imagery.changed,
        ):
            signal.connect(self._refresh)
        self._refresh()

    @property
    def brain_fills(self) -> bool:
        return bool(self._layout_before_brain)

    def toggle_brain(self) -> None:
        """Let the brain fill the window, or bring the other panels back. They are only hidden: moving VTK can crash."""
        if self.brain_fills:
            self._show_panels()
        elif self._pages.currentWidget() is not self.welcome:
            self._layout_before_brain = [splitter.saveState() for splitter in self.splitters]
            self.panels.brain.setFocus()
            self.panels.brain.show_filling(True)
            for panel in self._beside_brain:
                panel.hide()

    def event(self, event: QEvent) -> bool:
        # Esc would otherwise cancel the running jobs.
        if event.type() == QEvent.Type.ShortcutOverride and self._leaves_brain(event):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._leaves_brain(event):
            self._show_panels()
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.centralWidget():
            QTimer.singleShot(_AFTER_THEME_MS, self, self._draw_icons)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.workspace.catch_up()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        under = self.childAt(event.pos())
        if under is None:
            return
        for widget in pictures_in(self):
            # In the 3D view the right button zooms.
            if widget.isAncestorOf(under) and widget is not self.panels.brain.solid:
                menu = QMenu(self)
                menu.addAction("Save as a picture…", partial(self.prompts.picture, widget))
                menu.aboutToHide.connect(menu.deleteLater)
                menu.popup(event.globalPos())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.workspace.open_paths([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        self._show_panels()
        self.workspace.preferences.set(
            geometry=bytes(self.saveGeometry().toHex().data()).decode(),
            splitters=[bytes(splitter.saveState().toHex().data()).decode() for splitter in self.splitters],
            # The next start has no stream, and would hide the recording that it opens.
            tab="" if self.workspace.shows_live else self.panels.tabs.tabText(self.panels.tabs.currentIndex()),
        )
        self.workspace.close()
        self.panels.shut()

    def _leaves_brain(self, event: QEvent) -> bool:
        return self.brain_fills and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape

    def _show_panels(self) -> None:
        if not self.brain_fills:
            return
        states, self._layout_before_brain = self._layout_before_brain, []
        self.panels.brain.show_filling(False)
        for panel in self._beside_brain:
            panel.show()
        for splitter, state in zip(self.splitters, states, strict=True):
            splitter.restoreState(state)
        self.panels.tabs.currentWidget().setFocus()

    def _run(self, command: Command) -> None:
        self.workspace.notices.withdraw_information()  # it would seem to be about this command
        with self.workspace.notices.catching():
            command.run()
        if self.panels.tabs.isAncestorOf(self.focusWidget()):  # the command wants its tab seen
            self._show_panels()

    def _draw_icons(self) -> None:
        if self._icon_colours is colours():
            return
        self._icon_colours = colours()
        for name, action in self.commands.items():
            action.setIcon(command_icon(name))
        self.welcome.show_icons()

    def _build_panels(self) -> None:
        # In each of these places, a panel of the stream takes over while the Live tab is up.
        self._of_recording = (self.panels.browser, self.panels.channels, self.panels.component)
        self._of_stream: tuple[QWidget, ...] = ()
        self._places = [row(panel) for panel in self._of_recording]
        browser, channels, component = map(boxed, self._places)
        left = split(DOWN, browser, channels, sizes=(250, 470))
        right = split(DOWN, self.panels.brain, component, sizes=(320, 460))
        columns = split(ACROSS, left, self.panels.tabs, right, sizes=(340, 760, 330))
        columns.setStretchFactor(1, 1)
        self.splitters = (left, right, columns)
        self._beside_brain = (left, self.panels.tabs, component)
        self.welcome = Welcome([self.commands[name] for name in WELCOME])
        self._pages = stacked(self.welcome, columns)
        self.setCentralWidget(self._pages)
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addPermanentWidget(self.foot, 1)

    def _wire_eye_state(self, tab: "EyeStateTab") -> None:
        tab.answer.export_wanted.connect(self.prompts.export_timeline)
        tab.answer.all_wanted.connect(self.commands["classify_all"].trigger)
        tab.answer.table_wanted.connect(self.commands["answers"].trigger)

    def _wire_imagery(self, tab: "ImageryTab") -> None:
        tab.attention_wanted.connect(partial(self.panels.show_tab, tab))

    def _wire_study(self, tab: "StudyTab") -> None:
        tab.export_wanted.connect(self.prompts.export_findings)
        tab.triage.clean_all_wanted.connect(self.commands["clean_all"].trigger)

    def _wire_live(self, views: "LiveViews") -> None:
        live, reviewing = views.model, views.model.reviewing
        self._of_stream = (views.eyes, views.quality, views.component)
        for place, panel in zip(self._places, self._of_stream, strict=True):
            place.addWidget(panel)
        self.panels.brain.follow(reviewing)
        self.recorded_offer = self.foot.add_offer(live.recorded)
        live.status_changed.connect(self._name_live_tab)
        for signal in (
            live.session_changed,
            reviewing.opened.selection_changed,
            reviewing.decisions.history.indexChanged,
        ):
            signal.connect(self._refresh)

    def _name_live_tab(self) -> None:
        """Say in the Live tab's name that it records or publishes, so that this is not forgotten."""
        tabs, live = self.panels.tabs, self.workspace.live
        status = live.status if live else None
        doings = {"recording": status.recording_to, "publishing": status.publishing} if status else {}
        going_on = ", ".join(word for word, is_on in doings.items() if is_on)
        name = f"Live ({going_on})" if going_on else "Live"
        index = tabs.indexOf(self.panels.live)
        if name != tabs.tabText(index):
            tabs.setTabText(index, name)

    def _leave_live(self) -> None:
        """Leave the Live tab for a recording that the user opens. The stream goes on."""
        if self.workspace.shows_live:
            self.panels.show_tab(self.panels.signals)

    def _tab_changed(self) -> None:
        self._show_panels()
        space, panels = self.workspace, self.panels
        space.shows_live = panels.is_up(panels.live)
        if space.shows_live:
            panels.live.content()  # with its side panels, though the welcome page may still hide the tab
        shown = self._of_stream if space.shows_live else self._of_recording
        for panel in (*self._of_recording, *self._of_stream):
            if panel not in shown:  # first, or both would ask for room
                panel.hide()
        for panel in shown:
            panel.show()
        on_imagery = panels.is_up(panels.imagery_tab)
        panels.brain.show_components(space.in_sight)
        panels.brain.show_study(panels.is_up(panels.study_tab))
        panels.brain.show_patterns(on_imagery)
        self.toolbar.serve_imagery(on_imagery)
        self._refresh()

    def _restore_layout(self) -> None:
        preferences = self.workspace.preferences
        self.resize(QSize(1500, 920).boundedTo(self.screen().availableSize() - _FRAME))
        self.restoreGeometry(QByteArray.fromHex(preferences.get("geometry", "").encode()))
        for splitter, state in zip(self.splitters, preferences.get("splitters", []), strict=False):
            splitter.restoreState(QByteArray.fromHex(str(state).encode()))
        self.panels.bring_up(self.panels.named_tabs.get(preferences.get("tab", ""), self.panels.signals))

    def _refresh(self) -> None:
        space = self.workspace
        study = space.study
        self.menus.refresh()
        self.toolbar.refresh()
        has_panels = bool(study.entries or space.shows_live or (space.live and space.live.session))
        if not has_panels:
            self._show_panels()
        self._pages.setCurrentIndex(int(has_panels))
        self.setWindowTitle(f"{study.project.path.stem} – Dipolar")
