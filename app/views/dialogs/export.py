"""What to export of the open recording."""

from PySide6.QtWidgets import QCheckBox, QWidget

from app.models.cleaner import SCOPES, ExportChoice
from app.models.workspace import Workspace
from app.views.dialogs.fields import ProcessingFields
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import choice, label
from core.cleaning.clean import common_crop
from core.cleaning.processing import Processing
from core.recording.crop import crop_samples
from core.recording.reference import reference_rows

_WHAT = {
    "signal": "The signal: EDF+, BDF+, FIF, BrainVision or EEGLAB",
    "report": "A report on this recording, as one web page",
    "study": "A report on all recordings, as one web page",
    "script": "A Python script that repeats the analysis and your decisions",
    "ica": "The ICA, for MNE",
    "dipoles": "Components and dipoles, as a table",
    "channels": "Channel quality, as a table",
    "features": "The paper's 507 features, as a table",
}
_OF_THE_SIGNAL = ("signal", "script")


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Export", "The recording itself is never changed.", "Choose the file…")
        self._opened, self._cleaner = workspace.opened, workspace.cleaner
        self._carry = workspace.carry_offer
        self.what = choice("What to export", _WHAT.values(), self._refresh)
        self.scope = choice("Which components to remove", SCOPES.values())
        self.scope.setCurrentText(SCOPES[self._cleaner.scope])
        self.scope.currentIndexChanged.connect(self._refresh)
        self._removed = label(faint=True)
        self.interpolate = QCheckBox("Interpolate the bad channels")
        self.anonymous = QCheckBox("Leave out the patient's details and the date")
        self.add("Export", self.what)
        self.add("Remove", self.scope)
        self.form.addRow("", self._removed)
        self._analysed_s, recording = workspace.study.settings.crop_s, self._opened.recording
        whole_s = (0.0, recording.duration_s) if recording else None
        self.fields = ProcessingFields(self, whole_s)
        self.fields.show_processing(Processing(), self._analysed_s)
        for widget in (self.interpolate, self.anonymous):
            self.form.addRow("", widget)
        self._refresh()

    @property
    def choice(self) -> ExportChoice:
        processing = self.fields.processing if self._chosen in _OF_THE_SIGNAL else Processing()
        return ExportChoice(self._chosen, processing, self.interpolate.isChecked(), self.anonymous.isChecked())

    def check(self) -> None:
        processing = self.choice.processing
        if recording := self._opened.recording:
            crop_samples(recording, common_crop(self._analysed_s, processing.crop_s))
            if isinstance(processing.reference, tuple):
                reference_rows(recording, processing.reference)

    @property
    def _chosen(self) -> str:
        return list(_WHAT)[self.what.currentIndex()]

    def _refresh(self) -> None:
        self._cleaner.set_scope(list(SCOPES)[self.scope.currentIndex()])
        for widget in (self.scope, self._removed, *self.fields.widgets, self.interpolate):
            widget.setEnabled(self._chosen in _OF_THE_SIGNAL)
        self.anonymous.setEnabled(self._chosen in ("signal", "ica", "script", "report", "study"))
        review = self._opened.review
        names = []
        if review:
            names = [review.analysis.components[index].name for index in review.removed(self._cleaner.scope)]
        lead = "With your own decisions" if review and review.decisions else "By the suggestions alone"
        waiting = " Your earlier decisions are not used until you carry them over." if self._carry.stands else ""
        self._removed.setText(f"{lead}, that is: {', '.join(names) or 'no component'}.{waiting}")
