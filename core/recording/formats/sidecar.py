"""The file beside an export that holds what its format could not."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError, as_user_error
from core.recording.decoded import Decoded
from core.recording.limits import MAX_TEXT_BYTES
from core.recording.model import Annotation, Gap
from core.recording.options import CHANNEL_TYPES
from core.recording.stored import FileBytes

FORMAT, VERSION = "dipolar-sidecar", 1
_SAMPLED_BYTES = 1 << 20
_SHAPING = ("labels", "types", "units", "bad", "positions_m", "gaps_s", "joins_s")  # these change an analysis


def sidecar_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.dipolar.json")


def write_sidecar(path: Path, files: Iterable[Path], facts: Mapping[str, Any]) -> None:
    """Write the sidecar of the export at `path`, which consists of `files`."""
    content = {"format": FORMAT, "version": VERSION, "of": _digest(files), **facts}
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in content.items())
    sidecar_of(path).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")


def apply_sidecar(path: Path, decoded: Decoded) -> None:
    """Apply a recording's sidecar. One that is damaged, or another file's, costs only a warning."""
    file = sidecar_of(path)
    if not os.path.isfile(file):  # noqa: PTH113 (`is_file` raises where the name has become too long)
        return
    try:
        facts = _facts(file, [path, *decoded.files, *decoded.companions])
        changes = _changes(facts, len(decoded.labels))
    except (DipolarError, OSError) as error:
        decoded.warnings.append(f"{file.name} was left out: {as_user_error(error).cause}.")
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        decoded.warnings.append(f"{file.name} was left out: it is damaged.")
    else:
        vars(decoded).update(changes)
        decoded.about += json.dumps([facts.get(key) for key in _SHAPING])
    decoded.companions.append(file)


def _digest(files: Iterable[Path]) -> str:
    """A hash of each file's size, start and end, which is enough to notice that another program rewrote it."""
    digests = set()
    for content in map(FileBytes, files):
        sampled = content[:_SAMPLED_BYTES] + content[-_SAMPLED_BYTES:]
        digests.add(f"{len(content)} {hashlib.sha256(sampled).hexdigest()}")
    return hashlib.sha256(" ".join(sorted(digests)).encode()).hexdigest()


def _facts(file: Path, described: Iterable[Path]) -> dict[str, Any]:
    facts = dict(json.loads(FileBytes(file)[:MAX_TEXT_BYTES]))
    if facts["format"] != FORMAT:
        raise DipolarError("it is not Dipolar's")
    if facts["version"] > VERSION:
        raise DipolarError("a newer Dipolar wrote it")
    if facts["of"] != _digest(described):
        raise DipolarError("the recording has changed since it was written")
    return facts


def _changes(facts: Mapping[str, Any], channels: int) -> dict[str, Any]:
    """The fields of `Decoded` that the sidecar replaces."""
    if any(len(facts[key]) != channels for key in ("labels", "types", "units", "bad", "positions_m") if key in facts):
        raise ValueError("another number of channels")
    changes: dict[str, Any] = {key: list(map(str, facts[key])) for key in ("labels", "units") if key in facts}
    if "types" in facts:
        changes["types"] = {row: CHANNEL_TYPES[CHANNEL_TYPES.index(kind)] for row, kind in enumerate(facts["types"])}
    if "bad" in facts:
        changes["marked_bad"] = {row for row, bad in enumerate(facts["bad"]) if bad}
    if "positions_m" in facts:
        places = enumerate(facts["positions_m"])
        changes["positions"] = {row: np.array(place, dtype=float).reshape(3) for row, place in places if place}
    if "annotations" in facts:
        changes["annotations"] = [Annotation(float(a), float(b), str(text)) for a, b, text in facts["annotations"]]
        changes["gaps"] = [Gap(float(onset_s), float(duration_s)) for onset_s, duration_s in facts["gaps_s"]]
        changes["joins_s"] = list(map(float, facts["joins_s"]))
    if "band_hz" in facts:
        changes["highpass_hz"], changes["lowpass_hz"] = (edge and float(edge) for edge in facts["band_hz"])
    if "first_sample" in facts:
        changes["first_sample"] = int(facts["first_sample"])
    return changes
