"""The foot of the window: progress, messages and offers. Its height is fixed, so nothing moves or is covered."""

from PySide6.QtCore import QMargins, QPoint, QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent, QTextLayout, QTextOption
from PySide6.QtWidgets import QFrame, QLabel, QPlainTextEdit, QProgressBar, QSizePolicy, QWidget

from app.models.notices import Notice, Notices, Offer
from app.models.text import plain_tip
from app.views.shared.theme import tinted, verdict_colour
from app.views.shared.widgets import STRETCH, boxed, button, column, named, row
from app.worker import Worker

_LINES = 2
_POPUP_LINES = 10
_POPUP_MIN_WIDTH_PX = 520


class ShortLabel(QLabel):
    """Plain text that asks for no room. What does not fit its lines ends in "…", and the tooltip has all of it."""

    def __init__(self, lines: int = _LINES) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self._count = lines
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(lines * self.fontMetrics().height())

    def setText(self, text: str) -> None:
        if text != self.text():  # a live stream's status sets it ten times a second
            super().setText(text)
            self.setToolTip(plain_tip(text))

    @property
    def is_cut(self) -> bool:
        return self.fontMetrics().horizontalAdvance(self._lines()[-1].rstrip()) > self.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, lines = self.fontMetrics(), self._lines()
        top = (self.height() - len(lines) * metrics.height()) / 2
        with QPainter(self) as painter:
            for place, line in enumerate(lines):
                shown = metrics.elidedText(line.rstrip(), Qt.TextElideMode.ElideRight, self.width())
                painter.drawText(QPointF(0, top + place * metrics.height() + metrics.ascent()), shown)

    def _lines(self) -> list[str]:
        """The text, wrapped. The last line holds all the rest."""
        rest, lines = " ".join(self.text().split()), list[str]()
        layout = QTextLayout(rest, self.font())
        option = QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        while rest and len(lines) < self._count - 1:
            line = layout.createLine()
            line.setLineWidth(self.width() - 2)
            if line.textLength() >= len(rest):
                break
            lines.append(rest[: line.textLength()])
            rest = rest[line.textLength() :]
        layout.endLayout()
        return [*lines, rest]


class ProgressLine(QWidget):
    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker = worker
        self.bar = named(QProgressBar(maximum=1000, textVisible=False), "Progress")
        self.bar.setFixedHeight(8)
        self.text = ShortLabel(lines=1)
        self.cancel = button("Cancel", "Stop the running and the waiting jobs (Esc)", worker.cancel_all)
        steps = column(STRETCH, self.text, self.bar, STRETCH, spacing=2)
        self.setLayout(row(self.cancel, (steps, 1)))
        worker.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        job, more = self._worker.foremost, self._worker.count - 1
        for widget in (self.bar, self.cancel):
            widget.setVisible(job is not None)
        step = ""
        if job:
            self.bar.setValue(round(1000 * job.share))
            step = f"{job.title}: {job.text}" if job.text else job.title
        self.text.setText(f"{step} ({more} more to do)" if more > 0 else step)


class Strip(QWidget):
    """A tinted text with buttons. Where there is more than it can show, a button opens all of it above."""

    def __init__(self, parent: QWidget | None, *buttons: QWidget) -> None:
        super().__init__(parent)
        self._is_error, self._earlier = False, list[str]()
        self.text = ShortLabel()
        self.more = button("", "Show the whole text, and any earlier messages", self._open)
        self.whole = named(QPlainTextEdit(readOnly=True), "Messages")
        self._popup = QFrame(self, Qt.WindowType.Popup)
        self._popup.setFrameShape(QFrame.Shape.Box)
        self._popup.setLayout(column(self.whole, margin=3))
        self.setLayout(row((self.text, 1), self.more, *buttons, margin=QMargins(10, 0, 4, 0)))

    def say(self, text: str, is_error: bool = False, earlier: list[str] | None = None) -> None:
        self._is_error, self._earlier = is_error, earlier or []
        self.text.setText(text)
        self.whole.setPlainText("\n\n".join([text, *self._earlier]))
        self._offer_more()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._offer_more()

    def paintEvent(self, event: QPaintEvent) -> None:
        colour = verdict_colour(not self._is_error)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), tinted(colour, 0.26 if self._is_error else 0.16))
            painter.fillRect(0, 0, 4, self.height(), QColor(colour))

    def _offer_more(self) -> None:
        self.more.setText(f"{len(self._earlier)} more" if self._earlier else "Read all")
        self.more.setVisible(bool(self._earlier))
        if layout := self.layout():
            layout.activate()  # whether the text is cut is judged on the room that it has without the button
        self.more.setVisible(bool(self._earlier) or self.text.is_cut)

    def _open(self) -> None:
        self._popup.resize(max(self.width(), _POPUP_MIN_WIDTH_PX), _POPUP_LINES * self.fontMetrics().height())
        self._popup.move(self.mapToGlobal(QPoint(self.width() - self._popup.width(), -self._popup.height())))
        self._popup.show()


class Banner(Strip):
    """The latest message."""

    def __init__(self, notices: Notices, parent: QWidget) -> None:
        super().__init__(parent, button("Dismiss", "Clear the messages", notices.dismiss))
        self._notices = notices
        notices.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        items = self._notices.items
        texts = [_worded(item) for item in reversed(items)] or [""]
        self.setVisible(bool(items))
        self.say(texts[0], bool(items) and items[-1].is_error, texts[1:])


def _worded(notice: Notice) -> str:
    return f"✗ {notice.text}" if notice.is_error else notice.text


class OfferBanner(Strip):
    def __init__(self, offer: Offer, parent: QWidget) -> None:
        accept, dismiss = button("", "", offer.accept), button("", "", offer.dismiss)
        super().__init__(parent, accept, dismiss)
        self.offer, self.accept, self.dismiss = offer, accept, dismiss
        offer.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        offer = self.offer
        self.accept.setText(offer.accept_text)
        self.accept.setToolTip(plain_tip(offer.accept_tip))
        self.dismiss.setText(offer.dismiss_text)
        self.dismiss.setToolTip(plain_tip(offer.dismiss_tip))
        self.say(offer.text)


class Foot(QWidget):
    """The strip at the window's foot: progress on the left, and on the right the latest message and one offer."""

    def __init__(self, worker: Worker, notices: Notices) -> None:
        super().__init__()
        self._strips = row()
        self._room = boxed(self._strips)
        self._offers: list[OfferBanner] = []
        self.progress, self.banner = ProgressLine(worker), Banner(notices, self._room)
        self._strips.addWidget(self.banner, 2)
        for part in (self.progress, self._room):
            part.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setLayout(row((self.progress, 1), (self._room, 3), margin=QMargins(4, 0, 0, 0)))
        self.setFixedHeight(_LINES * self.fontMetrics().height() + 4)

    def add_offer(self, offer: Offer) -> OfferBanner:
        """Make a banner for an offer. Of those that stand, the one added last shows, and the others wait."""
        banner = OfferBanner(offer, self._room)
        self._offers.append(banner)
        self._strips.addWidget(banner, 3)
        offer.changed.connect(self._show_one_offer)
        self._show_one_offer()
        return banner

    def _show_one_offer(self) -> None:
        standing = [banner for banner in self._offers if banner.offer.stands]
        for banner in self._offers:
            banner.setVisible(banner in standing[-1:])
