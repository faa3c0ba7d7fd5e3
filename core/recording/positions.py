"""Electrode positions from a file, or from a cap by its name."""

from pathlib import Path
from typing import Any

import numpy as np

from core.errors import DipolarError, blaming
from core.files import PathLike
from core.recording.montage import HEADSETS
from core.tables import decode, parse_number, read_rows

Positions = dict[str, tuple[float, ...]]
ENDINGS = (".ced", ".locs", ".loc", ".eloc", ".elc", ".sfp", ".tsv", ".csv", ".txt", ".xyz", ".bvef", ".elp")
MNE_CAPS = (
    *(f"biosemi{count}" for count in (16, 32, 64, 128, 160, 256)),
    *(f"GSN-HydroCel-{size}" for size in ("32", "64_1.0", "65_1.0", "128", "129", "256", "257")),
    *(f"easycap-M{number}" for number in (1, 10, 43)),
)
CAPS = (*HEADSETS, *MNE_CAPS)
_NAME_COLUMNS = ("name", "labels", "label", "channel", "electrode", "site")


def read_positions(path: PathLike) -> Positions:
    """Names and places, with x right, y to the nose and z up as far as the format says, in the file's unit."""
    file = Path(path)
    with blaming(file):
        ending = file.suffix.lower()
        if ending not in ENDINGS:
            raise DipolarError(f"positions are read from {', '.join(ENDINGS)}")
        found = _from_table(file) if ending in (".ced", ".tsv", ".csv", ".txt") else None
        if found is None:
            found = _from_polar(file) if ending in (".locs", ".loc", ".eloc") else _through_mne(file)
        found = {name: place for name, place in found.items() if np.isfinite(place).all() and any(place)}
        if not found:
            raise DipolarError("it holds no electrode position")
        return found


def cap_positions(cap: str) -> Positions:
    """In the cap's own order of channels."""
    import mne

    return _in_head_frame(mne.channels.make_standard_montage(cap))


def cap_named(text: str) -> str:
    """A cap by any letter case, or by a word that only it has."""
    for matches in (
        [c for c in CAPS if c.casefold() == text.casefold()],
        [c for c in CAPS if text.casefold() in c.casefold()],
    ):
        if len(matches) == 1:
            return matches[0]
    raise DipolarError(f"the cap {text!r} is none of {', '.join(CAPS)}")


def from_polar(degrees: float, radius: float) -> tuple[float, ...]:
    """EEGLAB's flat map: an angle from the nose towards the right ear, and 0.5 for a quarter turn from the top."""
    around, down = np.radians(degrees), np.pi * radius
    return (float(np.sin(down) * np.sin(around)), float(np.sin(down) * np.cos(around)), float(np.cos(down)))


def _from_table(file: Path) -> Positions | None:
    rows = read_rows(file)
    header = [cell.casefold().partition("_")[0].partition(" ")[0] for cell in rows[0][1]] if rows else []
    name = next((header.index(column) for column in _NAME_COLUMNS if column in header), None)
    if name is None or not {"x", "y", "z"} <= set(header):
        if file.suffix.lower() == ".txt":
            return None
        raise DipolarError("the table needs a header with the columns name, x, y and z")
    found: Positions = {}
    for _, cells in rows[1:]:
        x, y, z = (parse_number("".join(cells[header.index(axis) :][:1])) for axis in "xyz")
        # EEGLAB's x points to the nose and its y to the left.
        found["".join(cells[name:][:1])] = (-y, x, z) if file.suffix.lower() == ".ced" else (x, y, z)
    return found


def _from_polar(file: Path) -> Positions:
    rows = (line.split() for line in decode(file.read_bytes()).split("\n"))
    return {" ".join(r[3:]).strip("."): from_polar(parse_number(r[1]), parse_number(r[2])) for r in rows if len(r) > 3}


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
