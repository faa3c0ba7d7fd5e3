"""A confusion matrix."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.views.shared.pictures import pictured
from app.views.shared.theme import colours, tinted, verdict_colour
from core.learning.scores import Scores


class ConfusionView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scores: Scores | None = None
        pictured(self, "Confusion matrix")
        self.setMinimumSize(170, 110)

    def show_scores(self, scores: Scores | None) -> None:
        self.scores = scores
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().paper))
            if self.scores is None:
                return
            metrics, classes, centre = (painter.fontMetrics(), self.scores.classes, Qt.AlignmentFlag.AlignCenter)
            line = metrics.height() + 2
            left = min(self.width() / 3, max(map(metrics.horizontalAdvance, [*classes, "true"])) + 14)
            grid = QRectF(self.rect()).adjusted(left, 2 * line, -8, -8)
            width, height = grid.width() / len(classes), grid.height() / len(classes)
            painter.setPen(QColor(colours().faint))
            painter.drawText(QRectF(left, 0, grid.width(), line), centre, "predicted")
            painter.drawText(QRectF(0, line, left, line), centre, "true")
            for i, name in enumerate(classes):
                painter.setPen(QColor(colours().faint))
                for area in (
                    QRectF(left + i * width, line, width, line),
                    QRectF(0, grid.top() + i * height, left, height),
                ):
                    painter.drawText(
                        area, centre, metrics.elidedText(name, Qt.TextElideMode.ElideRight, int(area.width()))
                    )
                painter.setPen(QColor(colours().ink))
                for j, count in enumerate(self.scores.confusion[i]):
                    cell = QRectF(left + j * width, grid.top() + i * height, width - 2, height - 2)
                    share = count / max(1, self.scores.confusion[i].sum())
                    painter.fillRect(cell, tinted(verdict_colour(i == j), 0.05 + 0.45 * share))
                    painter.drawText(cell, centre, str(count))
