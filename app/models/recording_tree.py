"""The recordings, grouped by person."""

from collections import defaultdict
from heapq import nlargest
from typing import Any

from PySide6.QtCore import QModelIndex, Qt, QTimer
from PySide6.QtGui import QStandardItem, QStandardItemModel

from app.models.eye_state import EyeState
from app.models.notices import Notices
from app.models.study import Study
from app.models.tables import Index
from app.models.text import plain_tip
from core.design.guess import STATES
from core.eye_state.answer import NOT_SURE, Answer
from core.recording.options import MissingOption
from core.recording.read import natural_order
from core.study.summary import Summary

NAME, LABEL, STATUS, PREDICTED = range(4)
NO_LABEL, ANNOTATED = "no label", "annotated"
_COLUMNS = (
    ("Recording", "The recordings, under the person whom they are of"),
    ("Eyes", "The label that Train learns from"),
    ("Components", "How many components are accepted, or how far your review has got"),
    ("Predicted", "The state of the eyes that Classify found"),
)
_PERSON_TIP = "The person, as guessed from names of files and folders or as you set it. Double-click to change it."
_LABEL_SOURCES = {"user": "Set by you", "table": "From a table", "": "No label was found"}
_MEASURED_NAMES = 30
_NUMBER = Qt.ItemDataRole.UserRole + 1
_WORDED = frozenset((Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.EditRole, Qt.ItemDataRole.ToolTipRole))
_SELECTABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _SELECTABLE | Qt.ItemFlag.ItemIsEditable


