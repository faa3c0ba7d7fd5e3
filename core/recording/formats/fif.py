"""MNE's `Raw` and `Epochs`: from a FIF file, or already in memory."""

import gzip
import re
import struct
import sys
import zlib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.wording import plural
from core.recording.decoded import Decoded, listed, reading_as
from core.recording.limits import check_size
from core.recording.model import Annotation, Projector
from core.recording.names import StatedType
from core.recording.options import ReadOptions
from core.recording.stored import unscaled

_NUMBERED = re.compile(r"(-\d+|_split-\d+_.*)\.fif(\.gz)?$", re.IGNORECASE)
_ROLE, _FILE_NAME = 115, 118  # kinds of tag
_NEXT_FILE = 2
_MAX_NAME_BYTES = 4096
# A converter's default type is EEG, so names such as ECG still count.
_TYPES: dict[str, StatedType] = {"eeg": "eeg?", "eog": "eog", "ecg": "ecg", "emg": "emg", "stim": "stim"}
_MEG = ("mag", "grad", "ref_meg", "chpi")


def read_fif(path: Path, options: ReadOptions) -> Decoded:
    import mne

    with reading_as("FIF"):
        try:
            raw = mne.io.read_raw_fif(path, "yes", on_split_missing="raise", verbose="error")
        except Exception:
            # Asked only now, since `what` imports much of MNE and parses the file again.
            if mne.what(path) != "epochs":
                raise
            decoded = from_typed(mne.read_epochs(path, preload=False, verbose="error"), [path])
        else:
            warnings = _crop_to_whole(raw)
            decoded = from_typed(raw, list(map(Path, raw.filenames)))
            decoded.warnings += warnings
    decoded.annotations = [_restored(annotation, decoded) for annotation in decoded.annotations]
    decoded.patient = _unescaped(decoded.patient)
    return decoded


def _crop_to_whole(raw: Any) -> list[str]:
    """Crop off a last buffer that is cut short, which MNE counts but cannot read, and return warnings."""

    def is_lost(sample: int) -> bool:
        try:
            raw.get_data([0], sample, sample + 1, verbose="error")
        except ValueError:
            return True
        return False

    if not is_lost(raw.n_times - 1):
        return []
    held = bisect_left(range(raw.n_times), True, key=is_lost)
    if held == 0:
        raise DipolarError("the file is cut off before its first samples")
    raw.crop(tmax=(held - 1) / raw.info["sfreq"], verbose="error")
    return [f"The file is cut off; the {held / raw.info['sfreq']:g} s that it holds were read."]


def _restored(annotation: Annotation, decoded: Decoded) -> Annotation:
    """An annotation put back on its samples, where only FIF's 32-bit times took it off them."""
    times_s = np.array([annotation.onset_s, annotation.onset_s + annotation.duration_s])
    samples_s = np.round(times_s * decoded.sfreq) / decoded.sfreq
    rounding_s = 2**-23 * np.abs(times_s + decoded.first_sample / decoded.sfreq) + 1e-6
    onset_s, stop_s = np.where(np.abs(times_s - samples_s) <= rounding_s, samples_s, times_s).tolist()
    return Annotation(onset_s, round(stop_s - onset_s, 9), _unescaped(annotation.text))


def _unescaped(text: str) -> str:
    """The text with letters for such codes as &#1075;, which MNE writes for what Latin-1 lacks."""
    return re.sub(r"&#(\d{3,7});", lambda m: chr(int(m[1])) if 255 < int(m[1]) <= sys.maxunicode else m[0], text)


def later_parts(files: Sequence[Path]) -> set[Path]:
    """Those of `files` that another names as its next part. A name such as rec-1.fif does not tell."""
    folders = {file.parent for file in files if _NUMBERED.search(file.name)}
    firsts = (file for file in files if file.parent in folders and file.name.lower().endswith((".fif", ".fif.gz")))
    next_names = {file: _next_name(file) for file in firsts}
    return {file.parent / name for file, name in next_names.items() if name not in ("", file.name)}


def _next_name(path: Path) -> str:
    role = 0
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    with suppress(OSError, EOFError, zlib.error), opener(path, "rb") as file:
        while len(head := file.read(16)) == 16:
            kind, _, size, _ = struct.unpack(">iiIi", head)
            end = file.tell() + size
            if kind == _ROLE:
                role = int.from_bytes(file.read(4))
            elif kind == _FILE_NAME and role == _NEXT_FILE:
                named = file.read(min(size, _MAX_NAME_BYTES)).decode("latin-1")
                return named.replace("\\", "/").rpartition("/")[2]
            elif kind == 0:  # zeros are no tags
                break
            file.seek(end)
    return ""


