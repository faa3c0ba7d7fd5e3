"""The study's measures, clusters and comparison, and their exports."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from app.models.cleaner import Cleaner
from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.base.files import protect
from core.display.scene import Scene
from core.display.study import cluster_scene, member_recording
from core.report.study import Findings
from core.study.bands import BANDS_HZ, Bands, bands_text, parse_bands
from core.study.clusters import Cluster, Member
from core.study.spectra import MeasuredSignal, parse_labels
from core.workflows.study import StudyRun

_KEY = "measure"
_BANDS_KEY = "study bands"


class StudyFindings(QObject):
    changed = Signal()
    scene_changed = Signal()
    member_opened = Signal()

    def __init__(self, study: Study, opened: OpenRecording, cleaner: Cleaner, worker: Worker, notices: Notices) -> None:
        super().__init__(study)
        self._study, self._opened, self._worker, self._notices = study, opened, worker, notices
        self._cleaner = cleaner
        self.findings: Findings | None = None
        self.cluster: Cluster | None = None
        self.bands: Bands = dict(BANDS_HZ)
        self.signal = MeasuredSignal()
        self.is_outdated = self._is_edited_since = False  # the second, since the running job began
        self.failed = 0
        self._run: StudyRun | None = None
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
        """Measure the study as it is now. Only the recordings that changed are analysed again."""
        study = self._study
        self._run = StudyRun(study.project, list(study.entries.values()), study.settings, self.signal, self.bands)
        self._is_edited_since = False
        done = partial(self._measured, self._run)
        self._worker.submit(_KEY, "Measuring the study", self._run.findings, done, self._ended, Lane.STUDY)
        self.changed.emit()

    def set_bands(self, text: str) -> None:
        """Take up the bands that the user typed. Empty text brings the usual ones back."""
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
        """Write the report, or what `StudyRun.export` writes. A study that has changed is measured first."""
        files = [entry.path for entry in self._study.entries.values()]
        protect([path], files)
        if self._is_edited_since or not (self.is_current or self.is_measuring):
            self.measure()
        if what == "report":
            self._cleaner.report(path, files, bands=self.bands, signal=self.signal)
        else:
            assert self._run
            self._cleaner.save(path, partial(self._run.export, what, path))

    def _numbers(self) -> dict[Path, int]:
        return {entry.path: number for number, entry in self._study.entries.items()}

    def _measure_again(self) -> None:
        if self.findings or self.is_measuring:
            self.is_outdated = True
            self.measure()

    def _measured(self, run: StudyRun, findings: Findings) -> None:
        self.findings, self.failed, self.is_outdated = findings, len(run.errors), self._is_edited_since
        for error in run.errors:
            self._notices.error(error)
        self.cluster = next(iter(self.findings.clustering.clusters), None)
        self.changed.emit()
        self.scene_changed.emit()

    def _ended(self, error: DipolarError | None) -> None:
        if error:
            self._notices.error(error)
        self.changed.emit()

    def _outdate(self) -> None:
        self._is_edited_since = self.is_outdated = True
        self.changed.emit()

    def _restore(self) -> None:
        self.findings = self.cluster = self._run = None
        self.bands, self.failed = dict(BANDS_HZ), 0
        with self._notices.catching():
            if stored := self._study.project.get(_BANDS_KEY):
                self.bands = parse_bands(stored.decode(errors="replace"))
        self.changed.emit()
        self.scene_changed.emit()
