"""Which of a table's columns become channels, and with what label, type and unit."""

import re
from collections.abc import Iterable
from unicodedata import normalize

import numpy as np

from core.base.errors import DipolarError
from core.recording.formats.table_columns import Column
from core.recording.model import Channel, ChannelType, rows_of_type
from core.recording.names import StatedType, identify_channels
from core.recording.options import ReadOptions
from core.recording.units import microvolts_per

_UNIT = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|,?[_ /,]([mnuµμ]V|[^\x00-\x7f]{1,10}))", re.IGNORECASE)
_MAX_TEXT_SHARE = 0.1  # of a channel's cells; more is a way of writing numbers, and no slip; by judgement
_MAX_CODES = 32  # different values in an unnamed column of markers; by judgement
_MAX_CODE = 65_535  # the greatest marker: 16 bits


def name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(normalize("NFKC", heading))
    if not match or not match[1]:
        return heading, ""
    unit = match[2] or match[3] or match[4] or ""
    return (match[1], unit) if microvolts_per(unit) else (heading, "")


def is_site(heading: str) -> bool:
    return identify_channels([name_and_unit(heading)[0]], [""])[0].has_position


def is_electrode(heading: str) -> bool:
    return bool(re.match(r"(?i)(?:eeg|exg)(?!.*time)|ch(?:an(?:nel)?)?[ _]?\d", heading)) or is_site(heading)


def choose_signals(
    columns: list[Column], unwanted: list[Column], has_header: bool, options: ReadOptions
) -> dict[Column, Channel]:
    """Choose the channels, and give their columns the unit and type that heading and values tell.

    An unwanted column stays as `misc` if EEG follows it, so that no row moves.
    """
    for column in columns:
        if len(column.texts) > _MAX_TEXT_SHARE * len(column.values) and is_site(column.name):
            raise DipolarError(f"{len(column.texts)} of a channel's cells are not numbers. {column.first_text}")
    chosen = [column for column in columns if not column.is_text or (not column.texts and is_site(column.name))]
    if not chosen:
        raise DipolarError("it holds no column of signal")
    for column in chosen:
        column.unit = name_and_unit(column.name)[1] or column.unit
        if column in unwanted:
            column.type = "misc"
    labels, units = [name_and_unit(column.name)[0] for column in chosen], [column.unit for column in chosen]
    for column, channel in zip(chosen, identify_channels(labels, units, stated_types(chosen)), strict=True):
        if not column.type and not channel.has_position:
            is_unknown = channel.type == "eeg" and not (has_header and re.search(r"(?i)[^\W\d].*\d|eeg", channel.label))
            column.type = _type_by_values(column, has_header, is_unknown)
    channels = identify_channels(labels, units, stated_types(chosen), options)
    named = {key.casefold() for key in (*options.rename, *options.types)}
    eeg = rows_of_type(channels, "eeg")
    return {
        column: channels[row]
        for row, column in enumerate(chosen)
        if column not in unwanted or not eeg or row <= eeg[-1] or labels[row].casefold() in named
    }


def stated_types(columns: Iterable[Column]) -> dict[int, StatedType]:
    return {row: column.type for row, column in enumerate(columns) if column.type}


def _type_by_values(column: Column, has_header: bool, is_unknown: bool) -> ChannelType | None:
    """The type of a counter, a flag or codes. `is_unknown` means that its label does not say EEG."""
    values = column.values
    if column.is_counter:
        return "misc"
    if not is_unknown or len(values) < 3:
        return None
    if not np.all((values >= 0) & (values <= _MAX_CODE) & (values == values.round())):
        return None
    codes, steps = np.unique(values), np.diff(values)
    if not has_header and codes.tolist() == [0, 1]:
        return "stim"
    if len(codes) < 2 or np.mean(steps != 0) > 0.05:
        return None
    # Whole numbers that seldom change: codes, or else a count of seconds or of trials.
    return "stim" if len(codes) <= _MAX_CODES and np.any(steps < 0) and codes[0] == 0 else "misc"
