"""A confusion matrix."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from app.views.shared.painting import Canvas, write, write_on
from app.views.shared.theme import colours, tinted, verdict_colour
from core.learning.scores import Scores


class ConfusionView(Canvas):
    def __init__(self) -> None:
        super().__init__("Confusion matrix", (170, 110))
        self.scores: Scores | None = None

    def show_scores(self, scores: Scores | None) -> None:
        self.scores = scores
        self.update()

    def paint(self, painter: QPainter) -> None:
        painter.fillRect(self.rect(), QColor(colours().paper))
        if self.scores is None:
            return
        metrics, classes, faint = painter.fontMetrics(), self.scores.classes, colours().faint
        line = metrics.height() + 2
        left = min(self.width() / 3, max(map(metrics.horizontalAdvance, [*classes, "true"])) + 14)
        grid = QRectF(self.rect()).adjusted(left, 2 * line, -8, -8)
        width, height = grid.width() / len(classes), grid.height() / len(classes)
        write(painter, QRectF(left, 0, grid.width(), line), "predicted", faint)
        write(painter, QRectF(0, line, left, line), "true", faint)
        for i, name in enumerate(classes):
            top = grid.top() + i * height
            for area in (QRectF(left + i * width, line, width, line), QRectF(0, top, left, height)):
                write(painter, area, metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(area.width())), faint)
            for j, count in enumerate(self.scores.confusion[i]):
                shade = tinted(verdict_colour(i == j), 0.05 + 0.45 * count / max(1, self.scores.confusion[i].sum()))
                cell = QRectF(left + j * width, top, width - 2, height - 2)
                write_on(painter, cell, str(count), colours().ink, shade)
