"""Measuring a project's recordings as a study, and writing what was found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from core.base.errors import DipolarError
from core.base.progress import Progress, part
from core.project.entries import Entry
from core.project.store import Project
from core.report.study import Findings, save_figures, study_figures
from core.settings import Settings
from core.study.bands import Bands
from core.study.collect import each_spectra
from core.study.spectra import MeasuredSignal, Spectra
from core.study.table import write_effects, write_measures, write_members


@dataclass(eq=False)
class StudyRun:
    """A study as it was when the user asked. It is measured once, by whichever job first needs that."""

    project: Project
    entries: Sequence[Entry]
    settings: Settings
    signal: MeasuredSignal
    bands: Bands
    spectra: list[Spectra] = field(default_factory=list, init=False)
    errors: list[DipolarError] = field(default_factory=list, init=False)
    _findings: Findings | None = field(default=None, init=False)

    def findings(self, progress: Progress) -> Findings:
        if self._findings is None:
            measuring = part(progress, 0, 0.9)
            results = list(each_spectra(self.entries, self.settings, self.project, self.signal, None, measuring))
            self.spectra = [result for result in results if isinstance(result, Spectra)]
            self.errors = [result for result in results if isinstance(result, DipolarError)]
            if self.errors and not self.spectra:
                raise self.errors[0]
            self._findings = Findings.of(self.spectra, self.bands, progress=part(progress, 0.9, 1))
        return self._findings

    def export(self, what: str, path: Path, progress: Progress) -> None:
        """Write the measures, their `wide` table, the clusters' members, the effects, or the figures into a folder."""
        findings = self.findings(part(progress, 0, 0.8))
        if what == "figures":
            save_figures(study_figures(findings, part(progress, 0.8, 1)), path)
        elif what == "members":
            write_members(findings.clustering, path)
        elif what != "effects":
            write_measures(self.spectra, path, self.bands, wide=what == "wide")
        elif findings.comparison:
            write_effects(findings.comparison, path)
        else:
            raise DipolarError(findings.why_no_comparison)
