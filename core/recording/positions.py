"""Electrode positions from a file, or from a cap by its name."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike
from core.base.tables import decode, parse_number, read_rows
from core.recording.formats.table_layout import count_numbers, is_comment
from core.recording.montage import HEADSETS

Positions = dict[str, tuple[float, ...]]
ENDINGS = (".ced", ".locs", ".loc", ".eloc", ".elc", ".sfp", ".tsv", ".csv", ".txt", ".xyz", ".bvef", ".elp")
MNE_CAPS = (
    *(f"biosemi{count}" for count in (16, 32, 64, 128, 160, 256)),
    *(f"GSN-HydroCel-{size}" for size in ("32", "64_1.0", "65_1.0", "128", "129", "256", "257")),
    *(f"easycap-M{number}" for number in (1, 10, 43)),
)
CAPS = (*HEADSETS, *MNE_CAPS)
_NAME_COLUMNS = ("name", "labels", "label", "channel", "electrode", "site")
_Rows = list[tuple[int, list[str]]]  # with their line numbers
_NO_VALUE = ("", "n/a", "na", "nan", "[]", "-")
_HEAD_SHAPE = re.compile("(?i)head_?shape")
_FIDUCIALS = {"nasion": "(FID)?NZ|NAS(ION)?", "lpa": "FIDT9|LPA|LEFTEAR", "rpa": "FIDT10|RPA|RIGHTEAR"}


def read_positions(path: PathLike) -> Positions:
    """Names and places, with x right, y to the nose and z up as far as the format says, in the file's unit."""
    file = Path(path)
    with blaming(file):
        ending = file.suffix.lower()
        if ending not in ENDINGS:
            raise DipolarError(f"positions are read from {', '.join(ENDINGS)}")
        found = _READERS.get(ending, _through_mne)(file)
        found = {name: place for name, place in found.items() if np.isfinite(place).all() and any(place)}
        if not found:
            raise DipolarError("it holds no electrode position")
        return found


def cap_positions(cap: str) -> Positions:
    """The positions of one of MNE's caps, in its own order of channels."""
    import mne

    return _in_head_frame(mne.channels.make_standard_montage(cap))


def cap_named(text: str) -> str:
    """The full name of the cap that a text means, in any letter case or by a word that only it has."""
    exact = [cap for cap in CAPS if cap.casefold() == text.casefold()]
    partial = [cap for cap in CAPS if text.casefold() in cap.casefold()]
    for matches in (exact, partial):
        if len(matches) == 1:
            return matches[0]
    raise DipolarError(f"the cap {text!r} is none of {', '.join(CAPS)}")


def from_polar(degrees: float, radius: float) -> tuple[float, ...]:
    """A direction from EEGLAB's angle, from the nose to the right, and radius, which is 0.5 at the equator."""
    around, down = np.radians(degrees), np.pi * radius
    return (float(np.sin(down) * np.sin(around)), float(np.sin(down) * np.cos(around)), float(np.cos(down)))


def _from_table(file: Path) -> Positions:
    """The positions in a table. Without a header, a row is a name and three numbers."""
    rows = read_rows(file)
    nose_first = file.suffix.lower() == ".ced"
    for position, (_, cells) in enumerate(rows):
        header = [re.split(r"[_ (\[]", cell.casefold())[0] for cell in cells]
        name = next((column for column in _NAME_COLUMNS if column in header), None)
        if name and ({"x", "y", "z"} <= set(header) or {"theta", "radius"} <= set(header)):
            body = [(line, list(zip(header, row, strict=False))) for line, row in rows[position + 1 :] if row != cells]
            records = [(line, dict(reversed(pairs))) for line, pairs in body]  # the first of two equal headings counts
            return _once_each((line, r[name], _place(line, r, nose_first)) for line, r in records if r.get(name))
    if found := _listed_places([(line, cells) for line, cells in rows if len(cells) == 4]):
        return found
    if file.suffix.lower() == ".txt":
        return _through_mne(file)
    raise DipolarError("the table needs a header with the columns name, x, y and z")


