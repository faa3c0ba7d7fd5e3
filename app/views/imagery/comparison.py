"""The table of methods against zones."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QTableWidget, QTableWidgetItem

from app.models.imagery import Imagery
from app.models.text import plain_tip, sentence
from app.views.imagery.findings import FindingsBox
from app.views.shared.theme import colours, tinted
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, button, column, named, row
from core.imagery.compare import Comparison
from core.imagery.recipe import METHODS


class MethodsPage(Panel):
    def __init__(
        self, model: Imagery, compare: Callable[[], None], adopt: Callable[[str, str], None], export: Callable[[], None]
    ) -> None:
        super().__init__(delay_ms=100)
        self._model, self._adopt = model, adopt
        self.ticks = {name: QCheckBox(name) for name in METHODS}
        for name, tick in self.ticks.items():
            named(tick, f"Compare {name}: {METHODS[name]}").setChecked(True)
        self.run = button("Compare", "Run the ticked methods on every zone", compare)
        self.export = button("Export…", "Save the table", export)
        self.findings = FindingsBox()
        self.table = QTableWidget()
        self.table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.table.setAccessibleName("Accuracy of each method on each zone")
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.table.cellActivated.connect(self._activated)
        self._body = OrAdvice(column(self.findings, (self.table, 1)))
        buttons = row(STRETCH, self.export, self.run)
        self.setLayout(column(row(*self.ticks.values(), STRETCH), (self._body, 1), buttons, margin=6))
        model.changed.connect(self.invalidate)

    @property
    def methods(self) -> list[str]:
        return [name for name, tick in self.ticks.items() if tick.isChecked()]

    def redraw(self) -> None:
        comparison, running = self._model.comparison, self._model.is_comparing
        self.export.setEnabled(comparison is not None)
        if comparison is None:
            advice = "Compare runs each ticked method on each zone, with the trials chosen under Set-up."
            self._body.advise("Comparing…" if running else advice)
            return
        self._body.advise(None)
        if comparison.is_complete:
            self.findings.say(comparison.headline, comparison.how_measured, comparison.warnings)
        else:
            self.findings.say("Comparing…" if running else "Stopped before the end.", comparison.how_measured)
        self.table.setRowCount(len(comparison.zones))
        self.table.setColumnCount(len(comparison.methods))
        self.table.setHorizontalHeaderLabels(comparison.methods)
        self.table.setVerticalHeaderLabels([f"{zone} ({len(names)})" for zone, names in comparison.zones.items()])
        marked = (comparison.top, comparison.fewest) if comparison.is_complete else ()
        for line, zone in enumerate(comparison.zones):
            for place, method in enumerate(comparison.methods):
                self.table.setItem(line, place, self._item(comparison, zone, method, (zone, method) in marked))

    def _item(self, comparison: Comparison, zone: str, method: str, marked: bool) -> QTableWidgetItem:
        item, font = QTableWidgetItem(comparison.cell_text(zone, method)), self.font()
        font.setBold(marked)
        item.setFont(font)
        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
        if scores := comparison.cells.get((zone, method)):
            channels = sentence(f"on {' '.join(comparison.zones[zone])}")
            item.setToolTip(plain_tip(f"{scores.wording} {channels} Double-click to set this up."))
            item.setBackground(tinted(colours().accept, 0.6 * max(scores.kappa, 0) * scores.beats_chance))
        return item

    def _activated(self, line: int, place: int) -> None:
        if comparison := self._model.comparison:
            self._adopt(list(comparison.zones)[line], comparison.methods[place])