def from_typed(found: Any, files: list[Path]) -> Decoded:
    """Decode a `Raw` or `Epochs`, with its channel types. All channels but MEG are kept."""
    import mne

    info, kinds = found.info, found.get_channel_types()
    if "eeg" not in kinds:
        what = sorted({"MEG" if kind in _MEG else kind for kind in kinds})
        raise DipolarError(f"the file has no EEG channel, only {listed(what)}")
    rows = [row for row, kind in enumerate(kinds) if kind not in _MEG]
    labels = [info["ch_names"][row] for row in rows]
    volts = mne.io.constants.FIFF.FIFF_UNIT_V
    person = info["subject_info"] or {}
    is_epochs = isinstance(found, mne.BaseEpochs)
    decoded = Decoded(
        files=files,
        sfreq=float(info["sfreq"]),
        labels=labels,
        units=["V" if info["chs"][row]["unit"] == volts and kinds[row] != "stim" else "" for row in rows],
        data=_epochs_data(found, rows) if is_epochs else _raw_data(found, rows),
        types={index: _TYPES.get(kinds[row], "misc") for index, row in enumerate(rows)},
        positions={index: info["chs"][row]["loc"][:3].copy() for index, row in enumerate(rows)},
        marked_bad={index for index, label in enumerate(labels) if label in info["bads"]},
        patient=" ".join(str(person[key]) for key in ("his_id", "first_name", "last_name") if person.get(key)),
        start=info["meas_date"].replace(tzinfo=None) if info["meas_date"] else None,
        highpass_hz=info["highpass"],
        lowpass_hz=info["lowpass"],
        projectors=[_projector(own) for own in info["projs"] if set(own["data"]["col_names"]) & set(labels)],
    )
    add_events = _add_cues if is_epochs else _add_times
    add_events(found, decoded)
    if len(rows) < len(kinds):
        decoded.warnings.append(f"Its {len(kinds) - len(rows)} MEG channels are left out.")
    if idle := [projector.text for projector in decoded.projectors if not projector.applied]:
        decoded.warnings.append(f"Its projectors are not applied: {listed(idle)}.")
    return decoded


def _projector(own: Any) -> Projector:
    vectors = np.array(own["data"]["data"], dtype=np.float64)
    return Projector(str(own["desc"]), int(own["kind"]), tuple(own["data"]["col_names"]), vectors, bool(own["active"]))


def _raw_data(raw: Any, rows: list[int]) -> Floats:
    check_size(len(rows), raw.info["sfreq"], int(raw.n_times))
    return unscaled(partial(raw.get_data, rows, verbose="error"), (len(rows), int(raw.n_times)))


def _epochs_data(epochs: Any, rows: list[int]) -> Floats:
    check_size(len(rows), epochs.info["sfreq"], len(epochs.times) * len(epochs.events))
    return np.hstack(list(epochs.get_data(rows, verbose="error"))).astype(np.float32)


def _add_times(raw: Any, decoded: Decoded) -> None:
    """Add the annotations of a `Raw`, and the number and time of its first sample."""
    marks = raw.annotations
    for onset_s, length_s, text in zip(marks.onset - raw.first_time, marks.duration, marks.description, strict=True):
        decoded.annotations.append(Annotation(round(float(onset_s), 9), float(length_s), str(text)))
    if narrow := sum(map(bool, marks.ch_names)):
        decoded.warnings.append(f"It has {plural(narrow, 'annotation')} of single channels; here each holds for all.")
    decoded.first_sample = int(raw.first_samp)
    if decoded.start:  # MNE's date is that of sample 0, which may have been cropped away
        decoded.start += timedelta(seconds=float(raw.first_time))


def _add_cues(epochs: Any, decoded: Decoded) -> None:
    """Add each epoch's cue, and the joins between the epochs."""
    sfreq, samples = epochs.info["sfreq"], len(epochs.times)
    names = {code: name for name, code in epochs.event_id.items()}
    # A cue outside its epoch would land in a neighbour, and label that.
    cue_s = float(np.clip(-epochs.tmin, 0, (samples - 1) / sfreq))
    codes = epochs.events[:, 2]
    decoded.annotations = [Annotation(i * samples / sfreq + cue_s, 0.0, names[code]) for i, code in enumerate(codes)]
    if cue_s != -epochs.tmin:
        decoded.warnings.append(
            f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s after their cues, so each cue is put at the "
            f"{'end' if cue_s else 'start'} of its epoch."
        )
    decoded.as_epochs(len(codes))
