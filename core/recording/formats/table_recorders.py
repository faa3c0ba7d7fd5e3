"""The layouts of particular recorders, most of which do not name their columns."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError
from core.base.tables import decode_with_warnings
from core.recording.decoded import companion
from core.recording.formats.table_columns import Column
from core.recording.formats.table_layout import TableLayout
from core.recording.formats.table_preamble import stated_rate_hz, stated_unit
from core.recording.formats.table_times import has_hours, unix_scale_s

# By the number of columns. BrainFlow writes a counter, the EEG, other inputs, a Unix time and a marker.
_OPENBCI_BOARDS = {15: 4, 24: 8, 32: 16}  # Ganglion, Cyton, Daisy
_OTHER_BOARDS = {7: 4, 8: 4, 12: 8, 25: 4, 35: 32}  # Muse 2016, later Muses, Crown, Ganglion on WiFi, FreeEEG32
_UNICORN_WIDTHS = (17, 18, 19)
_UNICORN_COUNTER = 15
_ENOBIO_CHANNELS = (8, 20, 32)
_MAX_INFO_BYTES = 1 << 20


@dataclass(eq=False)
class RecorderProfile:
    """What is known of a table from the recorder that wrote it."""

    unit: str = ""
    sfreq: float | None = None
    companions: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def recognise(path: Path, columns: list[Column], layout: TableLayout, encoding: str | None) -> RecorderProfile:
    """Tell the recorder by the layout, and give the columns the names and types that follow from it."""
    is_openbci = "OpenBCI" in layout.preamble
    if "RAW_TP9" in layout.header:
        return _mind_monitor(columns)
    if layout.header:
        # pandas numbers the columns of an array, and adds an index.
        numbered = [column for column in columns if column.name != "index"]
        is_array = [column.name for column in numbered] == [str(index) for index in range(len(numbered))]
        return _by_width(numbered) if is_array else RecorderProfile("uV" if is_openbci else "")
    if is_openbci and len(columns[0].values) > 1 and all(column.values[0] == 0 for column in columns):
        for column in columns:  # GUI 5 has zeros where the heading should be
            column.keep(np.arange(len(column.values)) > 0)
    for column in columns:
        is_unix = unix_scale_s(column.values) in (1, 1e-3) and column.values[0] != 0
        if is_unix or (column.is_text and has_hours(column.cell(0))):
            column.name = "Timestamp"
    if path.suffix.lower() == ".easy" and not is_openbci:
        return _neuroelectrics(path, columns, encoding)
    count = _OPENBCI_BOARDS.get(len(columns)) if _has_brainflow_end(columns) else None
    if count:
        columns[-1].name = "Marker"
    elif is_openbci:
        count = _openbci_channels(columns, layout.preamble)
    elif "OBCI SD Convert" in layout.preamble:
        for column in [columns[0], *columns[1 + _openbci_channels(columns, layout.preamble) :]]:
            column.type = "misc"
        return RecorderProfile("uV")
    else:
        return _by_width(columns)
    for index, column in enumerate(columns):
        if column.name not in ("Timestamp", "Marker"):
            other = f"Aux {index - count - 1}" if index else "Sample Index"
            column.name = f"EXG Channel {index - 1}" if 0 < index <= count else other
    return RecorderProfile("uV")


def _has_brainflow_end(columns: list[Column]) -> bool:
    stamps = [column for column in columns if unix_scale_s(column.values)]
    return len(columns) > 2 and stamps == columns[-2:-1] and not columns[-1].is_text


def _openbci_channels(columns: list[Column], preamble: str) -> int:
    inputs = sum(column.name != "Timestamp" for column in columns) - 1
    stated = re.search(r"(?i)number of channels *= *(\d{1,4})", preamble)
    if stated and 0 < int(stated[1]) <= inputs:
        return int(stated[1])
    return max((count for count in (4, 8, 16) if count <= inputs), default=inputs)


def _by_width(columns: list[Column]) -> RecorderProfile:
    """Tell BrainFlow's and the Unicorn's arrays by their width. The columns keep their labels, and get types."""
    width = len(columns)
    boards = _OPENBCI_BOARDS | _OTHER_BOARDS
    maker = "BrainFlow's"
    if width in _UNICORN_WIDTHS and _is_unicorn(columns):
        maker = "a Unicorn's"
        eeg = range(8)
        has_marker = width == 19 or (width == 18 and columns[-1].name != "Timestamp")
    elif width and not _counts_packets(columns[0]):
        return RecorderProfile()
    elif width in boards and _has_brainflow_end(columns):
        eeg = range(1, boards[width] + 1)
        has_marker = True
    elif width + 1 in _OPENBCI_BOARDS and unix_scale_s(columns[-1].values):  # from before BrainFlow had markers
        eeg = range(1, _OPENBCI_BOARDS[width + 1] + 1)
        has_marker = False
    else:
        return RecorderProfile()
    for index, column in enumerate(columns):
        column.type = None if index in eeg else "misc"
    if has_marker:
        columns[-1].type = "stim"
    first, last = columns[eeg[0]].name, columns[eeg[-1]].name
    warning = f"Its columns lie as {maker} do, so {first} to {last} were taken for the EEG."
    return RecorderProfile("uV", warnings=[warning])


def _counts_packets(column: Column) -> bool:
    """Whether a column counts samples, or the packets that hold several."""
    return bool(len(column.values) > 20 and np.isin(np.diff(column.values), (0, 1, 2)).mean() > 0.9)


def _is_unicorn(columns: list[Column]) -> bool:
    """Whether a counter stands where a Unicorn has it: between the battery's level and a flag."""
    battery, counter, valid = columns[_UNICORN_COUNTER - 1 : _UNICORN_COUNTER + 2]
    is_level = (battery.values >= 0) & (battery.values <= 100)
    return counter.is_counter and bool(np.isin(valid.values, (0, 1)).all() and is_level.all())


