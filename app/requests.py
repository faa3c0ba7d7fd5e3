"""The commands that first ask the user something, or that depend on what is selected."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QInputDialog, QMessageBox

from app.views import signals
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.keys import KeysDialog
from app.views.dialogs.physionet import PhysioNetDialog
from app.views.theme import apply_theme
from core import __version__, model_file
from core.project import store
from core.recording.read import READERS

if TYPE_CHECKING:
    from app.window import Window

_PROJECTS = {store.SUFFIX: "Dipolar project"}
_ABOUT = f"""Dipolar {__version__}

EEG inspection and classification. Research software, not a medical device.

The brain is FreeSurfer's fsaverage, as shipped by nilearn and MNE-Python. The shipped model was trained on \
PhysioNet's EEG Motor Movement/Imagery Dataset (Schalk et al. 2004; ODC-By 1.0)."""


class Requests:
    def __init__(self, window: "Window") -> None:
        self._window, self._space = window, window.workspace
        self.files = FileQuestions(window, self._space.preferences)

    def open_files(self) -> None:
        if paths := self.files.several("Open recordings", f"EEG ({' '.join(f'*{ending}' for ending in READERS)})"):
            self._space.open_paths(paths)

    def open_folder(self) -> None:
        if path := self.files.folder("Open a folder of recordings"):
            self._space.open_paths([path])

    def download(self) -> None:
        dialog = PhysioNetDialog(self._window)
        dialog.accepted.connect(lambda: self._space.download(dialog.people))
        dialog.open()

    def new_project(self) -> None:
        if path := self.files.to_save("New project", f"study{store.SUFFIX}", _PROJECTS):
            self._space.new_project(path)

    def open_project(self) -> None:
        if path := self.files.one("Open a project", f"Dipolar project (*{store.SUFFIX})"):
            self._space.open_project(path)

    def save_project(self) -> None:
        if path := self.files.to_save("Save the project as", f"study{store.SUFFIX}", _PROJECTS):
            self._space.save_project_as(path)

    def label(self, state: str | None) -> None:
        self._space.study.set_label(self._window.browser.selected(), state)

    def person(self) -> None:
        if numbers := self._window.browser.selected():
            now = self._space.study.entries[numbers[0]].person
            name, given = QInputDialog.getText(self._window, "Person", "Whose recordings are these?", text=now)
            if given:
                self._space.study.set_person(numbers, name)

    def import_labels(self) -> None:
        if path := self.files.one("A table with the columns file, label and person", "Tables (*.csv *.tsv *.txt)"):
            self._space.study.import_labels(path)

    def remove(self) -> None:
        self._space.study.remove(self._window.browser.selected())

    def train(self) -> None:
        tab = self._window.eye_state
        self._window.show_tab(tab)
        tab.pages.setCurrentWidget(tab.training)
        self._space.eye_state.train()

    def classify(self) -> None:
        tab, numbers = self._window.eye_state, self._window.browser.selected()
        self._window.show_tab(tab)
        tab.pages.setCurrentWidget(tab.answer)
        if numbers and self._space.current.number not in numbers:
            self._space.current.open(numbers[0])
        self._space.eye_state.classify(numbers)

    def load_model(self) -> None:
        if path := self.files.one("Load a model", f"Dipolar model (*{model_file.SUFFIX})"):
            self._space.eye_state.load(path)

    def save_model(self) -> None:
        if path := self.files.to_save(
            "Save the model", f"eye_state{model_file.SUFFIX}", {model_file.SUFFIX: "Dipolar model"}
        ):
            self._space.eye_state.save(path)

    def export_timeline(self) -> None:
        if (recording := self._space.current.recording) and recording.path:
            kinds = {".tsv": "BIDS events", ".txt": "MNE annotations"}
            if path := self.files.to_save("Save the states as annotations", f"{recording.path.stem}_eyes.tsv", kinds):
                with self._space.notices.catching():
                    self._space.eye_state.export_timeline(path)

    def theme(self, name: str) -> None:
        apply_theme(name)
        self._space.preferences.set(theme=name)

    def keys(self) -> None:
        commands = [
            (" or ".join(k.toString() for k in a.shortcuts()), a.statusTip()) for a in self._window.commands.values()
        ]
        rows = [(keys, text) for keys, text in commands if keys] + [("Arrows", "Components: move between the cards")]
        KeysDialog(
            self._window, rows + [(keys, f"Signals: {text[0].lower()}{text[1:]}") for keys, text in signals.KEYS]
        ).show()

    def about(self) -> None:
        QMessageBox.about(self._window, "About Dipolar", _ABOUT)
