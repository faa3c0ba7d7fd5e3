"""EGI's .mff: a folder with a signal file for the EEG, perhaps one for other sensors, and XML for the rest."""

import math
import struct
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import Read
from core.base.tables import parse_number
from core.recording.decoded import Decoded
from core.recording.formats.headers import count, header_text, parse_datetime, parse_xml, text_in
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.names import stated_type
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_channel, end_to_end, scaled

_ELECTRODES = ("0", "1")  # the types of a recording and of a reference electrode; others are landmarks
_PERSON = ("Patient ID", "First (Given) Name", "Last (Family) Name")


@dataclass(frozen=True, eq=False)
class MffSignal:
    channels: int
    sfreq: float
    lengths: list[int]  # of its blocks, in samples
    read: Read
    is_cut_off: bool


class _Folder:
    """The XML files of an .mff folder. One that is missing or damaged counts as empty."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self._encoding = path, encoding
        self.warnings: list[str] = []

    def xml(self, name: str) -> Element:
        if not (self.path / name).is_file():
            return Element("missing")
        text, warnings = header_text(self.path / name, self._encoding)
        self.warnings += warnings
        try:
            return parse_xml(text)
        except ParseError:
            self.warnings.append(f"Its file {name} is damaged, and is left out.")
            return Element("damaged")


def read_mff(path: Path, options: ReadOptions) -> Decoded:
    if not path.is_dir():
        raise DipolarError("an EGI .mff recording is a folder; if this file is an archive of one, unpack it")
    folder = _Folder(path, options.encoding)
    infos = {file: folder.xml(f"info{file.stem[6:]}.xml") for file in sorted(path.glob("signal*.bin"))}
    others = [file for file, info in infos.items() if info.find(".//PNSData") is not None]
    source = next((file for file in infos if file not in others), None)
    if source is None:
        raise DipolarError("this EGI folder holds no EEG: its signal1.bin is missing")
    if any(kind.tag != "EEG" for kind in infos[source].findall(".//fileDataType/*")):
        raise DipolarError("this EGI folder holds spectra or sources, and no EEG over time")
    eeg = read_signal(source)
    samples = sum(eeg.lengths)
    gains = _gains(infos[source], eeg.channels)
    labels, positions = _electrodes(folder, eeg.channels)
    start = parse_datetime(text_in(folder.xml("info.xml"), "recordTime"))
    fields = {text_in(field, "name"): text_in(field, "data") for field in folder.xml("subject.xml").iter("field")}
    decoded = Decoded(
        files=[source],
        companions=sorted(file for file in path.rglob("*") if file.is_file()),
        sfreq=eeg.sfreq,
        labels=labels,
        units=["uV"] * eeg.channels,
        data=scaled(eeg.read, range(eeg.channels), samples, gains),
        types=dict.fromkeys(range(eeg.channels), "eeg?"),
        positions=positions,
        patient=" ".join(fields[name] for name in _PERSON if fields.get(name)),
        start=start.replace(tzinfo=None) if start else None,
    )
    if others:
        _add_sensors(decoded, folder, eeg, gains, others[0], infos[others[0]])
    for file in infos.keys() - {source, *others[:1]}:
        decoded.warnings.append(f"Its further signal {file.name} is left out.")
    ticks_per_s = _lay_out_epochs(decoded, folder.xml("epochs.xml"), eeg)
    decoded.annotate(_events(folder, start, ticks_per_s))
    decoded.about = f"{decoded.labels} {gains.tolist()} {[(gap.onset_s, gap.duration_s) for gap in decoded.gaps]}"
    decoded.warnings += dict.fromkeys(folder.warnings)
    return decoded


def _gains(info: Element, channels: int) -> Floats:
    gains = np.ones(channels)
    calibrations = (found for found in info.iter("calibration") if text_in(found, "type") == "GCAL")
    for channel in next(calibrations, Element("missing")).iter("ch"):
        number = count(channel.get("n"))
        if 0 < number <= channels:
            gains[number - 1] = parse_number(channel.text or "")
    return np.nan_to_num(gains, nan=1.0)


def _electrodes(folder: _Folder, channels: int) -> tuple[list[str], dict[int, Floats]]:
    labels = [f"E{row + 1}" for row in range(channels)]
    positions = {}
    for name in ("sensorLayout.xml", "coordinates.xml"):
        for sensor in folder.xml(name).iter("sensor"):
            row = count(text_in(sensor, "number")) - 1
            if text_in(sensor, "type") not in _ELECTRODES or not 0 <= row < channels:
                continue
            if text_in(sensor, "name") not in ("", "None"):
                labels[row] = text_in(sensor, "name")
            if name == "coordinates.xml":  # the layout's places are on a flat drawing
                positions[row] = np.array([parse_number(text_in(sensor, axis)) for axis in "xyz"])
    return labels, positions


def _add_sensors(decoded: Decoded, folder: _Folder, eeg: MffSignal, gains: Floats, file: Path, info: Element) -> None:
    """Add the channels of the physiology box. Net Station sometimes leaves their last sample out."""
    try:
        signal = read_signal(file)
    except DipolarError as error:
        decoded.warnings.append(f"Its other sensors are left out: {error.cause}.")
        return
    if signal.sfreq != eeg.sfreq:
        decoded.warnings.append(f"Its other sensors are left out: their rate is {signal.sfreq:g} Hz.")
        return
    rows = eeg.channels + signal.channels
    samples, held = sum(eeg.lengths), sum(signal.lengths)
    check_size(rows, eeg.sfreq, samples)

    def read(start: int, stop: int) -> Floats:
        piece = np.zeros((rows, stop - start), dtype=np.float32)
        piece[: eeg.channels] = eeg.read(start, stop)
        if start < held:
            piece[eeg.channels :, : min(stop, held) - start] = signal.read(start, min(stop, held))
        return piece

    sensors = list(folder.xml("pnsSet.xml").iter("sensor"))
    for number in range(signal.channels):
        sensor = sensors[number] if number < len(sensors) else Element("sensor")
        decoded.labels.append(text_in(sensor, "name") or f"PNS{number + 1}")
        decoded.units.append(text_in(sensor, "unit"))
        kind = stated_type(decoded.labels[-1])
        decoded.types[eeg.channels + number] = kind if kind in ("eog", "ecg", "emg") else "misc"
    decoded.data = scaled(read, range(rows), samples, [*gains, *_gains(info, signal.channels)])
    decoded.files.append(file)
    if held < samples - 1:
        decoded.warnings.append(f"Its other sensors end after {held / eeg.sfreq:g} s, and are zero from there.")


def _lay_out_epochs(decoded: Decoded, epochs: Element, eeg: MffSignal) -> float:
    """Put the pauses in, and return the ticks in a second: only the samples tell µs from ns."""
    edges = np.cumsum([0, *eeg.lengths]).tolist()
    keys = ("firstBlock", "lastBlock", "beginTime", "endTime")
    stated = [[count(text_in(epoch, key)) for key in keys] for epoch in epochs.iter("epoch")]
    held = [epoch for epoch in stated if 0 < epoch[0] <= len(eeg.lengths)]
    if eeg.is_cut_off or any(last > len(eeg.lengths) for _, last, _, _ in stated):
        decoded.warnings.append(f"Its signal is cut off; the {edges[-1] / eeg.sfreq:g} s that it holds were read.")
    firsts = [edges[epoch[0] - 1] for epoch in held]
    if firsts[:1] != [0] or firsts != sorted(set(firsts)):
        decoded.warnings.append("Its list of epochs is missing or damaged, so any pauses are closed.")
        return 1e6
    lengths = np.diff([*firsts, edges[-1]]).tolist()
    _, last, begin, end = held[0]
    # Per block, since the first epoch may be cut off.
    ticks_per_block = (end - begin) / max(1, last)
    block_s = lengths[0] / min(max(1, last), len(eeg.lengths)) / eeg.sfreq
    ticks_per_s = 1e9 if ticks_per_block / block_s > math.sqrt(1e6 * 1e9) else 1e6
    starts = [round((epoch[2] - begin) / ticks_per_s * eeg.sfreq) for epoch in held]
    decoded.lay_out(lengths, [b - a - length for (a, b), length in zip(pairwise(starts), lengths, strict=False)])
    return ticks_per_s


def _events(folder: _Folder, start: datetime | None, ticks_per_s: float) -> list[Annotation]:
    """The events of every track, and the category of each segment."""
    begins = [count(text_in(epoch, "beginTime")) for epoch in folder.xml("epochs.xml").iter("epoch")]
    origin_s = begins[0] / ticks_per_s if begins else 0.0
    marks, undated = [], 0
    for track in sorted(folder.path.glob("Events*.xml")):
        for event in folder.xml(track.name).iter("event"):
            when = parse_datetime(text_in(event, "beginTime"))
            if not (start and when) or bool(start.tzinfo) != bool(when.tzinfo):
                undated += 1
                continue
            onset_s = (when - start).total_seconds() - origin_s
            text = text_in(event, "code") or text_in(event, "label")
            marks.append(Annotation(onset_s, count(text_in(event, "duration")) / ticks_per_s, text))
    for category in folder.xml("categories.xml").iter("cat"):
        for segment in category.iter("seg"):
            ticks = count(text_in(segment, "evtBegin") or text_in(segment, "beginTime"))
            marks.append(Annotation(ticks / ticks_per_s - origin_s, 0.0, text_in(category, "name")))
    if undated:
        folder.warnings.append(
            f"{undated} of its events are left out, since their time or that of the start is missing."
        )
    return marks


def read_signal(path: Path) -> MffSignal:
    """Index a signal file: blocks of 32-bit floats, each with a header or with that of the last."""
    content = FileBytes(path)
    places: list[int] = []  # of each block's samples
    lengths: list[int] = []
    layout: tuple[int, int] | None = None  # the channels and the rate
    block_bytes, end, samples = 0, 0, 0
    with path.open("rb") as file:
        while len(head := file.read(16)) == 16:
            has_header, header_bytes, stated_bytes, channels = struct.unpack("<4I", head)
            if has_header == 1:
                check_size(channels, 1, 1)
                table = file.read(8 * channels)
                if len(table) < 8 * channels:
                    break
                depths_and_rates = set(struct.unpack_from(f"<{channels}I", table, 4 * channels))
                sfreq = max(depths_and_rates) >> 8  # the lowest byte is the depth
                has_changed = layout not in (None, (channels, sfreq))
                if has_changed or depths_and_rates != {(sfreq << 8) | 32}:
                    raise DipolarError(f"{path.name} changes its rate or channels, or holds no 32-bit samples")
                layout = (channels, sfreq)
                block_bytes = stated_bytes
            first = end + (header_bytes if has_header else 4)
            if has_header > 1 or not layout or not block_bytes or first + block_bytes > len(content):
                break
            places.append(first)
            lengths.append(block_bytes // (4 * layout[0]))
            samples += lengths[-1]
            check_size(*layout, samples)
            end = file.seek(first + block_bytes)
    if not layout or not places:
        raise DipolarError(f"{path.name} is damaged, or cut off before the end of its first block")
    reads = [by_channel(content, place, "<f4", layout[0], n) for place, n in zip(places, lengths, strict=True)]
    return MffSignal(*layout, lengths, end_to_end(reads, lengths), end < len(content))
