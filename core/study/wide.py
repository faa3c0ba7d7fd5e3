"""The rows of the tidy table turned into one row for each recording and label, as statistics programs take it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from core.study.measures import NOTE_MEANINGS, Row

_FIRST_HEADINGS = ("person", "file", "label", "seconds", "aperiodic_low_hz", "aperiodic_high_hz")
# Components are left out, since a number means another one in each recording.
_LEVELS = ("region", "pair", "channel")
# The level, the measure, the band and the name of the place.
_Column = tuple[str, str, str, str]


@dataclass
class _Line:
    seconds: float
    aperiodic_hz: tuple[float | None, float | None] = (None, None)
    values: dict[_Column, float | None] = field(default_factory=dict)
    noted: dict[str, list[str]] = field(default_factory=dict)  # what each note is about

    def add(self, column: _Column, row: Row) -> None:
        self.values[column] = row.value
        if row.measure == "aperiodic_exponent":
            self.aperiodic_hz = (row.low_hz, row.high_hz)
        if row.note:
            # Only the peak's note differs from place to place.
            what = _plain_name(row.measure, row.name if row.measure == "alpha_peak" else row.band)
            about = self.noted.setdefault(row.note, [])
            if what not in about:
                about.append(what)

    @property
    def notes(self) -> str:
        return "; ".join(f"{NOTE_MEANINGS[note]} ({', '.join(about)})" for note, about in self.noted.items())


def widened(rows: Iterable[Row]) -> tuple[list[str], list[list[object]]]:
    """The headings and the rows. What is measured of a whole person stands in each of their rows."""
    lines: dict[tuple[str, str, str], _Line] = {}
    of_people = defaultdict[str, dict[_Column, float | None]](dict)
    seen: dict[_Column, _Column] = {}
    for row in rows:
        if row.level not in _LEVELS:
            continue
        column = (row.level, row.measure, row.band, row.name)
        column = seen.setdefault(column, column)  # all recordings share one copy
        if row.measure == "alpha_reactivity":
            of_people[row.person][column] = row.value
        else:
            lines.setdefault((row.person, row.file, row.label), _Line(row.seconds)).add(column, row)

    columns = sorted(seen, key=lambda column: _LEVELS.index(column[0]))
    table: list[list[object]] = []
    for (person, file, label), line in lines.items():
        values = line.values | of_people[person]
        table.append([person, file, label, line.seconds, *line.aperiodic_hz, *map(values.get, columns), line.notes])
    return [*_FIRST_HEADINGS, *_headings(columns), "notes"], table


def _headings(columns: Iterable[_Column]) -> list[str]:
    """The columns' names. One that is taken, in any letter case, gets a number."""
    headings: dict[str, str] = {}
    for _, measure, band, name in columns:
        plain = _plain_name(measure, "" if measure == "alpha_reactivity" else band, name)
        heading, number = plain, 1
        while heading.casefold() in headings:
            number += 1
            heading = f"{plain}_{number}"
        headings[heading.casefold()] = heading
    return list(headings.values())


def _plain_name(*parts: str) -> str:
    """A name of letters, digits and underscores, which any program takes for a variable's."""
    return "_".join(re.findall(r"[^\W_]+", " ".join(parts)))
