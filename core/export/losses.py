"""What an export lost, found by reading it back."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import runs
from core.base.wording import plural
from core.export.labels import export_labels
from core.recording.assemble import is_join
from core.recording.decoded import listed
from core.recording.formats.sidecar import sidecar_of, write_sidecar
from core.recording.model import Annotation, Recording, Trigger

_SAME_S = 1e-4  # between annotations' times that count as kept; by judgement
_SAME_M = 5e-4  # between positions that count as kept; by judgement
_SAME_START_S = 1e-3  # between start times that count as kept; by judgement
_NO_UNIT = ("", "n/a")


def keep_losses(recording: Recording, back: Recording, path: Path, format_name: str) -> list[str]:
    """Put what `back`, the export at `path` as it reads, lacks into a sidecar, and return notes on it."""
    facts, lost = dict[str, Any](), list[str]()
    for what, own in (*_of_channels(recording, back), *_of_time(recording, back, path)):
        facts |= own
        lost.append(what)
    notes = []
    if facts:
        write_sidecar(path, back.files, facts)
        notes.append(
            f"{format_name} cannot hold {'; '.join(lost)}. That is in {sidecar_of(path).name}, "
            "which Dipolar reads with it and other programs do not."
        )
    if dropped := _dropped(recording, back, path):
        notes.append(f"{format_name} cannot hold {' or '.join(dropped)}, so that is left out.")
    return notes


def _of_channels(recording: Recording, back: Recording) -> list[tuple[str, dict[str, Any]]]:
    """Each loss in words, with the facts that make up for it."""
    own = recording.channels
    labels = export_labels(recording)
    places_m = [recording.own_position_m(row) for row in range(len(own))]
    differing = defaultdict[str, list[str]](list)
    for row, (mine, found) in enumerate(zip(own, back.channels, strict=True)):
        place_m, found_m = places_m[row], back.own_position_m(row)
        checks = {
            "labels": labels[row] != found.label,
            "types": mine.type != found.type,
            "units": mine.type != "stim" and mine.unit != found.unit and not {mine.unit, found.unit} <= {*_NO_UNIT},
            "bad": mine.marked_bad != found.marked_bad,
            "positions_m": place_m is not None and (found_m is None or np.linalg.norm(place_m - found_m) > _SAME_M),
        }
        for key, differs in checks.items():
            if differs:
                differing[key].append(mine.name)
    # A label that comes back may change the types that are told from the labels.
    types = {"types": [channel.type for channel in own]}
    facts: dict[str, tuple[str, dict[str, Any]]] = {
        "labels": ("the label of", {"labels": labels, **types}),
        "types": ("the type of", types),
        "units": ("the unit of", {"units": [channel.unit for channel in own]}),
        "bad": ("the bad mark on", {"bad": [channel.marked_bad for channel in own]}),
        "positions_m": ("the position of", {"positions_m": [None if p is None else p.tolist() for p in places_m]}),
    }
    return [(f"{words} {listed(differing[key])}", kept) for key, (words, kept) in facts.items() if key in differing]


def _of_time(recording: Recording, back: Recording, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    # EDF may have padded the end.
    recorded = np.pad(recording.recorded(), (0, max(0, back.data_uv.shape[1] - recording.data_uv.shape[1])))
    marks = [mark for mark in recording.annotations if not is_join(mark.text)]
    if path.suffix != ".vhdr":  # they are read from their channel again, but BrainVision has its own words for them
        marks = [mark for mark in marks if not isinstance(mark, Trigger)]
    changed = _count_unmatched(marks, back.annotations)
    if changed or recording.join_samples() != back.join_samples() or not np.array_equal(recorded, back.recorded()):
        facts = {
            "annotations": [(mark.onset_s, mark.duration_s, mark.text) for mark in recording.annotations],
            "gaps_s": [(a / recording.sfreq, (b - a) / recording.sfreq) for a, b in runs(~recorded)],
            "joins_s": recording.joins_s,
        }
        what = f"the exact time or text of {plural(changed, 'annotation')}"
        yield what if changed else "the exact times of its gaps and joins", facts
    band_hz, found_hz = ([own.highpass_hz or 0, own.lowpass_hz or 0] for own in (recording, back))
    if not np.allclose(band_hz, found_hz, rtol=1e-4):
        yield "the band that it was filtered to", {"band_hz": band_hz}
    if recording.first_sample != back.first_sample:
        yield "the number of the first sample", {"first_sample": recording.first_sample}


def _count_unmatched(marks: Sequence[Annotation], found: Sequence[Annotation]) -> int:
    by_text = defaultdict[str, list[tuple[float, float]]](list)
    for mark in found:
        by_text[mark.text].append((mark.onset_s, mark.duration_s))
    times_s = {text: np.array(sorted(own)) for text, own in by_text.items()}

    def is_matched(mark: Annotation) -> bool:
        onsets_s, durations_s = times_s.get(mark.text, np.zeros((0, 2))).T
        first, last = np.searchsorted(onsets_s, [mark.onset_s - _SAME_S, mark.onset_s + _SAME_S])
        return bool(np.any(np.abs(durations_s[first:last] - mark.duration_s) < _SAME_S))

    return len(marks) - sum(map(is_matched, marks))


def _dropped(recording: Recording, back: Recording, path: Path) -> list[str]:
    """The losses that no sidecar takes. One that named the patient would be easy to pass on by mistake."""
    start, found = recording.start, back.start
    dropped = {
        "the patient's details": not _words(recording.patient) <= _words(back.patient),
        "the date": start and (not found or abs((start - found).total_seconds()) > _SAME_START_S),
        "MNE's projectors": len(back.projectors) < len(recording.projectors),
        "the file's own ICA": recording.stored_ica and path.suffix != ".set",  # a set's writer says more
    }
    return [what for what, applies in dropped.items() if applies]


def _words(patient: str) -> set[str]:
    return set(re.findall(r"[^\s_]+", patient)) - {"X"}
