"""The pages that give findings: the held-out result, methods against zones, and the class of each trial."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from app.models.imagery import Imagery
from app.models.text import plain_tip, sentence
from app.views.shared.scores import ConfusionView
from app.views.shared.theme import colours, tinted
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, TextTable, button, column, label, named, row
from core.imagery.compare import Comparison
from core.imagery.model import TrialAnswers
from core.imagery.recipe import METHODS

_NAMED_FILES = 4  # lines above the table, of answers and of warnings


class FindingsBox(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.warnings, self.detail = label(bold=True), label(), label(faint=True)
        self.setLayout(column(self.headline, self.warnings, self.detail))

    def say(self, headline: str, detail: str, warnings: Sequence[str] = ()) -> None:
        self.headline.setText(headline)
        self.detail.setText(detail)
        self.warnings.setText("\n".join(f"⚠ {warning}" for warning in warnings))
        self.warnings.setVisible(bool(warnings))


class ResultPage(Panel):
    def __init__(self, model: Imagery, save: Callable[[], None]) -> None:
        super().__init__()
        self._model = model
        self.findings, self.confusion = FindingsBox(), ConfusionView()
        self.files = TextTable("Accuracy of each recording", ("Recording", "Trials", "Accuracy", "Kappa"))
        self.mistakes = TextTable("Misclassified trials", ("Misclassified in", "Cue (s)", "True class", "Predicted"))
        self.save = button("Save model…", "Save the model, to classify other recordings with it", save)
        figures = row((self.confusion, 2), (self.files, 3))
        self._body = OrAdvice(column(self.findings, (figures, 1), (self.mistakes, 1), row(STRETCH, self.save)))
        self.setLayout(column(self._body, margin=6))
        self.redraw_on(model.changed, model.choices.changed)

    def redraw(self) -> None:
        model, result = self._model, self._model.result
        if model.is_training or result is None:
            self._body.advise("Training…" if model.is_training else "Choose trials under Set-up, then click Train.")
            return
        self._body.advise(None)
        outdated = " The set-up has changed since; train again to use it." if model.outdated else ""
        self.findings.say(result.headline, result.how_measured + outdated, result.warnings)
        self.confusion.show_scores(result.scores)
        self.files.fill(
            (file, (Path(file).name, str(scores.count), f"{scores.accuracy:.1%}", f"{scores.kappa:.2f}"))
            for file, scores in result.by_file.items()
        )
        self.mistakes.fill((o.file, (Path(o.file).name, f"{o.onset_s:g}", o.label, o.answer)) for o in result.mistakes)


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


class AnswersPage(Panel):
    def __init__(
        self, model: Imagery, classify: Callable[[], None], load: Callable[[], None], export: Callable[[], None]
    ) -> None:
        super().__init__()
        self._model = model
        self.description, self.findings = label(faint=True), FindingsBox()
        self.cues = QLineEdit(placeholderText="the model's classes")
        named(self.cues, "The annotations that start trials, with commas between them")
        self.run = button("Classify", "Classify the trials of the recordings that are selected on the left", classify)
        self.export = button("Export…", "Save the answers as a table", export)
        self.table = TextTable("The class of each trial", ("Recording", "Cue (s)", "Predicted", "Margin"))
        self._body = OrAdvice(column(self.findings, (self.table, 1)))
        load_button = button("Load model…", "Use a saved imagery model", load)
        controls = row(load_button, label("Cues", wrap=False), (self.cues, 1), self.export, self.run)
        self.setLayout(column(self.description, (self._body, 1), controls, margin=6))
        model.changed.connect(self.invalidate)

    @property
    def cue_names(self) -> list[str] | None:
        return [name.strip() for name in self.cues.text().split(",") if name.strip()] or None

    def redraw(self) -> None:
        model, answers = self._model, self._model.answers.values()
        answered = [(one.file.name, one) for one in answers if isinstance(one, TrialAnswers) and one.file]
        failures = [f"{one}." for one in answers if not isinstance(one, TrialAnswers)]
        self.description.setText(model.description)
        self.run.setEnabled(model.has_model)
        self.export.setEnabled(bool(answered))
        advice = " ".join(failures[:_NAMED_FILES]) or "Select recordings on the left, then click Classify."
        self._body.advise(None if answered else advice)
        self.findings.say(
            "\n".join(f"{name}: {one.wording}" for name, one in answered[:_NAMED_FILES]),
            "Annotations only say when a trial starts. The margin is the lead over the next class, not a probability.",
            [*(f"{name}: {note}" for name, one in answered for note in one.notes), *failures][:_NAMED_FILES],
        )
        self.table.fill(
            (name, (name, f"{trial.onset_s:g}", trial.label, f"{trial.margin:.2f}"))
            for name, one in answered
            for trial in one.trials
        )
