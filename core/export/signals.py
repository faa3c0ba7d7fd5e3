"""Writing a recording in another program's format."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count
from math import ceil
from pathlib import Path

import numpy as np

from core.arrays import runs
from core.errors import DipolarError, blaming
from core.export.edf import write_edf
from core.export.mne_objects import export_annotations, export_labels, to_mne_raw
from core.files import PathLike, check_writable, protect
from core.recording.model import Recording

FORMAT_NAMES = {".edf": "EDF+", ".bdf": "BDF+", ".fif": "FIF", ".vhdr": "BrainVision", ".set": "EEGLAB"}
_COMPANIONS = {".vhdr": (".eeg", ".vmrk")}


def check_output(path: Path, inputs: Iterable[Path | None]) -> None:
    """Fail before the analysis, not after it."""
    if path.suffix.lower() not in FORMAT_NAMES:
        raise DipolarError(f"the name must end in one of {', '.join(FORMAT_NAMES)}, which picks the format", path)
    check_writable(path)
    protect([path, *map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))], inputs)


def write_recording(recording: Recording, path: PathLike, *, anonymous: bool = False) -> list[str]:
    """The ending picks the format. `anonymous` leaves out the patient and the date. Returns warnings.

    Nothing appears under `path` until all is written, and the recording's own files are never replaced.
    """
    target = Path(path)
    check_output(target, [recording.path, *recording.files])
    recording = replace(recording, patient="", start=None) if anonymous else recording
    with blaming(target), tempfile.TemporaryDirectory(prefix=".dipolar-", dir=target.parent) as folder:
        scratch = Path(folder) / (target.stem + target.suffix.lower())
        try:
            notes = _WRITERS[scratch.suffix](recording, scratch)
        except OSError as error:
            if error.errno is None:  # NumPy only counts the bytes that it could not write
                raise DipolarError(f"the disk is full or failing, so nothing was written ({error})") from error
            raise
        # The file that names the others comes last.
        for written in sorted(Path(folder).iterdir(), key=lambda file: file == scratch):
            with written.open("rb+") as content:
                os.fsync(content.fileno())
            written.replace(target if written == scratch else target.with_name(written.name))
    return notes


def _write_fif(recording: Recording, path: Path) -> list[str]:
    # MNE leaves out gaps that fill whole buffers, which would shorten a recording that starts or ends in one.
    samples = recording.data_uv.shape[1]
    edges = [edge for gap in runs(~recording.recorded()) for edge in gap if 0 < edge < samples]
    size = next(n for n in count(ceil(recording.sfreq)) if not edges or edges[0] % n)
    # It also rounds the buffer up to whole samples.
    to_mne_raw(recording).save(path, buffer_size_sec=(size - 0.5) / recording.sfreq, verbose="error")
    return []


def _write_brainvision(recording: Recording, path: Path) -> list[str]:
    from pybv import write_brainvision

    samples, events = recording.data_uv.shape[1], []
    for mark in export_annotations(recording):
        if 0 <= (onset := round(mark.onset_s * recording.sfreq)) < samples:
            kind, text = "Comment", " ".join(mark.text.split()).replace(",", "\\1")
            events.append(
                {
                    "onset": onset,
                    "duration": min(round(mark.duration_s * recording.sfreq), samples - onset),
                    "description": text,
                    "type": kind,
                }
            )
    is_voltage = np.array([channel.unit == "uV" for channel in recording.channels])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Encountered unsupported")  # of units that the format does not list
        write_brainvision(
            data=recording.data_uv * np.where(is_voltage, 1e-6, 1)[:, None],
            sfreq=recording.sfreq,
            ch_names=export_labels(recording),
            fname_base=path.stem,
            folder_out=path.parent,
            events=events or None,
            resolution=1.0,
            unit=["µV" if channel.unit == "uV" else channel.unit or "n/a" for channel in recording.channels],
            meas_date=recording.start,
        )
    return []


def _write_eeglab(recording: Recording, path: Path) -> list[str]:
    from eeglabio.raw import export_set

    places_m = [recording.own_position_m(row) for row in range(len(recording.channels))]
    # EEGLAB's x points to the nose and its y to the left.
    turned_mm = 1000 * np.array([(np.nan,) * 3 if p is None else (p[1], -p[0], p[2]) for p in places_m])
    marks = [mark for mark in export_annotations(recording) if mark.onset_s >= 0]
    events = [[a.text for a in marks], np.array([a.onset_s for a in marks]), np.array([a.duration_s for a in marks])]
    export_set(
        str(path),
        recording.data_uv * np.float64(1e-6),
        recording.sfreq,
        export_labels(recording),
        turned_mm if np.isfinite(turned_mm).any() else None,
        events if marks else None,
        ch_types=[channel.type.upper() for channel in recording.channels],
    )
    return []


_WRITERS: dict[str, Callable[[Recording, Path], list[str]]] = {
    ".edf": write_edf,
    ".bdf": write_edf,
    ".fif": _write_fif,
    ".vhdr": _write_brainvision,
    ".set": _write_eeglab,
}
