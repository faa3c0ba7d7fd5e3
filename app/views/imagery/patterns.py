"""CSP patterns, and each class's power over time and frequency."""

from html import escape

from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QTransform
from PySide6.QtWidgets import QGraphicsPixmapItem, QWidget

from app.models.imagery import Imagery
from app.views.shared.colour_bar import ColourBar
from app.views.shared.head import paint_topomap
from app.views.shared.painting import write
from app.views.shared.plot import Plot
from app.views.shared.theme import colours, diverging_image, verdict_colour
from app.views.shared.widgets import OrAdvice, Panel, choice, column, label, named, row
from core.imagery.patterns import CspPatterns, Pattern

_CAVEAT = "CSP is fitted to the training trials, so it finds a difference even in noise. Result has the test."


class PatternStrip(QWidget):
    """Each pattern as a topomap, or as a bar for each channel where too few have positions."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self._learned: CspPatterns | None = None
        self._selected = 0
        self.setMinimumHeight(110)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        named(self, "CSP patterns. Click one, or use the arrow keys")

    def show_patterns(self, learned: CspPatterns, selected: int) -> None:
        self._learned, self._selected = learned, selected
        self.update()

    def areas(self) -> list[QRectF]:
        count = len(self._learned.patterns) if self._learned else 0
        return [QRectF(i * self.width() / count, 0, self.width() / count, self.height()) for i in range(count)]

    def paintEvent(self, event: QPaintEvent) -> None:
        if (learned := self._learned) is None:
            return
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().paper))
            line = painter.fontMetrics().height()
            for index, (pattern, area) in enumerate(zip(learned.patterns, self.areas(), strict=True)):
                picture = area.adjusted(6, line + 8, -6, -6)
                if pattern.image is None:
                    _paint_bars(painter, picture, learned.channels, pattern)
                else:
                    dipoles = [pattern.dipole] if pattern.dipole else []
                    paint_topomap(painter, picture, learned.layout, pattern.image, dipoles)
                title = f"{pattern.name}: {pattern.change_db:+.1f} dB"
                title = painter.fontMetrics().elidedText(title, Qt.TextElideMode.ElideRight, int(area.width()) - 8)
                write(painter, QRectF(area.left(), 4, area.width(), line), title, colours().ink)
                if index == self._selected:
                    painter.setPen(QPen(QColor(colours().mark), 2))
                    painter.drawRect(area.adjusted(1, 1, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, area in enumerate(self.areas()):
            if area.contains(event.position()):
                self.picked.emit(index)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Right: 1, Qt.Key.Key_Left: -1}.get(Qt.Key(event.key()))
        if step and self._learned:
            self.picked.emit((self._selected + step) % len(self._learned.patterns))
        else:
            super().keyPressEvent(event)


def _paint_bars(painter: QPainter, area: QRectF, names: tuple[str, ...], pattern: Pattern) -> None:
    line, width = painter.fontMetrics().height(), area.width() / len(names)
    half = (area.height() - line) / 2
    painter.setPen(QColor(colours().faint))
    painter.drawLine(area.topLeft() + QPointF(0, half), area.topRight() + QPointF(0, half))
    for index, (name, weight) in enumerate(zip(names, pattern.weights.tolist(), strict=True)):
        left = area.left() + index * width
        bar = QRectF(left + 0.2 * width, area.top() + half, 0.6 * width, -weight * half).normalized()
        painter.fillRect(bar, QColor(verdict_colour(weight < 0)))
        if painter.fontMetrics().horizontalAdvance(name) <= width:
            write(painter, QRectF(left, area.bottom() - line, width, line), name, colours().faint)


class PatternsPage(Panel):
    def __init__(self, model: Imagery) -> None:
        super().__init__()
        self._model = model
        self.patterns, self.wording, self.scale = PatternStrip(), label(), ColourBar()
        self.patterns.picked.connect(model.select_pattern)
        self.source = choice("The pattern or channel whose power is shown", (), self._draw_power)
        self.plots: list[Plot] = []
        self._plots = row()
        caveat = label(_CAVEAT, faint=True)
        against = label("against the mean of all trials", wrap=False)
        power_of = row(label("Power of", wrap=False), self.source, against, (self.scale, 1))
        self._body = OrAdvice(column((self.patterns, 2), self.wording, caveat, power_of, (self._plots, 3)))
        self.setLayout(column(self._body, margin=6))
        model.learned_changed.connect(self.invalidate)

    def redraw(self) -> None:
        learned, selected = self._model.learned, self._model.selected_pattern
        self._body.advise(None if learned else "Train, to see the patterns and the power of each class.")
        if learned is None:
            return
        self.patterns.show_patterns(learned, selected)
        self.wording.setText(learned.patterns[selected].wording)
        while len(self.plots) < len(learned.classes):
            self.plots.append(Plot("Power over time and frequency", "Time after the cue (s)", "Frequency (Hz)"))
            self.plots[-1].restyled.connect(self._draw_power)
            self._plots.addWidget(self.plots[-1], 1)
        with QSignalBlocker(self.source):
            self.source.clear()
            self.source.addItems(list(learned.power_db))
            self.source.setCurrentIndex(selected)
        self._draw_power()

    def _draw_power(self) -> None:
        learned, source = self._model.learned, self.source.currentText()
        if learned is None or source not in learned.power_db:
            return
        limit_db = learned.limit_db(source)
        self.scale.show_ends((f"−{limit_db:g} dB", f"+{limit_db:g} dB"))
        for index, plot in enumerate(self.plots):
            plot.setVisible(index < len(learned.classes))
        for plot, name, power_db in zip(self.plots, learned.classes, learned.power_db[source], strict=False):
            picture = QGraphicsPixmapItem(QPixmap.fromImage(diverging_image(power_db / limit_db)))
            left_s, low_hz, width_s, height_hz = learned.extent
            picture.setTransformationMode(Qt.TransformationMode.SmoothTransformation)
            picture.setTransform(QTransform.fromScale(width_s / power_db.shape[1], height_hz / power_db.shape[0]))
            picture.setPos(left_s, low_hz)
            plot.clear()
            plot.addItem(picture)
            plot.setRange(QRectF(*learned.extent), padding=0)
            plot.setTitle(escape(name), color=colours().ink, size="9pt")
            plot.setAccessibleName(f"Power of {source} in {name}, over time and frequency")
