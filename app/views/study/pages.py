"""The Study tab's pages on measures, clusters and the comparison."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout

from app.models.findings import StudyFindings
from app.views.shared.theme import group_colour
from app.views.shared.widgets import OrAdvice, Panel, TextTable, choice, column, label, row, scrolled, swatch
from app.views.study.figures import CurvePlot, TopomapRow
from core.base.wording import plural
from core.display.study import EFFECT_HEADINGS, cluster_image, difference_images, effect_lines, measure_lines
from core.report.study import Findings

_NOTE_LINES = 4


class _Page(Panel):
    def __init__(self, model: StudyFindings, content: QLayout, plot: CurvePlot) -> None:
        super().__init__()
        self._model, self.body = model, OrAdvice(content)
        self.setLayout(column(self.body, margin=6))
        model.changed.connect(self.invalidate)
        plot.restyled.connect(self.invalidate)

    def redraw(self) -> None:
        if findings := self._model.findings:
            self.body.advise(self._show(findings))
        else:
            self.body.advise("Measuring…" if self._model.is_measuring else "Click Measure to measure every recording.")

    def _show(self, findings: Findings) -> str | None:
        """Fill the page. Returns why there is nothing to show, if so."""
        raise NotImplementedError


class MeasuresPage(_Page):
    def __init__(self, model: StudyFindings) -> None:
        self.plot, self.about = CurvePlot("The study's spectra, over all channels"), label(faint=True)
        self.table = TextTable("Measures", ("Measure",))
        self.notes = label()
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._notes_area = scrolled(self.notes, _NOTE_LINES)
        super().__init__(model, column((self.plot, 2), (self.table, 3), self._notes_area, self.about), self.plot)

    def _show(self, findings: Findings) -> None:
        headings, lines = measure_lines(findings.overview)
        self.plot.show_curves(findings.overview.spectra)
        self.table.setColumnCount(len(headings))
        self.table.setHeaderLabels(headings)
        self.table.fill((line[0], line) for line in lines)
        lead = (
            "The median of the people, with its quartiles: over all channels, but the alpha peak and reactivity over "
            "the posterior ones. The exported table has each channel and region."
        )
        notes = [f"{plural(count, 'recording')}: {note}" for note, count in findings.overview.notes.items()]
        self.notes.setText("\n".join(notes))
        self._notes_area.setVisible(bool(notes))
        self.about.setText(f"{lead} {findings.signal.sentence}")


class ClustersPage(_Page):
    def __init__(self, model: StudyFindings) -> None:
        self.clusters = TextTable("Clusters", ("Cluster", "People", "MNI (mm)"))
        self.members = TextTable("Members", ("Person", "Component", "Recording"), self._open)
        self.map, self.plot = TopomapRow("The cluster's mean map"), CurvePlot("The cluster's spectra")
        self.about = label(faint=True)
        tables, figures = row((self.clusters, 9), (self.members, 8)), row((self.map, 2), (self.plot, 4))
        super().__init__(model, column((tables, 1), (figures, 1), self.about), self.plot)
        self._listed: object = None
        self.clusters.currentItemChanged.connect(self._choose)

    def _show(self, findings: Findings) -> str | None:
        clustering, cluster = findings.clustering, self._model.cluster
        if cluster is None:
            return " ".join(clustering.notes) or "No cluster has enough people."
        if self._listed is not clustering:
            self._listed = clustering
            lines = []
            for own in clustering.clusters:
                place_mm = ", ".join(str(round(mm)) for mm in own.mni_mm)
                lines.append((own.name, f"{own.people} of {clustering.people}", place_mm))
            self.clusters.fill((line[0], line) for line in lines)
            self.clusters.setCurrentIndex(self.clusters.model().index(cluster.number - 1, 0))
        for place in range(len(clustering.clusters)):
            if item := self.clusters.topLevelItem(place):
                item.setIcon(0, swatch(group_colour(place)))
        self.clusters.resizeColumnToContents(0)
        self.members.fill(
            (str(place), (own.person, f"IC {own.component.index}", ", ".join(file.stem for file in own.files if file)))
            for place, own in enumerate(cluster.members)
        )
        self.map.show_maps(cluster.map_channels, {"Mean map": cluster_image(cluster)}, ("−", "+"))
        self.plot.show_curves(cluster.spectra)
        self.about.setText(" ".join(["Click a member to open it.", clustering.summary, *clustering.notes]))
        return None

    def _choose(self) -> None:
        place = self.clusters.currentIndex().row()
        findings = self._model.findings
        if findings and 0 <= place < len(findings.clustering.clusters):
            self._model.choose_cluster(findings.clustering.clusters[place])
            self.invalidate()

    def _open(self, place: str) -> None:
        if cluster := self._model.cluster:
            self._model.open_member(cluster.members[int(place)])


class ComparisonPage(_Page):
    def __init__(self, model: StudyFindings) -> None:
        self.finding, self.about = label(bold=True), label(faint=True)
        self.region = choice("The region whose spectra are shown", ())
        self.plot, self.difference = CurvePlot("Spectra by label"), CurvePlot("Their difference", "Difference (dB)")
        self.maps, self.effects = TopomapRow("Maps of the difference"), TextTable("Effects", EFFECT_HEADINGS)
        head = row((self.finding, 1), self.region)
        content = column(head, (row(self.plot, self.difference), 4), (self.maps, 3), (self.effects, 4), self.about)
        super().__init__(model, content, self.plot)
        self.region.activated.connect(self.invalidate)

    def _show(self, findings: Findings) -> str | None:
        if (comparison := findings.comparison) is None:
            return findings.why_no_comparison
        regions, region = list(comparison.spectra), self.region.currentText() or "occipital"
        self.region.clear()
        self.region.addItems(regions)
        self.region.setCurrentText(region)
        (first, second), spectra = comparison.labels, comparison.spectra[self.region.currentText()]
        self.finding.setText(comparison.summary)
        self.plot.show_curves({first: spectra.first, second: spectra.second})
        self.difference.show_curves({f"{second} minus {first}": spectra.difference}, about_zero=True)
        images, limit_db = difference_images(comparison)
        self.maps.show_maps(comparison.channels, images, (f"−{limit_db:g} dB", f"+{limit_db:g} dB"))
        self.effects.fill((line[0], line) for line in effect_lines(comparison))
        self.about.setText(
            " ".join(["Shades and brackets are 95% intervals, and dz is Cohen's effect size.", *comparison.notes])
        )
        return None
