"""What to export of the open recording."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from app.models.cleaner import SCOPES
from app.models.workspace import Workspace
from app.views.dialogs.fields import ProcessingFields
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import choice, label
from core.cleaning.clean import common_crop
from core.cleaning.processing import Processing
from core.display.comparison import flagging_words, removal_words
from core.export.signals import FORMAT_NAMES
from core.recording.crop import crop_samples
from core.recording.reference import reference_rows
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


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Export", "The recording itself is never changed.", "Choose the file…")
        self._opened, self._cleaner = workspace.opened, workspace.cleaner
        self._carry, self._preferences = workspace.carry_offer, workspace.preferences
        self.what = choice("What to export", _WHAT.values(), self._refresh)
        self.format = choice("Format", FORMAT_NAMES.values())
        self.format.setCurrentText(FORMAT_NAMES.get(self._preferences.get(_FORMAT_KEY, ""), ""))
        self.scope = choice("Which components to remove", SCOPES.values())
        has_components = self._opened.review or self._opened.busy
        self.scope.setCurrentText(SCOPES[self._cleaner.scope if has_components else "none"])
        self.scope.currentIndexChanged.connect(self._refresh)
        self.removed = label(faint=True)
        self.removed.setMinimumHeight(3 * self.fontMetrics().lineSpacing())  # so the rows under it keep their places
        self.removed.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.interpolate = QCheckBox("Interpolate the bad channels")
        self.anonymous = QCheckBox("Leave out the patient's details and the date")
        self.add("Export", self.what)
        self.add("Format", self.format)
        self.add("Remove", self.scope)
        self.form.addRow("", self.removed)
        self._analysed_s, recording = workspace.study.settings.crop_s, self._opened.recording
        whole_s = (0.0, recording.duration_s) if recording else None
        self.fields = ProcessingFields(self, whole_s)
        self.fields.show_processing(Processing(), self._analysed_s)
        for widget in (self.interpolate, self.anonymous):
            self.form.addRow("", widget)
        self._opened.analysis_changed.connect(self._refresh)
        self.accepted.connect(self._remember)
        self._refresh()

    @property
    def choice(self) -> ExportChoice:
        processing = self.fields.processing if self._chosen in _OF_THE_SIGNAL else Processing()
        return ExportChoice(
            what=self._chosen,
            ending=list(FORMAT_NAMES)[self.format.currentIndex()],
            remove=self._scope,
            processing=processing,
            interpolate=self.interpolate.isChecked(),
            anonymous=self.anonymous.isChecked(),
        )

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

    @property
    def _scope(self) -> str:
        return list(SCOPES)[self.scope.currentIndex()]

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
