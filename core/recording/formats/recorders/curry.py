"""Curry 7 (.dat, .dap, .rs3) and Curry 8 and 9 (.cdt, .cdt.dpa or .cdt.dpo), with their events."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import Read
from core.base.tables import parse_number
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import count, datetime_of, header_text, key_values
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.names import StatedType, stated_type
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_channel, by_sample, length_warnings, scaled

_SECTION = re.compile(r"^(\w+) START(_LIST)?\b[^\n]*\n(.*?)^\1 END", re.MULTILINE | re.DOTALL)
_COMPRESSED = "{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}"
_START = ("year", "month", "day", "hour", "min", "sec")


@dataclass(frozen=True, eq=False)
class _ListedChannel:
    label: str
    unit: str
    type: StatedType | None  # None for MEG
    position: Floats
    number: int  # in the data file, from 1; 0 if it was not stored


class _Sections:
    """The sections of all the text files of a recording: either keys with values, or a list of lines."""

    def __init__(self, text: str) -> None:
        self.fields: dict[str, dict[str, str]] = {}
        self.lists: dict[str, list[str]] = {}
        for name, is_list, body in _SECTION.findall(text):
            lines = [line.strip() for line in body.split("\n")[:-1]]
            if is_list:
                self.lists.setdefault(name, lines)
            else:  # older versions write NUM_SAMPLES for NumSamples
                self.fields.setdefault(name, {key.replace("_", "").lower(): value for key, value in key_values(lines)})


def curry_header(path: Path) -> Path | None:
    return _beside(path, (".dap",) if path.suffix.lower() == ".dat" else (".dpa", ".dpo"))


def _beside(path: Path, endings: tuple[str, ...]) -> Path | None:
    """The companion with one of these endings. Curry 8 adds to the data file's ending, and Curry 7 replaces it."""
    stem = path.stem if path.suffix.lower() == ".dat" else path.name
    return next(filter(None, (companion(path, stem + ending) for ending in endings)), None)


