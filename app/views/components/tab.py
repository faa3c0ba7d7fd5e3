"""The component gallery: a grid of cards, whose selection is kept in step with the picked components."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, Qt, QTimer, Signal
from PySide6.QtGui import QInputEvent, QKeyEvent, QMouseEvent, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QListView, QStyle, QWidget

from app.models.component_list import FILTERS, ORDERS
from app.models.reviewing import Reviewing
from app.models.tables import Index
from app.models.text import plain_tip
from app.views.components.card import HEIGHT, MIN_WIDTH, CardDelegate, is_on_button
from app.views.components.large import LargeView
from app.views.shared.pictures import pictured
from app.views.shared.widgets import OrAdvice, button, choice, column, label, row

_SELECT = QItemSelectionModel.SelectionFlag
_PREPARE_MS = 30
_PREPARED_LINES = 2
_SHIFT, _CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier
_BREATH_MS = 1
_KEYS = "A accepts, R rejects, Enter enlarges."
_FEW_BELOW = 5  # components
_FEW = (
    "So few components each mix several sources, and removing one takes brain signal with it. "
    "Spectra and Classify need no review."
)
_TIP = "Ctrl-click, Shift-click or Shift and the arrows select several cards, and Ctrl+A all. One key decides them."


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
        for place in map(cards.row_of, cards.picked):
            if place is not None:
                selection.select(cards.index(place), cards.index(place))
        row = cards.row_of(self._opened.selected)
        self._anchor_row = row or 0
        if row is not None:
            self.selectionModel().setCurrentIndex(cards.index(row), _SELECT.NoUpdate)
        self.selectionModel().select(selection, _SELECT.ClearAndSelect)
        self._is_syncing = False


class Gallery(QWidget):
    def __init__(self, reviewing: Reviewing, retry_ica: Callable[[], None] | None = None) -> None:
        super().__init__()
        self._opened, self._components = reviewing.opened, reviewing.components
        self._reviewing = reviewing
        self.large: LargeView | None = None  # made when first wanted, so as not to delay the first paint
        self.list = Cards(reviewing)
        self.order = choice("Sort the components by", ORDERS, self._arrange)
        self.filter = choice("Which components to show", FILTERS, self._arrange)
        self.tally, self._warnings = label(faint=True), label()
        self.tally.setToolTip(plain_tip(_TIP))
        # Of one height, or the cards would move under the mouse when a second one is selected.
        self.tally.setMinimumHeight(2 * self.fontMetrics().lineSpacing() + 2)
        self._can_retry = retry_ica is not None
        self.retry = button(
            "Try again", "Run ICA from another start; Undo comes back here", retry_ica or (lambda: None)
        )
        self.body = OrAdvice(self.list)
        controls = row(label("Sort", wrap=False), self.order, label("Show", wrap=False), self.filter, (self.tally, 1))
        self.setLayout(column(controls, row((self._warnings, 1), self.retry), (self.body, 1), margin=6))
        self.setFocusProxy(self.list)

        self.list.enlarge_wanted.connect(self.enlarge)
        self.list.cards.verdict_clicked.connect(reviewing.decisions.decide_component)
        self._components.picked_changed.connect(self._show_tally)
        self._opened.verdict_changed.connect(self._show_tally)
        reviewing.component_checks.changed.connect(self.list.viewport().update)
        self._components.modelReset.connect(self._refresh)
        self._refresh()

    def enlarge(self) -> None:
        """Show the selected component in the large view."""
        if self.large:
            self.large.bring_up()
        else:  # in two steps, since together they would freeze the window for a moment
            self.large = LargeView(self._reviewing, self.window())
            QTimer.singleShot(_BREATH_MS, self.large, self.large.bring_up)

    def _arrange(self) -> None:
        self._components.arrange(self.order.currentText(), self.filter.currentText())

    def _show_tally(self) -> None:
        review, picked = self._opened.review, len(self._components.picked)
        if not (review and review.analysis.components):
            self.tally.clear()
        elif picked > 1:
            self.tally.setText(f"{picked} selected. A accepts them all, R rejects them all.")
        else:
            accepted = f"{len(review.kept)} of {len(review.analysis.components)} accepted"
            self.tally.setText(f"{accepted}, {len(review.decisions)} decided by you. {_KEYS}")

    def _refresh(self) -> None:
        review = self._opened.review
        count = len(review.analysis.components) if review else 0
        if review and count:
            advice = "No component passes the filter. Choose All under Show."
            self.body.advise(None if self._components.shown else advice)
        else:
            self.body.advise(self._opened.advice)
        remarks = [self._opened.advice, _FEW if count < _FEW_BELOW else ""] if count else []
        self._warnings.setText(" ".join(filter(None, remarks)))
        self._warnings.setVisible(bool(self._warnings.text()))
        self.retry.setVisible(bool(self._can_retry and review and count and not review.analysis.converged))
        self._show_tally()
