"""EGI's simple binary files, continuous or in segments. Each kind of event is a column beside the channels."""

import struct
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import Read, block_samples
from core.recording.decoded import Decoded
from core.recording.formats.headers import code_page, datetime_of, unpadded
from core.recording.limits import check_size
from core.recording.model import Annotation
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes, by_sample, end_to_end, length_warnings, scaled

_HEAD = struct.Struct(">I6HI5H")
_KINDS = {2: ">i2", 4: ">f4", 6: ">f8"}  # by the version; one more means segments
_SEGMENT_HEAD_BYTES = 6


def is_egi_raw(head: bytes) -> bool:
    """Whether a file starts as this format, which has no signature: with a small version and a date."""
    if len(head) < _HEAD.size:
        return False
    version, year, month, day, hour, minute, second = map(int, _HEAD.unpack_from(head)[:7])
    return 2 <= version <= 7 and year < 2200 and month <= 12 and day <= 31 and hour <= 24 and max(minute, second) <= 60


def read_egi_raw(path: Path, options: ReadOptions) -> Decoded:
    with path.open("rb") as file:
        head = file.read(_HEAD.size)
        if not is_egi_raw(head):
            raise DipolarError("this is not an EGI simple binary file: it does not start like one")
        version, *date, millisecond, sfreq, count, _, bits, range_uv = _HEAD.unpack(head)
        is_segmented = version % 2 == 1
        categories, segments = [], 1
        try:
            if is_segmented:
                (kinds,) = struct.unpack(">H", file.read(2))
                categories = [file.read(struct.unpack("B", file.read(1))[0]) for _ in range(kinds)]
                (segments,) = struct.unpack(">H", file.read(2))
            length, kinds = struct.unpack(">IH", file.read(6))
            codes = [unpadded(code) for code in struct.unpack("4s" * kinds, file.read(4 * kinds))]
        except struct.error as error:
            raise DipolarError("this EGI file is cut off in its header") from error
        first = file.tell()
    check_size(count, sfreq, 1)
    content = FileBytes(path)
    kind = _KINDS[version - version % 2]
    columns = count + len(codes)
    frame_bytes = columns * np.dtype(kind).itemsize
    page = code_page([*codes, *categories], options.encoding)

    if is_segmented:
        step = _SEGMENT_HEAD_BYTES + length * frame_bytes
        places = range(first, len(content) - step + 1, step)[:segments]
        samples = length * len(places)
        reads = [by_sample(content, place + _SEGMENT_HEAD_BYTES, kind, columns) for place in places]
        read = end_to_end(reads, [length] * len(places))
    else:
        places = range(0)
        samples = (len(content) - first) // frame_bytes
        read = by_sample(content, first, kind, columns)
    check_size(count, sfreq, samples)

    marks = _events(read, count, [page.decode(code) for code in codes], samples, sfreq)
    for number, place in enumerate(places):
        category = int.from_bytes(content[place : place + 2])
        if 0 < category <= len(categories):
            marks.append(Annotation(number * length / sfreq, 0.0, page.decode(categories[category - 1])))
    decoded = Decoded(
        files=[path],
        sfreq=sfreq,
        labels=[f"E{row + 1}" for row in range(count)],
        units=["uV"] * count,
        data=scaled(read, range(count), samples, range_uv * 0.5**bits if bits and range_uv else 1.0),
        annotations=marks,
        joins_s=[mark.onset_s for mark in marks if mark.text == "epoc"],  # Net Station's mark for a new stretch
        warnings=[*length_warnings(length * segments, samples, sfreq), *page.warnings],
        start=datetime_of(*date, 1000 * millisecond),
    )
    return decoded.as_epochs(len(places)) if len(places) > 1 else decoded


def _events(read: Read, count: int, codes: list[str], samples: int, sfreq: float) -> list[Annotation]:
    """The events, each kind of which has a column that is set for as long as the event lasts."""
    edges: list[list[int]] = [[] for _ in codes]
    before: Floats = np.zeros((len(codes), 1), dtype=bool)
    step = block_samples(count + len(codes))
    for start in range(0, samples if codes else 0, step):
        is_set = read(start, min(start + step, samples))[count:] != 0
        for row, sample in np.argwhere(np.diff(is_set, prepend=before)).tolist():
            edges[row].append(start + sample)
        before = is_set[:, -1:]
    return [
        Annotation(on / sfreq, (off - on) / sfreq if off - on > 1 else 0.0, code)
        for code, own in zip(codes, edges, strict=True)
        for on, off in zip(own[::2], [*own[1::2], samples], strict=False)
    ]
