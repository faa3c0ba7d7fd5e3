"""All that is found in a study, and its figures as files."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, check_writable, write_whole
from core.base.progress import Progress, part, silent
from core.base.wording import upper_first
from core.display.topomap import MIN_ELECTRODES
from core.study.bands import Bands, checked_bands
from core.study.clusters import Clustering, cluster_components
from core.study.compare import LabelComparison, compare_labels
from core.study.overview import Overview, overview
from core.study.spectra import MeasuredSignal, Spectra

_OWN_FIGURE = re.compile(r"(measures|clusters|cluster_\d+|comparison_(spectra|maps|effects))\.svg")


@dataclass(frozen=True, eq=False)
class Findings:
    """A study's measures, clusters and comparison. Without a `comparison`, `why_no_comparison` is a sentence."""

    signal: MeasuredSignal
    bands: Bands
    overview: Overview
    clustering: Clustering
    comparison: LabelComparison | None
    why_no_comparison: str

    @classmethod
    def of(
        cls,
        study: Iterable[Spectra],
        bands: Bands | None = None,
        clusters: int | None = None,
        progress: Progress = silent,
    ) -> "Findings":
        recordings, bands = list(study), checked_bands(bands)
        if not recordings:
            raise DipolarError("no recording was measured, so there is nothing to show")
        progress(0.0, "measuring")
        measured = overview(recordings, bands)
        progress(0.4, "clustering")
        clustering = cluster_components(recordings, clusters)
        progress(0.9, "comparing")
        try:
            comparison, why_not = compare_labels(recordings, bands=bands, clustering=clustering), ""
        except DipolarError as error:
            comparison, why_not = None, f"{upper_first(error.cause)}."
        return cls(recordings[0].signal, bands, measured, clustering, comparison, why_not)


def write_figures(
    study: Iterable[Spectra],
    folder: PathLike,
    bands: Bands | None = None,
    *,
    clusters: int | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Write the figures of a study's report as standalone SVG files, 180 mm wide, with text that can be edited.

    They are measures.svg, clusters.svg, cluster_1.svg and so on, and comparison_spectra.svg, comparison_maps.svg and
    comparison_effects.svg for eyes closed against eyes open. One that has nothing to show is not written.

    Parameters
    ----------
    study : iterable of Spectra
        From `collect_spectra`.
    folder : path
        It is created if it is not there. Figures that an earlier call left in it are replaced or removed.
    bands : dict, optional
        Maps a name to its edges in Hz, as in `measure`.
    clusters : int, optional
        The most clusters to find, as in `cluster_components`.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    DipolarError
        If there is no recording, or the folder cannot be written to.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("s1_closed.edf")
    >>> [file.name for file in dipolar.write_figures(dipolar.collect_spectra("."), "figures")]
    ['measures.svg']
    """
    check_figure_folder(Path(folder))
    findings = Findings.of(study, bands, clusters, part(progress, 0, 0.3))
    return save_figures(study_figures(findings, part(progress, 0.3, 1)), Path(folder))


def study_figures(findings: Findings, progress: Progress = silent) -> dict[str, str]:
    """The text of each SVG file, by its name without the ending."""
    from core.report import study_figures as figures

    clustering, comparison, bands = findings.clustering, findings.comparison, findings.bands
    wanted: dict[str, Callable[[], str]] = {"measures": partial(figures.measures_figure, findings.overview, bands)}
    if clustering.clusters:
        wanted["clusters"] = partial(figures.clusters_figure, clustering)
    for cluster in clustering.clusters:
        wanted[f"cluster_{cluster.number}"] = partial(figures.cluster_figure, cluster, clustering.people, bands)
    if comparison:
        wanted["comparison_spectra"] = partial(figures.difference_spectra_figure, comparison)
        if comparison.difference_db and sum(own.has_position for own in comparison.channels) >= MIN_ELECTRODES:
            wanted["comparison_maps"] = partial(figures.difference_maps_figure, comparison)
        if comparison.effects:
            wanted["comparison_effects"] = partial(figures.effects_figure, comparison)
    drawn: dict[str, str] = {}
    for name, draw in wanted.items():
        progress(len(drawn) / len(wanted), "drawing the figures")
        drawn[name] = draw()
    return drawn


def check_figure_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise DipolarError("this is a file; give a folder for the figures", folder)
    check_writable(folder / "measures.svg" if folder.exists() else folder)


def save_figures(drawn: Mapping[str, str], folder: Path) -> list[Path]:
    files = {folder / f"{name}.svg": text for name, text in drawn.items()}
    with blaming(folder):
        folder.mkdir(exist_ok=True)
        for file, text in files.items():
            write_whole(file, text)
        # A ninth cluster from before must not pass for one of today's eight.
        for file in folder.iterdir():
            if file not in files and _is_own_figure(file):
                file.unlink()
    return list(files)


def _is_own_figure(file: Path) -> bool:
    return bool(_OWN_FIGURE.fullmatch(file.name)) and b"<dc:title>Dipolar</dc:title>" in file.read_bytes()
