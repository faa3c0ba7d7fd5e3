"""What to export of the open recording."""

from PySide6.QtWidgets import QCheckBox, QWidget

from app.models.cleaner import SCOPES, ExportChoice
from app.models.workspace import Workspace
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import choice, label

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


class ExportDialog(FormDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent, "Export", "The recording itself is never changed.", "Choose the file…")
        self._opened, self._cleaner = workspace.opened, workspace.cleaner
        self.what = choice("What to export", _WHAT.values(), self._refresh)
        self.scope = choice("Which components to remove", SCOPES.values())
        self.scope.setCurrentText(SCOPES[self._cleaner.scope])
        self.scope.currentIndexChanged.connect(self._refresh)
        self._removed = label(faint=True)
        self.band = QCheckBox("Band-pass from 0.4 to 30 Hz")
        self.interpolate = QCheckBox("Interpolate the bad channels")
        self.anonymous = QCheckBox("Leave out the patient's details and the date")
        self.add("Export", self.what)
        self.add("Remove", self.scope)
        for widget in (self._removed, self.band, self.interpolate, self.anonymous):
            self.form.addRow("", widget)
        self._refresh()

    @property
    def choice(self) -> ExportChoice:
        boxes = (self.band, self.interpolate, self.anonymous)
        return ExportChoice(list(_WHAT)[self.what.currentIndex()], *(box.isChecked() for box in boxes))

    def _refresh(self) -> None:
        self._cleaner.set_scope(list(SCOPES)[self.scope.currentIndex()])
        for widget in (self.scope, self._removed, self.band, self.interpolate):
            widget.setEnabled(self.choice.what in ("signal", "script"))
        self.anonymous.setEnabled(self.choice.what in ("signal", "ica", "script", "report", "study"))
        review = self._opened.review
        names = (
            [review.analysis.components[index].name for index in review.removed(self._cleaner.scope)] if review else []
        )
        self._removed.setText(f"With your own decisions, that is: {', '.join(names) or 'no component'}.")
