"""What Qt's item models share."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
ROOT = QModelIndex()


class Table(QAbstractTableModel):
    """A flat table. A subclass sets the headings, with any tips for them, and gives `line_count` and `data`."""

    headings: tuple[str, ...] = ()
    heading_tips: tuple[str, ...] = ()

    def line_count(self) -> int:
        raise NotImplementedError

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.line_count()

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Role.ToolTipRole and self.heading_tips:
            return self.heading_tips[section]
        return self.headings[section] if role == Role.DisplayRole else None
