"""A table's annotations: from columns of labels, markers and text, and from rows that hold only an event."""

import re
from dataclasses import dataclass

import numpy as np

from core.base.arrays import Floats
from core.base.tables import parse_number
from core.recording.decoded import Decoded, listed
from core.recording.formats.table_columns import Column
from core.recording.formats.table_timing import TableTiming
from core.recording.model import Annotation

_LABEL_COLUMN = re.compile(
    r"class|labels?|target|state|condition|y|eye.*|(?:eyes?[ _]?)?(?:closed|open)", re.IGNORECASE
)
_MARKER_COLUMN = re.compile(
    r"(?:eeg\.|software )?marker.*|events?|trig(?:ger)?|stim|annotations?|"
    r"метк\w|маркер|событие|标记|標記|マーカー|마커",
    re.IGNORECASE,
)
_LISTED_EVENTS = ("event id", "event date", "event duration")
_MAX_MARKS = 20_000  # of a column; with more, it changes all the time; by judgement
_MAX_EVENT_LAG_S = 3600  # from an event's date to its row; a date further off is on another clock; by judgement


@dataclass(frozen=True)
class RowEvent:
    """An event that had a row of its own, `after` (in the clock's unit) the sample before `row`."""

    row: int
    after: float
    text: str


def is_code(column: Column, columns: list[Column]) -> bool:
    """Whether its heading says that it holds labels or markers."""
    if re.fullmatch(r"(?i)y", column.name) and any(other.name in ("x", "X") for other in columns):
        return False  # an axis of a gyroscope
    return bool(_LABEL_COLUMN.fullmatch(column.name) or _MARKER_COLUMN.fullmatch(column.name))


def take_event_rows(columns: list[Column], clocks: list[Column]) -> list[RowEvent]:
    """Take out the rows with a time and a text but no sample, as Mind Monitor writes, and return them."""
    others = [column for column in columns if column not in clocks]
    with_text = [column for column in others if column.is_text and column.texts]
    if not with_text:
        return []
    has_value = np.zeros(len(columns[0].values), dtype=bool)
    for column in others:
        has_value |= np.isfinite(column.values)
    # A text in most rows, such as a condition, makes no event of a row whose values are missing.
    sparse = [column for column in with_text if has_value[list(column.texts)].sum() < has_value.sum() / 2]
    found = [(row, text) for column in sparse for row, text in column.texts.items() if not has_value[row]]
    if not found:
        return []
    is_sample = np.ones(len(has_value), dtype=bool)
    is_sample[[row for row, _ in found]] = False
    samples = np.flatnonzero(is_sample)
    stamps = clocks[0].times if clocks else np.full(len(is_sample), np.nan)
    events = []
    for row, text in sorted(found):
        following = int(np.searchsorted(samples, row))
        events.append(RowEvent(following, float(stamps[row] - stamps[samples[max(0, following - 1)]]), text))
    for column in columns:
        column.keep(is_sample)
    return events


def add_timed_events(
    decoded: Decoded, timing: TableTiming, clocks: list[Column], events: list[RowEvent], event_columns: list[Column]
) -> None:
    """Add OpenViBE's events, and those of rows at their own times, but never beyond the samples on either side."""
    times_s = timing.times_s()
    scale_s = timing.clock.scale_s if timing.clock else np.nan
    row_scale_s = scale_s if timing.stamps in clocks[:1] else np.nan
    for event in events:
        before_s, after_s = times_s[max(0, event.row - 1)], times_s[min(event.row, len(times_s) - 1)]
        lag_s = event.after * row_scale_s
        own_s = before_s + lag_s if np.isfinite(lag_s) else after_s
        decoded.annotations.append(Annotation(float(np.clip(own_s, before_s, after_s)), 0.0, event.text))
    if event_columns:
        stamps_s = timing.stamps.times * scale_s if timing.stamps else times_s
        decoded.annotations += _listed_annotations(event_columns, stamps_s, times_s)


def event_columns_in(columns: list[Column]) -> list[Column]:
    """OpenViBE's columns of codes, dates and durations; or none."""
    by_name = {column.name.casefold(): column for column in columns}
    return [by_name[name] for name in _LISTED_EVENTS] if set(_LISTED_EVENTS) <= set(by_name) else []


def _listed_annotations(columns: list[Column], stamps_s: Floats, times_s: Floats) -> list[Annotation]:
    """OpenViBE's events. A cell may list several, between colons. Dates are on the clock of `stamps_s`."""
    codes, dates, durations = columns
    found = []
    for row in sorted({*np.flatnonzero(np.isfinite(codes.values)).tolist(), *codes.texts}):
        texts, dates_s, durations_s = (column.cell(row).split(":") for column in (codes, dates, durations))
        for index, text in enumerate(texts):
            lag_s = parse_number(dates_s[index]) - stamps_s[row] if len(dates_s) == len(texts) else np.nan
            duration_s = parse_number(durations_s[index]) if len(durations_s) == len(texts) else np.nan
            onset_s = times_s[row] + (lag_s if abs(lag_s) < _MAX_EVENT_LAG_S else 0)
            if text.strip() not in ("", "0"):
                found.append(Annotation(float(onset_s), duration_s if duration_s > 0 else 0.0, text.strip()))
    return found


def add_runs(decoded: Decoded, columns: list[Column], times_s: Floats) -> None:
    """Add the runs in columns of labels, markers and text as annotations."""
    restless = []
    for column in columns:
        name = "Marker" if re.fullmatch(r"(?:Ch)?\d+", column.name) else column.name
        found = _run_annotations(column, name, times_s, decoded.sfreq)
        decoded.annotations += found or []
        if found is None and column.is_text:
            restless.append(column.name)
    if restless:
        decoded.warnings.append(f"The text in {listed(restless)} changes all the time, and was left out.")


def _run_annotations(column: Column, name: str, times_s: Floats, sfreq: float) -> list[Annotation] | None:
    """An annotation for each run of a label, marker or text. None if the column changes all the time."""
    words = np.array([column.cell(row) for row in range(len(times_s))], dtype=object)
    starts = np.flatnonzero(np.concatenate([[True], words[1:] != words[:-1]]))
    is_label = _LABEL_COLUMN.fullmatch(name)
    runs = [(a, b) for a, b in zip(starts, [*starts[1:], len(words)], strict=True) if words[a]]
    runs = [(start, stop) for start, stop in runs if is_label or words[start] != "0"]
    if len(runs) > min(_MAX_MARKS, max(10, len(words) / 4)):
        return None
    found = []
    for start, stop in runs:
        text = words[start] if start in column.texts else _code_text(name, words[start])
        duration_s = times_s[stop - 1] - times_s[start] + 1 / sfreq if stop - start > 1 else 0
        found.append(Annotation(float(times_s[start]), float(duration_s), text))
    return found


def _code_text(name: str, code: str) -> str:
    if code in ("0", "1") and "open" in name.casefold():
        return "eyes open" if code == "1" else "eyes closed"
    # In the UCI data set's eyeDetection, 1 is closed.
    if code in ("0", "1") and re.search("closed|eyedetection", name.casefold()):
        return "eyes closed" if code == "1" else "eyes open"
    return f"{name}={code}"
