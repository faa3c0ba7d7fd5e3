"""The channel-quality panel: how usable the recording is, a head map, a spectrum, and when each channel fails."""

from PySide6.QtCore import QItemSelectionModel, QModelIndex, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeView, QWidget

from app.models.channel_table import GRADE, STRIP, USE
from app.models.tables import Index
from app.models.workspace import Workspace
from app.views.quality.figures import ChannelMap, ChannelSpectrum
from app.views.shared.theme import colours, grade_colour, tinted
from app.views.shared.widgets import RIGHT, OrAdvice, Panel, VisibleBoxes, column, label, row, scrolled
from core.display.channels import snapped_s
from core.preprocessing.usability import usability

_REACH_PX = 3
_NAME_PX = 100
_GRADE_PX = 155
_SHORTEST_GRADE = "doubtful; you drop it"  # there is room for an overruling without a jump
_REASON_LINES = 3
_HINT = "● good, △ doubtful, ✕ bad. Click a channel to see why, and tick or untick it to overrule."
_MAP_TIP = "● good, △ doubtful, ✕ bad, □ overruled by you. Click a channel to see why, and double-click to overrule."


def _strip(cell: QRect) -> QRectF:
    return QRectF(cell).adjusted(2, 2, -2, -2)


def _piece(strip: QRectF, start: float, stop: float) -> QRectF:
    """The part of a strip between two shares of its length, and wide enough to be seen."""
    width = max(1.5, (min(stop, 1) - start) * strip.width())
    return QRectF(strip.left() + start * strip.width(), strip.top(), width, strip.height())


class _StripDelegate(QStyledItemDelegate):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._opened, self._table = workspace.opened, workspace.channels

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        if (preprocessed := self._opened.preprocessed) is None:
            return
        channel, strip = self._table.lines[index.row()], _strip(option.rect)
        duration_s = preprocessed.recording.duration_s
        painter.fillRect(strip, QColor(colours().window))
        for span in preprocessed.bad_spans:
            area = _piece(strip, span.onset_s / duration_s, span.stop_s / duration_s)
            painter.fillRect(area, tinted(colours().faint, 0.35))
        inset_px = strip.height() * (0.1 if channel.grade == "bad" else 0.3)
        for start_s, stop_s in self._table.failing_s(channel):
            area = _piece(strip, start_s / duration_s, stop_s / duration_s)
            painter.fillRect(area.adjusted(0, inset_px, 0, -inset_px), QColor(grade_colour(channel.grade)))


class ChannelList(QTreeView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(rootIsDecorated=False, uniformRowHeights=True)
        self._opened, self._table = workspace.opened, workspace.channels
        self._visited: tuple[int, float] | None = None  # the channel and the time to which Enter last went
        self.setAccessibleName("Channel quality")
        self.setItemDelegateForColumn(USE, VisibleBoxes(self))
        self.setItemDelegateForColumn(STRIP, _StripDelegate(workspace, self))
        self.setModel(self._table)
        self.setMinimumHeight(90)
        self.header().setMinimumSectionSize(30)
        self.header().setSectionResizeMode(STRIP, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().currentRowChanged.connect(self._picked)
        self._table.modelReset.connect(self._fit_columns)
        self._table.changed.connect(self._follow)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        index, recording = self.indexAt(event.position().toPoint()), self._opened.recording
        if recording and index.column() == STRIP and event.button() == Qt.MouseButton.LeftButton:
            strip, channel = _strip(self.visualRect(index)), self._table.lines[index.row()]
            pixel_s = recording.duration_s / strip.width()
            time_s = (event.position().x() - strip.left()) * pixel_s
            self._show(channel.row, snapped_s(channel, time_s, _REACH_PX * pixel_s))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        channel = self._table.selected
        if not (channel and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(event)
            return
        visits = [(channel.row, start_s) for start_s, _ in self._table.failing_s(channel)]
        if visits:
            following = visits.index(self._visited) + 1 if self._visited in visits else 0
            self._visited = visits[following % len(visits)]
            self._show(*self._visited)

    def _show(self, channel_row: int, time_s: float) -> None:
        self._opened.channel_selected.emit(channel_row)
        self._opened.time_wanted.emit(time_s)

    def _picked(self, index: QModelIndex) -> None:
        if index.isValid() and self._table.lines[index.row()] != self._table.selected:
            self._opened.channel_selected.emit(self._table.lines[index.row()].row)

    def _follow(self) -> None:
        if (channel := self._table.selected) is None:
            return
        position = self._table.lines.index(channel)
        if position != self.currentIndex().row():
            flags = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
            self.selectionModel().setCurrentIndex(self._table.index(position, USE), flags)

    def _fit_columns(self) -> None:
        """Size the columns to their longest text. Qt's own fitting would take half a second."""
        grade = max([_SHORTEST_GRADE, *map(self._table.graded, self._table.lines)], key=len)
        self.setColumnWidth(GRADE, min(_GRADE_PX, self.fontMetrics().horizontalAdvance(grade) + 10))
        longest = max(map(self._table.name, self._table.lines), key=len, default="")
        needed_px = max(self.fontMetrics().horizontalAdvance(longest) + 36, self.header().sectionSizeHint(USE))
        self.setColumnWidth(USE, min(_NAME_PX, needed_px))


class ChannelPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._opened, self._model = workspace.opened, workspace.channels
        self.map = ChannelMap("Channels on the head", _MAP_TIP)
        self.spectrum, self.table = ChannelSpectrum(workspace), ChannelList(workspace)
        self.tally, self.usability = label(faint=True, wrap=False, align=RIGHT, shrinks=True), label(shrinks=True)
        self.reason = label(faint=True, align=Qt.AlignmentFlag.AlignTop, shrinks=True)
        reasons = scrolled(self.reason, _REASON_LINES)
        plots = row((self.map, 4), (self.spectrum, 5))
        self.body = OrAdvice(column(self.usability, (plots, 2), reasons, (self.table, 3)))
        heading = row(label("Channel quality", bold=True, wrap=False), (self.tally, 1))
        self.setLayout(column(heading, (self.body, 1), margin=6))

        self.map.picked.connect(self._opened.channel_selected)
        self.map.double_clicked.connect(workspace.decisions.toggle_channel)
        self.redraw_on(self._model.changed, self.spectrum.restyled)

    def redraw(self) -> None:
        channels, preprocessed = self._model.lines, self._opened.preprocessed
        self.body.advise(None if preprocessed else self._opened.advice)
        if not preprocessed:
            self.tally.clear()
            return
        mains_hz = preprocessed.filtered.mains_hz
        mains = f"mains {mains_hz:g} Hz" if mains_hz else "no mains noise"
        self.tally.setText(f"{sum(map(self._model.is_used, channels))} of {len(channels)} used, {mains}")
        self.usability.setText(usability(preprocessed, self._opened.overrides).sentence)
        selected = self._model.selected
        self.reason.setText(self._model.explain(selected) if selected else _HINT)
        self.map.show_channels(preprocessed, selected, self._opened.overrides)
        self.spectrum.redraw()
