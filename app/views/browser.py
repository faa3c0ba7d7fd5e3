"""The recording browser."""

from PySide6.QtCore import QItemSelectionModel, Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeView,
    QWidget,
)

from app.models.recording_tree import LABEL, NAME, NO_LABEL, PREDICTED, STATUS
from app.models.tables import Index
from app.models.workspace import Workspace
from app.views.shared.widgets import OrAdvice, Panel, choice, column, label
from core.design.guess import STATES

_INDENT_PX = 10
_PADDING_PX = 8
_REFIT_MS = 100


class _LabelDelegate(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = choice("State of the eyes", (*STATES, NO_LABEL))
        editor.setParent(parent)
        editor.activated.connect(lambda: self.commitData.emit(editor))
        editor.activated.connect(lambda: self.closeEditor.emit(editor))
        return editor


class Browser(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(delay_ms=_REFIT_MS)
        self._study, self._opened, self._model = workspace.study, workspace.opened, workspace.recordings
        self._notices = workspace.notices
        self.tree = QTreeView(uniformRowHeights=True, indentation=_INDENT_PX, expandsOnDoubleClick=False)
        self.tree.setAccessibleName("Recordings")
        self.tree.setModel(self._model)
        self.tree.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.tree.setItemDelegateForColumn(LABEL, _LabelDelegate(self.tree))
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.tree.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().moveSection(PREDICTED, STATUS)  # beside the label that it is compared with
        self._title = label(bold=True, wrap=False)
        self._body = OrAdvice(self.tree)
        self.setLayout(column(self._title, (self._body, 1), margin=6))

        # Rows that are being removed move the cursor too; only where it comes to rest counts.
        self._settled = QTimer(self, singleShot=True, interval=0)
        self._settled.timeout.connect(self._open_picked)
        self.tree.selectionModel().currentRowChanged.connect(lambda: self._settled.start())
        self.redraw_on(self._model.dataChanged, self.tree.verticalScrollBar().rangeChanged)
        self._study.listing_changed.connect(self._relist)
        self._opened.recording_changed.connect(self._follow)
        self._followed: int | None = None
        self._relist()

    def selected(self) -> list[int]:
        """The selected recordings; a person stands for all of theirs."""
        rows = self.tree.selectionModel().selectedRows()
        numbers = list(dict.fromkeys(number for index in rows for number in self._model.numbers_under(index)))
        return numbers or ([] if self._opened.number is None else [self._opened.number])

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def redraw(self) -> None:
        """Make each column as wide as its texts, and give the names the rest. What does not fit is scrolled to."""
        columns = [NAME, LABEL, STATUS]
        if self._model.has_predictions:
            columns.append(PREDICTED)
        self.tree.setColumnHidden(PREDICTED, PREDICTED not in columns)
        room = self.tree.viewport().width()
        is_brief = sum(map(self._needed_px, columns)) > room
        self._model.set_brief(is_brief)
        widths = {place: self._needed_px(place, is_brief) for place in columns}
        spare = max(0, room - sum(widths.values()))
        widths[NAME] = min(widths[NAME] + spare, room - widths[LABEL])
        for place, width in widths.items():
            self.tree.setColumnWidth(place, width)

    def _needed_px(self, place: int, is_brief: bool = False) -> int:
        letters = self.tree.fontMetrics().horizontalAdvance
        cells = max(map(letters, self._model.widest(place, is_brief)), default=0)
        if place == NAME:
            cells += 2 * _INDENT_PX
        return max(cells, letters(self._model.headerData(place, Qt.Orientation.Horizontal))) + _PADDING_PX

    def _open_picked(self) -> None:
        number = self._model.number_at(self.tree.currentIndex())
        if number is not None and number != self._opened.number:
            self._notices.withdraw_information()  # it would seem to be about this recording
            self._opened.open(number)

    def _relist(self) -> None:
        count = len(self._study.entries)
        self._title.setText(f"Recordings ({count})" if count else "Recordings")
        self._body.advise(None if count else "Drop EEG files or folders here.")
        self.tree.expandAll()
        self.redraw()
        self._followed = None
        self._follow()

    def _follow(self) -> None:
        if self._followed == self._opened.number:
            return
        self._followed = self._opened.number
        index = self._model.index_of(self._opened.number)
        if index != self.tree.currentIndex().siblingAtColumn(NAME) or not self.tree.selectionModel().hasSelection():
            flags = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
            self.tree.selectionModel().setCurrentIndex(index, flags)
