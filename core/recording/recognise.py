"""Which format a file is in. Its content counts before its ending, which several formats may share."""

import gzip
import re
import zlib
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

from core.base.errors import DipolarError
from core.recording.decoded import companion

_HEAD_BYTES = 512
# How the files of each format start.
_SIGNATURES = {
    rb"(?s)(RIFF.{4}|RF64.{8})CNT ": "recorders.ant",
    rb"\xffBIOSEMI": "edf",
    rb"GDF [12]\.\d": "gdf",
    rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14": "fif",
    rb"(\xef\xbb\xbf)?Brain ?Vision [^\n]*Header": "brainvision",
    rb"XDF:": "recorders.xdf",
    rb"Version [34]\.\d\0": "recorders.neuroscan",
    rb"(EEG-\d{4}[A-Z ]|QI-403A  |DAE-2100D) V\d\d\.\d\d": "recorders.nihon_kohden",
    rb"(BCI2000V=|HeaderLen=)": "recorders.bci2000",
    rb"(?s)\s*<.*<NEDFversion>": "recorders.nedf",
    rb"(?i)(\xef\xbb\xbf)?\s*\[FileInfo\]": "recorders.persyst",
    rb"\x93NUMPY": "recorders.npy",
    rb"MATLAB \d\.\d MAT-file": "recorders.mat",
}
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


def format_module(name: str) -> ModuleType:
    """A format's module under `formats`. It loads at its first use, so that a command waits for no other."""
    return import_module(f"core.recording.formats.{name}")


def mff_folder(path: Path) -> Path | None:
    """The EGI recording that `path` is, or is one of the files of."""
    with suppress(OSError):  # reading it will say what is wrong
        folder = path.parent if path.suffix in (".bin", ".xml") and path.is_file() else path
        is_named = folder.suffix.lower() == ".mff" and folder.is_dir()
        if is_named or ((folder / "signal1.bin").is_file() and (folder / "info.xml").is_file()):
            return folder if folder.name else folder.absolute()
    return None


def recognise(file: Path) -> tuple[Path, str | None]:
    """The file that stands for the recording, and its format's module if more than its ending tells that."""
    if folder := mff_folder(file):
        return folder, "recorders.mff"
    ending = file.suffix.lower()
    head = _head(file)
    told = "edf" if _is_edf(head) else next((own for start, own in _SIGNATURES.items() if re.match(start, head)), None)
    if told and not (told == "recorders.nihon_kohden" and ending in (".pnt", ".log")):  # it signs all its files alike
        return file, "eeglab" if (told, ending) == ("recorders.mat", ".set") else told
    is_other_log = ending == ".log" and not told
    main_endings = () if is_other_log else _PARTS.get(ending, ())
    for other in main_endings:
        main = companion(file, file.stem + other)
        if main and main.is_file():
            return recognise(main)
    if ending in (".dat", ".cdt") and format_module("recorders.curry").curry_header(file):
        return file, "recorders.curry"
    if ending == ".data" and companion(file, file.stem + ".head"):
        return file, "recorders.nicolet"
    if format_module("recorders.egi_raw").is_egi_raw(head):
        return file, "recorders.egi_raw"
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
    """Whether a file starts as EDF. So may a table, so the header's size must fit the number of channels too."""
    size, channels = head[184:192].strip(), head[252:256].strip()
    if not (head.startswith(b"0       ") and size.isdigit() and channels.isdigit()):
        return False
    return int(size) == 256 * (int(channels) + 1)
