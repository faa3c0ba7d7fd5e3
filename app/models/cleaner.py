"""Cleaning: the comparison that the viewer draws, the export of the open recording, and that of all."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Scope, Worker
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.base.wording import plural
from core.display.comparison import CleaningPreview, removal_words
from core.export.placing import usual_folder
from core.recording.fingerprint import options_of
from core.workflows.clean_all import TABLE_NAME, CleanedFile, CleaningRun, clean_all
from core.workflows.export import ExportChoice, Exported, convert, export_review

T = TypeVar("T")
SCOPES = {
    "eyes": "Eye artifacts",
    "artifacts": "All artifacts",
    "rejected": "All rejected",
    "none": "Nothing",
}


class Cleaner(QObject):
    changed = Signal()

    def __init__(self, study: Study, opened: OpenRecording, worker: Worker, notices: Notices) -> None:
        super().__init__(opened)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self.scope = "eyes"
        self._comparison: CleaningPreview | None = None
        self._folder_choices: dict[Path, tuple[Path, ExportChoice]] = {}  # by project
        opened.analysis_changed.connect(self._outdate)
        opened.verdict_changed.connect(self._outdate)

    @property
    def comparison(self) -> CleaningPreview | None:
        """The signal before and after cleaning. It is worked out when first asked for; `changed` tells when."""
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
        recording, review, project = self._opened.recording, self._opened.review, self._study.project
        files = [entry.path for entry in self._study.entries.values()]
        choice.check_output(path, files)
        self.check(choice)
        if recording is None or recording.path is None:
            raise DipolarError("the recording is no longer open, so nothing was exported")

        def said(exported: Exported) -> list[str]:
            indices = exported.cleaning.removed if exported.cleaning else ()
            removed = ", ".join(review.analysis.components[index].name for index in indices) if review else ""
            return [*([f"It is without {removed}."] if removed else []), *exported.notes, *exported.losses]

        if choice.what in ("report", "study"):
            self.report(path, files if choice.what == "study" else [recording.path], anonymous=choice.anonymous)
        elif review is None:
            self.save(path, partial(convert, recording, project, self._study.settings, choice, path), said)
        else:
            self.save(path, partial(export_review, review, project, choice, path, options_of(recording)), said)

    def report(self, path: Path, files: list[Path], **how: Any) -> None:
        """Write the report on these files. `how` holds further arguments of `write_report`."""
        project, settings = self._study.project, self._study.settings

        def work(progress: Progress) -> list[DipolarError]:
            from core.report.page import write_report  # not needed for the first paint

            return write_report(files, path, settings=settings, project=project, jobs=None, progress=progress, **how)

        self.save(path, work, lambda errors: [f"It lists {len(errors)} that failed."] if errors else [])

    def save(self, path: Path, work: Callable[[Progress], T], said: Callable[[T], list[str]] = lambda _: []) -> None:
        """Queue work that writes `path`. It outlasts a change of settings or project, and its end is always told."""

        def done(result: T) -> None:
            self._notices.confirm(" ".join([f"Saved {path}.", *said(result)]))

        ended = partial(self._ended, f"The export was stopped before it could save {path.name}.")
        title = f"Exporting {path.name}"
        self._worker.submit(f"export {path}", title, work, done, ended, Lane.STUDY, scope=Scope.APPLICATION)

    @property
    def folder_choice(self) -> tuple[Path, ExportChoice]:
        """The folder and the choices of the last Clean all, so that a stopped run is easily resumed."""
        files = [entry.path for entry in self._study.entries.values()]
        last = self._folder_choices.get(self._study.project.path)
        return last or (usual_folder(files), ExportChoice(remove=self.scope))

    def clean_all(self, folder: Path, choice: ExportChoice) -> None:
        project, run = self._study.project, CleaningRun(choice, self._study.settings)
        files = [entry.path for entry in self._study.entries.values()]
        self._folder_choices[project.path] = (folder, choice)

        def work(progress: Progress) -> list[CleanedFile | DipolarError]:
            return list(clean_all(files, folder, run, project, None, progress))

        def done(results: list[CleanedFile | DipolarError]) -> None:
            reused = [own.reused for own in results if isinstance(own, CleanedFile)]
            errors = [own for own in results if isinstance(own, DipolarError)]
            if reused:
                earlier = f" ({sum(reused)} unchanged since the last run)" if any(reused) else ""
                cleaned = f"Cleaned {plural(len(reused), 'recording')} into {folder}{earlier}."
                self._notices.inform(f"{cleaned} {TABLE_NAME} there says what was done to each.")
            if errors:
                others = f"; {len(errors) - 1} more failed, as {TABLE_NAME} says" if errors[1:] else ""
                self._notices.error(DipolarError(f"{errors[0].cause}{others}", errors[0].file))

        ended = partial(self._ended, f"Cleaning was stopped. Clean all into {folder} again to go on.")
        self._worker.submit(f"clean {folder}", "Cleaning all", work, done, ended, Lane.STUDY, scope=Scope.APPLICATION)

    def _ended(self, if_cancelled: str, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        else:
            self._notices.inform(if_cancelled)

    def _compared(self, comparison: CleaningPreview) -> None:
        self._comparison = comparison
        self.changed.emit()

    def _outdate(self) -> None:
        self._worker.drop("compare")
        if self._opened.review is None:
            self._comparison = None
        self.changed.emit()
