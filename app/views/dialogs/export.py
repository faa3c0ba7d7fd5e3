"""The dialogs that export: the open recording, or all of a project's."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from app.models.cleaner import SCOPES
from app.models.workspace import Workspace
from app.views.dialogs.fields import ProcessingFields
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import boxed, button, choice, label, named, row
from core.base.errors import DipolarError
from core.base.wording import plural
from core.cleaning.clean import common_crop
from core.cleaning.processing import Processing
from core.display.comparison import flagging_words, removal_words
from core.export.signals import FORMAT_NAMES
from core.recording.crop import crop_samples
from core.recording.reference import reference_rows
from core.settings import Crop
from core.workflows.export import ExportChoice

_WHAT = {
    "signal": "The signal",
    "report": "A report on this recording, as one web page",
    "study": "A report on all recordings, as one web page",
    "script": "A Python script that repeats the analysis and your decisions",
    "ica": "The ICA, for MNE",
    "eeglab": "The ICA, for EEGLAB",
    "dipoles": "Components and dipoles, as a table",
    "channels": "Channel quality, as a table",
    "wide": "Band powers and peaks of all recordings, as a table",
    "features": "The 507 inputs of the eye-state model “paper”, as a table",
}
_OF_THE_SIGNAL = ("signal", "script")
_OF_THE_ICA = ("ica", "eeglab")
_WITH_PATIENT = (*_OF_THE_SIGNAL, *_OF_THE_ICA, "report", "study")
_FORMAT_KEY = "export_format"


class _SignalDialog(FormDialog):
    """A dialog with the fields that say how a signal is cleaned and written."""

    def _add_signal_fields(
        self, last: ExportChoice, about_removal: QWidget, analysed_s: Crop | None, whole_s: Crop | None
    ) -> None:
        self.format = choice("Format", FORMAT_NAMES.values())
        self.format.setCurrentText(FORMAT_NAMES.get(last.ending, ""))
        self.scope = choice("Which components to remove", SCOPES.values())
        self.scope.setCurrentText(SCOPES[last.remove])
        self.add("Format", self.format)
        self.add("Remove", self.scope)
        self.form.addRow("", about_removal)
        self.fields = ProcessingFields(self, whole_s)
        self.fields.show_processing(last.processing, analysed_s)
        self.interpolate = QCheckBox("Interpolate the bad channels")
        self.anonymous = QCheckBox("Leave out the patient's details and the date")
        for box, checked in ((self.interpolate, last.interpolate), (self.anonymous, last.anonymous)):
            box.setChecked(checked)
            self.form.addRow("", box)

    @property
    def choice(self) -> ExportChoice:
        return ExportChoice(
            what=self._chosen,
            ending=list(FORMAT_NAMES)[self.format.currentIndex()],
            remove=self._scope,
            processing=self.fields.processing if self._chosen in _OF_THE_SIGNAL else Processing(),
            interpolate=self.interpolate.isChecked(),
            anonymous=self.anonymous.isChecked(),
        )

    @property
    def _chosen(self) -> str:
        return "signal"

    @property
    def _scope(self) -> str:
        return list(SCOPES)[self.scope.currentIndex()]


class ExportDialog(_SignalDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Export", "The recording itself is never changed.", "Choose the file…")
        self._opened, self._cleaner = workspace.opened, workspace.cleaner
        self._carry, self._preferences = workspace.carry_offer, workspace.preferences
        self._analysed_s, recording = workspace.study.settings.crop_s, self._opened.recording
        self.what = choice("What to export", _WHAT.values(), self._refresh)
        self.add("Export", self.what)
        self.removed = label(faint=True, align=Qt.AlignmentFlag.AlignTop)
        self.removed.setMinimumHeight(3 * self.fontMetrics().lineSpacing())  # so the rows under it keep their places
        remove = self._cleaner.scope if self._opened.review or self._opened.busy else "none"
        last = ExportChoice(ending=self._preferences.get(_FORMAT_KEY, ""), remove=remove)
        whole_s = (0.0, recording.duration_s) if recording else None
        self._add_signal_fields(last, self.removed, self._analysed_s, whole_s)
        self.scope.currentIndexChanged.connect(self._refresh)
        self._opened.analysis_changed.connect(self._refresh)
        self.accepted.connect(self._remember)
        self._refresh()

    def check(self) -> None:
        self._cleaner.check(self.choice)
        processing = self.choice.processing
        if recording := self._opened.recording:
            crop_samples(recording, common_crop(self._analysed_s, processing.crop_s))
            if isinstance(processing.reference, tuple):
                reference_rows(recording, processing.reference)

    @property
    def _chosen(self) -> str:
        return list(_WHAT)[self.what.currentIndex()]

    def _remember(self) -> None:
        self._preferences.set(**{_FORMAT_KEY: self.choice.ending})

    def _refresh(self) -> None:
        for widget in (self.scope, *self.fields.widgets, self.interpolate):
            widget.setEnabled(self._chosen in _OF_THE_SIGNAL)
        self.format.setEnabled(self._chosen == "signal")
        self.anonymous.setEnabled(self._chosen in _WITH_PATIENT)
        self.removed.setText(self._about_components())

    def _about_components(self) -> str:
        review = self._opened.review
        if self._chosen not in (*_OF_THE_SIGNAL, *_OF_THE_ICA):
            return ""
        if review is None:
            return "Analysing…" if self._opened.busy else "It has no components, so none can be removed."
        words = flagging_words(review) if self._chosen in _OF_THE_ICA else removal_words(review, self._scope)
        waiting = " Your earlier decisions are not used until you carry them over." if self._carry.stands else ""
        return words + waiting


class CleanAllDialog(_SignalDialog):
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
        self.add("Folder", boxed(row((self.folder, 1), browse)), "It gets the same subfolders. BIDS gives derivatives.")
        about = label("What you rejected goes too, and what you accepted stays.", faint=True, scale=0.9)
        self._add_signal_fields(last, about, workspace.study.settings.crop_s, None)

    @property
    def chosen_folder(self) -> Path:
        return Path(self.folder.text().strip()).expanduser()

    def check(self) -> None:
        if not self.chosen_folder.is_absolute():
            raise DipolarError("choose a folder, or type its whole path")

    def _browse(self) -> None:
        if path := self._files.folder("Folder for the cleaned recordings"):
            self.folder.setText(str(path))
