"""BrainVision, also from V-Amp.

MNE refuses renamed companions, odd dates and Analyzer's text export, opens the markers in the locale's encoding, and
misreads unusual units, so the files are read here. The tests compare the values with MNE's.
"""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.code_pages import CodePage
from core.base.errors import DipolarError
from core.base.tables import decode, parse_number
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import header_bytes, header_text, parse_datetime
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import scaled, stored_samples

_SAMPLE_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
# A row of the recorder's table of channels ends in a time constant in seconds and a cut-off in Hz.
_FILTERS = re.compile(r"^\d+ +\S.*? \d+ +[\d.]+ \S*V +(DC|[\d.]+) +(Off|[\d.]+) ", re.MULTILINE)
_UNIT_RADIUS_MM = 95  # of the head, where the coordinates give a radius of 1
_Section = Mapping[str, str]


def read_brainvision(path: Path, options: ReadOptions) -> Decoded:
    text, guessed = header_text(path, options.encoding)
    warnings = list(guessed)
    if not re.match(r"\s*Brain ?Vision", text):
        raise DipolarError("this is not a BrainVision header: it does not start like one")
    sections = _sections(text)
    header = {**sections.get("ascii infos", {}), **sections.get("binary infos", {}), **sections.get("common infos", {})}
    named_data, named_markers = header.get("datafile", ""), header.get("markerfile", "")
    data_file = companion(path, named_data, (".eeg", ".dat"))
    if data_file is None:
        raise DipolarError(f"its data file {named_data or path.stem + '.eeg'} is missing; put it beside the header")
    twin = companion(path, path.stem + data_file.suffix)
    if twin and not twin.samefile(data_file):
        warnings.append(f"Its header names {data_file.name}, so that was read, and not {twin.name}.")
    count, interval_us = (parse_number(header.get(key, "")) for key in ("numberofchannels", "samplinginterval"))
    if not (count >= 1 and interval_us > 0):
        raise DipolarError("the header is damaged: it gives no number of channels or no sampling interval")
    if header.get("datatype", "").upper() not in ("", "TIMEDOMAIN"):
        raise DipolarError(f"it holds no signal over time, but {header['datatype']}")
    count = int(min(count, 1e9))
    sfreq = 1e6 / interval_us
    check_size(count, sfreq, 1)
    labels, units, resolutions = _channels(sections, count)
    if header.get("dataformat", "").upper() == "ASCII":
        stored = _text_samples(data_file, header, count)
    else:
        stored = _binary_samples(data_file, header, count, sfreq, path.suffix.lower() == ".ahdr", warnings)
    steps = np.array([parse_number(resolution) for resolution in resolutions[:count]])
    if np.isnan(steps).any():
        raise DipolarError(f"the header is damaged: the resolution of {labels[np.isnan(steps).argmax()]} is no number")
    data = scaled(lambda start, stop: stored[:, start:stop], range(count), stored.shape[1], steps)
    decoded = Decoded(files=[data_file], sfreq=sfreq, labels=labels, units=units, data=data, warnings=warnings)
    # A better guess at the code page must not change the fingerprint.
    plain = decode(CodePage().decode(path.read_bytes()).encode()) if guessed else text
    decoded.about = " ".join(map(str, (*_channels(_sections(plain), count), interval_us)))
    decoded.positions = _positions(sections.get("coordinates", {}), count)
    decoded.highpass_hz, decoded.lowpass_hz = _band_hz(text)
    if markers := companion(path, named_markers, (".vmrk", ".amrk")):
        _add_markers(markers, options, decoded)
    elif named_markers:
        warnings.append(f"Its marker file {named_markers} is missing, so there are no annotations.")
    return decoded


