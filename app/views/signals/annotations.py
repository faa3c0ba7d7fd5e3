"""The list of annotations beside the traces."""

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QHeaderView, QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QTreeView, QWidget

from app.models.annotation_table import TEXT
from app.models.tables import Index
from app.models.workspace import Workspace
from app.views.shared.theme import verdict_colour
from app.views.shared.widgets import button, column, label, named, row, swatch
from app.views.signals.painting import text_colour

_NUMBER_PX = (58, 68, 42)


class _Swatches(QStyledItemDelegate):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._space = workspace

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        line = self._space.annotations.lines[index.row()]
        own = verdict_colour(line.stretch.is_kept) if line.stretch else None
        option.icon = swatch(own or text_colour(self._space.marks, line.annotation.text))
        option.features |= QStyleOptionViewItem.ViewItemFeature.HasDecoration


class AnnotationList(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._table, self._marks = workspace.annotations, workspace.marks
        self._is_following = False
        self.search = named(QLineEdit(placeholderText="Search", clearButtonEnabled=False), "Search the annotations")
        self.tree = named(QTreeView(rootIsDecorated=False, uniformRowHeights=True), "Annotations")
        self.tree.setModel(self._table)
        self.tree.setItemDelegateForColumn(TEXT, _Swatches(workspace, self))
        header = self.tree.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(TEXT, QHeaderView.ResizeMode.Stretch)
        for section, width_px in enumerate(_NUMBER_PX, start=1):
            header.resizeSection(section, width_px)
        self.count = label(faint=True, wrap=False)
        self.delete = button("Delete", "Delete the selected mark (Delete)", self._marks.delete_selected)
        self.setLayout(column(self.search, (self.tree, 1), row((self.count, 1), self.delete)))
        self.setFocusProxy(self.search)

        self.search.textChanged.connect(self._table.search)
        self.search.returnPressed.connect(self._next)
        self.tree.selectionModel().currentRowChanged.connect(self._show)
        self.tree.clicked.connect(self._show)
        self._table.modelReset.connect(self._follow)
        self._marks.selection_changed.connect(self._follow)
        self._follow()

    def _next(self) -> None:
        if count := self._table.rowCount():
            self.tree.setCurrentIndex(self._table.index((self.tree.currentIndex().row() + 1) % count, TEXT))
            self._show(self.tree.currentIndex())

    def _show(self, index: QModelIndex) -> None:
        if index.isValid() and not self._is_following:
            self._table.show(index.row())

    def _follow(self) -> None:
        shown, total = len(self._table.lines), len(self._table.everything)
        self.count.setText(f"{total} in all" if shown == total else f"{shown} of {total}")
        self.delete.setEnabled(self._marks.selected is not None)
        selected = self._table.selected_row
        if selected is not None and selected != self.tree.currentIndex().row():
            self._is_following = True
            self.tree.setCurrentIndex(self._table.index(selected, TEXT))
            self._is_following = False
