"""A signal file of an EGI .mff folder: blocks of 32-bit floats, each with a header or with that of the last."""

import struct
from dataclasses import dataclass
from pathlib import Path

from core.base.errors import DipolarError
from core.base.samples import Read
from core.recording.formats.binary import by_channel, end_to_end
from core.recording.limits import check_size
from core.recording.stored import FileBytes


@dataclass(frozen=True, eq=False)
class MffSignal:
    channels: int
    sfreq: float
    lengths: list[int]  # of its blocks, in samples
    read: Read
    is_cut_off: bool


def read_signal(path: Path) -> MffSignal:
    content = FileBytes(path)
    places: list[int] = []  # of each block's samples
    lengths: list[int] = []
    layout: tuple[int, int] | None = None  # the channels and the rate
    block_bytes, end, samples = 0, 0, 0
    with path.open("rb") as file:
        while len(head := file.read(16)) == 16:
            has_header, header_bytes, stated_bytes, channels = struct.unpack("<4I", head)
            if has_header == 1:
                check_size(channels, 1, 1)
                table = file.read(8 * channels)
                if len(table) < 8 * channels:
                    break
                depths_and_rates = set(struct.unpack_from(f"<{channels}I", table, 4 * channels))
                sfreq = max(depths_and_rates) >> 8  # the lowest byte is the depth
                has_changed = layout not in (None, (channels, sfreq))
                if has_changed or depths_and_rates != {(sfreq << 8) | 32}:
                    raise DipolarError(f"{path.name} changes its rate or channels, or holds no 32-bit samples")
                layout = (channels, sfreq)
                block_bytes = stated_bytes
            first = end + (header_bytes if has_header else 4)
            if has_header > 1 or not layout or not block_bytes or first + block_bytes > len(content):
                break
            places.append(first)
            lengths.append(block_bytes // (4 * layout[0]))
            samples += lengths[-1]
            check_size(*layout, samples)
            end = file.seek(first + block_bytes)
    if not layout or not places:
        raise DipolarError(f"{path.name} is damaged, or cut off before the end of its first block")
    reads = [by_channel(content, place, "<f4", layout[0], n) for place, n in zip(places, lengths, strict=True)]
    return MffSignal(*layout, lengths, end_to_end(reads, lengths), end < len(content))
