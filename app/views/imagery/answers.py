"""The class of each trial, by the model in use."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit

from app.models.imagery import Imagery
from app.views.imagery.findings import FindingsBox
from app.views.shared.widgets import OrAdvice, Panel, TextTable, button, column, label, named, row
from core.imagery.model import TrialAnswers

_NAMED_FILES = 4  # lines above the table, of answers and of warnings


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
        model = self._model
        answered = [
            (one.file.name, one) for one in model.answers.values() if isinstance(one, TrialAnswers) and one.file
        ]
        failures = [f"{one}." for one in model.answers.values() if not isinstance(one, TrialAnswers)]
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
