"""The open recording, filled in stage by stage, and the selection that all panels share."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from threading import Event
from typing import TypeVar

from PySide6.QtCore import QTimer, Signal

from app.models.reviewed import Reviewed
from app.models.study import Study
from app.models.text import titled
from app.worker import Worker
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.display.channels import ChannelSpectra
from core.preprocessing.preprocess import Preprocessed
from core.preprocessing.spans import SpanReview, is_bad_mark
from core.project.analyze import load_or_analyze, load_or_find_spans, load_or_preprocess, marked_review
from core.project.entries import Entry
from core.project.store import Project
from core.recording.model import Recording, UserMark
from core.recording.options import Choices, MissingOption
from core.recording.read import choices_in, glance_at
from core.settings import Settings
from core.study.summary import Summary

T = TypeVar("T")
_KEY = "open"
_PAINT_MS = 50


class OpenRecording(Reviewed):
    recording_changed = Signal()
    spans_changed = Signal()
    marks_changed = Signal()
    channels_changed = Signal()
    channel_selected = Signal(int)
    time_wanted = Signal(float)  # the viewer is to show this second
    option_needed = Signal()  # the file can be read once the user gives an option, such as its rate

    def __init__(self, study: Study, worker: Worker) -> None:
        super().__init__(study)
        self._study, self._worker = study, worker
        self.glance: Recording | None = None  # a long recording's signal, while the rest of it is read
        self.choices: Choices | None = None  # among the file's streams or variables
        self.spans = SpanReview()  # apart from the preprocessed recording, which fails if they leave nothing to analyse
        self.marks: list[UserMark] = []
        self.preprocessed: Preprocessed | None = None
        self._own_preprocessed: Preprocessed | None = None  # the other has the verdicts of a held or shared ICA
        self.spectra: ChannelSpectra | None = None
        self._is_preprocessing = False  # the last result then stays in sight, but nothing may be built on it
        self._selected_before: tuple[str, int | None] = ("", None)  # with its decomposition's id
        self.error: DipolarError | None = None
        study.project_changed.connect(self.close)
        study.settings_changed.connect(self.reload)
        study.listing_changed.connect(self._check_listed)
        study.source_changed.connect(self._source_changed)

    @property
    def name(self) -> str:
        entry = None if self.number is None else self._study.entries.get(self.number)
        return entry.path.name if entry else ""

    @property
    def title(self) -> str:
        return titled(self.name, bool(self.recording and self.recording.simulated))

    @property
    def shown(self) -> Recording | None:
        return self.recording or self.glance

    @property
    def busy(self) -> bool:
        return self._worker.has(_KEY)

    @property
    def is_missing(self) -> bool:
        return (
            self.number in self._study.entries
            and self.error is not None
            and not self._study.entries[self.number].path.exists()
        )

    @property
    def advice(self) -> str:
        if self.number is None:
            return "Choose a recording on the left, or open one."
        if isinstance(self.error, MissingOption):
            return f"{self.error.question} Choose Recordings › Rate, unit and channels."
        if self.error:
            return f"{self.error}. Choose Recordings › Find moved recording." if self.is_missing else str(self.error)
        if self.review:
            return " ".join(self.review.analysis.warnings)
        return "Analysing…" if self.busy else "The analysis was cancelled. Click Analyse to run it."

    def open(self, number: int, select: int | None = None) -> None:
        if number != self.number:
            self.number, self.selected = number, select
            self.reload()
        elif select is not None:
            self.select(select)

    def close(self) -> None:
        self.number = self.selected = None
        self.reload()

    def reload(self) -> None:
        self.glance = self.recording = self.preprocessed = self.spectra = self.review = self.error = None
        self.overrides, self.spans, self.marks = {}, SpanReview(), []
        self.choices = self._own_preprocessed = None
        if self.number is None:
            self._worker.drop(_KEY)
        else:
            self._run(partial(self._glance_and_read, self._study.project, self._study.entries[self.number]), self._read)
        self.recording_changed.emit()
        self.spans_changed.emit()
        self._announce()

    def note_span_decisions(self) -> None:
        """Take up the project's marks and decisions on stretches, and analyse again if the bad ones changed."""
        if not self.recording:
            return
        before, self.marks = self.marks, self._study.project.marks(self.recording.fingerprint)
        if self.marks != before:
            self.marks_changed.emit()
        if not self._study.settings.parameters.spans.left_out:
            return
        decisions = tuple(self._study.project.span_decisions(self.recording.fingerprint))
        if decisions != self.spans.decisions or any(map(is_bad_mark, set(before) ^ set(self.marks))):
            self.spans = replace(self.spans, decisions=decisions)
            self._drop_review()
            self._seek_spans()
            self.spans_changed.emit()
            self._announce()

    def note_channel_decisions(self, again: bool = False) -> None:
        """Take up the project's channel decisions, and repeat what depends on them; with `again`, in any case."""
        if not (self.recording and self.preprocessed and self._own_preprocessed):
            return
        before, self.overrides = self.overrides, self._study.project.channel_decisions(self.recording.fingerprint)
        if self.review is None:
            is_outdated = True
        elif self.review.analysis.session:  # its channels also depend on the other recordings
            is_outdated = again or self.overrides != before
        else:
            is_outdated = again or self.review.analysis.decomposition.rows != self.preprocessed.ica_rows(self.overrides)
        if is_outdated and not self._is_preprocessing:
            self._drop_review()
            work = partial(load_or_analyze, self._study.project, self._own_preprocessed, self.overrides)
            self._run(work, self._separated)
            self._announce()
        else:
            self.channels_changed.emit()

    def note_decisions(self, indices: Iterable[int]) -> None:
        if self.review:
            self.review = Review.stored(self.review.analysis, self._study.project)
            for index in indices:
                if index < len(self.review.analysis.components):
                    self.verdict_changed.emit(index)

    def summarise(self) -> None:
        """Tell the study how far the review is, and which eye states are marked."""
        if self.review and self.number is not None:
            summary = Summary.of(marked_review(self.review, self._study.project))
            self._study.note_summary(self.number, summary)
            summary.save(self._study.project, self.number)

    def _drop_review(self) -> None:
        if self.review:
            self._selected_before = (self.review.analysis.decomposition.id, self.selected)
            self.selected = None  # the same number may be another component
        self.review = self.error = None

    def _run(self, work: Callable[[Progress], T], then: Callable[[T], None]) -> None:
        assert self.number is not None
        self._worker.submit(_KEY, self._study.entries[self.number].path.name, work, then, self._ended)

    def _glance_and_read(self, project: Project, entry: Entry, progress: Progress) -> Recording:
        if choices := choices_in(entry.path, entry.options):
            self._worker.post(partial(self._offered, entry, choices))
        if glance := glance_at(entry.path, entry.options):
            shown = Event()
            self._worker.post(partial(self._glanced, glance, shown))
            while not shown.wait(0.02):  # reading on would compete with the first screen
                progress(0.0, "reading")
        recording = entry.read(progress)
        project.recording_id(recording.fingerprint)  # the first look-up may read the file again, so it happens here
        return recording

    def _offered(self, entry: Entry, choices: Choices) -> None:
        if self.number is not None and self._study.entries[self.number].path == entry.path:
            self.choices = choices

    def _glanced(self, glance: Recording, shown: Event) -> None:
        if self.number is not None and self.recording is None and self._study.entries[self.number].path == glance.path:
            self.glance = glance
            self.recording_changed.emit()
        QTimer.singleShot(_PAINT_MS, self, shown.set)

    def _read(self, recording: Recording) -> None:
        self.recording, self.glance = recording, None
        self._seek_spans()
        self.marks = self._study.project.marks(recording.fingerprint)
        self.recording_changed.emit()

    def _seek_spans(self) -> None:
        assert self.recording
        self._is_preprocessing = True
        work = partial(load_or_find_spans, self._study.project, self.recording, self._study.settings, None)
        self._run(work, self._spans_found)

    def _spans_found(self, spans: SpanReview) -> None:
        assert self.recording
        self.spans = spans
        self._run(
            partial(_preprocess, self._study.project, self.recording, self._study.settings, spans),
            self._on_preprocessed,
        )
        self.spans_changed.emit()
        self.note_span_decisions()  # one may have been undone while they were sought

    def _on_preprocessed(self, result: tuple[Preprocessed, ChannelSpectra]) -> None:
        self.preprocessed, self.spectra = result
        self._own_preprocessed = self.preprocessed
        self._is_preprocessing = False
        self.note_channel_decisions()

    def _separated(self, analysis: Analysis) -> None:
        assert self.number is not None
        self.review = Review.stored(analysis, self._study.project)
        if self.preprocessed is None or self.preprocessed.quality != analysis.preprocessed.quality:
            self.preprocessed = analysis.preprocessed
            self.channels_changed.emit()
        if self.selected is None and self._selected_before[0] == analysis.decomposition.id:
            self.selected = self._selected_before[1]
        count = len(analysis.components)
        if self.selected is None or self.selected >= count:
            self.selected = 0 if count else None
        self._study.stop_waiting(self.number)
        self.analysis_changed.emit()
        self.selection_changed.emit()
        self.summarise()

    def _ended(self, error: DipolarError | None) -> None:
        self.error, self.glance = error, None
        if self._is_preprocessing:
            self.preprocessed = self._own_preprocessed = self.spectra = None
        if self.number is not None:
            self._study.note_end(self.number, error)
        if isinstance(error, MissingOption):
            self.option_needed.emit()
        if self.recording is None:
            self.recording_changed.emit()
        self._announce()

    def _announce(self) -> None:
        self.channels_changed.emit()
        self.analysis_changed.emit()
        self.selection_changed.emit()

    def _source_changed(self, number: int) -> None:
        if number == self.number:
            self.reload()

    def _check_listed(self) -> None:
        if self.number is not None and self.number not in self._study.entries:
            self.close()


def _preprocess(
    project: Project, recording: Recording, settings: Settings, spans: SpanReview, progress: Progress
) -> tuple[Preprocessed, ChannelSpectra]:
    """The preprocessed recording, with all that the panels draw of it, to spare the window's thread that work."""
    preprocessed = load_or_preprocess(project, recording, settings, progress, spans=spans)
    progress(1.0, "filtering")
    _ = preprocessed.filtered.with_bad_spans
    progress(1.0, "taking spectra")
    return preprocessed, ChannelSpectra.of(preprocessed.filtered)
