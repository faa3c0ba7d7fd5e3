"""The files that make cleaned recordings a BIDS derivative."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from core import __version__
from core.base.errors import DipolarError
from core.base.files import absolute, write_whole
from core.base.tables import decode
from core.cleaning.processing import PAPER_BAND_ORDER, Processing
from core.export.events import export_annotations
from core.export.labels import ascii_labels, export_labels
from core.recording.formats.bids import DEPTH, DESCRIPTION, has_bids_name
from core.recording.model import Recording
from core.settings import AVERAGE

SIDECARS = ("eeg.json", "channels.tsv", "events.tsv")
_BIDS_VERSION = "1.9.0"
_SHARED = ("_electrodes.tsv", "_coordsystem.json")
_IMPERSONAL = ("TaskName", "PowerLineFrequency", "EEGReference", "EEGGround", "SoftwareFilters", "RecordingType")
_TYPES = {"eeg": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "stim": "TRIG", "misc": "MISC"}


def bids_root(file: Path) -> Path | None:
    """The root folder of the BIDS data set in which a file is a recording, or None."""
    folders = file.parents[:DEPTH] if has_bids_name(file) else ()
    return next((folder for folder in folders if (folder / DESCRIPTION).is_file()), None)


def derivative_stem(source: Path, number: int) -> str:
    entities = [part for part in source.stem.split("_")[:-1] if not part.startswith("desc-")]
    return "_".join([*entities, f"desc-preproc{number if number > 1 else ''}", "eeg"])


def sidecar(output: Path, kind: str) -> Path:
    return output.with_name(output.stem.removesuffix("eeg") + kind)


def check_derivative(folder: Path) -> None:
    """Refuse a folder that holds a BIDS data set, unless it is a derivative that Dipolar made."""
    if (folder / DESCRIPTION).exists() and "'Dipolar'" not in repr(_json(folder / DESCRIPTION).get("GeneratedBy")):
        raise DipolarError("this is another BIDS data set; choose a new folder, such as derivatives/dipolar", folder)


def write_description(root: Path, folder: Path, methods: str, ignored: Sequence[str], anonymous: bool) -> None:
    """Write the description and .bidsignore of the derivative in `folder`, of the data set at `root`."""
    name = None if anonymous else _json(root / DESCRIPTION).get("Name")
    description = {
        "Name": f"{name or 'EEG'}, cleaned",
        "BIDSVersion": _BIDS_VERSION,
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "Dipolar", "Version": __version__, "Description": methods}],
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_whole(folder / DESCRIPTION, json.dumps(description, indent=1) + "\n")
    if not (folder / ".bidsignore").exists():
        write_whole(folder / ".bidsignore", "".join(f"{line}\n" for line in ("*.dipolar.json", *ignored)))


def write_participants(root: Path, folder: Path, anonymous: bool) -> None:
    """Write the derivative's participants.tsv, with the data set's columns unless it is to be anonymous."""
    people = sorted(own.name for own in folder.glob("sub-*") if own.is_dir())
    rows = [["participant_id"]] if anonymous else _participants(root)
    known = {cells[0]: cells for cells in rows[1:]}
    unknown = ["n/a"] * (len(rows[0]) - 1)
    _write_table(folder / "participants.tsv", [rows[0], *(known.get(own, [own, *unknown]) for own in people)])


def _participants(root: Path) -> list[list[str]]:
    """The data set's table with its headings, or one that lists no one."""
    with suppress(OSError, DipolarError):
        lines = decode((root / "participants.tsv").read_bytes()).splitlines()
        if lines and lines[0].startswith("participant_id"):
            return [line.split("\t") for line in lines]
    return [["participant_id"]]


def copy_positions(source: Recording, root: Path, folder: Path) -> None:
    """Copy a recording's electrodes.tsv and coordsystem.json, which several recordings may share."""
    for file in map(absolute, source.files):
        if file.name.endswith(_SHARED) and file.is_relative_to(root):
            copy = folder / file.relative_to(root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            write_whole(copy, file.read_bytes())


def write_sidecars(recording: Recording, output: Path, about: dict[str, Any], reasons: dict[str, str]) -> None:
    """Write a recording's channels, events and JSON. `reasons` says, by name, why a channel is bad."""
    labels = export_labels(recording)
    if output.suffix in (".edf", ".bdf", ".fif"):
        labels = ascii_labels(labels, None if output.suffix == ".fif" else 16)
    channels: list[Sequence[object]] = [("name", "type", "units", "status", "status_description")]
    for label, own in zip(labels, recording.channels, strict=True):
        status = "bad" if own.marked_bad else "good"
        channels.append((label, _TYPES[own.type], own.unit.replace("uV", "µV"), status, reasons.get(own.name)))
    _write_table(sidecar(output, "channels.tsv"), channels)
    if marks := export_annotations(recording):
        events = [(round(mark.onset_s, 9), round(mark.duration_s, 9), mark.text) for mark in marks]
        _write_table(sidecar(output, "events.tsv"), [("onset", "duration", "trial_type"), *events])

    counts = Counter(channel.type for channel in recording.channels)
    facts = {name: value for name, value in about.items() if not name.endswith("ChannelCount")}
    facts |= {f"{_TYPES[kind].replace('TRIG', 'Trigger')}ChannelCount": count for kind, count in counts.items()}
    facts |= {"SamplingFrequency": recording.sfreq, "RecordingDuration": recording.duration_s}
    write_whole(sidecar(output, "eeg.json"), json.dumps(facts, indent=1) + "\n")


def inherited(source: Path, root: Path, anonymous: bool) -> dict[str, Any]:
    """What the data set's JSON files say of a recording, the nearer over the farther."""
    entities = source.stem.split("_")[:-1]
    task = next((part.removeprefix("task-") for part in entities if part.startswith("task-")), "n/a")
    about = {"TaskName": task} | dict.fromkeys(("PowerLineFrequency", "EEGReference", "SoftwareFilters"), "n/a")
    for folder in reversed([own for own in source.parents if own.is_relative_to(root)]):
        for file in sorted(folder.glob("*eeg.json"), key=lambda file: len(file.name)):
            *own_entities, kind = file.stem.split("_")
            if kind == "eeg" and set(own_entities) <= set(entities):
                about |= _json(file)
    return {name: value for name, value in about.items() if name in _IMPERSONAL or not anonymous}


def changes(about: dict[str, Any], processing: Processing, methods: str) -> dict[str, Any]:
    """`about` as it is after the processing."""
    about = about | {"Description": methods}
    if processing.reference:
        about["EEGReference"] = AVERAGE if processing.reference == AVERAGE else ", ".join(processing.reference)
    if processing.band_hz:
        earlier = about["SoftwareFilters"] if isinstance(about["SoftwareFilters"], dict) else {}
        band = {"Type": "Butterworth, zero phase", "Order": PAPER_BAND_ORDER, "Edges (Hz)": list(processing.band_hz)}
        about["SoftwareFilters"] = earlier | {"Dipolar band-pass": band}
    return about


def _json(file: Path) -> dict[str, Any]:
    """The object in a JSON file; empty if it cannot be read."""
    with suppress(OSError, ValueError, DipolarError, RecursionError):
        content = json.loads(decode(file.read_bytes()))
        return content if isinstance(content, dict) else {}
    return {}


def _write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Write a BIDS table. Unlike in tables for people, names and events stay letter for letter as they are."""
    write_whole(path, "".join("\t".join(map(_cell, cells)) + "\n" for cells in rows))


def _cell(value: object) -> str:
    return "n/a" if value in (None, "") else "".join(own if own.isprintable() else " " for own in str(value))