def _mind_monitor(columns: list[Column]) -> RecorderProfile:
    """Drop Mind Monitor's rows with only a time, which are deleted events and no lost samples."""
    filled = np.zeros(len(columns[0].values), dtype=bool)
    for column in columns[1:]:
        filled |= np.isfinite(column.values)
        filled[list(column.texts)] = True
    if filled.all() or not filled.any() or not columns[0].is_text:
        return RecorderProfile()
    for column in columns:
        column.keep(filled)
    return RecorderProfile(warnings=[f"Rows with only a time were left out ({np.count_nonzero(~filled)})."])


def _neuroelectrics(path: Path, columns: list[Column], encoding: str | None) -> RecorderProfile:
    """Name an .easy file's columns: EEG in nV, perhaps accelerometers and an input, a trigger and a time."""
    file = companion(path, f"{path.stem}.info")
    if file is None:
        info = ""
        recorder = RecorderProfile("nV", warnings=[f"{path.stem}.info, which names its channels, is missing."])
    else:
        with file.open("rb") as content:
            try:
                info, warnings = decode_with_warnings(content.read(_MAX_INFO_BYTES), True, encoding)
            except DipolarError as error:
                raise DipolarError(f"{file.name} beside it is not text") from error
        about_eeg = "\n".join(line for line in info.split("\n") if line.strip().startswith("EEG"))
        recorder = RecorderProfile(stated_unit(about_eeg) or "nV", stated_rate_hz(about_eeg), [file], list(warnings))
    montage = re.findall(r"(?m)^\s*Channel (\d{1,4}): *(.*?) *$", info)
    stated = re.search(r"Number of EEG channels: *(\d{1,4})", info)
    inputs = len(columns) - 2
    largest_model = max((n for n in _ENOBIO_CHANNELS if n <= inputs), default=0)
    count = int(stated[1]) if stated else len(montage) or largest_model
    if not 0 < count <= inputs:
        needed = f"the {count} EEG channels of {file.name}" if file and count else "the EEG"
        raise DipolarError(f"its {len(columns)} columns are too few for {needed}, a trigger and a time")
    for number, column in enumerate(columns[count:inputs], 1):
        column.name = f"Accel {'XYZ'[number - 1]}" if number <= 3 <= inputs - count else f"Aux {number}"
    # A montage of some of the device's inputs keeps their numbers.
    places = range(count) if len(montage) == count else [int(number) - 1 for number, _ in montage]
    for place, (_, name) in zip(places, montage, strict=True):
        if name and 0 <= place < count:
            columns[place].name = name
    columns[-2].name, columns[-1].name = "Trigger", "Timestamp"
    return recorder
