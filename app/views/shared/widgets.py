"""Small widgets that every panel is made of."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, TypeVar

from PySide6.QtCore import QMargins, Qt, QTimer, Signal, SignalInstance
from PySide6.QtGui import QColor, QIcon, QKeySequence, QPalette, QPixmap, QShortcut, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSplitter,
    QStackedWidget,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from app.models.tables import Index
from app.models.text import plain_tip
from app.views.shared.theme import DARK, scaled_font

STRETCH = None
ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
W = TypeVar("W", bound=QWidget)
_Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def named(widget: W, name: str) -> W:
    """Give a control the name that a screen reader says, and show it as the tooltip. It may come from a file."""
    widget.setAccessibleName(name)
    widget.setToolTip(plain_tip(name))
    return widget


def label(
    text: str = "",
    *,
    faint: bool = False,
    bold: bool = False,
    wrap: bool = True,
    scale: float = 1,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignVCenter,
    shrinks: bool = False,
) -> QLabel:
    """A label of plain text, never markup, since it may come from a file. One that `shrinks` asks for no width."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap, alignment=align)
    made.setFont(scaled_font(made.font(), scale, bold))
    made.setMinimumWidth(int(shrinks))
    if faint:
        made.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return made


def button(text: str, tip: str, on_click: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(plain_tip(tip))
    made.clicked.connect(lambda: on_click())
    return made


def choice(name: str, items: Iterable[str], on_change: Callable[[], object] | None = None, at: int = 0) -> QComboBox:
    made = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
    made.addItems(list(items))
    made.setCurrentIndex(at)
    if on_change:
        made.currentIndexChanged.connect(lambda: on_change())
    return named(made, name)


def swatch(colour: str) -> QIcon:
    square = QPixmap(10, 10)
    square.fill(QColor(colour))
    return QIcon(square)


def row(*parts: _Part, margin: int | QMargins = 0, spacing: int = 6) -> QBoxLayout:
    """Lay parts out from left to right. A part may come with its stretch factor; `STRETCH` is empty space."""
    return _fill(QHBoxLayout(), parts, margin, spacing)


def column(*parts: _Part, margin: int | QMargins = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing)


def boxed(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def stacked(*pages: QWidget | QLayout) -> QStackedWidget:
    stack = QStackedWidget()
    for page in pages:
        stack.addWidget(boxed(page) if isinstance(page, QLayout) else page)
    return stack


def split(direction: Qt.Orientation, *parts: QWidget, sizes: Sequence[int] = ()) -> QSplitter:
    splitter = QSplitter(direction, childrenCollapsible=False)
    for part in parts:
        splitter.addWidget(part)
    if sizes:
        splitter.setSizes(sizes)
    return splitter


def scrolled(content: QWidget, lines: int | None = None) -> QScrollArea:
    """A scroll area without a frame. With a height of `lines`, what is under it stays put as the text changes."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(content)
    if lines:
        area.setFixedHeight(lines * area.fontMetrics().lineSpacing() + 2)
    return area


def shortcut(widget: QWidget, keys: str, run: Callable[[], object]) -> QShortcut:
    """Bind keys within a widget's window. Several `keys` have "; " between them."""
    made = QShortcut(widget)
    made.setKeys(QKeySequence.listFromString(keys))
    made.activated.connect(run)
    return made


def _fill(layout: QBoxLayout, parts: Sequence[_Part], margin: int | QMargins, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(QMargins(margin, margin, margin, margin) if isinstance(margin, int) else margin)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


class OrAdvice(QStackedWidget):
    """A widget that shows either its content, or a sentence on what to do next."""

    def __init__(self, content: QWidget | QLayout) -> None:
        super().__init__()
        self.advice = label(faint=True, align=Qt.AlignmentFlag.AlignCenter, shrinks=True)
        self.advice.setMargin(12)
        self.addWidget(self.advice)
        self.addWidget(boxed(content) if isinstance(content, QLayout) else content)

    def advise(self, text: str | None) -> None:
        """Show this sentence, or with None the content."""
        self.advice.setText(text or "")
        self.setCurrentIndex(int(text is None))


class Panel(QWidget):
    """A widget that redraws once for any number of changes, and not while it is hidden."""

    def __init__(self, delay_ms: int = 0) -> None:
        super().__init__()
        self._stale = True
        self._timer = QTimer(self, singleShot=True, interval=delay_ms)
        self._timer.timeout.connect(self.refresh)

    @property
    def is_due(self) -> bool:
        """Whether it is in sight and about to redraw."""
        return self._stale and self.isVisible()

    def redraw(self) -> None:
        raise NotImplementedError

    def redraw_on(self, *signals: SignalInstance) -> None:
        for signal in signals:
            signal.connect(self.invalidate)

    def invalidate(self) -> None:
        self._stale = True
        if not self._timer.isActive():
            self._timer.start()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        """Redraw now, if that is due."""
        if self.is_due:
            self._stale = False
            self.redraw()


class Deferred(QWidget, Generic[W]):
    """Holds a widget that is made when it is first shown or asked for, so as not to delay the first paint."""

    built = Signal(object)  # the widget

    def __init__(self, make: Callable[[], W]) -> None:
        super().__init__()
        self._make = make
        self.made: W | None = None

    def content(self) -> W:
        if self.made is None:
            self.made = self._make()
            self.setLayout(column(self.made))
            self.setFocusProxy(self.made)
            self.made.resize(self.size())  # a layout that comes this late would wait for the next resize
            self.made.show()
            self.built.emit(self.made)
        return self.made

    def showEvent(self, event: QShowEvent) -> None:
        self.content()


class VisibleBoxes(QStyledItemDelegate):
    """A delegate whose empty check boxes show in the dark theme, where the style's own outline hides them."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        option.palette.setColor(QPalette.ColorRole.Window, QColor(DARK.faint))


class TextTable(QTreeWidget):
    """Rows of text, each with a key that a click hands back."""

    def __init__(self, name: str, headings: Sequence[str], on_pick: Callable[[str], object] | None = None) -> None:
        super().__init__()
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setAccessibleName(name)
        self.setHeaderLabels(list(headings))
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setMinimumHeight(60)
        if on_pick:
            for signal in (self.itemClicked, self.itemActivated):
                signal.connect(lambda item: on_pick(item.data(0, Qt.ItemDataRole.UserRole)))

    def fill(self, rows: Iterable[tuple[str, Sequence[str]]]) -> None:
        self.clear()
        for key, cells in rows:
            item = QTreeWidgetItem(self, list(cells))
            item.setData(0, Qt.ItemDataRole.UserRole, key)
            for index, cell in enumerate(cells):
                item.setToolTip(index, plain_tip(cell))
        for index in range(self.columnCount() - 1):
            self.resizeColumnToContents(index)
