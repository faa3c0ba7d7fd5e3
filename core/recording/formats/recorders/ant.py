"""ANT Neuro's .cnt. The header is read here, and another process unpacks the samples into a temporary file."""

import json
import re
import subprocess
import sys
import tempfile
import threading
import weakref
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import on_demand
from core.base.tables import parse_number
from core.base.wording import plural
from core.recording.decoded import Decoded, companion
from core.recording.formats.headers import code_page, count, header_text
from core.recording.limits import MAX_TEXT_BYTES, check_growth, check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes

_PROGRAM = Path(__file__).with_name("ant_process.py")
_SIZE_BYTES = {b"RIFF": 4, b"RF64": 8}
_MAX_CHUNKS = 100  # that are searched for the header; by judgement
_DAY_ZERO = datetime(1899, 12, 30)  # from which the file counts days
_DAY_S = 86400
_PATIENCE_S = 60  # before the library counts as stuck; by judgement
_SLOWEST_VALUES_PER_S = 500_000  # adds to that for a large file; by judgement


def read_ant(path: Path, options: ReadOptions) -> Decoded:
    fields = _header(FileBytes(path))
    channels, samples = count(fields.get("Channels")), count(fields.get("Samples"))
    sfreq = parse_number(fields.get("Sampling Rate", ""))
    check_size(channels, sfreq, samples)
    check_growth(path.stat().st_size, channels * samples)
    unpacked = _Unpacked(path, channels, samples)

    labels, units, references = zip(*unpacked.facts["channels"], strict=True)
    person = [fields[key] for key in ("SubjectID", "SubjectName") if fields.get(key)]
    page = code_page([text.encode("latin-1") for text in (*labels, *person)], options.encoding)
    beside = {ending: companion(path, path.stem + ending) for ending in (".evt", ".seg", ".trg")}
    start_s = _seconds(fields.get("StartDate", ""), fields.get("StartFraction", "0"))
    decoded = Decoded(
        files=[path],
        companions=[file for file in beside.values() if file],
        sfreq=sfreq,
        labels=[page.decode(label.encode("latin-1")) for label in labels],
        units=list(units),
        data=on_demand((channels, samples), unpacked.read),
        warnings=list(page.warnings),
        patient=page.decode(" ".join(person).encode("latin-1")),
    )
    # The cap's electrodes share a reference, whatever they are called.
    shared = Counter(references).most_common(1)[0][0]
    for row, label in enumerate(labels):
        if re.fullmatch(r"BIP\d+", label):
            decoded.types[row] = "misc"
        elif shared and references[row] == shared:
            decoded.types[row] = "eeg?"
    with suppress(ValueError, OverflowError):
        decoded.start = _DAY_ZERO + timedelta(seconds=start_s) if start_s > _DAY_S else None

    lengths, pauses = _segments(beside[".seg"], start_s, samples, sfreq)
    starts = decoded.lay_out(lengths, pauses, _events(unpacked.facts["triggers"], sfreq, samples))
    if unreadable := unpacked.facts["unreadable"]:
        decoded.warnings.append(f"Left out, as their text is not Unicode: {plural(unreadable, 'event')}.")
    decoded.about = str(starts)
    return decoded


