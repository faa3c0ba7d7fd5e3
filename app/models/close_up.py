"""What the large view shows of the selected component: which stretch of time, and which epochs."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from app.models.on_request import OnRequest
from app.models.reviewed import Reviewed
from app.models.study import Study
from app.worker import Lane, Worker
from core.base.samples import is_long
from core.cleaning.removal import Removal, plan_removal
from core.display.component import SourceTrace
from core.display.epochs import EpochImages, by_epoch, by_time, repeated_texts
from core.project.analyze import marked
from core.recording.crop import crop_within
from core.recording.model import Annotation

LENGTHS_S = (2, 5, 10, 30, 60)
SPANS_S = ((-0.2, 0.8), (-0.5, 1.5), (-1.0, 4.0))


class CloseUp(QObject):
    """The state of the large view. It computes only what a view asks for, and keeps nothing of an earlier analysis."""

    stretch_changed = Signal()
    images_changed = Signal()

    def __init__(self, study: Study, opened: Reviewed, worker: Worker) -> None:
        super().__init__(opened)
        self._study, self._opened, self._number = study, opened, opened.number
        self.annotations: tuple[Annotation, ...] = ()
        self.texts: dict[str, int] = {}
        self.start_s, self.length_s = 0.0, 10.0
        self.span_s = SPANS_S[0]
        self._text: str | None = None
        self._removal = OnRequest[Removal](worker, "The signal without the component", self.stretch_changed.emit)
        self._stretch = OnRequest[SourceTrace](worker, "The component's time course", self.stretch_changed.emit)
        self._images = OnRequest[EpochImages](worker, "The component's image", self.images_changed.emit)
        self._read: SourceTrace | None = None
        self._restart()
        opened.analysis_changed.connect(self._restart)
        study.edited.connect(self._list_annotations)
        opened.selection_changed.connect(self._component_changed)

    @property
    def crop_s(self) -> tuple[float, float]:
        """The part of the recording that was analysed."""
        review = self._opened.review
        return crop_within(review.analysis.recording, review.analysis.settings.crop_s) if review else (0.0, 0.0)

    @property
    def starts_s(self) -> tuple[float, float]:
        """The earliest and the latest time at which the view can start."""
        first_s, last_s = self.crop_s
        return first_s, max(first_s, last_s - self.length_s)

    @property
    def text(self) -> str | None:
        """The annotation that epochs are cut around. The choice holds for every recording that has it."""
        return self._text if self._text in self.texts else None

    @property
    def stretch_advice(self) -> str:
        return self._removal.advice if self._removal.result is None else self._stretch.advice

    @property
    def images_advice(self) -> str:
        return self._images.advice

    def scroll_to(self, start_s: float) -> None:
        earliest_s, latest_s = self.starts_s
        self.start_s = min(max(earliest_s, start_s), latest_s)
        self.stretch_changed.emit()

    def scroll_by(self, screens: float) -> None:
        self.scroll_to(self.start_s + screens * self.length_s)

    def centre_on(self, time_s: float) -> None:
        self.scroll_to(time_s - self.length_s / 2)

    def set_length(self, length_s: float) -> None:
        self.length_s = length_s
        self.scroll_to(self.start_s)

    def set_epochs(self, text: str | None, span_s: tuple[float, float]) -> None:
        self._text, self.span_s = text, span_s
        self.images_changed.emit()

    def stretch(self) -> SourceTrace | None:
        """The time course in view. For a long recording the worker reads it, so it may lag behind the scroll bar."""
        review, component = self._opened.review, self._opened.component
        if not (review and component):
            return None
        analysis, index = review.analysis, component.index
        removal = self._removal.get(index, lambda progress: plan_removal(analysis, [index]))
        stop_s = min(self.start_s + self.length_s, self.crop_s[1])
        read = partial(SourceTrace.of, analysis, index, self.start_s, stop_s, removal)
        if not is_long(analysis.sources_uv):
            return read()
        self._read = self._stretch.result or self._read
        # Each step of a drag would cancel the last one's reading, and nothing would show until it ends.
        if not (self._stretch.busy or self._removal.busy):
            self._stretch.get((index, self.start_s, stop_s), lambda progress: read())
        return self._read

    def images(self) -> EpochImages | None:
        review = self._opened.review
        if review is None or not review.analysis.components:
            return None
        analysis, text = review.analysis, self.text
        # Going through a long recording would keep the time course waiting.
        lane = Lane.STUDY if is_long(analysis.sources_uv) else Lane.VIEW
        if text is None:
            return self._images.get("by time", partial(by_time, analysis), lane)
        onsets_s = [own.onset_s for own in self.annotations if own.text == text]
        return self._images.get((onsets_s, self.span_s), partial(by_epoch, analysis, onsets_s, self.span_s), lane)

    def release(self) -> None:
        """Stop the work, and give back the memory."""
        self._images.forget()
        self._component_changed()
        self.images_changed.emit()

    def _component_changed(self) -> None:
        self._removal.forget()
        self._stretch.forget()
        self._read = None
        self.stretch_changed.emit()

    def _list_annotations(self) -> None:
        """Gather the file's annotations and the user's marks."""
        recording = self._opened.recording
        annotations = marked(recording, self._study.project).annotations if recording else ()
        if annotations != self.annotations:
            self.annotations, self.texts = annotations, repeated_texts(annotations)
            self.images_changed.emit()
            self.stretch_changed.emit()

    def _restart(self) -> None:
        self._list_annotations()
        if self._opened.number != self._number:
            self._number, self.start_s = self._opened.number, 0.0
        if self._opened.review:
            self.scroll_to(self.start_s)
        self.release()
