"""The whole recording in one strip, which is also the viewer's scroll bar."""

from collections.abc import Iterator

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QAbstractSlider, QToolTip

from app.models.text import plain_tip
from app.models.workspace import Workspace
from app.views.shared.painting import blank_pixmap, stroke
from app.views.shared.theme import colours, tinted
from app.views.shared.widgets import named
from app.views.signals.painting import text_colour
from core.display.marks import USUAL_TEXTS, unanalysed
from core.eye_state.answer import Answer
from core.recording.model import Annotation, UserMark

TICKS_PER_S = 10
FILE, MARKS, BAD, EYES = range(4)
_LANES = ("file", "marks", "bad", "model")
_LANE_PX = 10
_NAMES_PX = 42
_ABOUT = "The whole recording: annotations, marks, bad stretches and, after Classify, eye state. Click to go there"


class OverviewBar(QAbstractSlider):
    """A scroll bar that shows the whole recording. Its value is the view's start and its page the length, in ticks."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(orientation=Qt.Orientation.Horizontal)
        named(self, _ABOUT)
        self.setFixedHeight(len(_LANES) * _LANE_PX + 4)
        self._space = workspace
        self._picture: QPixmap | None = None
        workspace.annotations.modelReset.connect(self._outdate)
        workspace.eye_state.answer_changed.connect(self._outdate)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._picture is None or self._picture.deviceIndependentSize().toSize() != self.size():
            self._picture = self._painted()
        start_px = self._x_px(self.value() / TICKS_PER_S)
        width_px = self._x_px((self.value() + self.pageStep()) / TICKS_PER_S) - start_px
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            stroke(painter, colours().ink, 2, tinted(colours().ink, 0.08))
            painter.drawRect(QRectF(start_px, 1, max(3, width_px), self.height() - 2))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.setValue(round(self._time_s(event.position().x()) * TICKS_PER_S - self.pageStep() / 2))

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.PaletteChange:
            self._picture = None
        if isinstance(event, QHelpEvent):
            QToolTip.showText(event.globalPos(), plain_tip(self._tip(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def _contents(self) -> Iterator[tuple[int, Annotation, str, str]]:
        """Each span's lane, annotation, text and colour. The long ones come first, so that they hide no short one."""
        space, recording = self._space, self._space.opened.shown
        if recording:
            for grey in unanalysed(recording, space.study.settings.crop_s):
                yield BAD, grey, grey.text, colours().faint
        for line in sorted(space.annotations.everything, key=lambda line: -line.annotation.duration_s):
            if line.is_bad:
                yield BAD, line.annotation, line.text, colours().reject
            elif not line.stretch:
                lane = MARKS if isinstance(line.annotation, UserMark) else FILE
                yield lane, line.annotation, line.text, text_colour(space.marks, line.annotation.text)
        answer = space.eye_state.answers.get(space.opened.number or 0)
        if not (isinstance(answer, Answer) and answer.timeline):
            return
        for state in answer.timeline.annotations():
            colour = text_colour(space.marks, state.text) if state.text in USUAL_TEXTS else colours().line
            yield EYES, state, f"classified as {state.text}", colour

    def _painted(self) -> QPixmap:
        picture = blank_pixmap(self.size().toSizeF(), self.devicePixelRatio())
        font = self.font()
        font.setPixelSize(_LANE_PX - 1)
        with QPainter(picture) as painter:
            painter.setFont(font)
            painter.setPen(QColor(colours().faint))
            for lane, name in enumerate(_LANES):
                box = self._box(lane, 0, self._duration_s)
                painter.fillRect(box, QColor(colours().paper))
                painter.drawText(QPointF(0, box.bottom() - 1), name)
            for lane, annotation, _, colour in self._contents():
                painter.fillRect(self._box(lane, annotation.onset_s, annotation.duration_s), QColor(colour))
            painter.setPen(QColor(colours().line))
            painter.drawRect(QRectF(_NAMES_PX - 1, 1, self.width() - _NAMES_PX - 1, self.height() - 3))
        return picture

    def _tip(self, point: QPointF) -> str:
        texts = [
            text
            for lane, annotation, text, _ in self._contents()
            if self._box(lane, annotation.onset_s, annotation.duration_s).adjusted(-2, 0, 2, 1).contains(point)
        ]
        return f"{self._time_s(point.x()):.1f} s: {texts[-1]}" if texts else _ABOUT

    def _box(self, lane: int, onset_s: float, duration_s: float) -> QRectF:
        left_px = self._x_px(onset_s)
        return QRectF(left_px, 2 + lane * _LANE_PX, max(1, self._x_px(onset_s + duration_s) - left_px), _LANE_PX - 1)

    @property
    def _duration_s(self) -> float:
        recording = self._space.opened.shown
        return recording.duration_s if recording else 1.0

    def _x_px(self, time_s: float) -> float:
        return _NAMES_PX + (self.width() - _NAMES_PX - 2) * min(max(0, time_s / self._duration_s), 1)

    def _time_s(self, x_px: float) -> float:
        return (x_px - _NAMES_PX) / (self.width() - _NAMES_PX - 2) * self._duration_s

    def _outdate(self) -> None:
        self._picture = None
        self.update()
