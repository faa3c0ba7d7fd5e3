"""A user at the window."""

import os
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog

from app.views.live import sound
from app.views.shared.widgets import Panel
from app.window import Window
from core.base.errors import DipolarError
from core.checks.iclabel import iclabel
from tools import driving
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
        self._monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *words: str(file))

    def save_in(self, folder):
        """Take the name that the next dialogs suggest."""
        self._monkeypatch.setattr(
            QFileDialog, "getSaveFileName", lambda parent, title, start, kinds: (str(folder / Path(start).name), "")
        )

    def menu(self, name, file=None):
        self.answer_with(file or "")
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
        box = self.window.toolbar.preset
        steps = box.findData(name) - box.currentIndex()
        for _ in range(abs(steps)):
            self.qtbot.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
        self.wait()
        assert self.space.study.settings.preset == name

    def tab(self, name):
        """By a click, or through the View menu if the tab is not there yet."""
        bar, index = self.window.panels.tabs.tabBar(), list(self.window.panels.named_tabs).index(name)
        if bar.isTabVisible(index):
            self.click(bar, bar.tabRect(index).center())
        else:
            self.window.commands[f"tab_{index + 1}"].trigger()
            self.pause(20)

    @property
    def tabs(self):
        tabs = self.window.panels.tabs
        return [tabs.tabText(index) for index in range(tabs.count()) if tabs.isTabVisible(index)]

    def press(self, key, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)
        self.pause(10)

    @property
    def messages(self):
        return [notice.text for notice in self.space.notices.items]

    @property
    def errors(self):
        return [notice.text for notice in self.space.notices.items if notice.is_error]


@contextmanager
def user_in_child():
    """The namespace has no display, and pytest is not there to notice an error in a slot."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    QApplication.instance() or QApplication([])
    errors, beeps = [], []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
        patch.setattr(driving, "_PATIENCE_S", 90)
        patch.setattr(sound.Beeper, "beep", lambda self, count: beeps.append(count))
        user = User(QTest, patch)
        user.beeps = beeps
        try:
            user.start()
            yield user
        finally:
            user.quit()
            if errors:
                raise errors[0]
