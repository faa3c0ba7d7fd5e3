"""The Imagery tab."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from app.models.workspace import Workspace
from app.views.dialogs.files import TABLES, FileQuestions
from app.views.imagery.findings import AnswersPage, MethodsPage, ResultPage
from app.views.imagery.patterns import PatternsPage
from app.views.imagery.setup import SetupPage
from app.views.shared.widgets import column


class ImageryTab(QWidget):
    """The pages of motor imagery. `selected` gives the numbers of the recordings selected in the browser."""

    attention_wanted = Signal()

    def __init__(self, workspace: Workspace, selected: Callable[[], list[int]]) -> None:
        super().__init__()
        self._model, self._notices, self._selected = workspace.imagery, workspace.notices, selected
        self._files = FileQuestions(self, workspace.preferences)
        self.setup = SetupPage(workspace, self.train, self.compare, self.demo)
        self.result, self.learned = ResultPage(self._model, self.save_model), PatternsPage(self._model)
        self.comparison = MethodsPage(self._model, self.compare, self._adopt_cell, self._export_comparison)
        self.answers = AnswersPage(self._model, self.classify, self.load_model, self._export_answers)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Imagery pages")
        for name, page in (
            ("Set-up", self.setup),
            ("Result", self.result),
            ("Patterns", self.learned),
            ("Compare", self.comparison),
            ("Classify", self.answers),
        ):
            self.pages.addTab(page, name)
        self.setLayout(column(self.pages, margin=6))

    def demo(self) -> None:
        self._show(self.setup)
        self._model.start_demo()

    def train(self) -> None:
        if self._is_set_up():
            self._show(self.result)
            self._model.train()

    def compare(self) -> None:
        if self._is_set_up():
            self._show(self.comparison)
            self._model.compare(self.comparison.methods)

    def classify(self) -> None:
        self._show(self.answers)
        self._model.classify(self._selected(), self.answers.cue_names)

    def load_model(self) -> None:
        if path := self._files.model("Load an imagery model"):
            self._model.load(path, lambda: self._show(self.answers))

    def save_model(self) -> None:
        self._save(self._files.model_to_save("Save the imagery model", "imagery"), self._model.save)

    def _export_comparison(self) -> None:
        self._save(self._files.to_save("Save the comparison", "comparison.csv", TABLES), self._model.export_comparison)

    def _export_answers(self) -> None:
        self._save(self._files.to_save("Save the answers", "trials.csv", TABLES), self._model.export_answers)

    def _save(self, path: Path | None, write: Callable[[Path], None]) -> None:
        if path:
            with self._notices.catching():
                write(path)

    def _adopt_cell(self, zone: str, method: str) -> None:
        self._model.adopt_cell(zone, method)
        self._show(self.setup)

    def _is_set_up(self) -> bool:
        """Whether there is a plan. If not, the page that says what is missing comes up."""
        if self._model.choices.plan is None:
            self._show(self.setup)
        return self._model.choices.plan is not None

    def _show(self, page: QWidget) -> None:
        self.attention_wanted.emit()
        self.pages.setCurrentWidget(page)
