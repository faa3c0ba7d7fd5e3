"""The large view: a window of its own that follows the selected component."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QWidget

from app.models.close_up import CloseUp
from app.models.notices import Notice
from app.models.reviewing import Reviewing
from app.views.components.activity import EpochImage, TimeCourse
from app.views.components.card import verdict_words
from app.views.components.figures import ComponentMaps, ComponentSpectrum, DipoleSlices
from app.views.shared.pictures import pictured
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, boxed, button, column, label, row, scrolled, shortcut
from core.display.component import size_sentence
from core.display.slices import slices_through

_SHARE_OF_WINDOW = 0.92
_LARGEST = QSize(1560, 960)
_REASON_LINES = 9
_KEYS = "A accepts, R rejects, U withdraws, Ctrl+Z undoes. ← → change the component, Page Up and Down scroll."


class LargeView(Panel):
    def __init__(self, reviewing: Reviewing, window: QWidget) -> None:
        super().__init__()
        self.setParent(window, Qt.WindowType.Window)
        pictured(self, "Large view of the component")
        self._space, self._opened, self._components = reviewing, reviewing.opened, reviewing.components
        self.model = CloseUp(reviewing.study, self._opened, reviewing.worker)
        self._earlier_notices: list[Notice] = []
        self.title, self.verdict = label(bold=True, wrap=False, scale=1.3), label(wrap=False)
        self.reasons, self.checks, self.hint = label(), label(faint=True), label(faint=True, wrap=False, shrinks=True)
        self._maps = ComponentMaps(self._opened, "Maps in the large view", with_scale=True)
        self.slices, self.spectrum = DipoleSlices(), ComponentSpectrum("Spectrum in the large view")
        self.spectrum.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.image, self.course = EpochImage(self._opened, self.model), TimeCourse(self._opened, self.model)
        self._build_controls()
        self._lay_out()
        self.resize((window.size() * _SHARE_OF_WINDOW).boundedTo(_LARGEST))

        window.installEventFilter(self)
        self.redraw_on(
            self._opened.selection_changed,
            self._opened.verdict_changed,
            self._components.modelReset,
            reviewing.component_checks.changed,
            reviewing.decisions.history.indexChanged,
            reviewing.notices.changed,
            self.spectrum.restyled,
        )

    def bring_up(self) -> None:
        self._earlier_notices = list(self._space.notices.items)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        self.course.bar.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Close:
            self.close()
        return False

    def closeEvent(self, event: QCloseEvent) -> None:
        self.model.release()

    def redraw(self) -> None:
        review, component, space = self._opened.review, self._opened.component, self._space
        self.setWindowTitle(" – ".join(filter(None, [self._opened.name, "Large view"])))
        for control in (self.accept, self.reject):
            control.setEnabled(component is not None)
        self.reset.setEnabled(bool(review and component and component.index in review.decisions))
        self.undo.setEnabled(space.decisions.history.canUndo())
        self.previous.setEnabled(self._components.neighbour(-1) is not None)
        self.next.setEnabled(self._components.neighbour(1) is not None)
        # The main window's banner may lie behind this one.
        errors = [own.text for own in space.notices.items if own.is_error and own not in self._earlier_notices]
        self.hint.setText(errors[-1] if errors else _KEYS)
        if not (review and component):
            self.title.clear()
            self.verdict.clear()
            self.body.advise(self._opened.advice or "Select a component in the tab Components.")
            return
        self.body.advise(None)
        index, row = component.index, self._components.row_of(component.index)
        card = "" if row is None else f"Card {row + 1} of {len(self._components.shown)}, "
        self.title.setText(f"{component.name}: {component.kind}")
        self.verdict.setText(card + verdict_words(review, index))
        sentences = (review.explain(index), component.kind_reason, component.place)
        self.reasons.setText(" ".join([*filter(None, sentences), size_sentence(review.analysis, index)]))
        self.checks.setText(space.component_checks.about(index))
        self._maps.update()
        self.spectrum.show_component(component)
        dipoles = component.shown_dipoles
        self.slices.show_slices(slices_through(dipoles) if dipoles else [], review.accepted(index))

    def _build_controls(self) -> None:
        """Make the buttons and their keys. The main window's keys do not reach another window."""
        decide, step, history = self._components.decide_selected, self._components.step, self._space.decisions.history
        self.previous = self._control("‹ Previous", "Go to the card before", "Left", partial(step, -1))
        self.next = self._control("Next ›", "Go to the next card", "Right", partial(step, 1))
        self.accept = self._control("✓ Accept", "Accept this component and move on", "A", partial(decide, True))
        self.reject = self._control("✗ Reject", "Reject this component and move on", "R", partial(decide, False))
        self.reset = self._control("Back to the suggestion", "Withdraw your decision", "U", partial(decide, None))
        self.undo = self._control("Undo", "Undo the last decision and go back to it", "Ctrl+Z", history.undo)
        shortcut(self, "Ctrl+Shift+Z; Ctrl+Y", history.redo)
        for keys, screens in {"PgDown": 1, "PgUp": -1, "Shift+Right": 0.25, "Shift+Left": -0.25}.items():
            shortcut(self, keys, partial(self.model.scroll_by, screens))
        shortcut(self, "Esc; Ctrl+W", self.close)

    def _control(self, text: str, tip: str, key: str, run: Callable[[], object]) -> QWidget:
        shortcut(self, key, run)
        return button(text, f"{tip} ({key})", run)

    def _lay_out(self) -> None:
        words = scrolled(boxed(column(self.reasons, self.checks, STRETCH)))
        words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        words.setFixedHeight(_REASON_LINES * self.fontMetrics().lineSpacing() + 8)  # so the pictures keep their places
        left = boxed(column(words, (self._maps, 1), (self.slices, 1), (self.spectrum, 1)))
        right = boxed(column((self.image, 8), (self.course, 7)))
        left.setMinimumWidth(380)
        self.body = OrAdvice(row((left, 2), (right, 3), spacing=14))
        verdicts = (self.accept, self.reject, self.reset, self.undo)
        heading = row(self.previous, self.next, self.title, (self.verdict, 1), *verdicts)
        self.setLayout(column(heading, (self.body, 1), self.hint, margin=8))
