"""MATLAB files of any version. They are parsed whole, so what they would unpack to is checked first."""

import struct
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from core.recording.limits import check_growth
from core.recording.stored import FileBytes

_HEADER_BYTES = 128
_COMPRESSED = 15
_VALUE_BYTES = 8


def load_matlab(path: Path) -> dict[str, Any]:
    """The variables, with structs as dicts."""
    from pymatreader import read_mat

    values = _values_in_hdf5(path) if _is_hdf5(path) else _unpacked_bytes(path) // _VALUE_BYTES
    check_growth(path.stat().st_size, values)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Complex objects|pymatreader cannot import")  # they hold no samples
        return dict(read_mat(path))


def peek_numbers(path: Path, struct_name: str, names: Sequence[str]) -> dict[str, float]:
    """Single numbers from a struct or the top level, where the file's version lets them be read alone."""
    if not _is_hdf5(path):
        return {}
    import h5py

    with h5py.File(path, "r") as file:
        fields = file.get(struct_name, file)
        found = {name: fields[name] for name in names if name in fields}
        return {name: float(item[()].item()) for name, item in found.items() if getattr(item, "size", 0) == 1}


def _is_hdf5(path: Path) -> bool:
    return FileBytes(path)[_HEADER_BYTES - 4 : _HEADER_BYTES] in (b"\0\2IM", b"\2\0MI")


def _values_in_hdf5(path: Path) -> int:
    import h5py

    sizes: list[int] = []
    with h5py.File(path, "r") as file:
        file.visititems(lambda name, item: sizes.append(getattr(item, "size", 0) or 0))
    return sum(sizes)


def _unpacked_bytes(path: Path) -> int:
    """The size of the compressed variables once unpacked, which each gives in its first bytes."""
    content = FileBytes(path)
    order = {b"IM": "<", b"MI": ">"}.get(content[_HEADER_BYTES - 2 : _HEADER_BYTES])
    total, offset = 0, _HEADER_BYTES
    while order and len(tag := content[offset : offset + 8]) == 8:
        kind, size = struct.unpack(f"{order}2I", tag)
        if not size:
            break
        if kind == _COMPRESSED:
            inner_tag = zlib.decompressobj().decompress(content[offset + 8 : offset + 1024], 8)
            total += struct.unpack(f"{order}2I", inner_tag)[1]
        offset += 8 + size
    return total
