"""The project as the window holds it: its recordings, their labels, and how far each has got."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.worker import Job, Lane, Scope, Worker
from core.base.errors import DipolarError
from core.base.progress import Progress
from core.base.wording import plural
from core.design.guess import guess_entries
from core.design.table import apply_label_table
from core.jobs.batch import for_each_file
from core.project.entries import Entry
from core.project.store import Project, last_settings
from core.project.stored_entries import regrouped_numbers
from core.recording.options import MissingOption, ReadOptions
from core.settings import Settings
from core.study.sharing import separate_ica, share_ica
from core.study.summary import Summary, stored_summaries, summarise


class Study(QObject):
    project_changed = Signal()
    settings_changed = Signal()
    adding = Signal(list)  # files are about to be added; whoever listens may change the project first
    listing_changed = Signal()  # recordings came, went, or moved to another person
    source_changed = Signal(int)  # a recording is to be read from another place or in another way
    entry_changed = Signal(int)
    queue_changed = Signal()  # which recordings wait to be analysed
    outdated = Signal(list)  # these recordings' analyses are to be made again
    edited = Signal()  # anything that a trained model's result depends on

    def __init__(self, project: Project, worker: Worker, notices: Notices) -> None:
        super().__init__(worker)
        self._worker, self._notices = worker, notices
        self._waiting: dict[int, None] = {}  # in their order
        self._additions = count()
        self.use(project)

    def use(self, project: Project) -> None:
        # Read everything first: a project that fails must leave the open one as it is.
        sessions = project.sessions()
        self.settings, self.entries, self.summaries = project.settings(), project.entries(), stored_summaries(project)
        # Apart from the summaries, which other settings outdate though the annotations stay.
        self.annotated_states = {number: own.annotated_states for number, own in self.summaries.items()}
        self.project, self.sessions = project, sessions
        self.errors: dict[int, DipolarError] = {}
        stopped = self._worker.cancel(Scope.PROJECT)
        self.project_changed.emit()
        self.listing_changed.emit()
        self._name_stopped(stopped, "project")

    def add(self, files: Sequence[Path], then: Callable[[list[int]], None]) -> None:
        """List these files, and then call `then` with their numbers."""
        self.adding.emit(list(files))
        project = self.project

        def work(progress: Progress) -> tuple[list[int], dict[int, Entry]]:
            numbers = project.add_entries(guess_entries(files, project.entries().values()))
            return numbers, project.entries()

        def done(added: tuple[list[int], dict[int, Entry]]) -> None:
            numbers, entries = added
            self._reload(entries | self.entries)
            then(numbers)

        self._worker.submit(f"add {next(self._additions)}", "Adding recordings", work, done, scope=Scope.PROJECT)

    def remove(self, numbers: Sequence[int]) -> None:
        self.project.remove_entries(numbers)
        for number in numbers:
            self.stop_waiting(number)
            self.annotated_states.pop(number, None)
        self._reload()

    def set_person(self, numbers: Iterable[int], person: str) -> None:
        if person.strip():
            for number in numbers:
                self.project.set_person(number, person.strip())
        self._reload()

    def set_label(self, numbers: Iterable[int], label: str | None) -> None:
        for number in numbers:
            self.project.set_label(number, label, "user")
            self.entries[number] = replace(self.entries[number], label=label, label_source="user")
            self.entry_changed.emit(number)
        self.edited.emit()

    def set_options(self, numbers: Sequence[int], options: ReadOptions) -> None:
        for number in numbers:
            self.project.set_options(number, options)
        self._notices.withdraw_information()
        self._read_again(sorted({*numbers, *(other for number in numbers for other in self.session_of(number))}))

    def relocate(self, number: int, path: Path) -> None:
        before, found = self.entries, self.project.relocate(number, path)
        now = self.project.entries()
        self._read_again([own for own in now if own in before and now[own].path != before[own].path])
        self._notices.inform(f"Found {plural(found, 'recording')}.")

    def refresh(self) -> None:
        """Take up what another window did to the project."""
        settings = self.project.settings()
        if settings != self.settings:
            self._adopt(settings)
        if (self.project.entries(), self.project.sessions()) != (self.entries, self.sessions):
            self._reload()

    def import_labels(self, table: Path) -> None:
        """Label recordings from a table. Those that it does not list keep their labels."""
        labelled, warnings = apply_label_table(list(self.entries.values()), table)
        listed = {n: entry for n, entry in zip(self.entries, labelled, strict=True) if entry.label_is_given}
        for number, entry in listed.items():
            self.project.set_person(number, entry.person)
            self.project.set_label(number, entry.label, entry.label_source)
        self._reload()
        self._notices.inform(" ".join([f"The table labelled {len(listed)} of {len(labelled)} recordings.", *warnings]))

    def set_settings(self, settings: Settings) -> None:
        if settings == self.settings:
            return
        self.project.set_settings(settings)
        self._adopt(settings)

    def choose_preset(self, name: str) -> None:
        """Take up a preset with the settings that it last had here, since only those bring its review back."""
        if name != self.settings.preset:
            self.set_settings(last_settings(self.project, name) or Settings.from_preset(name, seed=self.settings.seed))

    def _adopt(self, settings: Settings) -> None:
        started = {*self.summaries, *self.errors, *self._waiting}
        wanted = [number for number in self.entries if number in started]
        stopped = self._worker.cancel(Scope.SETTINGS)
        self.settings, self.summaries, self.errors = settings, stored_summaries(self.project), {}
        self.settings_changed.emit()
        self.listing_changed.emit()
        self.edited.emit()
        self.outdated.emit(wanted)
        self._name_stopped(stopped, "settings")

    def _name_stopped(self, jobs: Sequence[Job], changed: str) -> None:
        """Tell the user which of their long jobs a change has ended. The others start again by themselves."""
        if titles := [job.title for job in jobs if job.lane is Lane.STUDY and not job.background]:
            self._notices.inform(f"The change of {changed} stopped this: {', '.join(dict.fromkeys(titles))}.")

    def analyse(self, numbers: Iterable[int]) -> None:
        """Queue the recordings that have no analysis yet."""
        graded = {number for number, summary in self.summaries.items() if summary.grade}
        new = [number for number in numbers if number not in graded and number not in self._waiting]
        if not new:
            return
        self._waiting |= dict.fromkeys(new)
        for number in new:
            self.errors.pop(number, None)
        self.queue_changed.emit()
        entries = {number: self.entries[number] for number in self._waiting}
        project, work = self.project, partial(summarise, self.project, self.settings)

        def run(progress: Progress) -> None:
            results = for_each_file(work, list(entries.values()), None, progress)
            for (number, entry), result in zip(entries.items(), results, strict=True):
                self._worker.post(partial(self._analysed, project, number, entry, result))

        self._worker.submit(
            "analyse", "Analysing", run, self._batch_ended, self._batch_ended, Lane.BATCH, background=True
        )

    def session_of(self, number: int) -> list[int]:
        """The other recordings that share its ICA."""
        members = next((own.values() for own in self.sessions if number in own.values()), ())
        return [other for other in members if other != number]

    def of_same_people(self, numbers: Sequence[int]) -> list[int]:
        people = {self.entries[number].person for number in numbers}
        return [number for number, entry in self.entries.items() if entry.person in people]

    def share_ica(self, numbers: Sequence[int]) -> None:
        project, files = self.project, [self.entries[number].path for number in numbers]

        def done(sessions: list[tuple[Path, ...]]) -> None:
            self._reload()
            alone = len(files) - sum(map(len, sessions))
            rest = f" Left alone: {plural(alone, 'recording')} with no other of the same session." if alone else ""
            self._notices.inform(
                f"{plural(len(files) - alone, 'recording')} now share {plural(len(sessions), 'ICA')}.{rest}"
            )

        work = partial(share_ica, project, files)
        self._worker.submit("share", "Finding sessions", work, done, lane=Lane.STUDY, scope=Scope.PROJECT)

    def separate_ica(self, numbers: Sequence[int]) -> None:
        with self._notices.catching():
            separate_ica(self.project, [self.entries[number].path for number in numbers])
            self._reload()

    def is_waiting(self, number: int) -> bool:
        return number in self._waiting

    def stop_waiting(self, number: int) -> None:
        self._waiting.pop(number, None)
        if not self._waiting:
            self._worker.drop("analyse")

    def _analysed(self, project: Project, number: int, entry: Entry, result: Summary | DipolarError) -> None:
        if project is not self.project or number not in self._waiting or self.entries[number].options != entry.options:
            return
        if isinstance(result, DipolarError):
            del self._waiting[number]
            self.note_end(number, result)
        elif result.holds_for(self.entries[number].path, self.settings):
            del self._waiting[number]
            self.note_summary(number, result)
            with self._notices.catching():
                result.save(project, number)

    def _batch_ended(self, error: DipolarError | None) -> None:
        self._waiting = {}
        self.queue_changed.emit()
        if error:
            self._notices.error(error)

    def note_summary(self, number: int, summary: Summary) -> None:
        if number in self.entries:
            self.errors.pop(number, None)
            self.summaries[number] = summary
            self.annotated_states[number] = summary.annotated_states
            self.entry_changed.emit(number)
            for other in self.session_of(number):
                self._follow(other, summary)

    def _follow(self, number: int, of_session: Summary) -> None:
        """Give a recording's summary the review that it shares, or drop it if the session has a new ICA."""
        if (summary := self.summaries.get(number)) is None:
            return
        if summary.decomposition_id == of_session.decomposition_id:
            self.summaries[number] = replace(summary, decisions=of_session.decisions)
        else:
            del self.summaries[number]
            with self._notices.catching():
                self.project.save_summary(number, None)
        self.entry_changed.emit(number)

    def note_decisions(self, number: int) -> None:
        if summary := self.summaries.get(number):
            decisions = self.project.component_decisions(summary.decomposition_id)
            self.note_summary(number, replace(summary, decisions=decisions))
        self.edited.emit()

    def note_end(self, number: int, error: DipolarError | None) -> None:
        if number not in self.entries:
            return
        if error:
            self.errors[number] = error
            self.summaries.pop(number, None)
        if isinstance(error, MissingOption):
            self._notices.inform(
                f"{self.entries[number].path.name} needs a detail, such as its rate. Click it in the list to give it."
            )
        elif error:
            self._notices.error(error)
        self.entry_changed.emit(number)

    def _read_again(self, numbers: Sequence[int]) -> None:
        for number in numbers:
            self._forget_analysis(number)
            self.annotated_states.pop(number, None)
        self._reload()
        for number in numbers:
            self.source_changed.emit(number)
        self.outdated.emit(list(numbers))

    def _forget_analysis(self, number: int) -> None:
        self.stop_waiting(number)
        self.summaries.pop(number, None)
        self.errors.pop(number, None)

    def _reload(self, entries: dict[int, Entry] | None = None) -> None:
        self.entries = entries or self.project.entries()
        self.summaries = {number: summary for number, summary in self.summaries.items() if number in self.entries}
        before, self.sessions = self.sessions, self.project.sessions()
        regrouped = sorted(regrouped_numbers(before, self.sessions) & self.entries.keys())
        for number in regrouped:
            self._forget_analysis(number)
        self.listing_changed.emit()
        self.edited.emit()
        for number in regrouped:
            self.source_changed.emit(number)
        self.outdated.emit(regrouped)
