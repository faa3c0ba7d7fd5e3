"""The component gallery."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from app.models.component_list import FILTERS, ORDERS
from app.models.reviewing import Reviewing
from app.models.text import plain_tip
from app.views.components.cards import Cards
from app.views.components.large import LargeView
from app.views.shared.widgets import OrAdvice, button, choice, column, label, row

_BREATH_MS = 1
_KEYS = "A accepts, R rejects, Enter enlarges."
_FEW_BELOW = 5  # components
_FEW = (
    "So few components each mix several sources, and removing one takes brain signal with it. "
    "Spectra and Classify need no review."
)
_TIP = "Ctrl-click, Shift-click or Shift and the arrows select several cards, and Ctrl+A all. One key decides them."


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
