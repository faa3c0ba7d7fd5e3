"""The paper's three histograms, each with its threshold."""

import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from app.models.workspace import Workspace
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours, verdict_colour
from app.views.shared.widgets import OrAdvice, Panel, column, label
from core.display.traces import nice
from core.study.histograms import histograms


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
