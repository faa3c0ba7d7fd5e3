"""How the trained method did on trials it had not seen."""

from collections.abc import Callable
from pathlib import Path

from app.models.imagery import Imagery
from app.views.imagery.findings import FindingsBox
from app.views.shared.scores import ConfusionView
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, TextTable, button, column, row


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
        for signal in (model.changed, model.choices.changed):
            signal.connect(self.invalidate)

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
