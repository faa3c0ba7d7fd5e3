"""The measures of a study as one table, and its clusters and effects as others."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, fields
from itertools import chain
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError
from core.base.files import PathLike, protect
from core.export.tables import check_table_output, write_table
from core.study.bands import Bands, alpha_band, band_power, checked_bands
from core.study.clusters import Clustering, Member
from core.study.compare import CORRECTION, TEST, Effect, LabelComparison
from core.study.measures import NOTE_MEANINGS, Measures, Row, checked_fit_range, measure, places
from core.study.shape import APERIODIC_HZ
from core.study.spectra import BOTH, Spectra
from core.study.wide import widened

_LABELS = ("open", "closed")
# The level and the name of a place, and for a component its decomposition.
_Place = tuple[str, str, str]


def write_measures(
    study: Iterable[Spectra],
    output: PathLike,
    bands: Bands | None = None,
    *,
    aperiodic_hz: tuple[float, float] = APERIODIC_HZ,
    wide: bool = False,
) -> None:
    """Write every measure of every recording as one table: a value in each row, or a recording in each row.

    The long form, for R or pandas, has the columns person, file, label, level, name, measure, band, value, unit,
    low_hz, high_hz, seconds, note and explanation. Each person's alpha reactivity comes last, since it may rest on
    several of their recordings.

    Parameters
    ----------
    study : iterable of Spectra
        From `collect_spectra`. Only one at a time is needed.
    output : path
        It ends in .csv or .tsv. It is replaced only once the new table is whole.
    bands : dict, optional
        Maps a name to its edges in Hz, as in `measure`.
    aperiodic_hz : (float, float)
        The range of the aperiodic fit, in Hz.
    wide : bool
        Write one row for each recording and label, as SPSS, JASP and jamovi take it. After person, file and label it
        has a column for each measure of each region and channel, such as power_alpha_occipital. It has no components.

    Raises
    ------
    DipolarError
        If there is no recording, a band is wrong, or the table cannot be written or would replace a recording.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("s1_closed.edf")
    >>> dipolar.write_measures(dipolar.collect_spectra("s1_closed.edf"), "measures.csv")
    >>> with open("measures.csv") as table:
    ...     print(table.readline())
    person,file,label,level,name,measure,band,value,unit,low_hz,high_hz,seconds,note,explanation
    ...
    """
    if not write_rows(study_rows(_sparing(Path(output), study), bands, aperiodic_hz), Path(output), wide):
        raise DipolarError("no recording was measured, so no table was written", output)


def study_rows(
    study: Iterable[Spectra],
    bands: Bands | None = None,
    aperiodic_hz: tuple[float, float] = APERIODIC_HZ,
    on_measured: Callable[[Spectra, Measures], None] = lambda spectra, measures: None,
) -> Iterator[Row]:
    bands, aperiodic_hz = checked_bands(bands), checked_fit_range(aperiodic_hz)
    reactivity = Reactivity(bands)
    for spectra in study:
        measures = measure(spectra, bands, aperiodic_hz=aperiodic_hz)
        on_measured(spectra, measures)
        reactivity.add(spectra)
        yield from measures.rows
    yield from reactivity.rows()


def write_rows(rows: Iterator[Row], path: Path, wide: bool = False) -> bool:
    """Write the table of measures, and return whether there was a row. Without any, no file is written."""
    check_table_output(path)
    first = next(rows, None)
    if first is None:
        return False
    rows = chain([first], rows)
    if wide:
        write_table(path, *widened(rows))
    else:
        write_table(path, (*Row._fields, "explanation"), ((*row, NOTE_MEANINGS.get(row.note, "")) for row in rows))
    return True


def write_members(clustering: Clustering, path: Path) -> None:
    """Write a row for each accepted component with a dipole, in each recording that has it."""
    groups: list[tuple[int | None, str, Iterable[Member]]] = [
        (cluster.number, "member", cluster.members) for cluster in clustering.clusters
    ]
    groups += [(None, "surplus", clustering.surplus), (None, "outlier", clustering.outliers)]
    rows = [
        (number, status, own.person, str(file or ""), own.component.index, own.component.kind, *own.mni_mm.tolist())
        for number, status, members in groups
        for own in members
        for file in own.files
    ]
    headings = ("cluster", "status", "person", "file", "component", "kind", "mni_x_mm", "mni_y_mm", "mni_z_mm")
    write_table(path, headings, rows)


def write_effects(comparison: LabelComparison, path: Path) -> None:
    headings = ("first", "second", *(field.name for field in fields(Effect)), "test", "correction")
    rows = [(*comparison.labels, *astuple(effect), TEST, CORRECTION) for effect in comparison.effects]
    write_table(path, headings, rows)


def _sparing(output: Path, study: Iterable[Spectra]) -> Iterator[Spectra]:
    for spectra in study:
        protect([output], [spectra.path])
        yield spectra


class Reactivity:
    """Alpha reactivity, summed over recordings in any order: four numbers for each place of each person."""

    def __init__(self, bands: Bands) -> None:
        self._edges = alpha_band(bands)
        self._places: dict[str, dict[_Place, int]] = defaultdict(dict)
        # For each person, (places, labels, 2): power times seconds, and seconds.
        self._sums = defaultdict[str, np.ndarray](lambda: np.zeros((0, len(_LABELS), 2)))
        self._shared: dict[_Place, _Place] = {}

    def add(self, spectra: Spectra) -> None:
        for side, label in enumerate(_LABELS):
            condition = spectra.by_label.get(label)
            if condition is None:
                continue
            names, density = places(spectra, condition)
            keys = [(level, name, spectra.decomposition_id if level == "component" else "") for level, name in names]
            known = self._places[spectra.person]
            for key in keys:
                shared_key = self._shared.setdefault(key, key)  # people share their channels' names; hold each once
                known.setdefault(shared_key, len(known))
            rows = [known[key] for key in keys]
            added = len(known) - len(self._sums[spectra.person])
            sums = np.pad(self._sums[spectra.person], ((0, added), (0, 0), (0, 0)))
            self._sums[spectra.person] = sums
            sums[rows, side, 0] += band_power(density, self._edges) * condition.seconds
            sums[rows, side, 1] += condition.seconds

    def rows(self) -> Iterator[Row]:
        """(closed − open) / closed, wherever a person has both. A component has both only in one decomposition."""
        for person, known in self._places.items():
            for (level, name, _), sums in zip(known, self._sums[person], strict=True):
                if np.all(sums > 0):
                    open_uv2, closed_uv2 = sums[:, 0] / sums[:, 1]
                    value = float(1 - open_uv2 / closed_uv2)
                    seconds = float(sums[:, 1].sum())
                    yield Row(
                        person, "", BOTH, level, name, "alpha_reactivity", "alpha", value, "1", *self._edges, seconds
                    )
