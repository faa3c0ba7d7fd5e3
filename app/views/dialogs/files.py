"""Asking for files and folders, starting where the user last was, and for those to download from PhysioNet."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QSpinBox, QWidget

from app.models.preferences import Preferences
from app.views.dialogs.form import FormDialog
from core.demo.physionet import PEOPLE
from core.learning.model import SUFFIX

TABLES = {".csv": "CSV", ".tsv": "TSV"}


class FileQuestions:
    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        self._parent, self._preferences = parent, preferences

    def several(self, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._parent, title, self._start(), f"{kinds};;All files (*)")
        if names:
            self._noted(names[-1])
        return [Path(name) for name in names]

    def one(self, title: str, kinds: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._parent, title, self._start(), f"{kinds};;All files (*)")
        return self._noted(name)

    def model(self, title: str) -> Path | None:
        return self.one(title, f"Dipolar model (*{SUFFIX})")

    def model_to_save(self, title: str, stem: str) -> Path | None:
        return self.to_save(title, f"{stem}{SUFFIX}", {SUFFIX: "Dipolar model"})

    def folder(self, title: str) -> Path | None:
        return self._noted(QFileDialog.getExistingDirectory(self._parent, title, self._start()))

    def to_save(self, title: str, name: str, kinds: dict[str, str]) -> Path | None:
        """Ask for a file to write. `kinds` maps endings to names; a name without one gets the chosen kind's."""
        filters = {f"{kind} (*{ending})": ending for ending, kind in kinds.items()}
        chosen, kind = QFileDialog.getSaveFileName(
            self._parent, title, str(Path(self._start()) / name), ";;".join(filters)
        )
        if chosen and not chosen.lower().endswith(tuple(kinds)):
            chosen += filters.get(kind) or next(iter(kinds))
        return self._noted(chosen)

    def _start(self) -> str:
        return str(self._preferences.get("folder", ""))

    def _noted(self, name: str) -> Path | None:
        if name:
            self._preferences.set(folder=str(Path(name).parent))
        return Path(name) if name else None


class PhysioNetDialog(FormDialog):
    def __init__(self, parent: QWidget) -> None:
        lead = (
            "One minute with the eyes open and one with the eyes closed, about 2.5 MB a person, from the EEG Motor "
            "Movement/Imagery Dataset (Schalk et al. 2004; PhysioNet; ODC-By 1.0)."
        )
        super().__init__(parent, "Download from PhysioNet", lead, "Download")
        self.first, self.last = (QSpinBox(minimum=1, maximum=PEOPLE, value=value) for value in (1, 10))
        self.first.valueChanged.connect(self.last.setMinimum)
        self.add("First person", self.first)
        self.add("Last person", self.last)

    @property
    def people(self) -> range:
        return range(self.first.value(), self.last.value() + 1)
