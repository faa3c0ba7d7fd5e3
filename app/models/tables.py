"""What Qt's item models share."""

from typing import Any, Generic, TypeVar

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

T = TypeVar("T")
Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()


class Table(QAbstractTableModel, Generic[T]):
    """A flat table of `lines`. A subclass sets the headings, with any tips for them, and gives `data`."""

    headings: tuple[str, ...] = ()
    heading_tips: tuple[str, ...] = ()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.lines: list[T] = []

    def reset_lines(self, lines: list[T]) -> None:
        self.beginResetModel()
        self.lines = lines
        self.endResetModel()

    def update_lines(self, lines: list[T]) -> None:
        """Show these lines. If they are the same as before, the views keep their place and selection."""
        if lines and lines == self.lines:
            self.dataChanged.emit(self.index(0, 0), self.index(len(lines) - 1, self.columnCount() - 1))
        else:
            self.reset_lines(lines)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.ToolTipRole and self.heading_tips:
            return self.heading_tips[section]
        return self.headings[section] if role == Role.DisplayRole else None
