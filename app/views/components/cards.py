"""The grid of cards, whose selection is kept in step with the picked components."""

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtGui import QInputEvent, QKeyEvent, QMouseEvent, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QListView, QStyle

from app.models.reviewing import Reviewing
from app.models.tables import Index
from app.views.components.card import HEIGHT, MIN_WIDTH, CardDelegate, is_on_button
from app.views.shared.pictures import pictured

_SELECT = QItemSelectionModel.SelectionFlag
_PREPARE_MS = 30
_PREPARED_LINES = 2
_SHIFT, _CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Cards(QListView):
    """The grid of cards. Shift selects from the card last selected; Qt's own range would ignore the other panels."""

    enlarge_wanted = Signal()

    def __init__(self, reviewing: Reviewing) -> None:
        super().__init__(flow=QListView.Flow.LeftToRight, isWrapping=True, uniformItemSizes=True)
        self._opened, self._components = reviewing.opened, reviewing.components
        self._anchor_row, self._is_syncing = 0, False
        pictured(self, "Components")
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.viewport().setBackgroundRole(QPalette.ColorRole.Window)
        self.setMinimumWidth(MIN_WIDTH + 24)
        self.cards = CardDelegate(reviewing, self)
        self.setItemDelegate(self.cards)
        self.setModel(self._components)
        self.selectionModel().currentChanged.connect(self._pick)
        self.selectionModel().selectionChanged.connect(self._selection_changed)
        self._components.picked_changed.connect(self._follow)
        self._components.modelReset.connect(self._follow)
        self._preparing = QTimer(self, singleShot=True, interval=_PREPARE_MS)
        self._preparing.timeout.connect(self._prepare_next)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self._preparing.start()

    def resizeEvent(self, event: QResizeEvent) -> None:
        room = self.width() - self.style().pixelMetric(QStyle.PixelMetric.PM_ScrollBarExtent) - 4
        self.cards.width = room // max(1, room // MIN_WIDTH)
        self.scheduleDelayedItemsLayout()
        super().resizeEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.enlarge_wanted.emit()
            return
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        if self.currentIndex().row() != before:
            self._extend_or_anchor(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        if self.indexAt(event.position().toPoint()).isValid():
            self._extend_or_anchor(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        is_plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
        if is_plain and index.isValid() and not is_on_button(self.visualRect(index), event.position()):
            self._components.pick([], self._components.shown[index.row()].index)
            self.enlarge_wanted.emit()
        else:
            super().mouseDoubleClickEvent(event)

    def selectionCommand(self, index: Index, event: QEvent | None = None) -> QItemSelectionModel.SelectionFlag:
        if isinstance(event, QInputEvent) and event.modifiers() & _SHIFT:
            return _SELECT.NoUpdate
        return super().selectionCommand(index, event)

    def _prepare_next(self) -> None:
        """Paint one card below those in sight, so that a verdict that scrolls is drawn as fast as any."""
        in_line = max(1, self.viewport().width() // self.cards.width)
        first_line = self.verticalOffset() // HEIGHT
        lines = self.viewport().height() // HEIGHT + 1 + _PREPARED_LINES
        if self.cards.prepare(self._components.shown[first_line * in_line : (first_line + lines) * in_line]):
            self._preparing.start()

    def _extend_or_anchor(self, event: QInputEvent) -> None:
        row = self.currentIndex().row()
        if not event.modifiers() & _SHIFT:
            self._anchor_row = row
            return
        first, last = (self._components.index(end) for end in sorted((self._anchor_row, row)))
        command = _SELECT.Select if event.modifiers() & _CTRL else _SELECT.ClearAndSelect
        self.selectionModel().select(QItemSelection(first, last), command)

    def _selection_changed(self) -> None:
        if self.selectedIndexes():
            self._pick()
        else:
            self._follow()  # a verdict would still go to the selected component, so its card stays marked

    def _pick(self) -> None:
        if self._is_syncing:
            return
        shown, current = self._components.shown, self.currentIndex()
        picked = [shown[index.row()].index for index in self.selectedIndexes()]
        if not picked:
            return
        if self.selectionModel().isSelected(current):
            selected = shown[current.row()].index
        else:
            selected = self._opened.selected if self._opened.selected in picked else picked[-1]
        self._is_syncing = True
        self._components.pick(picked, selected)
        self._is_syncing = False

    def _follow(self) -> None:
        if self._is_syncing:
            return
        self._is_syncing = True
        cards, selection = self._components, QItemSelection()
        for row in map(cards.row_of, cards.picked):
            if row is not None:
                selection.select(cards.index(row), cards.index(row))
        row = cards.row_of(self._opened.selected)
        self._anchor_row = row or 0
        if row is not None:
            self.selectionModel().setCurrentIndex(cards.index(row), _SELECT.NoUpdate)
        self.selectionModel().select(selection, _SELECT.ClearAndSelect)
        self._is_syncing = False
