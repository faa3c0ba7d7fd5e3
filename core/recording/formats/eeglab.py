"""EEGLAB sets of any MATLAB version, continuous or epoched.

MNE needs a reader for each kind and a third for the ICA, and each parses the file again, so one parse serves here.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Bools, Floats, unit
from core.base.errors import DipolarError
from core.recording.decoded import Decoded, companion, reading_as
from core.recording.formats.matlab import load_matlab, peek_numbers
from core.recording.limits import check_size
from core.recording.model import Annotation, StoredIca
from core.recording.names import stated_type
from core.recording.options import ReadOptions
from core.recording.positions import from_polar
from core.recording.stored import stored_samples

_PLACE_FIELDS = ("X", "Y", "Z", "theta", "radius")
_SAME_MAP = 1 - 1e-9  # the least cosine of two maps that differ only by rounding
_QUARTER_TURNS = {"+Y": 1, "-X": 2, "-Y": 3}  # clockwise, for a nose along another axis than +X


def read_eeglab(path: Path, options: ReadOptions) -> Decoded:
    with reading_as("an EEGLAB set"):
        size = peek_numbers(path, "EEG", ("nbchan", "srate", "pnts"))
        if len(size) == 3:
            check_size(int(size["nbchan"]), size["srate"], 1)
        content = load_matlab(path)
        fields = content.get("EEG", content)
        if not {"nbchan", "srate", "pnts", "data"} <= set(fields):
            raise DipolarError("this MATLAB file is not an EEGLAB set")
        count, sfreq, length = int(fields["nbchan"]), float(fields["srate"]), int(fields["pnts"])
        trials = max(1, int(fields.get("trials", 1)))
        decoded = _with_data(path, fields["data"], count, sfreq, length, trials)
        trials = min(trials, decoded.data.shape[1] // length)
        channels = _records(fields.get("chanlocs"))
        if len(channels) >= count:
            _describe_channels(decoded, channels[:count], fields.get("chaninfo"))
        decoded.annotations = [_annotation(event, sfreq) for event in _records(fields.get("event"))]
        decoded.ica = _stored_ica(fields, count)
        decoded.patient = _text(fields.get("subject"))
        decoded.about = f"{decoded.labels} {sfreq} {np.ravel(fields.get('icaweights', []))[:64].tolist()}"
    if decoded.ica:
        decoded.warnings.append(
            f"It holds an ICA of {len(decoded.ica.unmixing)} components; the ICA setting 'stored' uses it."
        )
    return decoded.as_epochs(trials) if trials > 1 else decoded


def _describe_channels(decoded: Decoded, channels: Sequence[Mapping[str, Any]], about: Any) -> None:
    decoded.positions = dict(enumerate(_positions(channels, about)))
    for row, channel in enumerate(channels):
        decoded.labels[row] = _text(channel.get("labels")) or decoded.labels[row]
        word = _text(channel.get("type"))
        if not word and np.isfinite(decoded.positions[row]).all():
            word = "EEG"
        if kind := stated_type(word):
            decoded.types[row] = kind


def _annotation(event: Mapping[str, Any], sfreq: float) -> Annotation:
    text = _text(event.get("type"))
    onset_s = (_number(event.get("latency")) - 1) / sfreq
    # A boundary's duration is that of what was cut out there.
    length_s = 0.0 if text == "boundary" else float(np.nan_to_num(_number(event.get("duration")))) / sfreq
    return Annotation(max(onset_s, 0.0), length_s, text)


def _with_data(path: Path, data: Any, count: int, sfreq: float, length: int, trials: int) -> Decoded:
    source = path
    samples = length * trials
    warnings: list[str] = []
    if isinstance(data, str):
        source = _data_file(path, data, 4 * count * samples, warnings)
        held = source.stat().st_size // (4 * max(1, count))
        if trials > 1:
            held -= held % length
        check_size(count, sfreq, min(held, samples))
        # The older .dat files hold one channel after the other.
        by_channel = source.suffix.lower() == ".dat"
        if held < samples and by_channel:
            raise DipolarError(f"its data file {source.name} is cut off, and stores one channel after the other")
        if held < samples:
            warnings.append(f"Its data file is cut off: it holds {held / sfreq:g} s of {samples / sfreq:g} s.")
        data = stored_samples(source, "<f4", (count, min(held, samples)), by_channel)
    else:
        check_size(count, sfreq, np.size(data) // max(1, count))
        data = np.array(np.reshape(data, (count, -1), order="F"), dtype=np.float32, order="C")
    labels = [f"EEG {row + 1}" for row in range(count)]
    return Decoded(files=[source], sfreq=sfreq, labels=labels, units=["uV"] * count, data=data, warnings=warnings)


def _data_file(path: Path, named: str, size_bytes: int, warnings: list[str]) -> Path:
    """The set's data file. A renamed set still names its old one, which may now be another recording's.

    So, as in EEGLAB, the one that is called like the set comes first, unless only the other has the right size.
    """
    stated = companion(path, named, (".fdt",))
    if stated is None:
        raise DipolarError(f"its data file {named} is missing; put it beside the set")
    own = companion(path, path.stem + stated.suffix)
    if own is None or own.samefile(stated):
        other = companion(path, f"{stated.stem}.set") if stated.stem != path.stem else None
        if other:
            warnings.append(f"Its samples were read from {stated.name}, which may belong to {other.name}.")
        return stated
    only_stated_fits = stated.stat().st_size == size_bytes and own.stat().st_size != size_bytes
    chosen, passed = (stated, own) if only_stated_fits else (own, stated)
    warnings.append(f"It names {stated.name} as its data file. {chosen.name} was read, and not {passed.name}.")
    return chosen


def _records(table: Any) -> list[dict[str, Any]]:
    """The elements of a MATLAB struct array, which arrives as a dict of lists, or of values if it has one."""
    if not isinstance(table, dict):
        return [item for item in table if isinstance(item, dict)] if isinstance(table, list) else []
    columns = {key: value if isinstance(value, list) else list(np.atleast_1d(value)) for key, value in table.items()}
    count = max(map(len, columns.values()), default=0)
    return [{key: column[i] for key, column in columns.items() if len(column) == count} for i in range(count)]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    number = _number(value)
    return "" if np.isnan(number) else f"{number:.12g}"


def _number(value: Any) -> float:
    array = np.asarray(value)
    return float(array.item()) if array.size == 1 and array.dtype.kind in "iuf" else np.nan


def _positions(channels: Sequence[Mapping[str, Any]], about: Any) -> Floats:
    """The positions, with x right and y to the nose. Angles serve only if there are no coordinates."""
    x, y, z, theta, radius = np.array([[_number(c.get(key)) for key in _PLACE_FIELDS] for c in channels]).T
    places = np.column_stack([-y, x, z])
    if not np.isfinite(places).all(axis=1).any():
        places = np.array([from_polar(*angles) for angles in zip(theta, radius, strict=True)])
    nose = _text(about.get("nosedir")).upper() if isinstance(about, dict) else ""
    for _ in range(_QUARTER_TURNS.get(nose, 0)):
        places = places[:, [1, 0, 2]] * (1, -1, 1)
    return places


def _stored_ica(fields: Mapping[str, Any], count: int) -> StoredIca | None:
    weights, sphere, maps = (
        np.atleast_2d(np.asarray(fields.get(key, []))) for key in ("icaweights", "icasphere", "icawinv")
    )
    rows = tuple(int(index) - 1 for index in np.ravel(fields.get("icachansind", []))) or tuple(range(count))
    if weights.size < 4 or sphere.shape != (weights.shape[1], len(rows)) or not set(rows) <= set(range(count)):
        return None
    unmixing = np.real(weights @ sphere).astype(np.float64)
    if not np.isfinite(unmixing).all():
        return None
    usable = maps.shape == unmixing.T.shape and np.isfinite(maps).all()
    mixing = np.real(maps).astype(np.float64) if usable else np.linalg.pinv(unmixing)
    rest = _is_rest(mixing, fields.get("etc"))
    if 0 < rest.sum() < len(rest):
        mixing, unmixing = mixing[:, ~rest], unmixing[~rest]
    return StoredIca(rows, mixing, unmixing)


def _is_rest(mixing: Floats, etc: Any) -> Bools:
    """Which components only fill up an ICA that Dipolar exported. By their maps, since EEGLAB may have removed some."""
    own = etc.get("dipolar") if isinstance(etc, dict) else None
    maps = np.asarray(own.get("rest_maps", []) if isinstance(own, dict) else [])
    if maps.dtype.kind != "f" or maps.shape[:1] != (len(mixing),) or not np.isfinite(maps).all():
        return np.zeros(mixing.shape[1], dtype=bool)
    likeness = np.abs(unit(mixing.T) @ unit(maps.reshape(len(mixing), -1).T).T)
    return np.asarray((likeness > _SAME_MAP).any(axis=1))
