"""Training: the labels beforehand, the learning curves meanwhile, and the result afterwards."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QTabWidget

from app.models.recording_tree import ANNOTATED, LABEL
from app.models.text import sentence
from app.models.workspace import Workspace
from app.views.shared.plot import Plot, pen
from app.views.shared.scores import ConfusionView
from app.views.shared.theme import colours, tinted
from app.views.shared.widgets import OrAdvice, Panel, TextTable, button, column, label, row
from core.eye_state.library import MODELS
from core.eye_state.result import Exclusion, Outcome, TrainingResult

_LEGEND_ROOM = 1.3  # times the highest loss
_OUTDATED = " Labels, settings or decisions have changed since; train again to use them."
_LOSS = "Log loss (nats)"


class TrainingPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(delay_ms=100)
        self._study, self._opened, self._model = workspace.study, workspace.opened, workspace.eye_state
        self._tree = workspace.recordings
        self.headline, self.detail = label(bold=True), label(faint=True)
        self.shipped = button("Use the shipped model", "Go back to it for Classify", self._model.use_shipped)
        self.curves = Plot("Learning curves, one pair for each fold", "", _LOSS)
        self.confusion = ConfusionView()
        self.roc = Plot("ROC curve", "False positive rate", "True positive rate")
        self.roc.setRange(xRange=(0, 1), yRange=(0, 1), padding=0.07)
        self.roc.setToolTip("Closed eyes are the positive class")
        self.labels = TextTable("Labels", ("Recording", "Person", "Label", "Label taken from"), self._open)
        self.mistakes = TextTable("Misclassified", ("Recording", "Person", "Label", "P(closed)", "Stretch"), self._open)
        self.excluded = TextTable("Excluded", ("Recording", "Person", "Reason"), self._open)
        self.tables = QTabWidget(documentMode=True)
        for table in (self.labels, self.mistakes, self.excluded):
            self.tables.addTab(table, table.accessibleName())
        self._figures = OrAdvice(row((self.curves, 4), (self.confusion, 3), (self.roc, 3)))
        heading = row((self.headline, 1), self.shipped)
        self.setLayout(column(heading, self.detail, (self._figures, 1), (self.tables, 1), margin=6))
        self.redraw_on(self._model.training_changed, self._model.point_added, self.curves.restyled)
        self.redraw_on(self._study.listing_changed, self._study.entry_changed)
        self._shown: TrainingResult | None = None
        self._listed: list[tuple[str, tuple[str, ...]]] = []

    def redraw(self) -> None:
        model = self._model
        result = None if model.is_training or model.problem else model.result
        if result:
            outdated = _OUTDATED if model.outdated else ""
            texts = (result.headline, result.how_measured + outdated)
        elif model.problem:
            texts = ("Nothing was trained.", sentence(str(model.problem)))
        elif model.is_training:
            texts = ("Training…", "Each fold leaves some people out, and is then tested on them.")
        else:
            texts = ("Check the labels below, then click Train.", "To change one, double-click it under Recordings.")
        self.headline.setText(texts[0])
        self.detail.setText(texts[1])
        self.shipped.setVisible(result is not None and result.recommended == "shipped")
        drawn = bool(result or (model.is_training and model.curve))
        self._figures.advise(None if drawn else "The learning curves show here once the recordings are measured.")
        self._draw_curves()
        self._draw_result(result)
        self._list_labels()

    def _draw_curves(self) -> None:
        self.curves.clear()
        self.curves.set_labels(MODELS[self._model.curve_kind].step_name, _LOSS)
        last = max((point.fold for point in self._model.curve), default=0)
        for fold, group in groupby(self._model.curve, lambda point: point.fold):
            steps, training, validation = np.transpose([(p.step, p.training_loss, p.watched_loss) for p in group])
            for own, colour, dashed in ((training, colours().faint, True), (validation, colours().accept, False)):
                if np.isfinite(own).all():
                    line = pen(colour, 2, dashed) if fold == last else pen(tinted(colour, 0.35), 1, dashed)
                    self.curves.plot(steps, own, pen=line, antialias=True)
        losses = [loss for point in self._model.curve for loss in (point.training_loss, point.watched_loss)]
        self.curves.setYRange(0, _LEGEND_ROOM * float(np.nanmax([0.1, *losses])), padding=0.02)
        self.curves.legend((-5, 1), training=pen(colours().faint, 2, True), validation=pen(colours().accept, 2))

    def _draw_result(self, result: TrainingResult | None) -> None:
        self.confusion.show_scores(result.scores if result else None)
        self.roc.clear()
        self.roc.plot([0, 1], [0, 1], pen=pen(colours().line, dashed=True))
        if result:
            false_rate, true_rate, area = result.roc()
            self.roc.plot(false_rate, true_rate, pen=pen(colours().accept, 2))
        self.roc.setTitle(f"ROC curve, AUC {area:.3f}" if result else None, color=colours().faint, size="9pt")
        for index in (1, 2):
            self.tables.setTabVisible(index, result is not None)
        if result is self._shown:
            return
        self._shown = result
        mistakes, excluded = (result.mistakes, result.excluded) if result else ((), ())
        wrong = [(o, (o.label, f"{o.p_closed:.2f}", f"{o.start_s:.0f} to {o.stop_s:.0f} s")) for o in mistakes]
        self._list(self.mistakes, wrong)
        self._list(self.excluded, [(item, (sentence(item.reason),)) for item in excluded])
        self.tables.setCurrentWidget(self.mistakes if mistakes else self.excluded if excluded else self.labels)

    def _list(self, table: TextTable, rows: Sequence[tuple[Outcome | Exclusion, tuple[str, ...]]]) -> None:
        """Fill a table with each row's recording, person and further cells, and put their number on its tab."""
        table.fill((item.file, (Path(item.file).name, item.person, *cells)) for item, cells in rows)
        self.tables.setTabText(self.tables.indexOf(table), f"{table.accessibleName()} ({len(rows)})")

    def _list_labels(self) -> None:
        rows: list[tuple[str, tuple[str, ...]]] = []
        for number, entry in self._study.entries.items():
            shown = self._tree.index_of(number).siblingAtColumn(LABEL).data()
            source = "you" if entry.label_source == "user" else entry.label_source
            if shown == ANNOTATED:
                source = "annotations"
            rows.append((str(entry.path), (entry.path.name, entry.person, shown, source)))
        if rows != self._listed:
            self._listed = rows
            self.labels.fill(rows)

    def _open(self, file: str) -> None:
        for number, entry in self._study.entries.items():
            if str(entry.path) == file:
                self._opened.open(number)
