"""The study's recordings by quality and by what is left to review, and the way from one doubt to the next."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.models.tables import Index, Role, Table
from app.models.text import plain_tip
from core.base.wording import plural
from core.study.summary import Summary, next_doubtful, urgency

NAME, QUALITY, BAD_CHANNELS, BAD_TIME, ACCEPTED, TO_REVIEW, SHARED = range(7)
_ORDERS: dict[int, Callable[[Summary], Any]] = {
    QUALITY: urgency,
    BAD_CHANNELS: lambda summary: summary.good_channels - summary.channels,
    BAD_TIME: lambda summary: -summary.bad_share,
    ACCEPTED: lambda summary: sum(summary.accepted),
    TO_REVIEW: lambda summary: -len(summary.to_review),
    SHARED: lambda summary: summary.decomposition_id,
}


class Triage(Table[int]):
    """The recordings' numbers, worst first. Only `arrange` sorts them, so that rows do not move under a review."""

    headings = ("Recording", "Quality", "Bad channels", "Bad time", "Accepted", "To review", "ICA")
    review_wanted = Signal()

    def __init__(self, study: Study, opened: OpenRecording, notices: Notices) -> None:
        super().__init__(study)
        self._study, self._opened, self._notices = study, opened, notices
        self._column, self._is_reversed = QUALITY, False
        self._last: tuple[int, int] | None = None
        study.listing_changed.connect(self.arrange)
        self.arrange()

    @property
    def left_to_review(self) -> int:
        by_ica = {own.decomposition_id: len(own.to_review) for own in self._study.summaries.values()}  # some are shared
        return sum(by_ica.values())

    def arrange(self) -> None:
        """Sort the rows. Recordings that failed come first, and those that are not analysed last."""
        study = self._study
        numbers = sorted(study.entries, key=lambda number: study.entries[number].path.name.casefold())
        if order := _ORDERS.get(self._column):
            analysed = sorted((n for n in numbers if n in study.summaries), key=lambda n: order(study.summaries[n]))
            others = [number for number in numbers if number not in study.summaries]
            failed = [number for number in others if number in study.errors]
            waiting = [number for number in others if number not in study.errors]
            numbers = [*failed, *analysed, *waiting]
        self.update_lines(numbers[::-1] if self._is_reversed else numbers)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._is_reversed = column, order == Qt.SortOrder.DescendingOrder
        self.arrange()

    def go_to_next_doubtful(self) -> None:
        """Select the next doubtful component, the open recording's first, counting from the last one shown."""
        number = self._opened.number
        after = None if number is None else (number, -1)
        if self._last and self._last[0] == number:
            after = self._last
        self._last = next_doubtful(self._study.summaries, self.lines, after)
        if self._last:
            self._opened.open(*self._last)
            self.review_wanted.emit()
        else:
            waiting = len(self._study.entries.keys() - self._study.summaries.keys() - self._study.errors.keys())
            rest = f" Analyse adds {plural(waiting, 'recording')}." if waiting else ""
            self._notices.inform(f"No doubtful component is left to review.{rest}")

    def data(self, index: Index, role: int = Role.DisplayRole) -> str | None:
        number = self.lines[index.row()]
        if number not in self._study.entries or role not in (Role.DisplayRole, Role.ToolTipRole):
            return None
        summary, error = self._study.summaries.get(number), self._study.errors.get(number)
        if role == Role.ToolTipRole:
            grade = summary.grade_sentence if summary else "Click Analyse to grade it."
            why = error.cause if error else grade
            return plain_tip(f"{self._study.entries[number].path.name}. {why} Double-click to review it.")
        if index.column() == NAME:
            return self._study.entries[number].path.stem
        if summary is None or not summary.grade:
            state = "failed" if error else "not analysed"
            return state if index.column() == QUALITY else ""
        return {
            QUALITY: summary.grade,
            BAD_CHANNELS: f"{summary.channels - summary.good_channels} of {summary.channels}",
            BAD_TIME: f"{summary.bad_share:.0%}",
            ACCEPTED: f"{sum(summary.accepted)} of {len(summary.accepted)}",
            TO_REVIEW: str(len(summary.to_review) or "none"),
            SHARED: "shared" if self._study.session_of(number) else "own",
        }[index.column()]
