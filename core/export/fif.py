"""Writing FIF, through MNE."""

from itertools import count
from math import ceil
from pathlib import Path
from typing import Any

from core.base.arrays import runs
from core.base.progress import Progress
from core.base.wording import plural
from core.export.labels import ascii_labels, label_notes
from core.export.mne_objects import to_mne_raw
from core.recording.model import Recording

PART_BYTES = 2**31  # the most that one file can hold


def write_fif(recording: Recording, path: Path, progress: Progress) -> list[str]:
    """Write FIF, in parts if it is large, and return warnings."""
    raw = to_mne_raw(recording, progress)
    notes = rename_to_ascii(raw.info)
    if foreign := sum(max(map(ord, mark.text), default=0) > 255 for mark in recording.annotations):
        notes.append(
            f"FIF holds text in Latin-1, so MNE shows the other letters of {plural(foreign, 'annotation')} as "
            "numbers, such as &#1075;. Dipolar reads them as they were."
        )
    # MNE leaves out gaps if all of them fill whole buffers, which would shorten a recording that starts or ends in
    # one. So the buffer gets a size that does not divide the first edge of a gap.
    edges = [edge for gap in runs(~recording.recorded()) for edge in gap if 0 < edge < raw.n_times]
    size = next(n for n in count(ceil(recording.sfreq)) if not edges or edges[0] % n)
    # MNE rounds the buffer up to whole samples.
    parts = raw.save(path, buffer_size_sec=(size - 0.5) / recording.sfreq, split_size=PART_BYTES, verbose="error")
    if len(parts) > 1:
        notes.append(f"It goes on in {', '.join(part.name for part in parts[1:])}, which must stay beside it.")
    return notes


def rename_to_ascii(info: Any) -> list[str]:
    """Give the channels in MNE's `Info` ASCII names, and return warnings."""
    import mne

    labels = list(info["ch_names"])
    written = ascii_labels(labels)
    mne.rename_channels(info, dict(zip(labels, written, strict=True)), verbose="error")
    return label_notes(labels, written, "ASCII")


def later_parts(recording: Recording, path: Path) -> list[Path]:
    """The files after the first that an export may need."""
    size_bytes = 4.2 * recording.data_uv.size + 2**21  # with the tags, and what MNE keeps free in each
    return [path.with_stem(f"{path.stem}-{number}") for number in range(1, ceil(size_bytes / PART_BYTES))]


def parts_of(path: Path) -> list[Path]:
    """The files of the recording at `path`, if it is one."""
    import mne

    try:
        return list(mne.io.read_raw_fif(path, on_split_missing="ignore", verbose="error").filenames)
    except Exception:
        return []
