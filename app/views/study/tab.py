"""The Study tab: from triage to the measures, clusters and comparison of all recordings."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QMenu, QPushButton, QTabWidget

from app.models.cleaner import SCOPES
from app.models.workspace import Workspace
from app.views.shared.widgets import Panel, boxed, button, choice, column, label, named, row
from app.views.study.pages import ClustersPage, ComparisonPage, MeasuresPage
from app.views.study.triage import HistogramPage, TriagePage
from core.settings import AVERAGE
from core.study.bands import bands_text

EXPORTS = {
    "wide": "Table of measures, a row for each recording…",
    "measures": "Table of measures, a row for each value…",
    "members": "Table of the clusters' members…",
    "effects": "Table of effects…",
    "figures": "Figures as SVG…",
    "report": "Study report…",
}
_REFERENCES = {"Reference as recorded": None, "Average reference": AVERAGE}


class StudyTab(Panel):
    export_wanted = Signal(str)  # one of EXPORTS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._model = model = workspace.findings
        self.triage, self.histograms = TriagePage(workspace), HistogramPage(workspace)
        self.measures, self.clusters, self.comparison = MeasuresPage(model), ClustersPage(model), ComparisonPage(model)
        self.pages = QTabWidget(documentMode=True)
        self.pages.tabBar().setExpanding(False)
        for page, name in (
            (self.triage, "Triage"),
            (self.histograms, "Histograms"),
            (self.measures, "Measures"),
            (self.clusters, "Clusters"),
            (self.comparison, "Compare"),
        ):
            self.pages.addTab(page, name)

        self.bands = named(QLineEdit(), "The bands, as in alpha=8-13, in Hz. Empty brings the usual ones back")
        self.bands.editingFinished.connect(lambda: model.set_bands(self.bands.text()))
        self.labels = named(QLineEdit(), "Two eye states, or two texts of annotations or marks, as in T0, T1")
        self.labels.editingFinished.connect(lambda: model.set_labels(self.labels.text()))
        self.reference = choice("The reference of the measured channels", _REFERENCES, self._choose_signal)
        removals = (f"Remove: {title.lower()}" for title in SCOPES.values())
        self.removal = choice(
            "What is removed before measuring, beside what you rejected", removals, self._choose_signal
        )
        self.measure = button("Measure", "Measure, cluster and compare all recordings", self.start_measuring)
        self.export, self.state = QPushButton("Export"), label(bold=True)
        self.export.setMenu(QMenu(self.export))
        self.exports = {
            what: self.export.menu().addAction(text, partial(self.export_wanted.emit, what))
            for what, text in EXPORTS.items()
        }
        self._controls = boxed(
            column(
                row(label("Bands (Hz)", wrap=False), (self.bands, 4), label("Labels", wrap=False), (self.labels, 1)),
                row(self.reference, self.removal, (self.state, 1)),
                margin=6,
            )
        )
        self.pages.setCornerWidget(boxed(row(self.measure, self.export, margin=2)))
        self.setLayout(column((self.pages, 1), self._controls))
        self.pages.currentChanged.connect(self._page_changed)
        model.changed.connect(self.invalidate)
        self._page_changed()

    def start_measuring(self) -> None:
        if self._controls.isHidden():
            self.pages.setCurrentWidget(self.measures)
        self._model.measure()

    def redraw(self) -> None:
        model = self._model
        for field, text in ((self.bands, bands_text(model.bands)), (self.labels, ", ".join(model.signal.labels))):
            if not (field.hasFocus() and field.isModified()):
                field.setText(text)
        self.measure.setEnabled(not model.is_measuring)
        has_none = model.is_current and model.findings and model.findings.comparison is None
        self.exports["effects"].setEnabled(not has_none)
        if model.is_measuring:
            self.state.setText("Measuring…")
        elif model.findings and model.is_outdated:
            self.state.setText("Out of date: click Measure.")
        else:
            self.state.setText(f"{model.failed} failed." if model.failed else "")

    def _choose_signal(self) -> None:
        reference, remove = _REFERENCES[self.reference.currentText()], list(SCOPES)[self.removal.currentIndex()]
        self._model.set_signal(reference=reference, remove=remove)

    def _page_changed(self) -> None:
        page = self.pages.currentWidget()
        self._controls.setVisible(page not in (self.triage, self.histograms))
        self._model.show_clusters(page in (self.clusters, self.comparison))
