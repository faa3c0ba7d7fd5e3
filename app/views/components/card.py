"""One component's card in the gallery."""

from collections.abc import Sequence

from PySide6.QtCore import QAbstractItemModel, QEvent, QPointF, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from app.models.component_checks import STABILITY_WORDS
from app.models.reviewing import Reviewing
from app.models.tables import Index
from app.views.shared.head import paint_topomap, polyline
from app.views.shared.painting import ALIGN, blank_pixmap, stroke, write
from app.views.shared.theme import colours, scaled_font, tinted, verdict_colour
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.components.describe import Component
from core.display.component import card_scale_db
from core.display.topomap import head_map
from core.display.traces import excerpt, level_db

MIN_WIDTH, HEIGHT = 236, 204
_HEADER, _FOOTER, _PAD = 26, 24, 4
_SPECTRUM_HZ = 45
_SMALL = 0.78  # of the font
_TICKS_PX = 20


class CardDelegate(QStyledItemDelegate):
    """Paints the cards. A decision has a solid frame and a filled badge, and a suggestion a dashed frame."""

    verdict_clicked = Signal(int, bool)

    def __init__(self, reviewing: Reviewing, parent: QWidget) -> None:
        super().__init__(parent)
        self._opened, self._components = reviewing.opened, reviewing.components
        self._view, self._checks = parent, reviewing.component_checks
        self.width = MIN_WIDTH
        self._pictures: dict[int, tuple[object, QPixmap]] = {}
        self._opened.analysis_changed.connect(self._pictures.clear)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(self.width, HEIGHT)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if (review := self._opened.review) is None:
            return
        component = self._components.shown[index.row()]
        accepted, decided = review.accepted(component.index), component.index in review.decisions
        colour, card = QColor(verdict_colour(accepted)), _card(option.rect)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            stroke(painter, None, fill=colours().mark)
            painter.drawRoundedRect(QRectF(option.rect), 9, 9)
        elif option.state & QStyle.StateFlag.State_HasFocus:  # where Ctrl and the arrows have got to
            painter.setPen(QPen(QColor(colours().ink), 1, Qt.PenStyle.DotLine))
            painter.drawRoundedRect(QRectF(option.rect).adjusted(1, 1, -1, -1), 9, 9)
        painter.setBrush(QColor(colours().paper))
        painter.setPen(QPen(colour, 2 if decided else 1, Qt.PenStyle.SolidLine if decided else Qt.PenStyle.DashLine))
        painter.drawRoundedRect(card, 6, 6)

        body = _body(card)
        painter.drawPixmap(body.topLeft().toPoint(), self._picture(review.analysis, component))
        header = QRectF(card.left() + 8, card.top() + 2, card.width() - 16, _HEADER - 2)
        painter.setFont(scaled_font(option.font, bold=True))
        title = f"{component.name}   {component.kind}"
        write(painter, header, title, colours().ink, ALIGN.AlignVCenter)
        room = header.width() - painter.fontMetrics().horizontalAdvance(title) - 6
        painter.setFont(scaled_font(option.font, scale=0.9))
        painter.drawText(header, ALIGN.AlignVCenter | ALIGN.AlignRight, _fit(component, room, painter.fontMetrics()))
        if self._checks.stability:
            painter.setFont(scaled_font(option.font, scale=_SMALL))
            stability = STABILITY_WORDS[self._checks.stability[component.index].grade]
            painter.drawText(body.adjusted(2, 0, 0, 0), ALIGN.AlignLeft | ALIGN.AlignBottom, stability)

        painter.setFont(scaled_font(option.font, scale=0.9, bold=decided))
        footer = QRectF(header.left(), card.bottom() - _FOOTER, header.width(), _FOOTER)
        write(painter, footer, verdict_words(review, component.index), colour, ALIGN.AlignVCenter)
        for verdict, area in _buttons(card).items():
            is_on, own = decided and verdict == accepted, verdict_colour(verdict)
            stroke(painter, own if is_on else colours().line, fill=own if is_on else None)
            painter.drawRoundedRect(area, 4, 4)
            write(painter, area, "✓" if verdict else "✗", colours().paper if is_on else own)
        painter.restore()

    def editorEvent(self, event: QEvent, model: QAbstractItemModel, option: QStyleOptionViewItem, index: Index) -> bool:
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonRelease and not event.modifiers():
            for verdict, area in _buttons(_card(option.rect)).items():
                if event.button() == Qt.MouseButton.LeftButton and area.contains(event.position()):
                    self.verdict_clicked.emit(self._components.shown[index.row()].index, verdict)
                    return True
        return False

    def prepare(self, components: Sequence[Component]) -> bool:
        """Paint the plots of the first component that has none yet. Returns whether there was one."""
        review = self._opened.review
        unpainted = [own for own in components if not self._has_picture(own)]
        if review and unpainted:
            self._picture(review.analysis, unpainted[0])
        return bool(review and unpainted)

    @property
    def _look(self) -> object:
        """All that a picture depends on, besides its component."""
        return self.width, self._view.devicePixelRatio(), colours()

    def _has_picture(self, component: Component) -> bool:
        return component.index in self._pictures and self._pictures[component.index][0] == self._look

    def _picture(self, analysis: Analysis, component: Component) -> QPixmap:
        """A card's plots. No decision changes them, so they are painted once."""
        if not self._has_picture(component):
            size = _body(_card(QRect(0, 0, self.width, HEIGHT))).size()
            picture = blank_pixmap(size, self._view.devicePixelRatio(), colours().paper)
            with QPainter(picture) as painter:
                painter.setFont(scaled_font(self._view.font(), scale=_SMALL))
                _paint_plots(painter, QRectF(QPointF(), size), analysis, component)
            self._pictures[component.index] = (self._look, picture)
        return self._pictures[component.index][1]


