"""The list of the open recording's annotations. The user's own can be edited in it."""

from typing import Any

from PySide6.QtCore import Qt, Signal

from app.models.marks import Marks, Stretches
from app.models.open_recording import OpenRecording
from app.models.tables import Index, Role, Table
from app.models.text import plain_tip
from core.display.marks import Listed, listed
from core.recording.model import UserMark

TEXT, START, LENGTH, SOURCE = range(4)


class AnnotationTable(Table[Listed]):
    headings = ("Text", "Start (s)", "Length (s)", "By")
    shown = Signal(float, float)  # the viewer is to show this stretch, from its start to its stop

    def __init__(self, opened: OpenRecording, marks: Marks, stretches: Stretches) -> None:
        super().__init__(opened)
        self._opened, self._marks, self._stretches = opened, marks, stretches
        self.everything: list[Listed] = []  # `lines` has those that the search lets through
        self._search = ""
        marks.changed.connect(self._reload)
        opened.spans_changed.connect(self._reload)

    def search(self, text: str) -> None:
        self._search = text.strip().casefold()
        self.reset_lines([line for line in self.everything if self._search in line.text.casefold()])

    def show(self, row: int) -> None:
        line = self.lines[row]
        if line.stretch:
            self._stretches.select(line.stretch)
        else:
            self._marks.select(line.annotation if isinstance(line.annotation, UserMark) else None)
        self.shown.emit(line.annotation.onset_s, line.annotation.onset_s + line.annotation.duration_s)

    @property
    def selected_row(self) -> int | None:
        mark, stretch = self._marks.selected, self._stretches.selected
        for row, line in enumerate(self.lines if mark or stretch else ()):
            if line.annotation == mark or (stretch and line.stretch == stretch):
                return row
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        is_own = index.isValid() and isinstance(self.lines[index.row()].annotation, UserMark)
        return flags | Qt.ItemFlag.ItemIsEditable if is_own and index.column() != SOURCE else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        line = self.lines[index.row()]
        mark = line.annotation
        if role in (Role.DisplayRole, Role.EditRole):
            return (line.text, f"{mark.onset_s:.2f}", f"{mark.duration_s:.2f}", line.source)[index.column()]
        if role == Role.ToolTipRole:
            return plain_tip(f"{line.text}. Double-click to edit." if isinstance(mark, UserMark) else line.text)
        if role == Role.TextAlignmentRole and index.column() in (START, LENGTH):
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        mark = self.lines[index.row()].annotation
        if not isinstance(mark, UserMark) or value == self.data(index):
            return False
        if index.column() == TEXT:
            self._marks.rename(mark, str(value))
            return True
        try:
            seconds = float(str(value).replace(",", "."))
        except ValueError:
            return False
        if not 0 <= seconds < float("inf"):
            return False
        place_s = (seconds, mark.duration_s) if index.column() == START else (mark.onset_s, seconds)
        self._marks.move(mark, *place_s)
        return True

    def _reload(self) -> None:
        recording = self._opened.shown
        self.everything = listed(recording, self._marks.all, self._stretches.all) if recording else []
        self.search(self._search)
