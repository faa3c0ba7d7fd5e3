"""The sidecar files beside a BIDS recording: channel types, bad channels, events and electrode positions."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from core.base.errors import DipolarError, as_user_error
from core.base.tables import decode, parse_number, read_rows
from core.recording.decoded import Decoded
from core.recording.model import Annotation
from core.recording.names import stated_type
from core.recording.positions import read_positions

DESCRIPTION = "dataset_description.json"
DEPTH = 4  # the folders above a recording: eeg, ses-1, sub-01 and the root
SIDECAR_ENDINGS = ("_channels", "_events", "_electrodes", "_scans", "_sessions", "participants", "_physio")
_NOSE_FIRST = re.compile(r"\b(CTF|4D|4DBti|KitYokogawa|EEGLAB|ALS)\b", re.IGNORECASE)  # x to the nose, y to the left


def has_bids_name(file: Path) -> bool:
    return file.name.startswith("sub-") and file.stem.endswith("_eeg")


def apply_sidecars(path: Path, decoded: Decoded) -> None:
    """Apply a BIDS recording's sidecars. One that cannot be read costs a warning, not the recording."""
    if not has_bids_name(path):
        return
    electrodes = partial(_electrodes, path)
    for ending, apply in (("channels.tsv", _channels), ("events.tsv", _events), ("electrodes.tsv", electrodes)):
        if sidecar := _sidecar(path, ending):
            decoded.companions.append(sidecar)
            try:
                apply(sidecar, decoded)
            except (DipolarError, OSError) as error:
                decoded.warnings.append(f"{sidecar.name} was left out: {as_user_error(error).cause}.")


def _entities(name: str) -> set[str]:
    return {part for part in name.split("_")[:-1] if not part.startswith("space-")}


def _space(name: str) -> str:
    return next((part.removeprefix("space-") for part in name.split("_") if part.startswith("space-")), "")


def _sidecar(path: Path, ending: str, space: str | None = None) -> Path | None:
    """The nearest sidecar that has no entity which the recording lacks, as BIDS's rule of inheritance says."""
    for folder in list(path.absolute().parents)[:DEPTH]:
        found = [
            file
            for file in sorted(folder.glob(f"*{ending}"))
            if _entities(file.name) <= _entities(path.name) and file.name.split("_")[-1] == ending
        ]
        if found := [file for file in found if space is None or _space(file.name) in (space, "")]:
            return max(found, key=lambda file: (len(_entities(file.name)), _space(file.name) == space))
        if (folder / DESCRIPTION).exists():
            break
    return None


def _records(file: Path) -> Iterator[dict[str, str]]:
    rows = [cells for _, cells in read_rows(file)]
    for cells in rows[1:]:
        yield {key.casefold(): cell for key, cell in zip(rows[0], cells, strict=False) if cell not in ("", "n/a")}


def _channels(file: Path, decoded: Decoded) -> None:
    for record in _records(file):
        if record.get("name") in decoded.labels:
            row = decoded.labels.index(record["name"])
            if kind := stated_type(record.get("type", "")):
                decoded.types[row] = kind
            if record.get("status", "").casefold() == "bad":
                decoded.marked_bad.add(row)
            decoded.units[row] = decoded.units[row] or record.get("units", "")
    decoded.about += f" {sorted(decoded.types.items())} {sorted(decoded.marked_bad)}"


def _events(file: Path, decoded: Decoded) -> None:
    """Add the events of events.tsv. They replace their twins in the recording, which may lack the durations."""
    records = list(_records(file))
    values = defaultdict[str, set[str]](set)
    for record in records:
        values[record.get("trial_type", "")].add(record.get("value", ""))
    known = {(round(a.onset_s, 3), a.text): a for a in decoded.annotations}
    events, replaced = [], set()
    for record in records:
        kind, value = record.get("trial_type", ""), record.get("value", "")
        # As in MNE-BIDS, the value joins the text where it tells events of one type apart.
        text = kind or value or "event"
        if kind and value and len(values[kind]) > 1:
            text = f"{kind}/{value}"
        onset_s, duration_s = (parse_number(record.get(key, "")) for key in ("onset", "duration"))
        twin = known.get((round(onset_s, 3), text))
        if not duration_s > 0:
            duration_s = twin.duration_s if twin else 0.0
        events.append(Annotation(twin.onset_s if twin else onset_s, duration_s, text))
        replaced.add(twin)
    decoded.annotations = [*(a for a in decoded.annotations if a not in replaced), *events]
    if timeless := sum(np.isnan(event.onset_s) for event in events):
        decoded.warnings.append(f"{timeless} of the events in {file.name} have no onset, and are left out.")


def _electrodes(recording: Path, file: Path, decoded: Decoded) -> None:
    places, system = read_positions(file), _space(file.name)
    if about := _sidecar(recording, "coordsystem.json", _space(file.name)):
        decoded.companions.append(about)
        try:
            facts = json.loads(decode(about.read_bytes()))
            system = facts.get("EEGCoordinateSystem") or system
            if system == "Other":
                system = facts.get("EEGCoordinateSystemDescription", "")
        except (ValueError, AttributeError) as error:
            raise DipolarError(f"{about.name}, which gives its axes, is damaged") from error
    turn = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]) if _NOSE_FIRST.search(str(system)) else np.eye(3)
    decoded.positions = {
        row: np.array(places[label]) @ turn for row, label in enumerate(decoded.labels) if label in places
    }
