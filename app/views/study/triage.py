"""The Study tab's first pages: where to look next, and the paper's three histograms, each with its threshold."""

import pyqtgraph as pg
from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeView, QWidget

from app.models.triage import NAME, QUALITY
from app.models.workspace import Workspace
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, verdict_colour
from app.views.shared.widgets import STRETCH, OrAdvice, Panel, button, column, label, row
from core.base.wording import plural
from core.display.traces import nice
from core.study.histograms import histograms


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


class HistogramPage(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(delay_ms=200)
        self._study = workspace.study
        self.tally = label(faint=True)
        self.findings = [label(bold=True) for _ in range(3)]
        self.plots = [Plot("Histogram") for _ in range(3)]
        parts: list[tuple[QWidget, int]] = []
        for finding, plot in zip(self.findings, self.plots, strict=True):
            parts += [(finding, 0), (plot, 1)]
        self._body = OrAdvice(column(self.tally, *parts))
        self.setLayout(column(self._body, margin=6))
        self.redraw_on(self._study.listing_changed, self._study.entry_changed, self.plots[0].restyled)

    def redraw(self) -> None:
        study = self._study
        found = histograms(study.entries, study.summaries, study.settings.score_threshold)
        self._body.advise(None if found else "Click Analyse to see how the study's channels and components fare.")
        done, total = len(study.summaries), len(study.entries)
        rest = " Analyse adds the others." if done + len(study.errors) < total else ""
        self.tally.setText(f"{done} of {total} recordings, with the preset {study.settings.preset}.{rest}")
        for histogram, finding, plot in zip(found, self.findings, self.plots, strict=False):
            finding.setText(f"{histogram.title}: {histogram.finding}")
            plot.clear()
            plot.setAccessibleName(histogram.title)
            plot.set_labels(histogram.measure, histogram.counted)
            step = max(1, round(nice(max(histogram.counts) / 4)))  # whole counts
            plot.getAxis("left").setTickSpacing(step, step)
            lows, highs, rim = histogram.edges[:-1], histogram.edges[1:], pen(colours().paper)
            brushes = [verdict_colour(low >= histogram.threshold) for low in lows]
            plot.addItem(pg.BarGraphItem(x0=lows, x1=highs, height=histogram.counts, brushes=brushes, pen=rim))
            plot.addItem(pg.InfiniteLine(histogram.threshold, pen=pen(colours().ink, dashed=True)))
