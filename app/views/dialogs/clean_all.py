"""Where to and how all of a project's recordings are cleaned."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from app.models.cleaner import SCOPES
from app.models.workspace import Workspace
from app.views.dialogs.fields import ProcessingFields
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import boxed, button, choice, named, row
from core.base.errors import DipolarError
from core.base.wording import plural
from core.export.signals import FORMAT_NAMES
from core.workflows.export import ExportChoice


class CleanAllDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace, files: FileQuestions) -> None:
        lead = (
            f"Cleans {plural(len(workspace.study.entries), 'recording')}, each with your decisions and marks, and "
            "lists what was done in a table. Those that are in the folder already are redone only if something changed."
        )
        super().__init__(parent, "Clean all", lead, "Clean")
        self.setMinimumWidth(560)
        self._files, (folder, last) = files, workspace.cleaner.folder_choice
        self.folder = named(QLineEdit(str(folder)), "Folder for the cleaned recordings")
        browse = button("Choose…", "Choose the folder", self._browse)
        browse.setAutoDefault(False)
        self.format = choice("Format", FORMAT_NAMES.values())
        self.format.setCurrentText(FORMAT_NAMES[last.ending])
        self.scope = choice("Which components to remove", SCOPES.values())
        self.scope.setCurrentText(SCOPES[last.remove])
        self.add("Folder", boxed(row((self.folder, 1), browse)), "It gets the same subfolders. BIDS gives derivatives.")
        self.add("Format", self.format)
        self.add("Remove", self.scope, "What you rejected goes too, and what you accepted stays.")
        self.fields = ProcessingFields(self, None)
        self.fields.show_processing(last.processing, workspace.study.settings.crop_s)
        self.interpolate = QCheckBox("Interpolate the bad channels")
        self.anonymous = QCheckBox("Leave out the patient's details and the date")
        for box, checked in ((self.interpolate, last.interpolate), (self.anonymous, last.anonymous)):
            box.setChecked(checked)
            self.form.addRow("", box)

    @property
    def chosen_folder(self) -> Path:
        return Path(self.folder.text().strip()).expanduser()

    @property
    def choice(self) -> ExportChoice:
        return ExportChoice(
            ending=list(FORMAT_NAMES)[self.format.currentIndex()],
            remove=list(SCOPES)[self.scope.currentIndex()],
            processing=self.fields.processing,
            interpolate=self.interpolate.isChecked(),
            anonymous=self.anonymous.isChecked(),
        )

    def check(self) -> None:
        if not self.chosen_folder.is_absolute():
            raise DipolarError("choose a folder, or type its whole path")

    def _browse(self) -> None:
        if path := self._files.folder("Folder for the cleaned recordings"):
            self.folder.setText(str(path))
