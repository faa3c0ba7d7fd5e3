"""Which FIF files only continue another. Their names do not tell, since a recording may be called rec-1.fif."""

import gzip
import re
import struct
import zlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

_NUMBERED = re.compile(r"(-\d+|_split-\d+_.*)\.fif(\.gz)?$", re.IGNORECASE)
_ROLE, _FILE_NAME = 115, 118  # kinds of tag
_NEXT_FILE = 2
_MAX_NAME_BYTES = 4096


def later_parts(files: Sequence[Path]) -> set[Path]:
    """Those of `files` that another of them names as its next part."""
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
