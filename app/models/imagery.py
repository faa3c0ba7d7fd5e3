"""Motor imagery in the window: training, comparing, the model in use, and its answers."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.models.imagery_choices import ImageryChoices
from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Worker
from core.base.errors import DipolarError, blaming
from core.base.files import home
from core.base.progress import Progress, part
from core.imagery.compare import PICKED, Comparison, compare_imagery
from core.imagery.model import (
    ImageryModel,
    TrialAnswers,
    classify_trials,
    describe_imagery_model,
    load_imagery_model,
    write_trial_answers,
)
from core.imagery.patterns import CspPatterns, find_patterns
from core.imagery.result import IMAGERY, ImageryResult
from core.imagery.simulate import write_imagery_demo
from core.imagery.train import train_imagery
from core.learning.model import ModelFile
from core.project.entries import Entry

_TRAINING, _COMPARING, _CLASSIFYING = "imagery train", "imagery compare", "imagery classify"  # keys of jobs


class Imagery(QObject):
    """The state of the Imagery tab. `answers` are by the recording's number, and `learned` goes with `result`."""

    changed = Signal()
    learned_changed = Signal()  # or the selected pattern

    def __init__(
        self, study: Study, opened: OpenRecording, worker: Worker, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self.choices = ImageryChoices(study, worker, self)
        self.answers: dict[int, TrialAnswers | DipolarError] = {}
        self.comparison: Comparison | None = None
        self.selected_pattern = 0
        self._trained_with: tuple[object, object]  # the recipe and the roles that gave `result`
        study.project_changed.connect(self._restore)
        study.edited.connect(lambda: self.choices.survey_again(opened.number or 0))
        self._restore()

    @property
    def has_model(self) -> bool:
        return bool(self._stored)

    @property
    def is_training(self) -> bool:
        return self._worker.has(_TRAINING)

    @property
    def is_comparing(self) -> bool:
        return self._worker.has(_COMPARING)

    @property
    def outdated(self) -> bool:
        return self.result is not None and self._trained_with != (self.choices.recipe, self.choices.roles)

    def start_demo(self) -> None:
        def added(numbers: list[int]) -> None:
            self.choices.start_over(numbers)
            self._opened.open(numbers[0])

        self._worker.submit(
            "imagery demo", "Demo", partial(write_imagery_demo, home() / "demo"), partial(self._study.add, then=added)
        )

    def train(self) -> None:
        arguments, chosen = self.choices.arguments(), (self.choices.recipe, dict(self.choices.roles))

        def work(progress: Progress) -> tuple[bytes, ImageryResult, CspPatterns]:
            trained = train_imagery(**arguments, progress=part(progress, 0, 0.9))
            learned = find_patterns(trained.experiment, part(progress, 0.9, 1))
            return trained.model.to_file().to_bytes(), trained.result, learned

        def done(found: tuple[bytes, ImageryResult, CspPatterns]) -> None:
            self._trained_with = chosen
            self._adopt(*found)

        self._worker.submit(_TRAINING, "Imagery", work, done, self._ended, Lane.STUDY)
        self.changed.emit()

    def compare(self, methods: Sequence[str]) -> None:
        arguments, request = self.choices.arguments(), object()
        self.comparison, self._comparing = None, request

        def show(comparison: Comparison) -> None:
            if request is self._comparing:
                self.comparison = comparison
                self.changed.emit()

        def on_cell(so_far: Comparison) -> None:
            self._worker.post(partial(show, so_far))

        work = partial(compare_imagery, **arguments, methods=methods, on_cell=on_cell)
        self._worker.submit(_COMPARING, "Comparing", lambda step: work(progress=step), show, self._ended, Lane.STUDY)
        self.changed.emit()

    def adopt_cell(self, zone: str, method: str) -> None:
        """Set up what a cell of the comparison measured."""
        if self.comparison:
            channels = self.comparison.zones[zone] if zone == PICKED else None
            zone = self.choices.recipe.zone if channels else zone
            self.choices.set(method=method, zone=zone, channels=channels, window_s=self.comparison.window_s)

    def select_pattern(self, index: int) -> None:
        if index != self.selected_pattern:
            self.selected_pattern = index
            self.learned_changed.emit()

    def classify(self, numbers: Sequence[int], cues: Sequence[str] | None) -> None:
        stored, project = self._stored, self._study.project

        def work(entry: Entry, progress: Progress) -> TrialAnswers:
            with blaming(project.path):
                model = ImageryModel.from_file(ModelFile.from_bytes(stored))
            return classify_trials(entry.read(), model, cues=cues, project=project, progress=progress)

        self._forget_answers()
        for number in numbers:
            entry, done = self._study.entries[number], partial(self._answered, number)
            title = f"Classifying {entry.path.name}"
            self._worker.submit(f"{_CLASSIFYING} {number}", title, partial(work, entry), done, done)
        self.changed.emit()

    def load(self, path: Path, then: Callable[[], None]) -> None:
        def done(stored: bytes) -> None:
            self._adopt(stored)
            then()

        self._worker.submit("imagery load", path.name, lambda _: load_imagery_model(path).to_file().to_bytes(), done)

    def save(self, path: Path) -> None:
        ModelFile.from_bytes(self._stored).write(path)
        self._notices.confirm(f"Saved the model as {path}.")

    def export_answers(self, path: Path) -> None:
        write_trial_answers([one for one in self.answers.values() if isinstance(one, TrialAnswers)], path)
        self._notices.confirm(f"Saved the answers as {path}.")

    def export_comparison(self, path: Path) -> None:
        if self.comparison:
            self.comparison.write(path)
            self._notices.confirm(f"Saved the table as {path}.")

    def _adopt(self, stored: bytes, result: ImageryResult | None = None, learned: CspPatterns | None = None) -> None:
        self._show(stored, result, learned)
        IMAGERY.store(self._study.project, stored, result)

    def _restore(self) -> None:
        self.comparison, self._comparing = None, object()
        result = IMAGERY.result(self._study.project)
        self._trained_with = (result.recipe if result else None, dict(self.choices.roles))
        self._show(IMAGERY.model(self._study.project), result, None)

    def _show(self, stored: bytes, result: ImageryResult | None, learned: CspPatterns | None) -> None:
        self._stored, self.result, self.learned = stored, result, learned
        self.selected_pattern, self.description = 0, "No imagery model is in use. Train one, or load one."
        try:
            if stored:
                self.description = f"In use: {describe_imagery_model(ModelFile.from_bytes(stored))}"
        except DipolarError as error:
            self.description = f"The project's imagery model cannot be used: {error.cause}."
        self._forget_answers()
        self.changed.emit()
        self.learned_changed.emit()

    def _forget_answers(self) -> None:
        self.answers = {}
        for number in self._study.entries:
            self._worker.drop(f"{_CLASSIFYING} {number}")

    def _ended(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        self.changed.emit()

    def _answered(self, number: int, answers: TrialAnswers | DipolarError | None) -> None:
        if answers:
            self.answers[number] = answers
        self._ended(answers if isinstance(answers, DipolarError) else None)
