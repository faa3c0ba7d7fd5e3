"""A user at the window."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QDialog, QFileDialog

from app.views.shared.widgets import Panel
from app.window import Window
from core.base.errors import DipolarError
from core.checks.iclabel import iclabel
from tools.driving import pause, until


def _refuse(analysis, progress):
    raise DipolarError("ICLabel is not asked")


class User:
    """Works the window with mouse and keys."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._monkeypatch = qtbot, monkeypatch
        self.window = None
        # A new process imports for seconds, so the next window gets the idle ones. They end with the tests.
        monkeypatch.setattr("app.worker.stop_idle_processes", lambda: None)

    def start(self, solid=False, second_opinion=False):
        """The 3D view and ICLabel take seconds, so only the tests that ask for them get them."""
        self.quit()
        self._monkeypatch.setattr("app.models.component_checks.iclabel", iclabel if second_opinion else _refuse)
        self.window = Window()
        if not solid:
            self.window.panels.brain._start_probe = lambda: None
        self.space = self.window.workspace
        self.window.show()
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)
        self.space.resume()
        self.wait()
        return self.window

    def quit(self):
        if self.window:
            self.window.close()
            self.window.deleteLater()
            self.window = None
            self.pause(10)

    pause, until = staticmethod(pause), staticmethod(until)

    def wait(self):
        """Until no job is left and all is drawn. A result may ask for the next job, so twice in a row."""
        quiet = 0

        def is_at_rest():
            nonlocal quiet
            is_busy = self.space.worker.count or any(panel.is_due for panel in self.window.findChildren(Panel))
            quiet = 0 if is_busy else quiet + 1
            return quiet > 2

        self.until(is_at_rest)

    def open(self, *paths):
        self.space.open_paths(list(paths))
        self.wait()

    def click(self, widget, at=None):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at or widget.rect().center())
        self.pause(20)

    def click_row(self, view, index):
        view.scrollTo(index)
        self.click(view.viewport(), view.visualRect(index).center())

    def tool(self, name):
        self.click(self.window.toolbar.widgetForAction(self.window.commands[name]))
        self.wait()

    def answer_with(self, file):
        """What the next file dialogs return."""
        for dialog, answer in (
            ("getOpenFileName", str(file)),
            ("getSaveFileName", str(file)),
            ("getOpenFileNames", [str(file)]),
        ):
            self._monkeypatch.setattr(QFileDialog, dialog, lambda *words, answer=answer: (answer, ""))

    def menu(self, name, file=None):
        self.answer_with(file)
        assert self.window.commands[name].isEnabled()
        self.window.commands[name].trigger()
        self.wait()

    @property
    def dialog(self):
        (shown,) = [dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible()]
        return shown

    def button(self, parent, text):
        return next(b for b in parent.findChildren(QAbstractButton) if b.text() == text and b.isVisible())

    def confirm(self):
        self.click(self.dialog.confirm)
        self.wait()
        self.window.activateWindow()  # there is no window manager to do it
        self.until(self.window.isActiveWindow)

    def choose_preset(self, name):
        box = self.window.preset
        steps = box.findData(name) - box.currentIndex()
        for _ in range(abs(steps)):
            self.qtbot.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
        self.wait()
        assert self.space.study.settings.preset == name

    def tab(self, name):
        bar = self.window.panels.tabs.tabBar()
        self.click(bar, bar.tabRect(list(self.window.panels.named_tabs).index(name)).center())

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.pause(10)

    @property
    def messages(self):
        return [notice.text for notice in self.space.notices.items]

    @property
    def errors(self):
        return [notice.text for notice in self.space.notices.items if notice.is_error]
