"""FIF, raw or epoched, as MNE reads it."""

import gzip
import re
import struct
import sys
import zlib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from core.base.errors import DipolarError
from core.recording.decoded import Decoded, reading_as
from core.recording.formats.through_mne import from_typed
from core.recording.model import Annotation
from core.recording.options import ReadOptions

_NUMBERED = re.compile(r"(-\d+|_split-\d+_.*)\.fif(\.gz)?$", re.IGNORECASE)
_ROLE, _FILE_NAME = 115, 118  # kinds of tag
_NEXT_FILE = 2
_MAX_NAME_BYTES = 4096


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
