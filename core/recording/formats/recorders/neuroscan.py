"""Neuroscan's continuous files: a header of 900 bytes, 75 for each channel, the samples, and a table of events."""

import math
import struct
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import Read
from core.recording.decoded import Decoded
from core.recording.formats.headers import code_page, parse_datetime, unpadded
from core.recording.limits import MAX_TEXT_BYTES, check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, scaled

_SETUP_BYTES = 900
_CHANNEL = np.dtype(
    {
        "names": ["label", "bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
        "itemsize": 75,
    }
)
_EVENT_BYTES = {1: 8, 2: 19, 3: 19}  # by the table's kind
_DC_RESET, _REJECT, _ACCEPT, _STOP = 0xB, 0xC, 0xD, 0xE
_DATES = ("%m/%d/%y %H:%M:%S", "%m/%d/%Y %H:%M:%S", "%d/%m/%y %H:%M:%S", "%d/%m/%Y %H:%M:%S")


def read_neuroscan(path: Path, options: ReadOptions) -> Decoded:
    content = FileBytes(path)
    setup = content[:_SETUP_BYTES]
    if path.suffix.lower() in (".eeg", ".avg") and any(setup[362:368]):  # the counts of sweeps
        raise DipolarError("it holds Neuroscan epochs or an average; Dipolar reads the continuous .cnt file")
    if len(setup) < _SETUP_BYTES:
        raise DipolarError("this Neuroscan file is cut off in its header")
    count, sfreq = struct.unpack_from("<H4xH", setup, 370)
    claimed, table_at, block_bytes = struct.unpack_from("<I18xI4xi", setup, 864)
    check_size(count, sfreq, 1)
    first = _SETUP_BYTES + count * _CHANNEL.itemsize
    if len(content) < first:
        raise DipolarError("this Neuroscan file is cut off in its header")
    channels = np.frombuffer(content[_SETUP_BYTES:first], _CHANNEL)

    table = _find_table(content, first, table_at)
    data_bytes = (table or len(content)) - first
    width = _sample_bytes(content, first, data_bytes, count, claimed)
    samples, rest = divmod(data_bytes, count * width)
    warnings = [] if table else ["The file is cut off or was not closed, so its table of events is missing."]
    if rest and 0 < claimed < samples:  # clipped by a program that left other bytes before the table
        warnings.append(
            f"What follows the {claimed / sfreq:g} s that its header gives is no whole signal, and is left out."
        )
        samples = claimed
    read = by_sample(content, first, f"<i{width}", count)
    block = block_bytes // width
    if block > 1:
        read = _in_blocks(content, first, width, count, block)
        samples -= samples % block
    check_size(count, sfreq, samples)

    gains_uv = channels["sensitivity"].astype(float) * channels["calibration"] / 204.8
    labels = [unpadded(label) for label in channels["label"]]
    person = [unpadded(setup[21:41]), unpadded(setup[121:141])]
    page = code_page([*labels, *person], options.encoding)
    decoded = Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[page.decode(label) for label in labels],
        units=["uV"] * count,
        data=scaled(read, range(count), samples, gains_uv, channels["baseline"]),
        marked_bad=set(np.flatnonzero(channels["bad"]).tolist()),
        warnings=[*warnings, *page.warnings],
        patient=" ".join(page.decode(field) for field in person if field not in (b"", b"Unspecified")),
        start=parse_datetime(page.decode(unpadded(setup[225:235]) + b" " + unpadded(setup[235:247])), *_DATES),
    )
    if table:
        decoded.annotate(_events(content, table, first, count * width, sfreq, samples))
    return decoded


def _find_table(content: FileBytes, first: int, stated: int) -> int | None:
    """The place of the table of events. The stated one has 32 bits, and wraps in a larger file."""
    for place in reversed(range(stated, len(content) - 8, 1 << 32)):
        if place >= first and content[place : place + 1][0] in _EVENT_BYTES:
            return place
    return None


def _sample_bytes(content: FileBytes, first: int, data_bytes: int, count: int, claimed: int) -> int:
    """Guess whether a sample has 2 or 4 bytes. No field says, and the number of samples is often wrong."""
    if data_bytes == 4 * count * claimed:
        return 4
    frames = min(2000, data_bytes // (4 * count))
    if frames < 2:
        return 2
    middle = first + (data_bytes // (4 * count) - frames) // 2 * 4 * count
    halves = np.frombuffer(content[middle : middle + frames * 4 * count], "<i2").reshape(frames, count, 2)
    # The upper half of a 32-bit sample hardly moves. Of 16-bit samples, both halves are channels and move alike.
    lower_still, upper_still = np.mean(np.abs(np.diff(halves.astype(int), axis=0)) <= 1, axis=(0, 1))
    is_wide = upper_still > 0.9 and lower_still < upper_still - 0.2
    return 4 if is_wide and data_bytes != 2 * count * claimed else 2


def _in_blocks(content: FileBytes, first: int, width: int, count: int, block: int) -> Read:
    """A reader for SynAmps, which stores `block` samples of one channel, then as many of the next."""
    size = width * count * block

    def read(start: int, stop: int) -> Floats:
        begin, end = start // block, math.ceil(stop / block)
        stored = np.frombuffer(content[first + begin * size : first + end * size], f"<i{width}")
        rows = stored.reshape(-1, count, block).transpose(1, 0, 2).reshape(count, -1)
        return rows[:, start - begin * block : stop - begin * block]

    return read


def _events(
    content: FileBytes, table: int, first: int, frame_bytes: int, sfreq: float, samples: int
) -> list[Annotation]:
    kind, size = struct.unpack("<BI", content[table : table + 5])
    stored = content[table + 9 : table + 9 + min(size, MAX_TEXT_BYTES)]
    marks, rejected_s = [], None
    for at in range(0, len(stored) - _EVENT_BYTES[kind] + 1, _EVENT_BYTES[kind]):
        stimulus, key, flags, place = struct.unpack_from("<HBBI", stored, at)
        # The place is how far the file had been written, so the event belongs to the sample before it.
        written = ((place * frame_bytes if kind == 3 else place) - first) // frame_bytes
        onset_s = max(0, written - 1) / sfreq
        action, button = flags >> 4, flags & 0xF
        if action == _REJECT and rejected_s is None:
            rejected_s = onset_s
        elif action == _ACCEPT and rejected_s is not None:
            marks.append(Annotation(rejected_s, onset_s - rejected_s, "BAD_rejected"))
            rejected_s = None
        elif action in (_STOP, _DC_RESET):
            marks.append(Annotation(written / sfreq, 0.0, "boundary"))
        texts = {str(stimulus): stimulus, f"KeyPad Response {button}": button, f"Keyboard Response {key}": key}
        marks += [Annotation(onset_s, 0.0, text) for text, code in texts.items() if code]
    if rejected_s is not None:
        marks.append(Annotation(rejected_s, samples / sfreq - rejected_s, "BAD_rejected"))
    return marks
