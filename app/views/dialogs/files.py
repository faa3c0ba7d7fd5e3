"""Asking for files and folders, starting where the user last was."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from app.models.preferences import Preferences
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
