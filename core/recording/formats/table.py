"""Text tables: CSV, TSV, and the exports of headsets and their programs."""

import re
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.tables import decode
from core.recording.decoded import Decoded, spread_out
from core.recording.formats.bids import SIDECAR_ENDINGS
from core.recording.formats.table_channels import choose_signals, is_electrode, is_site, name_and_unit, stated_types
from core.recording.formats.table_columns import Column, read_columns
from core.recording.formats.table_events import add_runs, add_timed_events, event_columns_in, is_code, take_event_rows
from core.recording.formats.table_layout import check_layout, count_numbers, find_layout, read_lines, split
from core.recording.formats.table_preamble import stated_unit
from core.recording.formats.table_recorders import RecorderProfile, recognise
from core.recording.formats.table_times import from_unix, has_hours, is_date, parse_date, parse_times, unix_scale_s
from core.recording.formats.table_timing import RATE_NAME, TableTiming, holds_stamps, read_timing, time_columns
from core.recording.limits import check_size
from core.recording.model import VOLTAGE_TYPES, rows_of_type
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
    event_columns = event_columns_in(columns)
    others = [column for column in columns if column not in clocks]
    timed = [column for column in columns if column not in event_columns]
    timing = read_timing(timed, clocks, layout, recorder.sfreq, headset, options.sfreq)
    stamps = [
        c for c in others if c is timing.stamps or (holds_stamps(c) and not (has_header and is_electrode(c.name)))
    ]
    details, patient, start = _details([c for c in others if c not in event_columns], [*clocks, *stamps])
    rates = [column for column in others if RATE_NAME.fullmatch(column.name)]
    unwanted = [*stamps, *details, *event_columns, *rates]
    rest = [column for column in others if column not in unwanted]
    codes = [column for column in rest if column.type == "stim" or is_code(column, columns)]
    for column in codes:
        column.type = "stim"
    signals = choose_signals(others, unwanted, has_header, options)
    check_size(len(signals), timing.sfreq, len(columns[0].values))

    with np.errstate(over="ignore"):
        packed = np.array([column.values for column in signals], dtype=np.float32)
    eeg = rows_of_type(list(signals.values()), "eeg")
    unit = stated_unit(layout.preamble) or recorder.unit or _headset_unit(headset, packed, eeg)
    data, gaps = spread_out(packed, timing.starts, timing.lengths, timing.sfreq)
    spoilt = [column for column in rest if column.texts and not column.is_text and column not in codes]
    decoded = Decoded(
        files=[path],
        companions=recorder.companions,
        about=_about(recorder, timing, options),
        sfreq=timing.sfreq,
        labels=[channel.label for channel in signals.values()],
        units=[column.unit or (unit if channel.type in VOLTAGE_TYPES else "") for column, channel in signals.items()],
        data=data,
        types=stated_types(signals),
        gaps=gaps,
        joins_s=[sample / timing.sfreq for sample in timing.joins],
        warnings=[*warnings, *notes, *recorder.warnings, *timing.warnings],
        patient=patient,
        start=start,
        rate_is_given=timing.is_given,
    )
    decoded.warnings += [f"{column.first_text}, which counts as missing." for column in spoilt]

    add_timed_events(decoded, timing, clocks, row_events, event_columns)
    add_runs(decoded, [column for column in rest if column in codes or column.is_text], timing.times_s())
    return decoded


def _headset_unit(headset: Headset | None, data: Floats, eeg: list[int]) -> str:
    """The headset's unit, but only if the values fit it: a script may have saved them in volts."""
    if headset is None or not eeg:
        return ""
    with np.errstate(invalid="ignore"):
        return headset.unit if is_plausible_uv(typical_spread(data, eeg)) else ""


def _about(recorder: RecorderProfile, timing: TableTiming, options: ReadOptions) -> str:
    """What a companion adds to the signal: a unit that the user did not give, or a rate that the times do not."""
    if not recorder.companions:
        return ""
    is_own_rate = timing.is_given or (timing.clock is not None and timing.clock.sfreq == timing.sfreq)
    unit = "" if options.unit else recorder.unit
    return unit if is_own_rate else f"{unit} {timing.sfreq} Hz"


def _details(columns: list[Column], stamps: list[Column]) -> tuple[list[Column], str, datetime | None]:
    """The columns about the person and the day, the patient, and the start. `stamps` are the columns of times.

    They are kept apart, so that an export can leave them out.
    """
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
    return found, " ".join(parts), next(filter(None, starts), day)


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