def verdict_words(review: Review, index: int) -> str:
    if index in review.decisions:
        return "accepted by you" if review.accepted(index) else "rejected by you"
    return "suggested: accept" if review.accepted(index) else "suggested: reject"


def is_on_button(cell: QRect, point: QPointF) -> bool:
    return any(area.contains(point) for area in _buttons(_card(cell)).values())


def _fit(component: Component, room: float, metrics: QFontMetrics) -> str:
    """The dipole's goodness of fit, in the longest words that there is room for."""
    if not component.shown_dipoles:
        return ""
    score = f"{component.shown_dipoles[0].score:.0f}%"
    wordings = (f"{'pair' if component.pair else 'dipole'} fit {score}", f"fit {score}")
    return next((words for words in wordings if metrics.horizontalAdvance(words) <= room), score)


def _card(cell: QRect) -> QRectF:
    return QRectF(cell).adjusted(_PAD, _PAD, -_PAD, -_PAD)


def _body(card: QRectF) -> QRectF:
    return card.adjusted(6, _HEADER, -6, -_FOOTER)


def _buttons(card: QRectF) -> dict[bool, QRectF]:
    accept = QRectF(card.right() - 70, card.bottom() - _FOOTER + 2, 30, _FOOTER - 6)
    return {True: accept, False: accept.translated(34, 0)}


def _paint_plots(painter: QPainter, area: QRectF, analysis: Analysis, component: Component) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    layout, side = head_map(analysis.good_channels), 96
    image = layout.image(analysis.decomposition.mixing[:, component.index])
    paint_topomap(painter, QRectF(0, 0, side, side), layout, image, component.shown_dipoles)
    left = side + _TICKS_PX + 2
    _paint_spectrum(painter, QRectF(left, 6, area.width() - left - 4, side - 22), component)

    trace = QRectF(2, side + 2, area.width() - 4, area.height() - side - 14)
    across, up, length_s, reach_uv = excerpt(
        analysis.excerpt_sources_uv[component.index], analysis.preprocessed.filtered.excerpt, int(trace.width())
    )
    painter.setPen(QPen(QColor(colours().ink), 0.7))
    painter.drawPolyline(polyline(trace, across, up))
    write(painter, area, f"{length_s:.0f} s, ±{reach_uv:.3g} µV", colours().faint, ALIGN.AlignRight | ALIGN.AlignBottom)


def _paint_spectrum(painter: QPainter, plot: QRectF, component: Component) -> None:
    frequencies_hz, levels_db = level_db(component.spectrum, _SPECTRUM_HZ)
    bottom_db, top_db, ticks_db = card_scale_db(levels_db)
    faint, grid, right = colours().faint, tinted(colours().line, 0.7), ALIGN.AlignVCenter | ALIGN.AlignRight
    unit_px = painter.fontMetrics().horizontalAdvance("Hz") - 4
    for tick_hz in range(0, _SPECTRUM_HZ, 10):
        x = plot.left() + plot.width() * tick_hz / _SPECTRUM_HZ
        painter.setPen(grid)
        painter.drawLine(QPointF(x, plot.top()), QPointF(x, plot.bottom()))
        if plot.right() - x > unit_px + 8:
            write(painter, QRectF(x - 20, plot.bottom(), 40, 14), str(tick_hz), faint)
    write(painter, QRectF(plot.right() - unit_px, plot.bottom(), unit_px + 4, 14), "Hz", faint, right)
    for tick_db in ticks_db:
        y = plot.bottom() - plot.height() * (tick_db - bottom_db) / (top_db - bottom_db)
        painter.setPen(grid)
        painter.drawLine(QPointF(plot.left(), y), QPointF(plot.right(), y))
        write(painter, QRectF(plot.left() - 32, y - 7, 30, 14), str(tick_db).replace("-", "−"), faint, right)
    painter.drawText(plot.adjusted(3, 0, 0, 0), ALIGN.AlignLeft | ALIGN.AlignBottom, "dB µV²/Hz")
    painter.save()
    painter.setClipRect(plot.adjusted(0, -2, 2, 0))
    painter.setPen(QPen(QColor(colours().ink), 1))
    painter.drawPolyline(polyline(plot, frequencies_hz / _SPECTRUM_HZ, (levels_db - bottom_db) / (top_db - bottom_db)))
    painter.restore()
