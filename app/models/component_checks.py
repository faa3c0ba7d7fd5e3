"""Further checks on the components under review: ICLabel, stability, and a planted dipole."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.models.notices import Notices
from app.models.reviewed import Reviewed
from app.models.text import sentence
from app.worker import Lane, Worker
from core.base.errors import DipolarError
from core.checks.iclabel import CLASSES, Opinion, iclabel
from core.checks.planting import Planting, plant
from core.checks.stability import REPEATS, Stability, stability

STABILITY_WORDS = {"I": "stable, dipolar", "II": "stable, not dipolar", "III": "unstable"}
_KEYS = ("iclabel", "stability", "plant")
_LIKELY = 0.05


class ComponentChecks(QObject):
    changed = Signal()

    def __init__(self, opened: Reviewed, worker: Worker, notices: Notices) -> None:
        super().__init__(opened)
        self._opened, self._worker, self._notices = opened, worker, notices
        self._restart()
        opened.analysis_changed.connect(self._restart)

    def about(self, index: int) -> str:
        """What the checks say of one component."""
        graded = [self.stability[index].sentence] if self.stability else []
        opinion = [self.opinion.sentence(index), self.opinion.note] if self.opinion else [self._no_opinion]
        return " ".join([*graded, *opinion]).strip()

    def in_brief(self, index: int) -> str:
        """`about` for a narrow panel: without the classes that ICLabel rules out, and the details of its caveat."""
        graded = [self.stability[index].sentence] if self.stability else []
        if self.opinion is None:
            return " ".join([*graded, self._no_opinion]).strip()
        ranked = sorted(zip(self.opinion.probabilities[index], CLASSES, strict=True), reverse=True)
        likely = ", ".join(f"{name} {share:.0%}" for share, name in ranked[:3] if share >= _LIKELY)
        caveat = " (it was trained on other kinds of data)" if self.opinion.note else ""
        return " ".join([*graded, f"Second opinion, by ICLabel: {likely}{caveat}."])

    def test_stability(self) -> None:
        if review := self._opened.review:
            self._worker.submit(
                "stability", "Stability", partial(stability, review.analysis, REPEATS), self._graded, lane=Lane.STUDY
            )

    def plant(
        self, mni_mm: Sequence[float], direction: Sequence[float], frequency_hz: float, amplitude_uv: float
    ) -> None:
        if review := self._opened.review:
            analysis, overrides = review.analysis, self._opened.overrides
            work = partial(plant, analysis.recording, mni_mm, direction, frequency_hz, amplitude_uv, analysis.settings)
            self._worker.submit(
                "plant",
                "Planting a dipole",
                lambda progress: work(overrides=overrides, spans=analysis.preprocessed.spans, progress=progress),
                self._planted,
            )

    def _restart(self) -> None:
        for key in _KEYS:
            self._worker.drop(key)
        self.opinion: Opinion | None = None
        self.stability: tuple[Stability, ...] = ()
        self.planting: Planting | None = None
        self._no_opinion = ""
        review = self._opened.review
        if review and review.analysis.components:
            work = partial(iclabel, review.analysis)
            self._worker.submit("iclabel", "Second opinion", work, self._heard, self._not_heard, background=True)
        self.changed.emit()

    def _heard(self, opinion: Opinion) -> None:
        self.opinion = opinion
        self.changed.emit()

    def _not_heard(self, error: DipolarError | None) -> None:
        self._no_opinion = sentence(error.cause) if error else ""
        self.changed.emit()

    def _graded(self, found: tuple[Stability, ...]) -> None:
        self.stability, grades = found, [item.grade for item in found]
        counts = "; ".join(f"{grades.count(grade)} {words}" for grade, words in STABILITY_WORDS.items())
        self._notices.inform(f"Over {REPEATS} repeats of ICA: {counts}. Each card says which it is.")
        self.changed.emit()

    def _planted(self, planting: Planting) -> None:
        self.planting = planting
        self._notices.inform(f"{planting.finding} The brain view marks it in green. The recording is unchanged.")
        self.changed.emit()