def _sections(text: str) -> dict[str, dict[str, str]]:
    """The keys and values of each section but the comment. Names and keys are in lower case."""
    parts = re.split(r"(?m)^\s*\[(.+)\]\s*$", text.partition("[Comment]")[0])
    return {
        name.casefold(): {key.casefold(): value.strip() for key, value in re.findall(r"(?m)^(\w+)\s*=(.*)$", body)}
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def _cells(line: str, count: int) -> list[str]:
    return [cell.replace("\\1", ",") for cell in (line + "," * count).split(",")[:count]]


def _channels(sections: Mapping[str, _Section], count: int) -> tuple[list[str], list[str], list[str]]:
    """Labels and units of the channels, and the resolution of each that is listed."""
    lines = sections.get("channel infos", {})
    listed = sorted(int(key[2:]) for key in lines if re.fullmatch(r"ch[1-9]\d{0,5}", key))
    if listed[:count] != list(range(1, count + 1)):
        raise DipolarError(f"the header is damaged or cut off: it does not list each of its {count} channels")
    rows = [[cell.strip() for cell in _cells(lines[f"ch{number}"], 4)] for number in listed]
    return [row[0] for row in rows[:count]], [row[3] or "uV" for row in rows[:count]], [row[2] or "1" for row in rows]


def _binary_samples(file: Path, header: _Section, count: int, sfreq: float, v_amp: bool, warnings: list[str]) -> Floats:
    kind = _SAMPLE_TYPES.get(header.get("binaryformat", "INT_16").upper())
    if kind is None:
        raise DipolarError(f"its samples are {header['binaryformat']}, which Dipolar does not read")
    order = ">" if header.get("usebigendianorder", "").upper() == "YES" else "<"
    rows = count + 1 if v_amp else count  # V-Amp signs each sample with one more value
    held, rest = divmod(file.stat().st_size, rows * np.dtype(kind).itemsize)
    check_size(count, sfreq, held)
    by_channel = header.get("dataorientation", "").upper() == "VECTORIZED"
    if rest or parse_number(header.get("datapoints", "")) > held:
        if by_channel:
            raise DipolarError(f"its data file {file.name} is cut off, and stores one channel after the other")
        warnings.append(f"Its data file is cut off; the {held / sfreq:g} s that it holds were read.")
    return stored_samples(file, order + kind, (rows, held), by_channel)


def _text_samples(file: Path, header: _Section, count: int) -> Floats:
    skipped_lines, skipped_columns = (
        int(header[key]) if header.get(key, "").isdecimal() else 0 for key in ("skiplines", "skipcolumns")
    )
    text = decode(header_bytes(file)).replace(",", "." if header.get("decimalsymbol") == "," else " ")
    lines = [line for line in text.split("\n")[skipped_lines:] if line.strip()]
    try:
        values = np.array([np.array(line.split()[skipped_columns:], dtype=np.float64) for line in lines], ndmin=2)
    except ValueError as error:
        raise DipolarError(f"its data file {file.name} is cut off, or holds more than numbers") from error
    values = values if header.get("dataorientation", "").upper() == "VECTORIZED" else values.T
    if len(values) != count:
        raise DipolarError(f"its data file {file.name} holds {len(values)} channels, and the header gives {count}")
    return values.astype(np.float32)


def _positions(coordinates: _Section, count: int) -> dict[int, Floats]:
    """The positions, from lines of a radius, an angle from the top, and one from the right ear to the nose."""
    found = {}
    for row in range(count):
        radius, down, around = map(parse_number, _cells(coordinates.get(f"ch{row + 1}", ""), 3))
        if np.isfinite([radius, down, around]).all():
            down, around = math.radians(down), math.radians(around)
            direction = (math.sin(down) * math.cos(around), math.sin(down) * math.sin(around), math.cos(down))
            found[row] = np.array(direction) * (_UNIT_RADIUS_MM if radius == 1 else radius) / 1000
    return found


def _band_hz(text: str) -> tuple[float | None, float | None]:
    """The filter band that holds for every channel in the recorder's table."""
    rows = np.array([list(map(parse_number, row)) for row in _FILTERS.findall(text)]).reshape(-1, 2)
    if not len(rows) or "Low Cutoff [s]" not in text:
        return None, None
    time_constant_s, lowpass_hz = rows.max(axis=0).tolist()
    highpass_hz = 1 / (2 * math.pi * time_constant_s) if time_constant_s > 0 else None
    return highpass_hz, lowpass_hz


def _add_markers(file: Path, options: ReadOptions, decoded: Decoded) -> None:
    """Add the markers. A text is the type and description, as in MNE; a comment's is its description alone."""
    text, warnings = header_text(file, options.encoding)
    decoded.companions.append(file)
    decoded.warnings += warnings
    # A recorder that was restarted may use a marker's number twice.
    for number, line in enumerate(re.findall(r"(?mi)^Mk\d+\s*=(.*)$", text)):
        kind, description, position, size, _, date = _cells(line, 6)
        onset = parse_number(position) - 1
        if math.isnan(onset):
            decoded.warnings.append(f"Marker {number + 1} has no position, and is left out.")
        elif number == 0 and kind == "New Segment":
            decoded.start = parse_datetime(date.strip().ljust(20, "0"), "%Y%m%d%H%M%S%f")
        else:
            length = int(size) if size.strip().isdecimal() else 0
            mark = Annotation(round(onset / decoded.sfreq, 9), length / decoded.sfreq, _marker_text(kind, description))
            decoded.annotations.append(mark)
    if late := sum(mark.onset_s * decoded.sfreq > decoded.data.shape[1] for mark in decoded.annotations):
        decoded.annotations = [a for a in decoded.annotations if a.onset_s * decoded.sfreq <= decoded.data.shape[1]]
        decoded.warnings.append(f"{late} of its markers lie after the last sample, and are left out.")


def _marker_text(kind: str, description: str) -> str:
    if kind == "Comment" or (kind == "Bad Interval" and description.upper().startswith("BAD")):
        return description
    # As a type, these are the only words by which MNE knows a gap or a join in this format.
    return kind if kind in ("BAD_ACQ_SKIP", "EDGE boundary") and not description else f"{kind}/{description}"
