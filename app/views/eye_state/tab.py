"""The Eye state tab."""

from PySide6.QtWidgets import QTabWidget, QWidget

from app.models.workspace import Workspace
from app.views.eye_state.answer import AnswerPanel
from app.views.eye_state.training import TrainingPanel
from app.views.shared.widgets import boxed, choice, column, label, row
from core.base.wording import lower_first
from core.eye_state.library import MODELS


class EyeStateTab(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._model = workspace.eye_state
        self.description = label(faint=True)
        self.kind = choice("The kind of model that Train builds: best, or the published network", MODELS, self._choose)
        self.answer, self.training = AnswerPanel(workspace), TrainingPanel(workspace)
        self.pages = QTabWidget(documentMode=True)
        self.pages.addTab(self.answer, "Answer")
        self.pages.addTab(self.training, "Training")
        self._kinds = boxed(row(label("Model to train", wrap=False), self.kind))
        self.setLayout(column(row((self.description, 1), self._kinds), (self.pages, 1), margin=6))
        self.pages.currentChanged.connect(self._refresh)
        self._model.model_changed.connect(self._refresh)
        self._refresh()

    def _choose(self) -> None:
        self._model.kind = self.kind.currentText()

    def _refresh(self) -> None:
        self._kinds.setVisible(self.pages.currentWidget() is self.training)
        self.description.setText(f"In use: {lower_first(self._model.description)}")
