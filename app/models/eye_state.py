"""Training and classifying eye state in the window: the model in use, its result, and its answers."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.export.tables import write_annotations
from core.eye_state.answer import Answer, write_predictions
from core.eye_state.classify import CALIBRATION_S, calibrate_entries, classify, explain
from core.eye_state.library import describe_model, load_model, stored_model
from core.eye_state.model import EyeStateModel
from core.eye_state.result import EYE_STATE, CurvePoint, TrainingResult
from core.eye_state.same_person import same_person
from core.eye_state.train import Training, train_entries
from core.jobs.processes import run_in_process
from core.learning.model import ModelFile


class EyeState(QObject):
    """The state of the Eye state tab. `answers` are by the recording's number, and `outdated` is about `result`."""

    model_changed = Signal()
    training_changed = Signal()
    point_added = Signal()
    answer_changed = Signal(int)

    def __init__(
        self, study: Study, opened: OpenRecording, worker: Worker, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self.kind = "best"  # what Train builds
        self.answers: dict[int, Answer | DipolarError] = {}  # each for its recording alone
        self._compared: set[str] = set()  # the people of whom the user says that both states occur
        self._asked_in_training: set[int] = set()  # these recordings are classified again by the new model
        self.problem: DipolarError | None = None  # why the last training failed
        self.curve: list[CurvePoint] = []
        study.project_changed.connect(self._restore)
        study.project_changed.connect(self._compared.clear)
        study.settings_changed.connect(self._forget_answers)
        study.edited.connect(self._mark_outdated)
        study.source_changed.connect(self.note_decision)
        opened.analysis_changed.connect(self._explain_current)
        self._restore()

    @property
    def is_training(self) -> bool:
        return self._worker.has("train")

    def is_classifying(self, number: int) -> bool:
        return self._worker.has(f"classify {number}")

    def is_compared(self, number: int) -> bool:
        return self._study.entries[number].person in self._compared

    def compare(self, number: int, wanted: bool) -> None:
        """Judge the recordings of this one's person against each other, or again each alone."""
        person, numbers = self._study.entries[number].person, self._study.of_same_people([number])
        if wanted:
            self._compared.add(person)
            self.classify([own for own in numbers if own not in self.answers and not self.is_classifying(own)])
        else:
            self._compared.discard(person)
        for own in numbers:
            self.answer_changed.emit(own)

    def shown(self, number: int) -> Answer | DipolarError | None:
        """The answer, as judged among the person's others if the user asked for that."""
        answer = self.answers.get(number)
        if not (isinstance(answer, Answer) and self.is_compared(number)):
            return answer
        found = {own: self.answers.get(own) for own in self._study.of_same_people([number])}
        answered = {own: one for own, one in found.items() if isinstance(one, Answer)}
        if len(answered) < 2:
            return answer
        judged = dict(zip(answered, same_person(list(answered.values())), strict=True))
        return judged[number]

    def train(self) -> None:
        self.curve, self.problem, self.curve_kind = [], None, self.kind
        self._asked_in_training = set()
        entries, project, curve = list(self._study.entries.values()), self._study.project, self.curve
        work = partial(train_entries, entries, self.kind, self._study.settings, project, None)

        def add(point: CurvePoint) -> None:
            curve.append(point)
            self.point_added.emit()

        def run(progress: Progress) -> Training:
            return run_in_process(work, progress, lambda point: self._worker.post(partial(add, point)))

        self._worker.submit("train", "Training", run, self._trained, self._not_trained, Lane.STUDY)
        self.training_changed.emit()

    def classify(self, numbers: Sequence[int]) -> None:
        project, stored = self._study.project, self._stored

        def work(path: Path, progress: Progress) -> Answer:
            model = stored_model(project, stored)
            return classify(project.read(path, progress=progress), model, project=project, progress=progress)

        if self.is_training:
            self._asked_in_training.update(numbers)
        for number in numbers:
            path = self._study.entries[number].path
            self.answers.pop(number, None)
            done = partial(self._answered, number)
            lane = Lane.VIEW if number == self._opened.number else Lane.STUDY
            self._worker.submit(f"classify {number}", f"Classifying {path.name}", partial(work, path), done, done, lane)
            self.answer_changed.emit(number)

    def note_decision(self, number: int) -> None:
        """Classify a recording again after a decision on it, if it had an answer."""
        if number in self.answers or self.is_classifying(number):
            self._worker.drop("explain")
            self.classify([number])

    def calibrate(self) -> None:
        """Adapt the model to the person of the open recording."""
        if self._opened.number is None:
            raise DipolarError("open a recording of the person to calibrate to")
        entries = [self._study.entries[number] for number in self._study.of_same_people([self._opened.number])]
        person, project, stored = entries[0].person, self._study.project, self._stored

        def work(progress: Progress) -> EyeStateModel:
            return calibrate_entries(entries, stored_model(project, stored), project, progress=progress)[0]

        def done(model: EyeStateModel) -> None:
            self._adopt(model)
            self._notices.inform(f"Calibrated to {person} on the first {CALIBRATION_S:g} s of each state.")

        self._worker.submit("calibrate", f"Calibrating to {person}", work, done)

    def load(self, path: Path) -> None:
        self._worker.submit("load", path.name, lambda progress: load_model(path), self._adopt)

    def save(self, path: Path) -> None:
        file = ModelFile.from_bytes(self._stored) if self._stored else load_model().to_file()
        file.write(path)
        self._notices.confirm(f"Saved the model as {path}.")

    def export_timeline(self, path: Path) -> None:
        answer = self.answers.get(self._opened.number or 0)
        if isinstance(answer, Answer) and answer.timeline:
            write_annotations(answer.timeline.annotations(), path)
            self._notices.confirm(f"Saved the annotations as {path}.")

    def export_answers(self, path: Path) -> None:
        answers = [answer for answer in map(self.shown, self._study.entries) if isinstance(answer, Answer)]
        write_predictions(answers, path, self._study.entries.values())
        self._notices.confirm(f"Saved {len(answers)} answers as {path}.")

    def use_shipped(self) -> None:
        self._adopt(None)

    def _adopt(self, model: EyeStateModel | None, result: TrainingResult | None = None) -> None:
        # It is in use before it is stored, so that a full disk does not cost a long training.
        self._stored = model.to_file().to_bytes() if model else b""
        self._show(result)
        EYE_STATE.store(self._study.project, self._stored, result)

    def _restore(self) -> None:
        self._stored = EYE_STATE.model(self._study.project)
        self._show(EYE_STATE.result(self._study.project))

    def _show(self, result: TrainingResult | None) -> None:
        self.result, self.outdated = result, False
        self.problem = None
        self._show_curve_of_result()
        try:
            own = ModelFile.from_bytes(self._stored) if self._stored else None
            self.description = describe_model(own)
        except DipolarError as error:
            self.description = f"The project's model cannot be used: {error.cause}."
        self._forget_answers()
        self.model_changed.emit()
        self.training_changed.emit()

    def _forget_answers(self) -> None:
        numbers = {*self.answers, *filter(self.is_classifying, self._study.entries)}
        self.answers = {}
        self._worker.drop("explain")
        for number in numbers:
            self._worker.drop(f"classify {number}")
            self.answer_changed.emit(number)

    def _mark_outdated(self) -> None:
        if (self.result or self.is_training) and not self.outdated:
            self.outdated = True
            self.training_changed.emit()

    def _trained(self, training: Training) -> None:
        for item in training.result.excluded:
            if item.failed:
                self._notices.error(DipolarError(item.reason, item.file))
        self._adopt(training.model, training.result)
        self._notices.inform("Classify now uses the model that you trained, in this project.")
        self.classify([number for number in self._study.entries if number in self._asked_in_training])

    def _not_trained(self, error: DipolarError | None) -> None:
        self.problem = error
        self._show_curve_of_result()
        self.training_changed.emit()

    def _show_curve_of_result(self) -> None:
        self.curve = list(self.result.curve) if self.result else []
        self.curve_kind = self.result.model_name if self.result else self.kind

    def _answered(self, number: int, answer: Answer | DipolarError | None) -> None:
        if answer and number in self._study.entries:
            self.answers[number] = answer
        if isinstance(answer, DipolarError):
            self._notices.error(answer)
        is_compared = number in self._study.entries and self.is_compared(number)
        affected = self._study.of_same_people([number]) if is_compared else [number]
        for own in affected:
            self.answer_changed.emit(own)
        if number == self._opened.number:
            self._explain_current()

    def _explain_current(self) -> None:
        number, review = self._opened.number, self._opened.review
        answer = self.answers.get(number) if number is not None else None
        if number is None or review is None or not isinstance(answer, Answer) or answer.evidence:
            self._worker.drop("explain")
            return
        project, stored = self._study.project, self._stored

        def work(progress: Progress) -> Answer:
            return explain(review, stored_model(project, stored), project, progress)

        def done(explained: Answer) -> None:
            self.answers[number] = explained
            self.answer_changed.emit(number)

        self._worker.submit("explain", "Evidence", work, done)