class RecordingTree(QStandardItemModel):
    def __init__(self, study: Study, eye_state: EyeState, notices: Notices) -> None:
        super().__init__(0, len(_COLUMNS), study)
        for place, (title, tip) in enumerate(_COLUMNS):
            heading = QStandardItem(title)
            heading.setToolTip(tip)
            self.setHorizontalHeaderItem(place, heading)
        self._study, self._eye_state, self._notices = study, eye_state, notices
        self._items: dict[int, QStandardItem] = {}
        self._is_brief = False
        study.listing_changed.connect(self._rebuild)
        study.entry_changed.connect(self._refresh)
        study.queue_changed.connect(self._refresh_all)
        eye_state.answer_changed.connect(self._refresh)
        self._rebuild()

    def number_at(self, index: QModelIndex) -> int | None:
        number: int | None = super().data(index.siblingAtColumn(NAME), _NUMBER)
        return number

    def numbers_under(self, index: QModelIndex) -> list[int]:
        """The recording at `index`, or all those of the person there."""
        first = index.siblingAtColumn(NAME)
        rows = [self.index(row, NAME, first) for row in range(self.rowCount(first))] or [first]
        return [number for number in map(self.number_at, rows) if number is not None]

    def index_of(self, number: int | None) -> QModelIndex:
        return self._items[number].index() if number in self._items else QModelIndex()

    def widest(self, column: int, is_brief: bool = False) -> list[str]:
        """Texts among which is the widest of a column, found without wording every row."""
        if column == NAME:
            return nlargest(_MEASURED_NAMES, (entry.path.stem for entry in self._study.entries.values()), key=len)
        if column == LABEL:
            return self._label_texts()
        if column == STATUS:
            return self._status_texts(is_brief)
        return [*STATES, NOT_SURE]

    def set_brief(self, is_brief: bool) -> None:
        """Suit the texts to a narrow list, in which "accepted" moves from the cells to their heading."""
        if is_brief != self._is_brief:
            self._is_brief = is_brief
            self.setHeaderData(STATUS, Qt.Orientation.Horizontal, "Accepted" if is_brief else _COLUMNS[STATUS][0])
            self._refresh_all()

    @property
    def has_predictions(self) -> bool:
        return any(isinstance(answer, Answer) for answer in self._eye_state.answers.values())

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        numbers = self.numbers_under(self.index(index.row(), NAME, index.parent()))
        if role != Qt.ItemDataRole.EditRole or value == index.data():
            return False
        if index.column() == LABEL:
            with self._notices.catching():
                self._study.set_label(numbers, value if value in STATES else None)
        else:
            # Regrouping removes the row whose editor is still open.
            QTimer.singleShot(0, self, lambda: self._rename(numbers, str(value)))
        return True

    def _rename(self, numbers: list[int], person: str) -> None:
        with self._notices.catching():
            self._study.set_person(numbers, person)

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = index.column() == (LABEL if index.parent().isValid() else NAME)
        return _EDITABLE if editable else _SELECTABLE

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        """A cell's text, worded only for the rows in sight, since there may be thousands."""
        if role not in _WORDED:
            return None
        is_tip, number = role == Qt.ItemDataRole.ToolTipRole, self.number_at(self.sibling(index.row(), NAME, index))
        if number not in self._study.entries:
            return _PERSON_TIP if is_tip else super().data(index, role)
        text, tip = (self._name, self._label, self._status, self._predicted)[index.column()](number)
        return plain_tip(tip) if is_tip else text

    def _label_texts(self) -> list[str]:
        texts: list[str] = list(STATES)
        if any(self._study.annotated_states.values()):
            texts.append(ANNOTATED)
        if not all(entry.label for entry in self._study.entries.values()):
            texts.append(NO_LABEL)
        return texts

    def _status_texts(self, is_brief: bool) -> list[str]:
        count = "00 of 00" if is_brief else "00 of 00 reviewed"
        is_any_reviewed = any(map(_is_reviewed, self._study.summaries.values()))
        texts = [f"✓ {count}" if is_any_reviewed else count]
        if any(isinstance(error, MissingOption) for error in self._study.errors.values()):
            texts.append("needs input")
        return texts

    def _rebuild(self) -> None:
        self._items = {}
        self.removeRows(0, self.rowCount())
        by_person, groups = defaultdict(list), []
        for number, entry in self._study.entries.items():
            by_person[entry.person].append(number)
        for person in sorted(by_person, key=natural_order):
            group = QStandardItem(person)
            groups.append(group)
            group.setColumnCount(self.columnCount())
            for number in sorted(by_person[person], key=lambda n: natural_order(self._study.entries[n].path.name)):
                self._items[number] = item = QStandardItem()
                item.setData(number, _NUMBER)
                group.appendRow(item)
        self.invisibleRootItem().appendRows(groups)

    def _refresh(self, number: int) -> None:
        index = self.index_of(number)
        if index.isValid():
            self.dataChanged.emit(index, index.siblingAtColumn(PREDICTED))

    def _refresh_all(self) -> None:
        self.layoutAboutToBeChanged.emit()
        self.layoutChanged.emit()

    def _name(self, number: int) -> tuple[str, str]:
        return self._study.entries[number].path.stem, str(self._study.entries[number].path)

    def _label(self, number: int) -> tuple[str, str]:
        entry = self._study.entries[number]
        marked = [] if entry.label_is_given else self._study.annotated_states.get(number, [])
        if len(marked) == len(STATES) or (marked and not entry.label):
            return ANNOTATED, f"Its annotations mark stretches with the eyes {' and '.join(marked)}."
        source = _LABEL_SOURCES.get(entry.label_source, f"Guessed from the {entry.label_source}")
        return entry.label or NO_LABEL, f"{source}. Double-click to change it."

    def _status(self, number: int) -> tuple[str, str]:
        if error := self._study.errors.get(number):
            return ("needs input", error.question) if isinstance(error, MissingOption) else ("✗ failed", error.cause)
        if (summary := self._study.summaries.get(number)) is None:
            if self._study.is_waiting(number):
                return "waiting", "Waiting to be analysed."
            text = "not yet" if self._is_brief else "not analysed"
            return text, "Click the recording, or Analyse, to find its components."
        kept, total, decided = sum(summary.accepted), len(summary.accepted), len(summary.decisions)
        tip = f"{kept} of {total} components are accepted; you decided on {decided}."
        if summary.simulated:
            tip += " It is simulated."
        count = f"✓ {kept} of {total}" if _is_reviewed(summary) else f"{kept} of {total}"
        if self._is_brief:
            return count, tip
        return f"{decided} of {total} reviewed" if 0 < decided < total else f"{count} accepted", tip

    def _predicted(self, number: int) -> tuple[str, str]:
        answer = self._eye_state.shown(number)
        if not isinstance(answer, Answer):
            return ("✗ failed", answer.cause) if answer else ("", "Not classified yet.")
        tip = f"{answer.wording.capitalize()}: the probability of closed is {answer.p_closed:.2f}."
        return answer.state if answer.confident else NOT_SURE, tip


def _is_reviewed(summary: Summary) -> bool:
    return len(summary.decisions) == len(summary.suggested) > 0