def _place(line: int, record: dict[str, str], nose_first: bool) -> tuple[float, ...]:
    x, y, z, theta, radius = _numbers(line, [record.get(key, "") for key in ("x", "y", "z", "theta", "radius")])
    if np.isnan([x, y, z]).all():
        return from_polar(theta, radius)
    # EEGLAB's x points to the nose and its y to the left.
    return (-y, x, z) if nose_first else (x, y, z)


def _numbers(line: int, cells: Sequence[str]) -> tuple[float, ...]:
    for cell in cells:
        if np.isnan(parse_number(cell)) and cell.casefold() not in _NO_VALUE:
            raise DipolarError(f"line {line} has {cell[:20]!r} where a number belongs")
    return tuple(map(parse_number, cells))


def _once_each(rows: Iterable[tuple[int, str, tuple[float, ...]]]) -> Positions:
    found: Positions = {}
    for line, name, place in rows:
        if _HEAD_SHAPE.fullmatch(name) or not np.isfinite(place).all():
            continue
        if found.setdefault(name, place) != place:
            raise DipolarError(f"line {line} gives {name} a second position")
    return found


def _words(file: Path) -> _Rows:
    lines = enumerate(decode(file.read_bytes()).split("\n"), 1)
    return [(number, line.split()) for number, line in lines if line.strip() and not is_comment(line)]


def _from_polar(file: Path) -> Positions:
    rows = [(line, words) for line, words in _words(file) if len(words) > 3 and words[0].isdecimal()]
    return _once_each((line, " ".join(r[3:]).strip("."), from_polar(*_numbers(line, r[1:3]))) for line, r in rows)


def _from_elc(file: Path) -> Positions:
    """The positions in an .elc file: a list of places, with or without names, and then a list of the names."""
    sections: dict[str, _Rows] = {"": [], "positions": [], "labels": []}
    section = ""
    for line, words in _words(file):
        if len(words) == 1 and words[0].casefold() in sections:
            section = words[0].casefold()
        elif re.match("(?i)Number|Unit|HeadShape|Polygons", words[0]):
            section = ""
        else:
            sections[section].append((line, words))
    places = sections["positions"]
    names = [name for _, words in sections["labels"] for name in words]
    if all(len(words) > 3 for _, words in places):
        return _listed_places([(line, [" ".join(words[:-3]).strip(": "), *words[-3:]]) for line, words in places])
    if len(names) != len(places):
        raise DipolarError(f"it has {len(places)} positions and {len(names)} labels")
    return _listed_places([(line, [name, *words]) for name, (line, words) in zip(names, places, strict=True)])


def _listed_places(rows: _Rows) -> Positions:
    """The positions in rows of a name and three numbers; in the head frame if the fiducials are there."""
    listed = [(line, row) for line, row in rows if len(row) >= 4 and count_numbers(row[-3:]) >= 2]
    found = _once_each((line, " ".join(row[:-3]), _numbers(line, row[-3:])) for line, row in listed)
    marks = {
        mark: name for mark, pattern in _FIDUCIALS.items() for name in found if re.fullmatch(pattern, name.upper())
    }
    if len(marks) < len(_FIDUCIALS):
        return found
    import mne

    places = {mark: found.pop(name) for mark, name in marks.items()}
    return _in_head_frame(mne.channels.make_dig_montage(found, **places))


def _through_mne(file: Path) -> Positions:
    import mne

    angles_only = file.suffix.lower() in (".txt", ".elp", ".bvef")
    try:
        return _in_head_frame(mne.channels.read_custom_montage(file, 0.092 if angles_only else None, verbose="error"))
    except (ValueError, RuntimeError, IndexError, KeyError, SyntaxError, TypeError, AssertionError) as error:
        raise DipolarError(f"it cannot be read as a {file.suffix} file: {error}") from error


def _in_head_frame(montage: Any) -> Positions:
    import mne

    places = montage.get_positions()
    if all(places[mark] is not None for mark in ("nasion", "lpa", "rpa")):
        places = mne.channels.transform_to_head(montage).get_positions()
    return {name: tuple(map(float, place)) for name, place in places["ch_pos"].items()}


_READERS = {
    **dict.fromkeys((".ced", ".tsv", ".csv", ".txt"), _from_table),
    **dict.fromkeys((".locs", ".loc", ".eloc"), _from_polar),
    ".sfp": lambda file: _listed_places(_words(file)),
    ".elc": _from_elc,
}