class _Unpacked:
    """The samples and events that another process unpacked, so that a crash of the library costs only this file."""

    def __init__(self, path: Path, channels: int, samples: int) -> None:
        self._channels, self._lock = channels, threading.Lock()
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 (a long recording reads it for as long as it is open)
        weakref.finalize(self, self._file.close)
        try:
            # In the file's folder, since on Windows the library opens only paths in the system's code page.
            done = subprocess.run(
                [sys.executable, "-P", str(_PROGRAM), path.name, str(channels), str(samples)],
                cwd=path.parent,
                stdin=subprocess.DEVNULL,
                stdout=self._file,
                stderr=subprocess.PIPE,
                timeout=_PATIENCE_S + channels * samples / _SLOWEST_VALUES_PER_S,
                check=False,
            )
        except subprocess.TimeoutExpired as error:
            raise DipolarError("ANT Neuro's library got stuck on it; it may be damaged") from error
        if b"ModuleNotFoundError" in done.stderr or b"ImportError" in done.stderr:
            raise DipolarError("ANT Neuro's files need the package antio, which is missing or does not load here")
        if done.returncode:
            why = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200] or "it crashed"
            raise DipolarError(f"ANT Neuro's library cannot read it; it may be damaged ({why})")
        self._file.seek(4 * channels * samples)
        self.facts: dict[str, Any] = json.load(self._file)

    def read(self, start: int, stop: int) -> Floats:
        with self._lock:
            self._file.seek(4 * self._channels * start)
            stored = self._file.read(4 * self._channels * (stop - start))
        return np.frombuffer(stored, "<f4").reshape(-1, self._channels).T.copy()


def _header(content: FileBytes) -> dict[str, str]:
    """The first line under each heading of its two chunks of text, in Latin-1."""
    width = _SIZE_BYTES[content[:4]]
    texts = {}
    at = 8 + width
    for _ in range(_MAX_CHUNKS):
        head = content[at : at + 4 + width]
        first, size = at + 4 + width, int.from_bytes(head[4:], "little")
        if head[:4] in (b"eeph", b"info") and first + size <= len(content):
            texts[head[:4]] = content[first : first + min(size, MAX_TEXT_BYTES)].decode("latin-1")
        at = first + size + size % 2
        if at >= len(content):
            break
    if b"eeph" not in texts:
        raise DipolarError("this ANT Neuro file is cut off or was not closed: its header, which comes last, is missing")
    found = re.findall(r"^\[([^\]\n]+)\]\r?\n([^\[\n]*)", texts.get(b"info", "") + "\n" + texts[b"eeph"], re.MULTILINE)
    return {name: value.strip(" \r\0") for name, value in reversed(found)}


def _seconds(days: str, fraction_s: str) -> float:
    return float(np.round(parse_number(days) * _DAY_S)) + parse_number(fraction_s)


def _segments(file: Path | None, start_s: float, samples: int, sfreq: float) -> tuple[list[int], list[int]]:
    """The segments' lengths and the pauses between them. The .seg file describes all but the first."""
    lines = header_text(file, None)[0].split("\n")[1:] if file else []
    later = [cells for cells in map(str.split, lines) if len(cells) == 3]
    lengths = [count(cells[2]) for cells in later]
    lengths.insert(0, samples - sum(lengths))
    if min(lengths) < 1:
        return [samples], []
    starts_s = [start_s, *(_seconds(days, fraction_s) for days, fraction_s, _ in later)]
    steps = [(after_s - before_s) * sfreq for before_s, after_s in pairwise(starts_s)]
    return lengths, [round(step) - n if np.isfinite(step) else 0 for step, n in zip(steps, lengths, strict=False)]


def _events(triggers: list[Any], sfreq: float, samples: int) -> list[Annotation]:
    marks, lost_s = [], None
    for code, sample, length, condition, description in sorted(triggers, key=lambda trigger: trigger[1]):
        onset_s = sample / sfreq
        what = (condition or "").lower()
        if what == "amplifier disconnected":
            lost_s = onset_s if lost_s is None else lost_s
        elif what == "amplifier reconnected" and lost_s is not None:
            marks.append(Annotation(lost_s, onset_s - lost_s, "BAD_disconnection"))
            lost_s = None
        elif (description or "").lower() == "impedance":
            marks.append(Annotation(onset_s, length / sfreq, "impedance"))
        else:
            marks.append(Annotation(onset_s, length / sfreq, "/".join(filter(None, (code, condition, description)))))
    if lost_s is not None:
        marks.append(Annotation(lost_s, samples / sfreq - lost_s, "BAD_disconnection"))
    return marks
