"""Which format a file is in. Its content counts before its ending, which several formats may share."""

import gzip
import re
import zlib
from contextlib import suppress
from pathlib import Path

from core.base.errors import DipolarError
from core.recording.decoded import companion
from core.recording.formats.deferred import deferred

_HEAD_BYTES = 512
# How files start, and the usual ending of their format.
_SIGNATURES = {
    rb"\xffBIOSEMI": ".bdf",
    rb"GDF [12]\.\d": ".gdf",
    rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14": ".fif",
    rb"(\xef\xbb\xbf)?Brain ?Vision [^\n]*Header": ".vhdr",
    rb"XDF:": ".xdf",
    rb"Version [34]\.\d\0": ".cnt",
    rb"(EEG-\d{4}[A-Z ]|QI-403A  |DAE-2100D) V\d\d\.\d\d": ".eeg",
    rb"(BCI2000V=|HeaderLen=)": ".dat",
    rb"(?s)\s*<.*<NEDFversion>": ".nedf",
    rb"(?i)(\xef\xbb\xbf)?\s*\[FileInfo\]": ".lay",
    rb"\x93NUMPY": ".npy",
    rb"MATLAB \d\.\d MAT-file": ".mat",
}
# An ending that says more than the signature of its format.
_VARIANTS = {".set": ".mat", ".ahdr": ".vhdr"}
# Files that hold only a part of a recording, and the endings of the file that is opened in their place.
_PARTS = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
    ".head": (".data",),
    ".evt": (".cnt",),
    **dict.fromkeys((".dap", ".rs3"), (".dat",)),
    **dict.fromkeys((".dpa", ".dpo"), ("",)),  # rec.cdt.dpa
    **dict.fromkeys((".cef", ".ceo"), ("", ".dat")),
    **dict.fromkeys((".21e", ".pnt", ".log"), (".eeg",)),
}
_ALSO_ALONE = (".dat", ".log", ".evt")  # may be a table, or anything else
SHARED_ENDINGS = (".eeg", ".dat", ".data", ".raw")  # by themselves they say nothing
is_ant = deferred("recorders.ant", "is_ant")
_curry_header = deferred("recorders.curry", "curry_header")
_is_egi_raw = deferred("recorders.egi_raw", "is_egi_raw")


def mff_folder(path: Path) -> Path | None:
    """The EGI recording that `path` is, or is one of the files of."""
    with suppress(OSError):  # reading it will say what is wrong
        folder = path.parent if path.suffix in (".bin", ".xml") and path.is_file() else path
        is_named = folder.suffix.lower() == ".mff" and folder.is_dir()
        if is_named or ((folder / "signal1.bin").is_file() and (folder / "info.xml").is_file()):
            return folder if folder.name else folder.absolute()
    return None


def recognise(file: Path) -> tuple[Path, str | None]:
    """The file that stands for the recording, and its format's usual ending if more than its own ending tells that."""
    if folder := mff_folder(file):
        return folder, ".mff"
    ending = file.suffix.lower()
    head = _head(file)
    told = _by_signature(head)
    if told and not (told == ".eeg" and ending in (".pnt", ".log")):  # Nihon Kohden signs all its files alike
        return file, ending if _VARIANTS.get(ending) == told else told
    is_other_log = ending == ".log" and not told
    main_endings = () if is_other_log else _PARTS.get(ending, ())
    for other in main_endings:
        main = companion(file, file.stem + other, ())
        if main and main.is_file():
            return recognise(main)
    if ending in (".dat", ".cdt") and _curry_header(file):
        return file, ".cdt"
    if ending == ".data" and companion(file, file.stem + ".head", ()):
        return file, ".data"
    if _is_egi_raw(head):
        return file, ".raw"
    if ending in _PARTS and ending not in _ALSO_ALONE:
        role = "header" if _PARTS[ending][0] in (".vhdr", ".ahdr", ".set") else "data file"
        raise DipolarError(f"its {role} {file.stem}{_PARTS[ending][0]} is missing; put it beside this file")
    return file, None


def _head(file: Path) -> bytes:
    with file.open("rb") as content:
        head = content.read(_HEAD_BYTES)
    if head.startswith(b"\x1f\x8b"):
        with suppress(OSError, EOFError, zlib.error), gzip.open(file) as packed:
            return b"XDF:" if packed.read(4) == b"XDF:" else head
    return head


def _is_edf(head: bytes) -> bool:
    """A table may start like EDF, so the size of the header must fit the number of channels too."""
    size, channels = head[184:192].strip(), head[252:256].strip()
    if not (head.startswith(b"0       ") and size.isdigit() and channels.isdigit()):
        return False
    return int(size) == 256 * (int(channels) + 1)


def _by_signature(head: bytes) -> str | None:
    if _is_edf(head):
        return ".edf"
    if is_ant(head):
        return ".cnt"
    return next((ending for pattern, ending in _SIGNATURES.items() if re.match(pattern, head)), None)
