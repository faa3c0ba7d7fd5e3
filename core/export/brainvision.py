"""Writing BrainVision: a header, markers, and the samples as 32-bit floats."""

import re
from pathlib import Path

import numpy as np

from core.base.progress import Progress
from core.base.samples import blocks
from core.export.events import MNE_JOIN, export_annotations
from core.export.labels import export_labels
from core.recording.assemble import GAP_TEXT
from core.recording.model import Annotation, Recording, Trigger
from core.recording.montage import standard_positions_m

_JOIN = ("New Segment/", MNE_JOIN[0])


def write_brainvision(recording: Recording, path: Path, progress: Progress) -> list[str]:
    data_file, marker_file = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={data_file.name}"]
    header = ["Brain Vision Data Exchange Header File Version 1.0", *common, f"MarkerFile={marker_file.name}"]
    header += ["DataFormat=BINARY", "DataOrientation=MULTIPLEXED", f"NumberOfChannels={len(recording.channels)}"]
    header += [f"SamplingInterval={1e6 / recording.sfreq}", "", "[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32"]
    header += ["", "[Channel Infos]"]
    for number, (label, channel) in enumerate(zip(export_labels(recording), recording.channels, strict=True), start=1):
        unit = "µV" if channel.unit == "uV" else _cell(channel.unit) or "n/a"
        header.append(f"Ch{number}={_cell(label)},,1,{unit}")
    markers = ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "", "[Marker Infos]"]
    markers += [f"Mk{number}={marker}" for number, marker in enumerate(_markers(recording), start=1)]
    for file, lines in ((path, header + _coordinates(recording)), (marker_file, markers)):
        file.write_text("\n".join([*lines, ""]), encoding="utf-8", errors="replace", newline="\r\n")
    write_floats(recording, data_file, progress)
    return []


def write_floats(recording: Recording, path: Path, progress: Progress) -> None:
    """Write the samples as multiplexed 32-bit floats."""
    with path.open("wb") as file:
        for _, block_uv in blocks(recording.data_uv, progress, "writing"):
            file.write(block_uv.T.astype("<f4").tobytes())


def _markers(recording: Recording) -> list[str]:
    samples = recording.data_uv.shape[1]
    # Readers take the first marker for the start, and not for an event.
    markers = ["New Segment,,1,1,0" + (f",{recording.start:%Y%m%d%H%M%S%f}" if recording.start else "")]
    for mark in export_annotations(recording, _JOIN):
        onset = round(mark.onset_s * recording.sfreq)
        if 0 <= onset < samples:
            length = min(round(mark.duration_s * recording.sfreq), samples - onset)
            kind, description = _type_and_description(mark)
            markers.append(f"{_cell(kind)},{_cell(description)},{onset + 1},{length},0")
    return markers


def _type_and_description(mark: Annotation) -> tuple[str, str]:
    """A marker's type and description. MNE joins the two with a slash, and acts on how that starts."""
    kind, slash, description = mark.text.partition("/")
    if isinstance(mark, Trigger) and re.fullmatch(r"\d{1,3}", mark.text):
        return "Stimulus", f"S{mark.text:>3}"
    if mark.text in (GAP_TEXT, MNE_JOIN[0]) or (kind and slash and kind != "Comment"):
        return kind, description
    kind = "Bad Interval" if mark.text.upper().startswith("BAD") else "Comment"
    return kind, mark.text


def _coordinates(recording: Recording) -> list[str]:
    """The section of positions, if they are not the standard ones and all EEG has one: MNE retypes the others."""
    eeg = [recording.channels[row] for row in recording.eeg]
    standard = recording.frame is None and all(c.position_m == standard_positions_m().get(c.name) for c in eeg)
    if standard or not all(channel.has_position for channel in eeg):
        return []
    lines = ["", "[Coordinates]"]
    for row in range(len(recording.channels)):
        place_m = recording.own_position_m(row)
        x, y, z = np.zeros(3) if place_m is None else 1000 * place_m
        down_deg, around_deg = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        lines.append(f"Ch{row + 1}={np.linalg.norm([x, y, z]):.4f},{down_deg:.4f},{around_deg:.4f}")
    return lines


def _cell(text: str) -> str:
    return re.sub(r"[\x00-\x1f]", " ", text).replace(",", "\\1")
