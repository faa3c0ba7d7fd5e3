"""Finding recordings, and opening one with the reader for its format."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, located
from core.base.progress import Progress, silent
from core.base.samples import LONG_VALUES
from core.base.wording import with_option
from core.recording.assemble import assemble
from core.recording.decoded import Decoded
from core.recording.formats.bids import apply_sidecars
from core.recording.formats.edf import read_edf
from core.recording.formats.sidecar import apply_sidecar
from core.recording.model import Recording
from core.recording.options import Choices, ReadOptions
from core.recording.positions import read_positions
from core.recording.recognise import SHARED_ENDINGS, format_module, mff_folder, recognise
from core.recording.stored import FileBytes

# For each ending, its format's module under `formats`. The module NAME has a function read_NAME.
READERS = {
    **dict.fromkeys((".edf", ".bdf"), "edf"),
    ".gdf": "gdf",
    **dict.fromkeys((".vhdr", ".ahdr"), "brainvision"),
    ".set": "eeglab",
    **dict.fromkeys((".fif", ".fif.gz"), "fif"),
    **dict.fromkeys((".csv", ".tsv", ".txt", ".easy"), "table"),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), "recorders.xdf"),
    ".cnt": "recorders.neuroscan",  # ANT Neuro's files are told by their first bytes
    ".mff": "recorders.mff",
    ".raw": "recorders.egi_raw",
    ".cdt": "recorders.curry",
    ".nedf": "recorders.nedf",
    ".eeg": "recorders.nihon_kohden",
    ".data": "recorders.nicolet",
    ".lay": "recorders.persyst",
    ".dat": "recorders.bci2000",
    ".mat": "recorders.mat",
    ".npy": "recorders.npy",
}
# These go through the whole file before they give any signal.
_NO_GLANCE = ("table", "recorders.xdf", "recorders.mat", "recorders.bci2000", "recorders.egi_raw", "recorders.ant")
_HEADER_ENDINGS = {".dat": ".vhdr, .dap or .lay", ".data": ".head"}
_POSITION_FILES = (".ced", ".locs", ".loc", ".elc", ".sfp", ".bvef")
_SKIPPED_FOLDERS = ("derivatives", "sourcedata", "code", "__MACOSX")


def read_recording(
    path: PathLike, options: ReadOptions | None = None, *, progress: Progress = silent, **given: Any
) -> Recording:
    """Open a recording: EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, a recorder's own file, a table or an array.

    Channels get their standard names and positions, and BIDS sidecars are applied. The signal is not filtered.

    Parameters
    ----------
    path : path
        The file. Of a format with several files, any one will do, and of EGI's .mff the folder.
    options : ReadOptions, optional
        What the file does not say itself.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.
    **given
        Fields of `ReadOptions` by name, which go before `options`: `sfreq` in Hz, `unit`, `rename`, `types`, `cap`,
        `positions`, `encoding`, `stream`, `variable` and `channels_in`. Here `positions` may also be a file.

    Returns
    -------
    Recording
        In µV. Its `warnings` say what was repaired or assumed.

    Raises
    ------
    DipolarError
        With the file and the cause, if it is missing, damaged, or lacks a rate, unit or choice that was not given.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.simulate(channels=19, duration_s=10).save("rest.edf")
    >>> dipolar.read_recording("rest.edf")
    <Recording rest.edf: 19 channels, 10 s at 160 Hz>
    >>> dipolar.read_recording("rest.edf", types={"Fp1": "eog"}).channels[0].type
    'eog'
    """
    file = Path(path)
    if isinstance(given.get("positions"), str | Path):
        given["positions"] = read_positions(given["positions"])
    return _open(file, replace(options or ReadOptions(), **given), progress, glance=False)


def glance_at(file: Path, options: ReadOptions) -> Recording | None:
    """A large recording's signal, to show while the rest is read. It has no fingerprint and may lack annotations."""
    with blaming(file):
        if not (file.is_file() or mff_folder(file)):
            return None
        header, reader = _header_and_reader(file)
        parts = {header, header / "signal1.bin", *(header.with_suffix(ending) for ending in (".eeg", ".fdt", ".dat"))}
        size = sum(part.stat().st_size for part in parts if part.is_file())
        if size < 2 * LONG_VALUES or reader in _NO_GLANCE:
            return None
        # A set that holds its own samples must be parsed whole, as a table must.
        if reader == "eeglab" and header.stat().st_size > size / 2:
            return None
    return _open(file, options, silent, glance=True)


def choices_in(file: Path, options: ReadOptions) -> Choices | None:
    """The streams or variables that the user can pick among. What is wrong with a file shows when it is read."""
    with suppress(DipolarError), blaming(file):
        header, reader = _header_and_reader(located(file))
        choices = getattr(format_module(reader), "choices", None)
        return choices(header, options) if choices else None
    return None