def read_curry(path: Path, options: ReadOptions) -> Decoded:
    header = curry_header(path)
    if header is None:
        raise DipolarError(f"its Curry header {path.name}.dpa or .dpo is missing; put it beside this file")
    companions = [file for file in (header, _beside(path, (".rs3",)), _beside(path, (".cef", ".ceo"))) if file]
    texts = [header_text(file, options.encoding) for file in companions]
    sections = _Sections("\n".join(text for text, _ in texts))
    fields = sections.fields.get("DATA_PARAMETERS", {})
    stored, sfreq = count(fields.get("numchannels")), _rate(fields)
    if math.isnan(sfreq):
        raise DipolarError(f"its Curry header {header.name} is damaged: it gives no sampling rate")
    if count(fields.get("frequencydomain")):
        raise DipolarError("it holds spectra, and no signal over time")
    check_size(stored, sfreq, 1)
    length, trials = max(0, count(fields.get("numsamples"))), max(1, count(fields.get("numtrials")))
    read, samples = _samples(path, fields, stored, length * trials)
    is_epoched = trials > 1 and length > 0
    if is_epoched:
        samples -= samples % length
    check_size(stored, sfreq, samples)

    channels = _channels(sections, stored)
    kept = {row: channel for row, channel in enumerate(channels) if channel.type}
    if not kept:
        raise DipolarError("the file has no EEG channel, only MEG")
    decoded = Decoded(
        files=[path],
        companions=companions,
        sfreq=sfreq,
        labels=[channel.label for channel in kept.values()],
        units=[channel.unit for channel in kept.values()],
        data=scaled(read, list(kept), samples),
        types={row: channel.type for row, channel in enumerate(kept.values()) if channel.type},
        positions={row: channel.position for row, channel in enumerate(kept.values())},
        warnings=[*length_warnings(length * trials, samples, sfreq), *(note for _, notes in texts for note in notes)],
        start=datetime_of(
            *(count(fields.get(f"start{part}")) for part in _START), 1000 * count(fields.get("startmillisec"))
        ),
    )
    decoded.about = f"{decoded.labels} {decoded.units} {list(kept)} {stored} {sfreq}"
    if len(kept) < stored:
        decoded.warnings.append(f"Its {stored - len(kept)} MEG channels are left out.")
    decoded.annotate(_events(sections, sfreq))
    if is_epoched:
        lead_s = -count(fields.get("triggeroffsetusec")) / 1e6
        names = sections.lists.get("EPOCH_LABELS", [])[: samples // length]
        decoded.annotate([Annotation(n * length / sfreq + max(0, lead_s), 0.0, name) for n, name in enumerate(names)])
        return decoded.as_epochs(samples // length)
    return decoded


def _rate(fields: dict[str, str]) -> float:
    """The sampling rate. Either of its two fields may be 0, and the interval counts where they disagree."""
    sfreq, interval_us = (parse_number(fields.get(key, "")) for key in ("samplefreqhz", "sampletimeusec"))
    if interval_us > 0 and not math.isclose(sfreq, 1e6 / interval_us, rel_tol=1e-5):
        return 1e6 / interval_us
    return sfreq if sfreq > 0 else math.nan


def _samples(path: Path, fields: dict[str, str], channels: int, claimed: int) -> tuple[Read, int]:
    order, kind = fields.get("databyteorder", "").upper(), fields.get("dataformat", "FLOAT").upper()
    is_by_channel = fields.get("datasamporder", "").upper() == "CHAN"
    values = _from_text(path, fields) if "ASCII" in (order, kind) else None
    if values is None and (fields.get("dataguid", "").upper() == _COMPRESSED or kind not in ("FLOAT", "6")):
        raise DipolarError("its samples are compressed or no floats; save it from Curry in the raw float format")
    held = (path.stat().st_size // 4 if values is None else len(values)) // channels
    if is_by_channel and held < claimed:
        raise DipolarError("the file is cut off, and stores one channel after the other")
    if values is not None:
        rows = values[: held * channels].reshape((channels, held), order="C" if is_by_channel else "F")
        return lambda start, stop: rows[:, start:stop], held
    content, number = FileBytes(path), "<f4" if order in ("", "INTEL") else ">f4"
    if is_by_channel:
        return by_channel(content, 0, number, channels, claimed or held), claimed or held
    return by_sample(content, 0, number, channels), held


def _from_text(path: Path, fields: dict[str, str]) -> Floats:
    skipped_lines, skipped_columns = count(fields.get("numlinesskip")), count(fields.get("numcolumnsskip"))
    with path.open("rb") as file:
        if b"\0" in file.read(4096):
            raise DipolarError("its header says that the samples are text, but they are not")
        file.seek(0)
        lines = (line for number, line in enumerate(file) if number >= skipped_lines)
        cells = (cell for line in lines for cell in line.replace(b",", b".").split()[skipped_columns:])
        try:
            return np.fromiter(map(float, cells), np.float32)
        except ValueError as error:
            raise DipolarError("its samples are text, and some of them are no numbers") from error


def _channels(sections: _Sections, stored: int) -> list[_ListedChannel]:
    """The channels in the order of the data file. They are listed in groups; a reference need not be stored."""
    listed: list[_ListedChannel] = []
    for name, group in sections.fields.items():
        if not name.startswith("DEVICE_PARAMETERS"):
            continue
        suffix = name.removeprefix("DEVICE_PARAMETERS")
        labels = dict(enumerate(sections.lists.get(f"LABELS{suffix}", [])))
        places = dict(enumerate(sections.lists.get(f"SENSORS{suffix}", [])))
        numbers = dict(enumerate(sections.lists.get(f"CHAN_IN_FILE{suffix}", [])))
        for index in range(min(count(group.get("numchanthisgroup")), 2 * stored)):
            label = labels.get(index) or f"Ch{len(listed) + 1}"
            position = _position(places.get(index, ""))
            number = count(numbers.get(index), len(listed) + 1)
            listed.append(_ListedChannel(label, group.get("dataunit", ""), _type(suffix, label), position, number))
    channels = sorted((channel for channel in listed if channel.number > 0), key=lambda channel: channel.number)
    if len(channels) != stored:
        raise DipolarError(f"its Curry header is damaged: it describes {len(channels)} of {stored} channels")
    return channels


def _type(group: str, label: str) -> StatedType | None:
    if "MAG" in group:
        return None
    if "OTHER" in group:
        return stated_type(label) or "misc"
    return "eeg?"


def _position(line: str) -> Floats:
    """A position with x right and y to the nose. Curry's x points left and its y back."""
    x, y, z, *_ = *map(parse_number, line.split()), math.nan, math.nan, math.nan
    return np.array([-x, -y, z])


def _events(sections: _Sections, sfreq: float) -> list[Annotation]:
    remarks = dict(enumerate(sections.lists.get("REMARK_LIST", [])))
    marks = []
    for index, line in enumerate(sections.lists.get("NUMBER_LIST", [])):
        cells = line.split()
        if len(cells) >= 6:
            sample, _, code, _, first, last = map(count, cells[:6])
            onset = first if last > first else sample
            marks.append(Annotation(onset / sfreq, (last - first) / sfreq, remarks.get(index) or str(code)))
    return marks
