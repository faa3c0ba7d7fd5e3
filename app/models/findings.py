"""The study's measures, clusters and comparison, and their exports."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.base.files import protect
from core.base.progress import Progress, part
from core.display.clusters import cluster_scene, member_recording
from core.display.scene import Scene
from core.report.study import Findings, save_figures, study_figures
from core.study.bands import BANDS_HZ, Bands, bands_text, parse_bands
from core.study.clusters import Cluster, Member
from core.study.collect import each_spectra
from core.study.spectra import MeasuredSignal, Spectra, parse_labels
from core.study.table import write_effects, write_measures, write_members

_KEY = "measure"
_BANDS_KEY = "study bands"


class StudyFindings(QObject):
    changed = Signal()
    scene_changed = Signal()
    member_opened = Signal()

    def __init__(
        self, study: Study, opened: OpenRecording, worker: Worker, notices: Notices, parent: QObject | None = None
    ) -> None:
        super().__init__(parent)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self.findings: Findings | None = None
        self.cluster: Cluster | None = None
        self.bands: Bands = dict(BANDS_HZ)
        self.signal = MeasuredSignal()
        self.is_outdated = self._is_edited_since = False  # the second, since the running job began
        self.failed = 0
        self._spectra: list[Spectra] = []
        self._waiting: dict[Path, str] = {}  # what to export to where, once the study is measured
        self.shows_clusters = False  # in the brain
        study.project_changed.connect(self._restore)
        study.edited.connect(self._outdate)
        self._restore()

    @property
    def is_measuring(self) -> bool:
        return self._worker.has(_KEY)

    @property
    def is_current(self) -> bool:
        return self.findings is not None and not (self.is_outdated or self.is_measuring)

    @property
    def scene(self) -> Scene | None:
        if not (self.shows_clusters and self.findings and self.findings.clustering.clusters):
            return None
        return cluster_scene(self.findings.clustering, self._numbers(), self.cluster)

    def measure(self) -> None:
        """Only the recordings that changed are analysed again."""
        study, bands, signal = self._study, self.bands, self.signal
        entries, settings, project = list(study.entries.values()), study.settings, study.project

        def work(progress: Progress) -> tuple[list[Spectra], list[DipolarError], Findings]:
            results = list(each_spectra(entries, settings, project, signal, None, part(progress, 0, 0.9)))
            spectra = [result for result in results if isinstance(result, Spectra)]
            errors = [result for result in results if isinstance(result, DipolarError)]
            if errors and not spectra:
                raise errors[0]
            return spectra, errors, Findings.of(spectra, bands, progress=part(progress, 0.9, 1))

        self._is_edited_since = False
        self._worker.submit(_KEY, "Measuring the study", work, self._measured, self._ended, Lane.STUDY)
        self.changed.emit()

    def set_bands(self, text: str) -> None:
        """Empty text brings the usual ones back."""
        with self._notices.catching():
            bands = parse_bands(text) if text.strip() else dict(BANDS_HZ)
            if bands != self.bands:
                self.bands = bands
                self._study.project.put({_BANDS_KEY: bands_text(bands).encode()})
                self._measure_again()
        self.changed.emit()

    def set_labels(self, text: str) -> None:
        with self._notices.catching():
            self.set_signal(labels=parse_labels(text) if text.strip() else MeasuredSignal().labels)
        self.changed.emit()

    def set_signal(self, **changes: Any) -> None:
        signal = replace(self.signal, **changes)
        if signal != self.signal:
            self.signal = signal
            self._measure_again()

    def choose_cluster(self, cluster: Cluster) -> None:
        self.cluster = cluster
        self.scene_changed.emit()

    def show_clusters(self, shown: bool) -> None:
        self.shows_clusters = shown
        self.scene_changed.emit()

    def open_member(self, member: Member) -> None:
        if (number := member_recording(member, self._numbers())) is not None:
            self._opened.open(number, member.component.index)
            self.member_opened.emit()

    def export(self, what: str, path: Path) -> None:
        """`what` is measures, wide, members, effects, figures (`path` is then a folder) or report.

        A study that is not measured as it is now is measured first.
        """
        findings, spectra, study = self.findings, self._spectra, self._study
        files, project = [entry.path for entry in study.entries.values()], study.project
        protect([path], files)
        if findings is None or not self.is_current:
            if not self.is_measuring:
                self.measure()
            self._waiting[path] = what
            return

        def report(progress: Progress) -> object:
            from core.report.page import write_report  # not needed for the first paint

            bands, signal = findings.bands, findings.signal
            return write_report(files, path, project=project, bands=bands, signal=signal, jobs=None, progress=progress)

        def effects(progress: Progress) -> None:
            if findings.comparison is None:
                raise DipolarError(findings.why_no_comparison)
            write_effects(findings.comparison, path)

        writers: dict[str, Callable[[Progress], object]] = {
            "measures": lambda progress: write_measures(spectra, path, findings.bands),
            "wide": lambda progress: write_measures(spectra, path, findings.bands, wide=True),
            "members": lambda progress: write_members(findings.clustering, path),
            "effects": effects,
            "figures": lambda progress: save_figures(study_figures(findings, progress), path),
            "report": report,
        }
        self._worker.submit(
            f"export {path}",
            f"Exporting {path.name}",
            writers[what],
            lambda result: self._notices.confirm(f"Saved {path}."),
            lane=Lane.STUDY,
        )

    def _numbers(self) -> dict[Path, int]:
        return {entry.path: number for number, entry in self._study.entries.items()}

    def _measure_again(self) -> None:
        if self.findings or self.is_measuring:
            self.is_outdated = True
            self.measure()

    def _measured(self, result: tuple[list[Spectra], list[DipolarError], Findings]) -> None:
        self._spectra, errors, self.findings = result
        self.is_outdated = self._is_edited_since
        self.failed = len(errors)
        for error in errors:
            self._notices.error(error)
        self.cluster = next(iter(self.findings.clustering.clusters), None)
        self.changed.emit()
        self.scene_changed.emit()
        waiting, self._waiting = self._waiting, {}
        for path, what in waiting.items():
            with self._notices.catching():
                self.export(what, path)

    def _ended(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        if self._waiting:
            names = ", ".join(path.name for path in self._waiting)
            self._notices.inform(f"Measuring stopped before it could save {names}.")
        self._waiting = {}
        self.changed.emit()

    def _outdate(self) -> None:
        self._is_edited_since = self.is_outdated = True
        self.changed.emit()

    def _restore(self) -> None:
        self.findings = self.cluster = None
        self._waiting = {}
        self.bands, self._spectra, self.failed = dict(BANDS_HZ), [], 0
        with self._notices.catching():
            if stored := self._study.project.get(_BANDS_KEY):
                self.bands = parse_bands(stored.decode(errors="replace"))
        self.changed.emit()
        self.scene_changed.emit()
