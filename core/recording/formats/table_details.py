"""What a table's columns say of the person and the day. That is kept apart, so that an export can leave it out."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from core.recording.formats.table_columns import Column
from core.recording.formats.table_times import from_unix, has_hours, is_date, parse_date, parse_times, unix_scale_s
from core.recording.personal import is_birth_date, is_personal

_USUAL_SHARE = 0.98  # of its cells must agree for a column to hold one value; by judgement


@dataclass(frozen=True, eq=False)
class TableDetails:
    columns: list[Column]  # those that held nothing else
    patient: str
    start: datetime | None


def read_details(columns: list[Column], stamps: list[Column]) -> TableDetails:
    """Find the patient and the start in a table's columns. `stamps` are the columns of times."""
    found: list[Column] = []
    parts: list[str] = []
    day = None
    for column in columns:
        if column in stamps or not (is_personal(column.name) or is_date(column.first_cell)):
            continue
        text = column.first_cell
        is_dates = is_date(text) and all(map(is_date, set(column.texts.values())))
        if not (is_dates and len(column.texts) > len(column.values) / 2) and not _holds_one_value(column):
            continue
        found.append(column)
        if is_dates and not day and not is_birth_date(column.name):
            day = parse_date(text)
            if day:
                continue
        is_name = column.is_text and not is_dates
        parts += dict.fromkeys(column.texts.values()) if is_name else [f"{column.name}={text}"]
    starts = (_start(column, day) for column in stamps)
    return TableDetails(found, " ".join(parts), next(filter(None, starts), day))


def _holds_one_value(column: Column) -> bool:
    """Whether a column has one value, in most rows or in the first alone. A few cells may be mistyped."""
    numbers = column.values[np.isfinite(column.values)]
    filled = len(numbers) + len(column.texts)
    is_everywhere = filled > len(column.values) / 2 or (filled == 1 and column.cell(0) != "")
    counts = [*np.unique(numbers, return_counts=True)[1], *Counter(column.texts.values()).values()]
    return is_everywhere and bool(max(counts) > _USUAL_SHARE * filled)


def _start(column: Column, day: datetime | None) -> datetime | None:
    if not column.is_text:
        scale_s = unix_scale_s(column.values)
        if not scale_s:
            return None
        times_s = (column.values[:100] * scale_s).tolist()
        return next(filter(None, map(from_unix, times_s)), None)
    text = column.first_cell
    if is_date(text) or not (day and has_hours(text)):
        return parse_date(text)
    return datetime(day.year, day.month, day.day) + timedelta(seconds=float(parse_times([text])[0]) % 86_400)
