"""The side panel: the selected component, with the reasons for its verdict."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QResizeEvent

from app.models.reviewing import Reviewing
from app.models.text import plain_tip
from app.views.components.figures import ComponentMaps, ComponentSpectrum
from app.views.shared.widgets import OrAdvice, Panel, boxed, button, column, label, row, scrolled

_MAPS_PX = 128
_SPECTRUM_FROM_LINES = 33  # in a lower panel, the longest reasons would push it out of sight


class ComponentPanel(Panel):
    enlarge_wanted = Signal()

    def __init__(self, reviewing: Reviewing) -> None:
        super().__init__()
        self._opened, self._checks = reviewing.opened, reviewing.component_checks
        self._components = reviewing.components
        self.checks = label(faint=True)
        self._title, self.reasons = label(bold=True, wrap=False, shrinks=True), label()
        self._maps = ComponentMaps(self._opened, "The component's map, the dipole's map and their difference")
        self._maps.setMaximumHeight(_MAPS_PX)
        self._spectrum = ComponentSpectrum("Spectrum of the component")
        decide = self._components.decide_and_advance
        self.accept = button("", "Accept what is selected, and move on (A)", partial(decide, True))
        self.reject = button("", "Reject what is selected, and move on (R)", partial(decide, False))
        self.enlarge = button(
            "Large view", "Its time course, epochs and dipole (Enter, or a double click)", self.enlarge_wanted.emit
        )

        parts = column(self.reasons, self.checks, (self._maps, 1), (self._spectrum, 1))
        parts.addStretch(0)
        self.details = scrolled(boxed(parts))
        buttons = row(self.accept, self.reject, self.enlarge)
        self._body = OrAdvice(column(self._title, buttons, (self.details, 1)))
        self.setLayout(column(self._body, margin=6))
        self.redraw_on(
            self._components.picked_changed, self._opened.verdict_changed, self._checks.changed, self._spectrum.restyled
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._spectrum.setVisible(self.height() >= _SPECTRUM_FROM_LINES * self.fontMetrics().lineSpacing())

    def redraw(self) -> None:
        review, component = self._opened.review, self._opened.component
        if not (review and component):
            self._body.advise("The selected component shows here, with the reasons for its verdict.")
            return
        self._body.advise(None)
        count = len(self._components.picked)
        more, how_many = (f", and {count - 1} more", f" {count}") if count > 1 else ("", "")
        self._title.setText(f"{component.name}: {component.kind}{more}")
        self.accept.setText(f"✓ Accept{how_many}")
        self.reject.setText(f"✗ Reject{how_many}")
        self.reasons.setText(f"{review.explain(component.index)} {component.kind_reason} {component.place}")
        self.checks.setText(self._checks.in_brief(component.index))
        self.checks.setToolTip(plain_tip(self._checks.about(component.index)))
        self._maps.update()
        self._spectrum.show_component(component)
