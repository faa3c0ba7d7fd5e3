"""Cleaning: the comparison that the viewer draws, the export of the open recording, and that of all."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Worker
from core.analysis.review import Review
from core.base.errors import DipolarError
from core.base.files import protect
from core.base.progress import Progress, part
from core.base.wording import plural
from core.cleaning.clean import clean, common_crop
from core.cleaning.processing import Processing, converted
from core.display.comparison import CleaningPreview, removal_words
from core.export.clean_all import TABLE_NAME, CleanedFile, CleaningRun, clean_all
from core.export.placing import usual_folder
from core.export.results import write_result
from core.export.script import write_script
from core.export.signals import check_output, write_recording
from core.project.analyze import marked, marked_review
from core.project.store import Project
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.report.methods import cleaning_methods
from core.settings import Crop

SCOPES = {
    "eyes": "Eye artifacts",
    "artifacts": "All artifacts",
    "rejected": "All rejected",
    "none": "Nothing",
}


@dataclass(frozen=True)
class ExportChoice:
    what: str = "signal"
    ending: str = ".edf"  # of a signal
    scope: str = "eyes"
    processing: Processing = field(default_factory=Processing)
    interpolate: bool = False
    anonymous: bool = False

    @property
    def needs_analysis(self) -> bool:
        """That of the open recording. What covers the study analyses by itself."""
        if self.what == "signal":
            return self.scope != "none" or self.interpolate
        return self.what not in ("report", "study", "wide")


@dataclass(frozen=True, kw_only=True)
class FolderChoice:
    folder: Path
    ending: str = ".edf"
    scope: str = "eyes"
    processing: Processing = field(default_factory=Processing)
    interpolate: bool = False
    anonymous: bool = False


class Cleaner(QObject):
    changed = Signal()

    def __init__(
        self, study: Study, opened: OpenRecording, worker: Worker, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self.scope = "eyes"
        self._comparison: CleaningPreview | None = None
        self._folder_choices: dict[Path, FolderChoice] = {}  # by project
        opened.analysis_changed.connect(self._outdate)
        opened.verdict_changed.connect(self._outdate)

    @property
    def comparison(self) -> CleaningPreview | None:
        """Worked out when first asked for; `changed` tells when it is there."""
        review, scope, known = self._opened.review, self.scope, self._comparison
        if review is None:
            return None
        if known and known.review.analysis is not review.analysis:
            known = None
        is_current = known is not None and known.indices == review.removed(scope)
        if not is_current and not self._worker.has("compare"):
            self._worker.submit("compare", "Cleaning", partial(CleaningPreview.of, review, scope), self._compared)
        return known

    @property
    def finding(self) -> str:
        return removal_words(self._opened.review, self.scope) if self._opened.review else ""

    def set_scope(self, scope: str) -> None:
        self.scope = scope
        self._outdate()

    def check(self, choice: ExportChoice) -> None:
        if self._opened.review is None and choice.needs_analysis:
            why = "still being analysed" if self._opened.busy else "not analysed"
            raise DipolarError(f"the recording is {why}, so only its signal can be exported, with nothing removed")

    def export(self, choice: ExportChoice, path: Path) -> None:
        recording, review = self._opened.recording, self._opened.review
        others = [entry.path for entry in self._study.entries.values()]
        if recording and recording.path and choice.what in ("report", "study"):
            self.report(path, others if choice.what == "study" else [recording.path], choice.anonymous)
            return
        options = self._study.entries[self._opened.number].options if self._opened.number else None
        protect([path], others)
        if choice.what == "signal":
            check_output(path, others)
        self.check(choice)
        if recording is None:
            raise DipolarError("the recording is no longer open, so nothing was exported")

        project, analysed_s = self._study.project, self._study.settings.crop_s
        work: Callable[[Progress], list[str]]
        if review is None:
            work = partial(_export_unanalysed, marked(recording, project), project, analysed_s, choice, path)
        else:
            work = partial(_export_analysed, marked_review(review, project), options, choice, path)

        def done(notes: list[str]) -> None:
            self._notices.confirm(" ".join([f"Saved {path}.", *notes]))

        self._worker.submit(f"export {path}", f"Exporting {path.name}", work, done, lane=Lane.STUDY)

    @property
    def folder_choice(self) -> FolderChoice:
        """The last one, so that a stopped run is easily resumed."""
        files = [entry.path for entry in self._study.entries.values()]
        last = self._folder_choices.get(self._study.project.path)
        return last or FolderChoice(folder=usual_folder(files), scope=self.scope)

    def clean_all(self, choice: FolderChoice) -> None:
        project, settings = self._study.project, self._study.settings
        files = [entry.path for entry in self._study.entries.values()]
        self._folder_choices[project.path] = choice
        # The command line has that crop in the settings alone, and either should resume the other's run.
        is_analysed_crop = choice.processing.crop_s == settings.crop_s
        processing = replace(choice.processing, crop_s=None) if is_analysed_crop else choice.processing
        run = CleaningRun(
            ending=choice.ending,
            settings=settings,
            methods=cleaning_methods(settings, choice.scope, choice.interpolate, processing),
            remove=choice.scope,
            interpolate=choice.interpolate,
            processing=processing,
            anonymous=choice.anonymous,
        )

        def work(progress: Progress) -> list[CleanedFile | DipolarError]:
            return list(clean_all(files, choice.folder, run, project, None, progress))

        def done(results: list[CleanedFile | DipolarError]) -> None:
            reused = [own.reused for own in results if isinstance(own, CleanedFile)]
            errors = [own for own in results if isinstance(own, DipolarError)]
            if reused:
                earlier = f" ({sum(reused)} unchanged since the last run)" if any(reused) else ""
                cleaned = f"Cleaned {plural(len(reused), 'recording')} into {choice.folder}{earlier}."
                self._notices.inform(f"{cleaned} {TABLE_NAME} there says what was done to each.")
            if errors:
                others = f"; {len(errors) - 1} more failed, as {TABLE_NAME} says" if errors[1:] else ""
                self._notices.error(DipolarError(f"{errors[0].cause}{others}", errors[0].file))

        def ended(error: DipolarError | None) -> None:
            if error:
                self._notices.error(error)
            else:
                self._notices.inform(f"Cleaning was stopped. Clean all into {choice.folder} again to go on.")

        self._worker.submit(f"clean all {choice.folder}", "Cleaning all", work, done, ended, lane=Lane.STUDY)

    def report(self, path: Path, files: list[Path], anonymous: bool = False) -> None:
        def done(errors: list[DipolarError]) -> None:
            failed = f" It lists {len(errors)} that failed." if errors else ""
            self._notices.confirm(f"Saved {path}.{failed}")

        def work(progress: Progress) -> list[DipolarError]:
            from core.report.page import write_report  # not needed for the first paint

            return write_report(files, path, project=project, anonymous=anonymous, jobs=None, progress=progress)

        project = self._study.project
        self._worker.submit(f"export {path}", "Report", work, done, lane=Lane.STUDY)

    def _compared(self, comparison: CleaningPreview) -> None:
        self._comparison = comparison
        self.changed.emit()

    def _outdate(self) -> None:
        self._worker.drop("compare")
        if self._opened.review is None:
            self._comparison = None
        self.changed.emit()


def _export_unanalysed(
    recording: Recording,
    project: Project,
    analysed_s: Crop | None,
    choice: ExportChoice,
    path: Path,
    progress: Progress,
) -> list[str]:
    processing = replace(choice.processing, crop_s=common_crop(analysed_s, choice.processing.crop_s))
    plain, notes = converted(recording, processing, project.channel_decisions(recording.fingerprint))
    return [*notes, *write_recording(plain, path, anonymous=choice.anonymous, progress=progress)]


def _export_analysed(
    review: Review, options: ReadOptions | None, choice: ExportChoice, path: Path, progress: Progress
) -> list[str]:
    """Returns what the user should know of the file."""
    how = {**vars(choice.processing), "interpolate": choice.interpolate}
    if choice.what == "script":
        write_script(review, path, options, remove=choice.scope, anonymous=choice.anonymous, **how)
        return []
    if choice.what != "signal":
        return write_result(review, choice.what, path, anonymous=choice.anonymous, progress=progress)
    cleaning = clean(review, choice.scope, progress=part(progress, 0, 0.3), **how)
    notes = write_recording(cleaning.recording, path, anonymous=choice.anonymous, progress=part(progress, 0.3, 1))
    removed = ", ".join(review.analysis.components[index].name for index in cleaning.removed)
    without = [f"It is without {removed}."] if removed else []
    return [*without, *cleaning.notes, *notes]
