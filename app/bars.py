"""The menus and the toolbar, made from the table of commands."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QSizePolicy, QToolBar

from app.commands import TOOLBAR, Command, Menu, Submenu, what_is_there
from app.models.text import plain_tip
from app.models.workspace import Workspace
from app.prompts import Prompts
from app.views.shared.icons import SIZE_PX
from app.views.shared.pictures import pictures_in
from app.views.shared.presets import ABOUT_PRESETS, PresetChoice
from app.views.shared.widgets import boxed, label, row
from core.settings import Settings


class Menus:
    """The window's menus. `actions` holds each command's action by its name, and `run` is given a chosen command."""

    def __init__(
        self,
        window: QMainWindow,
        space: Workspace,
        prompts: Prompts,
        table: dict[str, Menu],
        run: Callable[[Command], None],
    ) -> None:
        self._window, self._space, self._prompts, self._run = window, space, prompts, run
        self.actions: dict[str, QAction] = {}
        self._needs: dict[str, str] = {}
        self.recent, self.pictures = QMenu("Open recent", window), QMenu("Save a picture", window)
        self.recent.aboutToShow.connect(self._list_recent)
        self.pictures.aboutToShow.connect(self._list_pictures)
        for title, items in table.items():
            self._fill(window.menuBar().addMenu(title), items)

    def refresh(self) -> None:
        there, history = what_is_there(self._space), self._space.in_sight.decisions.history
        for name, action in self.actions.items():
            action.setEnabled(bool(there[self._needs[name]]))
        for name, what in (("undo", history.undoText()), ("redo", history.redoText())):
            self.actions[name].setText(_literal(f"{name.capitalize()} {what}".strip()))

    def _fill(self, menu: QMenu, items: Menu) -> None:
        menu.setToolTipsVisible(True)
        follows = {"open_folder": self.recent, "export": self.pictures}
        for item in items:
            if isinstance(item, Submenu):
                self._fill(menu.addMenu(item.text), item.items)
            elif item:
                menu.addAction(self._action(item))
                if item.name in follows:
                    menu.addMenu(follows[item.name])
            else:
                menu.addSeparator()

    def _action(self, command: Command) -> QAction:
        action = self.actions[command.name] = QAction(command.text, self._window)
        keys = QKeySequence.listFromString(command.keys) if command.keys else []
        action.setShortcuts(keys)
        action.setStatusTip(command.tip)
        action.setIconText(command.text.removesuffix("…"))  # it stays as it is when the menu's text changes
        action.setIconVisibleInMenu(False)
        action.setToolTip(f"{command.tip} ({keys[0].toString()})" if keys else command.tip)
        action.triggered.connect(partial(self._run, command))
        self._needs[command.name] = command.needs
        return action

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in map(str, self._space.preferences.get("recent", [])):
            self.recent.addAction(_literal(path), partial(self._space.open_paths, [Path(path)]))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)

    def _list_pictures(self) -> None:
        self.pictures.clear()
        for widget in pictures_in(self._window):
            self.pictures.addAction(_literal(widget.accessibleName()), partial(self._prompts.picture, widget))
        if self.pictures.isEmpty():
            self.pictures.addAction("No plot is in sight").setEnabled(False)


def _literal(text: str) -> str:
    """Escape a text for a menu, which would take a single & for the mark of its key."""
    return text.replace("&", "&&")


class Toolbar(QToolBar):
    def __init__(self, space: Workspace, commands: dict[str, QAction]) -> None:
        super().__init__("Commands", movable=False, iconSize=QSize(SIZE_PX, SIZE_PX))
        self._space, self._commands = space, commands
        self.toggleViewAction().setVisible(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.addActions([commands[name] for name in TOOLBAR])
        self.addSeparator()
        self.addActions([commands["undo"], commands["redo"]])
        self.heading = label(bold=True, wrap=False, align=Qt.AlignmentFlag.AlignCenter)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.preset, self.preset_title = PresetChoice(), label("Preset", wrap=False)
        self.preset.setToolTip(plain_tip(f"{ABOUT_PRESETS} Each keeps its own settings and components."))
        self.preset.chosen.connect(self._choose_preset)
        rest = boxed(row((self.heading, 1), self.preset_title, self.preset))
        rest.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self._rest = self.addWidget(rest)

    def serve_imagery(self, on_imagery: bool) -> None:
        """Swap Train and Classify for those of imagery while its tab is up, and back."""
        for name in ("train", "classify"):
            of_eyes, of_imagery = self._commands[name], self._commands[f"imagery_{name}"]
            hidden, shown = (of_eyes, of_imagery) if on_imagery else (of_imagery, of_eyes)
            if hidden in self.actions():
                shown.setIconText(hidden.iconText())  # or the buttons after it would move
                self.insertAction(hidden, shown)
                self.removeAction(hidden)

    def refresh(self) -> None:
        space, settings = self._space, self._space.study.settings
        self.preset.show_preset(settings.preset)
        is_plain = settings == Settings.from_preset(settings.preset)
        self.preset_title.setText("Preset" if is_plain else "Preset, changed in Edit › Settings")
        self.heading.setText(space.live.title if space.live and space.shows_live else space.opened.title)
        # Analysis starts by itself, so its button is there only while some is left undone.
        analyse, is_wanted = self._commands["analyse"], space.is_analysis_left
        if not is_wanted:
            self.removeAction(analyse)
        elif analyse not in self.actions():
            self.insertAction(self._rest, analyse)

    def _choose_preset(self, name: str) -> None:
        with self._space.notices.catching():
            self._space.study.choose_preset(name)
        self.refresh()
