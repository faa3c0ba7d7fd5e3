"""An analysis as files: the ICA for MNE or EEGLAB, and dipoles, channel quality and features as tables."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from core.analysis.paper_features import feature_names, features
from core.analysis.pipeline import Analysis
from core.analysis.review import Review
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, atomic_write, check_writable, protect
from core.base.progress import Progress, part, silent
from core.base.wording import plural
from core.cleaning.clean import clean
from core.dipoles.fit import Dipole
from core.export.anonymous import anonymized
from core.export.eeglab import ica_fields, write_eeglab
from core.export.mne_ica import to_mne_ica
from core.export.mne_objects import rename_to_ascii
from core.export.signals import check_output, write_with
from core.export.tables import write_table

RESULT_ENDINGS: Mapping[str, tuple[str, ...]] = {
    "ica": (".fif",),
    "eeglab": (".set",),
    "dipoles": (".csv", ".tsv"),
    "channels": (".csv", ".tsv"),
    "features": (".csv", ".tsv"),
}
_COMPONENT_HEADINGS = ("component", "kind", "accepted", "decided_by", "variance_uv2")
_FIT_HEADINGS = (
    "dipole", "score", "region", "head_x_mm", "head_y_mm", "head_z_mm", "mni_x_mm", "mni_y_mm", "mni_z_mm",
    "moment_x", "moment_y", "moment_z",
)  # fmt: skip
_CHANNEL_HEADINGS = (
    "name", "label", "used", "rules_broken", "spread_uv", "peak_uv", "best_correlation", "reasons", "grade",
)  # fmt: skip


def check_result_output(what: str, path: Path, inputs: Iterable[Path | None]) -> None:
    if what not in RESULT_ENDINGS:
        raise DipolarError(f"the result must be one of {', '.join(RESULT_ENDINGS)}, not {what!r}")
    if path.suffix.lower() not in RESULT_ENDINGS[what]:
        raise DipolarError(f"the name must end in {' or '.join(RESULT_ENDINGS[what])}", path)
    if what == "eeglab":  # a set may have a data file beside it
        check_output(path, inputs)
    else:
        check_writable(path)
        protect([path], inputs)


def write_result(
    review: Review, what: str, path: PathLike, *, anonymous: bool = False, progress: Progress = silent
) -> list[str]:
    """Write one result of an analysis to a file.

    Parameters
    ----------
    review : Review
        The analysis, with your decisions.
    what : str
        "ica" for what `to_mne_ica` gives, in a file that `mne.preprocessing.read_ica` opens. "eeglab" for
        an EEGLAB set of the signal with nothing removed, the ICA, flags on the rejected components, and the dipoles.
        "dipoles" for a table of the components, with positions in mm. "channels" for a table of the channels'
        quality, in µV. "features" for a table of the 507 inputs of the eye-state model "paper".
    path : path
        It ends in .fif for "ica", in .set for "eeglab", and in .csv or .tsv for a table.
    anonymous : bool
        Leave the patient and the date out of a .fif or .set file.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    list of str
        Warnings, such as what the format could not hold.

    Raises
    ------
    DipolarError
        If the ending does not fit, the file is one of the recording's own, or there are no components to write.

    Examples
    --------
    >>> import dipolar
    >>> from pathlib import Path
    >>> analysis = dipolar.analyze(dipolar.simulate(channels=19, duration_s=10).recording)
    >>> dipolar.write_result(dipolar.Review(analysis), "dipoles", "dipoles.csv")
    []
    >>> Path("dipoles.csv").read_text(encoding="utf-8").split(",")[:3]
    ['component', 'kind', 'accepted']
    """
    analysis, file = review.analysis, Path(path)
    check_result_output(what, file, [analysis.recording.path, *analysis.recording.files])
    if what != "channels" and not analysis.components:
        raise DipolarError("it has no components to export", analysis.recording.path)
    if what == "ica":
        return _write_ica(review, file, anonymous)
    if what == "eeglab":
        return _write_set(review, file, anonymous, progress)
    if what == "features":
        values = features(analysis, review.kept)
        write_table(file, feature_names(), [] if values is None else [values.tolist()])
    elif what == "dipoles":
        write_table(file, (*_COMPONENT_HEADINGS, *_FIT_HEADINGS), _dipole_rows(review))
    else:
        write_table(file, _CHANNEL_HEADINGS, _channel_rows(review.analysis))
    return []


def _write_ica(review: Review, file: Path, anonymous: bool) -> list[str]:
    with blaming(file), atomic_write(file) as scratch:
        ica = to_mne_ica(review)
        if anonymous:
            ica.info["subject_info"] = None
            ica.info.set_meas_date(None)
        notes = rename_to_ascii(ica.info)
        ica.ch_names = ica.info["ch_names"]
        ica.save(scratch, verbose="error")
    return notes


def _write_set(review: Review, path: Path, anonymous: bool, progress: Progress) -> list[str]:
    """Write an EEGLAB set of the signal as recorded, the ICA, the verdicts and the dipoles. Returns warnings."""
    analysis = review.analysis
    recording = clean(review, "none", progress=part(progress, 0, 0.1)).recording
    notes: list[str] = []
    if anonymous:
        recording, notes = anonymized(recording)
    # By name, since an anonymous export may have lost channels.
    names = [channel.name for channel in recording.channels]
    used = [analysis.recording.channels[row].name for row in analysis.decomposition.rows]
    if not set(used) <= set(names):
        raise DipolarError("its ICA uses a channel that an anonymous export leaves out", analysis.recording.path)
    numbers = np.array([names.index(name) + 1.0 for name in used])
    write = partial(write_eeglab, ica=ica_fields(review, numbers))
    notes += write_with(write, recording, path, part(progress, 0.1, 1))
    return [*_reading_notes(review), *notes]


def _reading_notes(review: Review) -> list[str]:
    own = len(review.analysis.components)
    flagged = plural(len(review.removed("rejected")), "rejected component")
    notes = [f"Nothing is removed, and it flags {flagged}. EEGLAB counts from 1, so IC 0 is its component 1."]
    if len(review.analysis.decomposition.rows) > own:
        notes.append(f"What follows its component {own} is no source, but the rest of the signal: leave that in.")
    return notes


def _dipole_rows(review: Review) -> Iterator[Sequence[object]]:
    """The table's rows: one for each component, and two more where a pair was fitted."""
    for component in review.analysis.components:
        index = component.index
        decided_by = "user" if index in review.decisions else "machine"
        own = (index, component.kind, review.accepted(index), decided_by, component.variance_uv2)
        yield (*own, *_fit_cells("single", component.dipole))
        for name, dipole in zip(("left of pair", "right of pair"), component.pair, strict=False):
            yield (*own, *_fit_cells(name, dipole))


def _fit_cells(name: str, dipole: Dipole | None) -> list[object]:
    if dipole is None:
        return [None] * len(_FIT_HEADINGS)
    vectors = [*dipole.position_mm.tolist(), *dipole.mni_mm.tolist(), *dipole.moment.tolist()]
    return [name, dipole.score, dipole.region, *vectors]


def _channel_rows(analysis: Analysis) -> Iterator[Sequence[object]]:
    for found in analysis.preprocessed.quality:
        channel = analysis.recording.channels[found.row]
        used = found.row in analysis.decomposition.rows
        sizes = (found.spread_uv, found.peak_uv, found.correlation)
        yield channel.name, channel.label, used, " ".join(found.faults), *sizes, found.reasons, found.grade
