"""An analysis as files: the ICA for MNE, and dipoles, channel quality and features as tables."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from core.analysis.review import Review
from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, atomic_write, check_writable, protect
from core.export.fif import rename_to_ascii
from core.export.mne_ica import to_mne_ica
from core.export.tables import write_table
from core.eye_state.answer import Answer
from core.eye_state.paper.features import feature_names, features

RESULT_ENDINGS: Mapping[str, tuple[str, ...]] = {
    "ica": (".fif",),
    "dipoles": (".csv", ".tsv"),
    "channels": (".csv", ".tsv"),
    "features": (".csv", ".tsv"),
}


def check_result_output(what: str, path: Path, inputs: Iterable[Path | None]) -> None:
    if what not in RESULT_ENDINGS:
        raise DipolarError(f"the result must be one of {', '.join(RESULT_ENDINGS)}, not {what!r}")
    if path.suffix.lower() not in RESULT_ENDINGS[what]:
        raise DipolarError(f"the name must end in {' or '.join(RESULT_ENDINGS[what])}", path)
    check_writable(path)
    protect([path], inputs)


def write_result(review: Review, what: str, path: PathLike, *, anonymous: bool = False) -> list[str]:
    """Write one result of an analysis to a file.

    Parameters
    ----------
    review : Review
        The analysis, with your decisions.
    what : str
        "ica" for what `to_mne_ica` gives, in a file that `mne.preprocessing.read_ica` opens. "dipoles" for
        a table of the components, with positions in mm. "channels" for a table of their quality, in µV. "features"
        for a table of the 507 inputs of the eye-state model "paper".
    path : path
        It ends in .fif for the ICA, and in .csv or .tsv for a table.
    anonymous : bool
        Leave the patient and the date out of the ICA file.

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
    if what == "features":
        values = features(analysis, review.kept)
        write_table(file, feature_names(), [] if values is None else [values.tolist()])
    else:
        write_table(file, *{"dipoles": _dipoles, "channels": _channels}[what](review))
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


def write_predictions(answers: Iterable[Answer], path: Path) -> None:
    rows = [(str(a.file), a.state, a.p_closed, a.confident, " ".join(a.notes)) for a in answers]
    write_table(path, ("file", "state", "p_closed", "confident", "notes"), rows)


def _dipoles(review: Review) -> tuple[list[str], list[list[object]]]:
    headings = ["component", "kind", "accepted", "decided_by", "variance_uv2", "dipole", "score", "region"]
    headings += [
        f"{what}_{axis}{unit}" for what, unit in (("head", "_mm"), ("mni", "_mm"), ("moment", "")) for axis in "xyz"
    ]
    rows = []
    for c in review.analysis.components:
        own = [
            c.index,
            c.kind,
            review.accepted(c.index),
            "user" if c.index in review.decisions else "machine",
            c.variance_uv2,
        ]
        for name, d in (("single", c.dipole), *zip(("left of pair", "right of pair"), c.pair, strict=False)):
            fit = (
                [name, d.score, d.region, *d.position_mm.tolist(), *d.mni_mm.tolist(), *d.moment.tolist()] if d else []
            )
            rows.append([*own, *fit, *[None] * (len(headings) - len(own) - len(fit))])
    return headings, rows


def _channels(review: Review) -> tuple[list[str], list[list[object]]]:
    analysis, rows = review.analysis, list[list[object]]()
    for q in analysis.screening.quality:
        channel, used = analysis.recording.channels[q.row], q.row in analysis.decomposition.rows
        rows.append(
            [
                channel.name,
                channel.label,
                used,
                " ".join(q.faults),
                q.spread_uv,
                q.peak_uv,
                q.correlation,
                q.reasons,
                q.grade,
            ]
        )
    headings = ["name", "label", "used", "rules_broken", "spread_uv", "peak_uv", "best_correlation", "reasons", "grade"]
    return headings, rows
