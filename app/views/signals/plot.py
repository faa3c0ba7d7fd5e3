"""The viewer's plot: traces under bad stretches and marks, and what the mouse does with them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QMenu, QToolTip

from app.models.text import plain_tip
from app.models.workspace import Workspace
from app.views.shared.theme import colours, tinted
from app.views.shared.trace_plot import TracePlot
from app.views.signals import painting
from app.views.signals.painting import text_colour
from core.display.marks import Drag, grip_at, mark_at, shown_text
from core.display.stretches import Stretch, stretch_at
from core.preprocessing.spans import is_bad_text
from core.recording.model import UserMark

_REACH_PX = 4
_DRAG_PX = 4  # less is a click
_SCROLL_MS, _SCROLL_PAGES = 50, 0.04
_SHAPE = Qt.CursorShape
_SHAPES = {
    "new": _SHAPE.CrossCursor,
    "start": _SHAPE.SizeHorCursor,
    "stop": _SHAPE.SizeHorCursor,
    "whole": _SHAPE.OpenHandCursor,
}


class SignalPlot(TracePlot):
    name_clicked = Signal(int)  # the line, counted from the top
    pointed = Signal(object, int)  # the time, or None when the pointer leaves; and the line
    scroll_wanted = Signal(float)  # in pages, while a drag is beyond the edge

    def __init__(self, name: str, workspace: Workspace, name_tip: Callable[[int], str]) -> None:
        self._drag: Drag | None = None
        super().__init__(name)
        self._opened, self._stretches, self._user_marks = workspace.opened, workspace.stretches, workspace.marks
        self._name_tip = name_tip
        self.scale_bar: tuple[float, str] | None = None  # its height in rows, and its text
        self.cursor_s: float | None = None
        self._tags: dict[UserMark, QRectF] = {}
        self._pressed_px = self._pointer_px = 0.0
        self._has_moved = False
        self._scrolling = QTimer(self, interval=_SCROLL_MS)
        self._scrolling.timeout.connect(self._scroll_on)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        super().drawForeground(painter, rect)
        whole = self._whole
        painter.save()
        painter.setClipRect(whole)
        self._paint_stretches(painter, whole)
        self._paint_marks(painter, whole)
        if self.scale_bar:
            rows, text = self.scale_bar
            painting.paint_scale_bar(painter, whole, rows / self.getViewBox().viewPixelSize()[1], text)
        if self.cursor_s is not None:
            line = QRectF(self._x_px(self.cursor_s), whole.top(), 1, whole.height())
            painter.fillRect(line, tinted(colours().ink, 0.5))
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if (line := self._name_under(point)) is not None:
            self.name_clicked.emit(line)
        elif self._whole.contains(point) and self._opened.recording:
            self._drag, self._has_moved = self._grip(point), False
            self._pressed_px = self._pointer_px = point.x()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, inside = event.position(), self._whole.contains(event.position())
        if self._drag:
            self._pointer_px = point.x()
            self._has_moved |= abs(self._pointer_px - self._pressed_px) >= _DRAG_PX
            if not self._scrolling.isActive():
                self._scrolling.start()
        elif inside:
            self.viewport().setCursor(_SHAPES[self._grip(point).grip])
        else:
            is_name = self._name_under(point) is not None
            self.viewport().setCursor(_SHAPE.PointingHandCursor if is_name else _SHAPE.ArrowCursor)
        self.pointed.emit(self._time_s(point.x()) if inside else None, self._line(point))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._drag is None:
            return
        self._pointer_px = event.position().x()
        drag, result, self._drag = self._drag, self._dragged(), None
        self._scrolling.stop()
        if self._has_moved:
            self._user_marks.replace(None if drag.grip == "new" else drag.mark, result)
        else:
            self._select(self._under(event.position()))
        self.viewport().update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        under = self._under(event.position())
        if event.button() == Qt.MouseButton.LeftButton and isinstance(under, Stretch):
            self._stretches.select(under)
            self._stretches.overrule()

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit(None, 0)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        mark = self._under(QPointF(event.pos()))
        if not isinstance(mark, UserMark):
            event.ignore()
            return
        self._select(mark)
        menu = QMenu(self)
        menu.addAction("Delete this mark", self._user_marks.delete_selected)
        menu.addSeparator()
        for text in self._user_marks.texts:
            if text != shown_text(mark.text):
                menu.addAction(f"Change to “{text.replace('&', '&&')}”", partial(self._user_marks.rename, mark, text))
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(event.globalPos())

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), plain_tip(self._tip(QPointF(event.pos()))), self)
            return True
        return bool(super().viewportEvent(event))

    def _paint_stretches(self, painter: QPainter, whole: QRectF) -> None:
        free_from_px, (start_s, stop_s) = whole.left(), self.viewRange()[0]
        for stretch in self._not_marks():
            if stretch.overlaps(start_s, stop_s):
                area = self._area(stretch.span.onset_s, stretch.span.duration_s)
                painting.paint_stretch(painter, area, stretch)
                if stretch is self._stretches.selected:
                    painting.paint_selection(painter, area)
                if max(area.left(), whole.left()) >= free_from_px:
                    free_from_px = painting.paint_stretch_title(painter, area, whole, stretch)

    def _paint_marks(self, painter: QPainter, whole: QRectF) -> None:
        marks, selected = list(self._user_marks.all), self._user_marks.selected
        if self._drag and self._has_moved:
            selected = self._dragged()
            if selected:
                marks = [*(mark for mark in marks if mark != self._drag.mark), selected]
        areas = {mark: self._area(mark.onset_s, mark.duration_s) for mark in marks}
        areas = {mark: area for mark, area in areas.items() if area.intersects(whole)}
        for mark, area in areas.items():
            painting.paint_mark(painter, area, text_colour(self._user_marks, mark.text), is_bad_text(mark.text))
            if mark == selected:
                painting.paint_selection(painter, area)
        self._tags = {}
        for mark, area in areas.items():
            colour, taken = text_colour(self._user_marks, mark.text), list(self._tags.values())
            self._tags[mark] = painting.paint_tag(painter, area, whole, shown_text(mark.text), colour, taken)

    def _not_marks(self) -> list[Stretch]:
        """The bad stretches without the user's own, which are painted as marks."""
        return [stretch for stretch in self._stretches.all if stretch.span.source != "user"]

    def _dragged(self) -> UserMark | None:
        recording, whole = self._opened.recording, self._whole
        to_s = self._time_s(min(max(self._pointer_px, whole.left()), whole.right()))
        return self._drag.result(to_s, recording) if self._drag and recording else None

    def _scroll_on(self) -> None:
        whole = self._whole
        if not whole.left() <= self._pointer_px <= whole.right():
            self.scroll_wanted.emit(_SCROLL_PAGES if self._pointer_px > whole.right() else -_SCROLL_PAGES)

    def _grip(self, point: QPointF) -> Drag:
        time_s = self._time_s(point.x())
        drag = grip_at(self._user_marks.all, time_s, self._reach_s, self._user_marks.text, self._user_marks.selected)
        tagged = self._tagged(point)
        return Drag(tagged, "whole", time_s) if tagged and drag.grip in ("new", "whole") else drag

    def _tagged(self, point: QPointF) -> UserMark | None:
        return next((mark for mark, box in self._tags.items() if box.contains(point)), None)

    def _under(self, point: QPointF) -> UserMark | Stretch | None:
        """The mark or the bad stretch at a point; of both, the shorter."""
        if not self._whole.contains(point):
            return None
        if tagged := self._tagged(point):
            return tagged
        time_s = self._time_s(point.x())
        mark = mark_at(self._user_marks.all, time_s, self._reach_s)
        stretch = stretch_at(self._not_marks(), time_s, self._reach_s)
        if mark and stretch:
            return mark if mark.duration_s <= stretch.span.duration_s else stretch
        return mark or stretch

    def _select(self, under: UserMark | Stretch | None) -> None:
        if isinstance(under, Stretch):
            self._stretches.select(under)
        else:
            self._user_marks.select(under)

    def _tip(self, point: QPointF) -> str:
        if (line := self._name_under(point)) is not None:
            return self._name_tip(line)
        under = self._under(point)
        if isinstance(under, UserMark):
            return f"{shown_text(under.text)}. Drag its label to move it. Select it to drag an edge, or to delete it."
        return f"{under.explanation} Double-click to overrule." if under else ""

    def _name_under(self, point: QPointF) -> int | None:
        whole = self._whole
        is_beside = point.x() < whole.left() and whole.top() <= point.y() <= whole.bottom()
        return self._line(point) if is_beside and self.line_count else None

    def _line(self, point: QPointF) -> int:
        return min(max(0, round(-self.getViewBox().mapSceneToView(point).y())), self.line_count - 1)

    def _area(self, onset_s: float, duration_s: float) -> QRectF:
        left_px, whole = self._x_px(onset_s), self._whole
        return QRectF(left_px, whole.top() + 1, self._x_px(onset_s + duration_s) - left_px, whole.height() - 2)

    def _x_px(self, time_s: float) -> float:
        return float(self.getViewBox().mapViewToScene(QPointF(time_s, 0)).x())

    def _time_s(self, x_px: float) -> float:
        return float(self.getViewBox().mapSceneToView(QPointF(x_px, 0)).x())

    @property
    def _reach_s(self) -> float:
        return float(_REACH_PX * self.getViewBox().viewPixelSize()[0])

    @property
    def _whole(self) -> QRectF:
        """The plot's area. The scene is as large as the viewport, so its points are the mouse's."""
        return QRectF(self.getViewBox().sceneBoundingRect())