def read_as(reader: str, path: Path, options: ReadOptions) -> Decoded:
    """Decode a file with one of the `READERS`."""
    decoded: Decoded = getattr(format_module(reader), f"read_{reader.rpartition('.')[2]}")(path, options)
    return decoded


def _open(file: Path, options: ReadOptions, progress: Progress, glance: bool) -> Recording:
    with blaming(file):
        header, reader = _header_and_reader(located(file))
        decoded = read_edf(header, options, glance) if reader == "edf" else read_as(reader, header, options)
        if header.is_file():
            decoded.companions.append(header)
        apply_sidecar(header, decoded)
        apply_sidecars(header, decoded)
        return assemble(file, decoded, options, progress, glance)


def _ending(file: Path) -> str | None:
    return next((ending for ending in READERS if file.name.lower().endswith(ending)), None)


def _header_and_reader(file: Path) -> tuple[Path, str]:
    if file.is_dir() and not mff_folder(file):
        raise DipolarError("this is a folder, not a recording")
    if file.stat().st_size == 0 and not file.is_dir():
        raise DipolarError("the file is empty")
    header, told = recognise(file)
    if told:
        return header, told
    ending = _ending(header)
    if ending and ending not in SHARED_ENDINGS:
        return header, READERS[ending]
    if header.suffix.lower() in _POSITION_FILES:
        raise DipolarError(
            f"it holds electrode positions and no EEG; open a recording, and give it these {with_option('--positions')}"
        )
    head, is_table = FileBytes(header)[:256], format_module("table").looks_like_signals
    if head.startswith(b"0       ") and not (b"\n" in head and is_table(header)):  # EDF with a damaged header
        return header, "edf"
    if is_table(header):
        return header, "table"
    if ending in _HEADER_ENDINGS:
        raise DipolarError(f"this is no recording by itself; put its header ({_HEADER_ENDINGS[ending]}) beside it")
    if header.suffix.lower() == ".e":
        raise DipolarError("Dipolar reads Nicolet's .data with its .head, but not its .e; export it as EDF")
    raise DipolarError(f"this is no recording that Dipolar reads ({', '.join(READERS)})")


def find_recordings(paths: Iterable[PathLike] | PathLike) -> tuple[list[Path], list[DipolarError]]:
    """Each file given and the recordings in each folder, once each; and an error for each folder without any."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    files: dict[Path, Path] = {}
    errors = []
    for given in paths:
        path = mff_folder(Path(given)) or Path(given)
        found = _in_folder(path) if path.is_dir() and not mff_folder(path) else [path]
        if not found:
            errors.append(DipolarError(f"the folder holds no recording ({', '.join(READERS)})", path))
        for file in found:
            files.setdefault(file.absolute(), file)
    return list(files.values()), errors


def _in_folder(folder: Path) -> list[Path]:
    named = [path for path in folder.rglob("*") if _ending(path) and not _is_skipped(path.relative_to(folder))]
    arrays = [path for path in named if _ending(path) in (".mat", ".npy") and not path.is_dir()]
    found = {path for path in {*named} - {*arrays} if _is_recording(path)}
    # Beside other recordings, an array is more often a result or a log than one more recording.
    found |= {path for path in arrays if not found or _states_a_rate(path)}
    found -= format_module("fif").later_parts(list(found))
    return sorted(found, key=lambda path: natural_order(path.as_posix()))


def _is_skipped(relative: Path) -> bool:
    """Whether a path is hidden, lies in a folder without raw recordings, or is a part of an EGI recording."""
    if any(part.startswith(".") for part in relative.parts):
        return True
    return any(part in _SKIPPED_FOLDERS or part.lower().endswith(".mff") for part in relative.parts[:-1])


def _is_recording(path: Path) -> bool:
    """Whether a path in a folder is a recording. Of one in several files, only its main file counts."""
    ending = _ending(path) or ""
    if path.is_dir():
        return ending == ".mff"
    if ending in SHARED_ENDINGS:
        with suppress(DipolarError, OSError):
            header, told = recognise(path)
            # Neuroscan's epochs lie beside the continuous file that they were cut from.
            return header == path and told not in (None, "recorders.neuroscan", "recorders.ant")
        return False
    if READERS[ending] == "table":
        return bool(format_module("table").looks_like_signals(path))
    return not re.search(r"[-_](ica|trans|fwd|inv|cov|bem|ave|eve|src|annot)\.fif", path.name)


def _states_a_rate(path: Path) -> bool:
    with suppress(DipolarError), blaming(path):
        return _ending(path) == ".mat" and format_module("recorders.mat").states_a_rate(path)
    return False


def natural_order(text: str) -> list[str | int]:
    """A sort key that puts S2 before S10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", text.casefold()))]
