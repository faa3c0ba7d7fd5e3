"""The Study tab's first page: where to look next."""

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeView

from app.models.triage import NAME, QUALITY
from app.models.workspace import Workspace
from app.views.shared.widgets import STRETCH, Panel, button, column, label, row
from core.base.wording import plural


class TriagePage(Panel):
    clean_all_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(delay_ms=200)
        self._study, self._opened, self._triage = workspace.study, workspace.opened, workspace.triage
        self.table = QTreeView(rootIsDecorated=False, uniformRowHeights=True, sortingEnabled=True)
        self.table.setAccessibleName("Recordings by quality")
        self.table.setModel(self._triage)
        self.table.sortByColumn(QUALITY, Qt.SortOrder.AscendingOrder)
        header = self.table.header()
        header.setStretchLastSection(False)
        header.setResizeContentsPrecision(20)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.tally = label()
        self.next = button(
            "Next doubtful component", "Go to the next one in the study (D)", self._triage.go_to_next_doubtful
        )
        self.share = button("", "A person's recordings of one session can share one ICA and one review", self._share)
        clean = button("Clean all…", "Clean every recording with its own decisions", self.clean_all_wanted.emit)
        self.setLayout(column(row(self.next, self.share, STRETCH, clean), self.tally, (self.table, 1), margin=6))
        self.table.clicked.connect(self._open)
        self.table.activated.connect(self._review)
        self.redraw_on(self._study.listing_changed, self._study.entry_changed)

    def redraw(self) -> None:
        study, left = self._study, self._triage.left_to_review
        self._triage.arrange()
        done, total = len(study.summaries), len(study.entries)
        self.tally.setText(
            f"{done} of {total} recordings are analysed, with {plural(left, 'doubtful component')} left to review. "
            "A component is doubtful if its dipole's score is near the threshold, or if it looks like an artifact "
            "though a dipole fits it well."
        )
        self.share.setText("Give each its own ICA" if study.sessions else "Share one ICA for each person")

    def _share(self) -> None:
        numbers = list(self._study.entries)
        if self._study.sessions:
            self._study.separate_ica(numbers)
        else:
            self._study.share_ica(numbers)

    def _open(self, index: QModelIndex) -> None:
        self._opened.open(self._triage.lines[index.row()])

    def _review(self, index: QModelIndex) -> None:
        self._open(index)
        self._triage.review_wanted.emit()
