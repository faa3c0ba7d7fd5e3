"""The study's recordings by quality and by what is left to review, and the way from one doubt to the next."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal

from app.models.notices import Notices
from app.models.open_recording import OpenRecording
from app.models.study import Study
from app.models.text import plain_tip
from core.base.wording import plural
from core.study.summary import Summary
from core.study.triage import next_doubtful, urgency

Index = QModelIndex | QPersistentModelIndex
NAME, QUALITY, BAD_CHANNELS, BAD_TIME, ACCEPTED, TO_REVIEW, SHARED = range(7)
_HEADINGS = ("Recording", "Quality", "Bad channels", "Bad time", "Accepted", "To review", "ICA")
_ORDERS: dict[int, Callable[[Summary], Any]] = {
    QUALITY: urgency,
    BAD_CHANNELS: lambda summary: summary.good_channels - summary.channels,
    BAD_TIME: lambda summary: -summary.bad_share,
    ACCEPTED: lambda summary: sum(summary.accepted),
    TO_REVIEW: lambda summary: -len(summary.to_review),
    SHARED: lambda summary: summary.decomposition_id,
}
_ROOT, _ROLE = QModelIndex(), Qt.ItemDataRole


class Triage(QAbstractTableModel):
    """Ascending is the worst first. It is sorted on `arrange`, so that rows do not move under a review."""

    review_wanted = Signal()

    def __init__(self, study: Study, opened: OpenRecording, notices: Notices, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._study, self._opened, self._notices = study, opened, notices
        self.numbers: list[int] = []
        self._column, self._is_reversed = QUALITY, False
        self._last: tuple[int, int] | None = None
        study.listing_changed.connect(self.arrange)
        self.arrange()

    @property
    def left_to_review(self) -> int:
        return sum({own.decomposition_id: len(own.to_review) for own in self._study.summaries.values()}.values())

    def arrange(self) -> None:
        """Those that failed come before all, and those that are not analysed after."""
        study = self._study
        numbers = sorted(study.entries, key=lambda number: study.entries[number].path.name.casefold())
        if order := _ORDERS.get(self._column):
            analysed = sorted((n for n in numbers if n in study.summaries), key=lambda n: order(study.summaries[n]))
            others = [number for number in numbers if number not in study.summaries]
            numbers = [
                *(n for n in others if n in study.errors),
                *analysed,
                *(n for n in others if n not in study.errors),
            ]
        numbers = numbers[::-1] if self._is_reversed else numbers
        if numbers == self.numbers and numbers:
            self.dataChanged.emit(self.index(0, 0), self.index(len(numbers) - 1, SHARED))
            return
        self.beginResetModel()
        self.numbers = numbers
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._column, self._is_reversed = column, order == Qt.SortOrder.DescendingOrder
        self.arrange()

    def go_to_next_doubtful(self) -> None:
        """The open recording's come first. It counts from the last one shown, since a verdict moves the selection."""
        number = self._opened.number
        after = self._last if self._last and self._last[0] == number else None if number is None else (number, -1)
        self._last = next_doubtful(self._study.summaries, self.numbers, after)
        if self._last:
            self._opened.open(*self._last)
            self.review_wanted.emit()
        else:
            waiting = len(self._study.entries.keys() - self._study.summaries.keys() - self._study.errors.keys())
            rest = f" Analyse adds {plural(waiting, 'recording')}." if waiting else ""
            self._notices.inform(f"No doubtful component is left to review.{rest}")

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.numbers)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> str | None:
        return _HEADINGS[section] if role == _ROLE.DisplayRole and orientation == Qt.Orientation.Horizontal else None

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> str | None:
        number = self.numbers[index.row()]
        if number not in self._study.entries or role not in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            return None
        summary, error = self._study.summaries.get(number), self._study.errors.get(number)
        if role == _ROLE.ToolTipRole:
            why = error.cause if error else summary.grade_sentence if summary else "Click Analyse to grade it."
            return plain_tip(f"{self._study.entries[number].path.name}. {why} Double-click to review it.")
        if index.column() == NAME:
            return self._study.entries[number].path.stem
        if summary is None or not summary.grade:
            return ("failed" if error else "not analysed") if index.column() == QUALITY else ""
        return {
            QUALITY: summary.grade,
            BAD_CHANNELS: f"{summary.channels - summary.good_channels} of {summary.channels}",
            BAD_TIME: f"{summary.bad_share:.0%}",
            ACCEPTED: f"{sum(summary.accepted)} of {len(summary.accepted)}",
            TO_REVIEW: str(len(summary.to_review) or "none"),
            SHARED: "shared" if self._study.sitting_of(number) else "own",
        }[index.column()]
