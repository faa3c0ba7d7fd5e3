"""The components under review, sorted and filtered as the gallery shows them, and which are picked."""

from collections.abc import Callable, Iterable
from typing import Any

from PySide6.QtCore import QAbstractListModel, Qt, Signal

from app.models.decisions import ComponentDecisions
from app.models.reviewed import Reviewed
from app.models.tables import ROOT, Index
from app.models.text import plain_tip
from core.analysis.review import Review
from core.components.describe import Component
from core.components.kinds import ARTIFACTS, EYE_KINDS


def _worth(component: Component) -> tuple[int, float]:
    """The sort key of "Worth reviewing": the eyes, the likely sources, the near misses, and last other artifacts."""
    if component.kind in EYE_KINDS:
        return 0, component.index
    if component.suggested:
        return 1, component.index
    rank = 3 if component.kind in ARTIFACTS else 2
    return rank, -(component.score or 0)


ORDERS: dict[str, Callable[[Component], Any]] = {
    "Variance": lambda component: component.index,
    "Worth reviewing": _worth,
    "Dipole score": lambda component: -(component.score or 0),
    "Kind": lambda component: (component.kind == "other", component.kind in ARTIFACTS, component.kind),
}
FILTERS: dict[str, Callable[[Review, Component], bool]] = {
    "All": lambda review, component: True,
    "Accepted": lambda review, component: review.accepted(component.index),
    "Rejected": lambda review, component: not review.accepted(component.index),
    "Not yet decided": lambda review, component: component.index not in review.decisions,
    "Artifacts": lambda review, component: component.kind in ARTIFACTS,
}


class ComponentList(QAbstractListModel):
    """The gallery's components. Several can be picked; one of those is the selected one, which all panels share."""

    picked_changed = Signal()

    def __init__(self, opened: Reviewed, decisions: ComponentDecisions) -> None:
        super().__init__(opened)
        self._opened, self._decisions = opened, decisions
        self.shown: list[Component] = []
        self.order, self.filter = next(iter(ORDERS)), next(iter(FILTERS))
        self._picked: set[int] = set()
        self._is_picking = False
        opened.analysis_changed.connect(self._picked.clear)
        opened.analysis_changed.connect(self._reload)
        opened.selection_changed.connect(self._selection_changed)
        decisions.components_decided.connect(lambda indices: self.pick(indices, opened.selected))
        opened.verdict_changed.connect(self._verdict_changed)

    def arrange(self, order: str, filter_name: str) -> None:
        self.order, self.filter = order, filter_name
        self._reload()
        if self.shown and self.row_of(self._opened.selected) is None:
            self._opened.select(self.shown[0].index)
        else:
            self.pick(self.picked, self._opened.selected)

    def row_of(self, index: int | None) -> int | None:
        return next((row for row, component in enumerate(self.shown) if component.index == index), None)

    @property
    def picked(self) -> list[int]:
        """The components that a verdict goes to, in the order shown. Picks that the filter hides are left out."""
        several = [component.index for component in self.shown if component.index in self._picked]
        if len(several) > 1:
            return several
        return [self._opened.component.index] if self._opened.component else []

    def pick(self, indices: Iterable[int], selected: int | None) -> None:
        self._picked.clear()
        self._picked.update(indices)
        self._is_picking = True
        self._opened.select(selected)
        self._is_picking = False
        self.picked_changed.emit()

    def neighbour(self, step: int) -> int | None:
        """The component of the next card, or with -1 of the one before. From a hidden one, the first card's."""
        row = self.row_of(self._opened.selected)
        wanted = 0 if row is None else row + step
        return self.shown[wanted].index if 0 <= wanted < len(self.shown) else None

    def step(self, step: int) -> None:
        if (index := self.neighbour(step)) is not None:
            self.pick([], index)

    def decide_and_advance(self, verdict: bool | None) -> None:
        """Give the picked components a verdict, and move on to the card after them."""
        picked, selected = self.picked, self._opened.selected
        if not picked:
            return
        row = self.row_of(picked[-1])
        following = [] if row is None else self.shown[row + 1 : row + 2]
        stands = self._decisions.decide_components(picked, verdict)
        if stands and following and verdict is not None:
            self.pick([], following[0].index)
        else:
            self.pick(picked, selected)

    def decide_selected(self, verdict: bool | None) -> None:
        """Give the selected component alone a verdict and move on, for a view that shows no other."""
        self.pick([], self._opened.selected)
        self.decide_and_advance(verdict)

    def _selection_changed(self) -> None:
        if not self._is_picking:
            self._picked.clear()
            self.picked_changed.emit()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        review, component = self._opened.review, self.shown[index.row()]
        if review and role == Qt.ItemDataRole.ToolTipRole:
            return plain_tip(review.explain(component.index))
        if review and role == Qt.ItemDataRole.AccessibleTextRole:
            return f"{component.name}, {component.kind}. {review.explain(component.index)}"
        return None

    def _wanted(self) -> list[Component]:
        if (review := self._opened.review) is None:
            return []
        passing = [own for own in review.analysis.components if FILTERS[self.filter](review, own)]
        return sorted(passing, key=ORDERS[self.order])

    def _reload(self) -> None:
        self.beginResetModel()
        self.shown = self._wanted()
        self.endResetModel()

    def _verdict_changed(self, index: int) -> None:
        if self._wanted() != self.shown:
            self._reload()
        elif (row := self.row_of(index)) is not None:
            self.dataChanged.emit(self.index(row), self.index(row))
