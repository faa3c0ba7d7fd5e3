"""Asking for files and folders, starting where the user last was."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from app.models.preferences import Preferences


class FileQuestions:
    def __init__(self, parent: QWidget, preferences: Preferences) -> None:
        self._parent, self._preferences = parent, preferences

    def several(self, title: str, kinds: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._parent, title, self._start(), f"{kinds};;All files (*)")
        return [path for name in names if (path := self._noted(name))]

    def one(self, title: str, kinds: str) -> Path | None:
        return self._noted(
            QFileDialog.getOpenFileName(self._parent, title, self._start(), f"{kinds};;All files (*)")[0]
        )

    def folder(self, title: str) -> Path | None:
        return self._noted(QFileDialog.getExistingDirectory(self._parent, title, self._start()))

    def to_save(self, title: str, name: str, kinds: dict[str, str]) -> Path | None:
        """`kinds` maps an ending to its name. The chosen kind's ending is added when the name has none of them."""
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
