"""All the window's models, joined up, and the ways in which recordings and projects come in."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from app.models.annotation_table import AnnotationTable
from app.models.channel_table import ChannelTable
from app.models.cleaner import Cleaner
from app.models.decisions import Decisions
from app.models.eye_state import EyeState
from app.models.findings import StudyFindings
from app.models.imagery import Imagery
from app.models.marks import Marks, Stretches
from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.preferences import Preferences
from app.models.recording_tree import RecordingTree
from app.models.review_offers import CarryOffer, RefitOffer, RulesOffer
from app.models.reviewing import Reviewing
from app.models.study import Study
from app.models.triage import Triage
from app.models.viewer import Viewer
from app.worker import Lane, Scope, Worker
from core.base.errors import DipolarError
from core.base.files import absolute, home
from core.demo import physionet
from core.demo.simulate import write_demo
from core.imagery.suggest import may_hold_trials
from core.project.store import SUFFIX, Project
from core.recording.read import find_recordings

if TYPE_CHECKING:
    from app.models.live import Live


class Workspace(QObject):
    """The models. Each has one that it follows as its Qt parent, so all of them end with the window."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.preferences = Preferences()
        self.notices = Notices(self)
        project = self._usable_project(self.preferences.get("project", ""))
        self.worker = Worker(self)
        self.worker.failed.connect(self.notices.error)
        self.study = Study(project, self.worker, self.notices)
        self.study.settings_changed.connect(self.notices.dismiss)  # errors that still hold come again
        self.opened = OpenRecording(self.study, self.worker)
        for signal in (self.study.edited, self.opened.recording_changed):
            signal.connect(self.notices.withdraw_confirmation)
        self.decisions = Decisions(self.study, self.opened, self.notices)
        self.eye_state = EyeState(self.study, self.opened, self.worker, self.notices, self)
        self.decisions.made.connect(self.eye_state.note_decision)
        self.imagery = Imagery(self.study, self.opened, self.worker, self.notices, self)
        self.decisions.made.connect(self.imagery.choices.survey_again)
        self.recordings = RecordingTree(self.study, self.eye_state, self.notices)
        self.channels = ChannelTable(self.opened, self.decisions)
        self.stretches = Stretches(self.opened, self.decisions)
        self.marks = Marks(self.opened, self.decisions, self.stretches)
        self.annotations = AnnotationTable(self.opened, self.marks, self.stretches)
        self.viewer = Viewer(self.opened, self.preferences, self.worker)
        self.reviewing = Reviewing(self.opened, self.decisions, self.study, self.worker, self.notices)
        self.components, self.component_checks = self.reviewing.components, self.reviewing.component_checks
        self.cleaner = Cleaner(self.study, self.opened, self.worker, self.notices)
        self.rules_offer = RulesOffer(self.study, self.notices)
        self.triage = Triage(self.study, self.opened, self.notices)
        self.findings = StudyFindings(self.study, self.opened, self.cleaner, self.worker, self.notices)
        self.refit_offer = RefitOffer(self.opened, self.decisions)
        self.carry_offer = CarryOffer(self.study, self.opened, self.decisions, self.notices)
        self.live: Live | None = None
        self.shows_live = False
        self.study.adding.connect(self._keep_demo_apart)
        self.study.outdated.connect(self._analyse_others)
        self._requests = count()

    @property
    def in_sight(self) -> Reviewing:
        """The components that a verdict, or Undo, is meant for."""
        return self.live.reviewing if self.live and self.shows_live else self.reviewing

    @property
    def is_analysis_left(self) -> bool:
        """Whether a recording is neither analysed nor about to be, as after Cancel."""
        study, opened = self.study, self.opened
        if self.worker.count:
            return False
        is_cancelled = opened.number is not None and not (opened.review or opened.error)
        return is_cancelled or bool(study.entries.keys() - study.summaries.keys() - study.errors.keys())

    @property
    def may_be_imagery(self) -> bool:
        recording = self.opened.recording
        return self.imagery.has_model or bool(recording and may_hold_trials(recording))

    def open_live(self) -> "Live":
        """The live model, which is made when first wanted, so as not to delay the first paint."""
        from app.models.live import Live

        if self.live is None:
            self.live = Live(self.study, self.notices)
            self.live.recorded.wanted.connect(lambda path: self.open_paths([path]))
        return self.live

    def resume(self) -> None:
        """Open the recording that was open last."""
        same_project = self.preferences.get("project", "") == str(self.study.project.path)
        last = self.preferences.get("recording", 0) if same_project else 0
        selected = self.preferences.get("component", 0) if last in self.study.entries else None
        if self.study.entries:
            self.opened.open(last if last in self.study.entries else next(iter(self.study.entries)), selected)

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open projects, recordings and folders."""
        self.preferences.add_recent([str(absolute(path)) for path in paths if path.exists()])
        for path in paths:
            if path.suffix.lower() == SUFFIX:
                with self.notices.catching():
                    self.open_project(path)
        if others := [path for path in paths if path.suffix.lower() != SUFFIX]:
            key, title = f"find {next(self._requests)}", "Looking for recordings"
            self.worker.submit(key, title, lambda _: find_recordings(others), self._found, scope=Scope.PROJECT)

    def open_project(self, path: Path) -> None:
        self._switch(Project.existing(path))
        self.rules_offer.consider()

    def new_project(self, path: Path) -> None:
        if path.exists():
            raise DipolarError("the file exists; open it, or choose another name", path)
        self._switch(Project(path))
        self.rules_offer.withdraw()

    def save_project_as(self, path: Path) -> None:
        number = self.opened.number
        self._switch(self.study.project.save_as(path), number)

    def start_demo(self) -> None:
        work = partial(write_demo, _demo_project().parent)
        self.worker.submit("demo", "Demo", lambda progress: work(progress=progress), self._add, scope=Scope.PROJECT)

    @property
    def is_demo(self) -> bool:
        return self.study.project.path == _demo_project()

    def leave_demo(self) -> None:
        self._switch(self._usable_project(self.preferences.get("own_project", "")))
        self.rules_offer.consider()

    def download(self, people: Sequence[int]) -> None:
        work = partial(physionet.download, people, home() / "physionet")
        self.worker.submit("download", "PhysioNet", work, self._add, lane=Lane.STUDY, scope=Scope.PROJECT)

    def analyse_all(self) -> None:
        if self.opened.number is not None and not self.opened.review and not self.opened.busy:
            self.opened.reload()
        self._analyse_others(list(self.study.entries))
        if not self.worker.count:
            self.notices.inform("Every recording is analysed.")

    def catch_up(self) -> None:
        """Take up what another window did to the project meanwhile."""
        with self.notices.catching():
            self.study.refresh()
            self.opened.note_span_decisions()
            if self.opened.review:
                self.opened.note_channel_decisions()
            if review := self.opened.review:
                stored = self.study.project.component_decisions(review.analysis.decomposition.id)
                if changed := {index for index, _ in stored.items() ^ review.decisions.items()}:
                    self.opened.note_decisions(changed)

    def close(self) -> None:
        self.preferences.set(
            project=str(self.study.project.path), recording=self.opened.number or 0, component=self.opened.selected
        )
        if self.live:
            self.live.close()
        self.worker.close()

    def _analyse_others(self, numbers: list[int]) -> None:
        """Queue these recordings, but for the open one, which analyses itself."""
        self.study.analyse(number for number in numbers if number != self.opened.number)

    def _found(self, found: tuple[list[Path], list[DipolarError]]) -> None:
        files, errors = found
        errors += [DipolarError("there is no such file", file) for file in files if not file.exists()]
        for error in errors:
            self.notices.error(error)
        self._add([file for file in files if file.exists()])

    def _add(self, files: list[Path]) -> None:
        if files:
            self.study.add(files, self._added)

    def _keep_demo_apart(self, files: list[Path]) -> None:
        """Give the demos a project of their own, so that no model is trained on simulations and real people alike."""
        of_demo = all(absolute(file).is_relative_to(_demo_project().parent) for file in files)
        with self.notices.catching():
            if of_demo and not self.is_demo:
                self.preferences.set(own_project=str(self.study.project.path))
                self._switch(Project(_demo_project()))
                self.rules_offer.withdraw()
                self.notices.inform("The demo has its own project. Opening a recording takes you back to yours.")
            elif self.is_demo and not of_demo:
                self.leave_demo()

    def _added(self, numbers: list[int]) -> None:
        self.opened.close()
        self.opened.open(numbers[0])
        self.study.analyse(numbers[1:])

    def _switch(self, project: Project, number: int | None = None) -> None:
        self.study.use(project)
        self.preferences.set(project=str(project.path))
        self.preferences.add_recent([str(project.path)])
        if self.study.entries:
            self.opened.open(number or next(iter(self.study.entries)))

    def _usable_project(self, last: str) -> Project:
        """The last project, or the default. One that cannot be opened is left untouched, and the user is told."""
        if last:
            with self.notices.catching():
                return _usable(Project.existing(last))
        with self.notices.catching():
            return _usable(Project.default())
        for number in range(2, 20):
            with suppress(DipolarError):
                return _usable(Project(home() / f"default-{number}{SUFFIX}"))
        raise DipolarError("no project can be made in this folder; set DIPOLAR_HOME to one that can be written", home())


def _demo_project() -> Path:
    return absolute(home() / "demo" / f"demo{SUFFIX}")


def _usable(project: Project) -> Project:
    project.settings()  # raises for settings of a newer release
    return project
