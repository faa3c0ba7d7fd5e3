"""Exporting one recording: its signal, a result of its analysis, or a script that repeats it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from core.analysis.review import Review
from core.analysis.session import with_session_methods
from core.base.files import protect
from core.base.progress import Progress, part, silent
from core.cleaning.clean import Cleaning, clean, common_crop
from core.cleaning.processing import Processing, converted
from core.export.results import RESULT_ENDINGS, check_result_output, write_result
from core.export.script import ica_file_of, write_script
from core.export.signals import check_output, write_recording
from core.project.analyze import marked, marked_review
from core.project.store import Project
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.report.methods import cleaning_methods
from core.settings import Settings


@dataclass(frozen=True, kw_only=True)
class ExportChoice:
    """What to write of a recording, and what is done to its signal on the way."""

    what: str = "signal"  # or "script", or one of `RESULT_ENDINGS`
    ending: str = ".edf"  # of a signal whose name the user does not give
    remove: str = "eyes"
    processing: Processing = field(default_factory=Processing)
    interpolate: bool = False
    anonymous: bool = False
    channels: Sequence[str] | None = None  # the only ones to analyse and write

    @property
    def needs_analysis(self) -> bool:
        if self.what == "signal":
            return self.remove != "none" or self.interpolate
        return self.what in ("script", *RESULT_ENDINGS)

    def check_output(self, path: Path, recordings: Sequence[Path]) -> None:
        """Fail before the work if `path` cannot be written, or is one of the recordings."""
        protect([path], recordings)
        if self.what == "signal":
            check_output(path, recordings)
        elif self.what in RESULT_ENDINGS:
            check_result_output(self.what, path, recordings)

    def clean(self, review: Review, progress: Progress) -> Cleaning:
        return clean(review, self.remove, interpolate=self.interpolate, **vars(self.processing), progress=progress)

    def methods(self, settings: Settings, decisions: int = 0, is_shared: bool = False) -> str:
        """The paragraph that says what was done to the signal."""
        text = cleaning_methods(settings, self.remove, self.interpolate, self.processing, decisions)
        return with_session_methods(text, is_shared)


@dataclass(frozen=True, eq=False)
class Exported:
    """What the user should know of a file that was written."""

    losses: Sequence[str] = ()  # what its format could not hold
    notes: Sequence[str] = ()  # on what it holds
    cleaning: Cleaning | None = None


def export_review(
    review: Review,
    project: Project | None,
    choice: ExportChoice,
    path: Path,
    options: ReadOptions | None,
    progress: Progress = silent,
) -> Exported:
    """Write what `choice` asks of an analysed recording. A script reads it with these `options`."""
    review, anonymous = marked_review(review, project) if project else review, choice.anonymous
    if choice.what == "script":
        how = {**vars(choice.processing), "interpolate": choice.interpolate, "anonymous": anonymous}
        write_script(review, path, options, picked=choice.channels, remove=choice.remove, **how)
        return Exported(notes=[f"Keep {ica_file_of(path).name} beside it: that file holds its ICA."])
    if choice.what != "signal":
        return Exported(write_result(review, choice.what, path, anonymous=anonymous, progress=progress))
    cleaning = choice.clean(review, part(progress, 0, 0.3))
    losses = write_recording(cleaning.recording, path, anonymous=anonymous, progress=part(progress, 0.3, 1))
    return Exported(losses, cleaning.notes, cleaning)


def convert(
    recording: Recording,
    project: Project | None,
    settings: Settings,
    choice: ExportChoice,
    path: Path,
    progress: Progress = silent,
) -> Exported:
    """Write a signal with nothing removed. It needs no analysis, so it also serves a recording too short for one."""
    processing = replace(choice.processing, crop_s=common_crop(settings.crop_s, choice.processing.crop_s))
    overrides = project.channel_decisions(recording.fingerprint) if project else {}
    plain, notes = converted(marked(recording, project), processing, overrides)
    return Exported(write_recording(plain, path, anonymous=choice.anonymous, progress=progress), notes)
