"""Text tables: CSV, TSV, and the exports of headsets and their programs."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.tables import decode
from core.recording.decoded import Decoded, listed, spread_out
from core.recording.formats.bids import SIDECAR_ENDINGS
from core.recording.formats.table_channels import TableChannels, choose_signals, is_electrode, is_site, name_and_unit
from core.recording.formats.table_columns import Column, read_columns
from core.recording.formats.table_events import (
    is_code,
    listed_annotations,
    listed_event_columns,
    row_annotations,
    run_annotations,
    take_event_rows,
)
from core.recording.formats.table_layout import check_layout, count_numbers, find_layout, read_lines, split
from core.recording.formats.table_preamble import stated_unit
from core.recording.formats.table_recorders import RecorderProfile, recognise
from core.recording.formats.table_times import from_unix, has_hours, is_date, parse_date, parse_times, unix_scale_s
from core.recording.formats.table_timing import (
    RATE_NAME,
    TableTiming,
    holds_stamps,
    read_timing,
    skipped_samples,
    time_columns,
)
from core.recording.limits import check_size
from core.recording.montage import HEADSET_SPECS, Headset
from core.recording.names import identify_channels
from core.recording.options import ReadOptions
from core.recording.personal import is_birth_date, is_personal
from core.recording.positions import cap_named
from core.recording.units import is_plausible_uv, typical_spread

_EEG_LABEL = re.compile(r"eeg|exg|ch(?:an(?:nel)?)?[ _]?\d", re.IGNORECASE)
_USUAL_SHARE = 0.98  # of its cells must agree for a column to hold one value; by judgement


def looks_like_signals(path: Path) -> bool:
    """Whether a table found in a folder is a recording, and not notes, labels or results."""
    if path.stem.endswith(SIDECAR_ENDINGS):
        return False
    try:
        with path.open("rb") as file:
            lines = decode(file.read(1 << 17), cut_off=True).split("\n")
        layout = find_layout(lines)
    except (DipolarError, OSError):
        return False
    names = [name_and_unit(name)[0] for name in layout.header]
    if len(lines) - layout.first_line <= 30:
        return False
    if not names:
        return count_numbers(split([lines[layout.first_line]], layout.separator)[0]) >= 4
    channels = identify_channels(names, [""] * len(names))
    return sum(bool(channel.has_position or _EEG_LABEL.match(channel.label)) for channel in channels) >= 2


def read_table(path: Path, options: ReadOptions) -> Decoded:
    lines, warnings = read_lines(path, options.encoding)
    layout = find_layout(lines)
    check_layout(layout)
    columns, notes = read_columns(lines, layout)
    del lines  # they take more memory than the samples
    has_header = bool(layout.header)
    recorder = recognise(path, columns, layout, options.encoding)
    headset = HEADSET_SPECS.get(cap_named(options.cap)) if options.cap else None

    clocks = time_columns(columns, has_header, is_site(columns[0].name))
    row_events = take_event_rows(columns, clocks)
    event_columns = listed_event_columns(columns)
    others = [column for column in columns if column not in clocks]
    timing = read_timing(
        [column for column in columns if column not in event_columns],
        clocks,
        layout.preamble,
        skipped_samples(others, has_header),
        recorder_hz=recorder.sfreq,
        headset=headset,
        given_hz=options.sfreq,
    )
    stamps = [
        c for c in others if c is timing.stamps or (holds_stamps(c) and not (has_header and is_electrode(c.name)))
    ]
    details = read_details([c for c in others if c not in event_columns], [*clocks, *stamps])
    rates = [column for column in others if RATE_NAME.fullmatch(column.name)]
    unwanted = [*stamps, *details.columns, *event_columns, *rates]
    rest = [column for column in others if column not in unwanted]
    codes = [column for column in rest if column.type == "stim" or is_code(column, columns)]
    for column in codes:
        column.type = "stim"
    signals = choose_signals(others, unwanted, has_header, options)
    check_size(len(signals.columns), timing.sfreq, len(columns[0].values))

    with np.errstate(over="ignore"):
        packed = np.array([column.values for column in signals.columns], dtype=np.float32)
    unit = stated_unit(layout.preamble) or recorder.unit or _headset_unit(headset, packed, signals)
    data, gaps = spread_out(packed, timing.starts, timing.lengths, timing.sfreq)
    spoilt = [column for column in rest if column.texts and not column.is_text and column not in codes]
    decoded = Decoded(
        files=[path],
        companions=recorder.companions,
        about=_about(recorder, timing, options),
        sfreq=timing.sfreq,
        labels=signals.labels,
        units=signals.units_with(unit),
        data=data,
        types=signals.stated,
        gaps=gaps,
        joins_s=[sample / timing.sfreq for sample in timing.joins],
        warnings=[*warnings, *notes, *recorder.warnings, *timing.warnings],
        patient=details.patient,
        start=details.start,
        rate_is_given=timing.is_given,
    )
    decoded.warnings += [f"{column.first_text}, which counts as missing." for column in spoilt]

    times_s = timing.times_s()
    scale_s = timing.clock.scale_s if timing.clock else None
    decoded.annotations += row_annotations(row_events, times_s, scale_s if timing.stamps in clocks[:1] else None)
    if event_columns:
        stamps_s = timing.stamps.times * scale_s if timing.stamps and scale_s else times_s
        decoded.annotations += listed_annotations(event_columns, stamps_s, times_s)
    _annotate_runs(decoded, [column for column in rest if column in codes or column.is_text], times_s)
    return decoded


def _headset_unit(headset: Headset | None, data: Floats, signals: TableChannels) -> str:
    """The headset's unit, but only if the values fit it: a script may have saved them in volts."""
    if headset is None or not signals.eeg:
        return ""
    with np.errstate(invalid="ignore"):
        return headset.unit if is_plausible_uv(typical_spread(data, signals.eeg)) else ""


def _about(recorder: RecorderProfile, timing: TableTiming, options: ReadOptions) -> str:
    """What a companion adds to the signal: a unit that the user did not give, or a rate that the times do not."""
    if not recorder.companions:
        return ""
    is_own_rate = timing.is_given or (timing.clock is not None and timing.clock.sfreq == timing.sfreq)
    unit = "" if options.unit else recorder.unit
    return unit if is_own_rate else f"{unit} {timing.sfreq} Hz"


def _annotate_runs(decoded: Decoded, columns: list[Column], times_s: Floats) -> None:
    restless = []
    for column in columns:
        name = "Marker" if re.fullmatch(r"(?:Ch)?\d+", column.name) else column.name
        found = run_annotations(column, name, times_s, decoded.sfreq)
        decoded.annotations += found or []
        if found is None and column.is_text:
            restless.append(column.name)
    if restless:
        decoded.warnings.append(f"The text in {listed(restless)} changes all the time, and was left out.")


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
