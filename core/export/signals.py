"""Writing a recording in another program's format."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from core.base.errors import DipolarError, blaming
from core.base.files import PathLike, check_writable, protect, scratch_folder
from core.base.progress import Progress, silent
from core.base.wording import plural
from core.export.anonymous import anonymized
from core.export.brainvision import write_brainvision
from core.export.edf import write_edf
from core.export.eeglab import write_eeglab
from core.export.events import flag_notes, with_plain_codes
from core.export.losses import keep_losses
from core.export.mne_objects import later_parts, parts_of, write_fif
from core.recording.assemble import assemble
from core.recording.formats.sidecar import sidecar_of
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import READERS, read_as

_Writer = Callable[[Recording, Path, Progress], list[str]]
_WRITERS = {".edf": write_edf, ".bdf": write_edf, ".fif": write_fif, ".vhdr": write_brainvision, ".set": write_eeglab}
FORMAT_NAMES = {".edf": "EDF+", ".bdf": "BDF+", ".fif": "FIF", ".vhdr": "BrainVision", ".set": "EEGLAB"}
_COMPANIONS = {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}


def files_of(path: Path) -> list[Path]:
    """All that an export to `path` may write, but for the later parts of a large FIF."""
    return [*_with_companions(path), sidecar_of(path)]


def _with_companions(path: Path) -> list[Path]:
    endings = _COMPANIONS.get(path.suffix.lower(), ())
    return [path, *map(path.with_suffix, endings)]


def check_output(path: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse an output that has no known ending, cannot be written or is an input, before any long work."""
    if path.suffix.lower() not in FORMAT_NAMES:
        raise DipolarError(f"the name must end in one of {', '.join(FORMAT_NAMES)}, which picks the format", path)
    check_writable(path)
    protect(_with_companions(path), inputs)


def write_recording(
    recording: Recording, path: PathLike, *, anonymous: bool = False, progress: Progress = silent
) -> list[str]:
    """Write a recording's signals and annotations for another program. Nothing appears until all is written.

    What the format cannot hold, such as bad marks or positions, goes into NAME.dipolar.json beside it, which
    `read_recording` reads with it.

    Parameters
    ----------
    recording : Recording
        One that was read, simulated or cleaned.
    path : path
        The ending picks the format: .edf, .bdf, .fif, .vhdr (BrainVision) or .set (EEGLAB).
    anonymous : bool
        Leave out the patient and the date, also from annotations, and channels that hold them.
    progress : callable, optional
        Called with the share done (0 to 1) and a text. It cancels the work by raising `Cancelled`.

    Returns
    -------
    list of str
        Warnings, such as what the format could not hold.

    Raises
    ------
    DipolarError
        If the ending is unknown, the file cannot be written, or it would replace one of the recording's own.

    Examples
    --------
    >>> import dipolar
    >>> dipolar.write_recording(dipolar.simulate(channels=19, duration_s=10).recording, "rest.vhdr")
    []
    >>> dipolar.read_recording("rest.vhdr").duration_s
    10.0
    """
    target = Path(path)
    inputs = [recording.path, *recording.files]
    check_output(target, inputs)
    if target.suffix.lower() == ".fif":
        _check_parts(later_parts(recording, target), target, inputs)
    notes: list[str] = []
    if anonymous:
        recording, notes = anonymized(recording)
    return [*notes, *write_with(_WRITERS[target.suffix.lower()], recording, target, progress)]


def write_with(write: _Writer, recording: Recording, target: Path, progress: Progress) -> list[str]:
    """Have `write` fill a scratch folder, add the sidecar, move all into place, and return warnings."""
    inputs = [recording.path, *recording.files]
    with blaming(target), scratch_folder(target.parent) as folder:
        scratch = folder / (target.stem + target.suffix.lower())
        notes = _write(write, recording, scratch, progress)
        places = {file: target.with_name(file.name) for file in folder.iterdir() if file != scratch}
        places[scratch] = target  # the file that names the others comes last
        if sidecar_of(scratch) in places:
            places[sidecar_of(scratch)] = sidecar_of(target)
        protect(places.values(), inputs)
        with suppress(OSError):  # an earlier export's would no longer be true
            sidecar_of(target).unlink()
        for written, place in places.items():
            with written.open("rb+") as content:
                os.fsync(content.fileno())
            written.replace(place)
    return notes


def _check_parts(parts: list[Path], target: Path, inputs: Iterable[Path | None]) -> None:
    """Refuse to let a large FIF's later parts replace anything but the parts of the file that the user named."""
    protect(parts, inputs)
    for part in filter(Path.exists, parts):
        if not any(part.samefile(own) for own in parts_of(target)):
            raise DipolarError(f"the export would go on in {part.name}, which is there; choose another name", target)


def _write(write: _Writer, recording: Recording, path: Path, progress: Progress) -> list[str]:
    # BDF is where the flags come from, and its readers know them.
    flagged = path.suffix == ".bdf" and any(channel.label == "Status" for channel in recording.channels)
    plain = recording if flagged else with_plain_codes(recording)
    try:
        notes = [*write(plain, path, progress), *flag_notes(recording, plain)]
    except OSError as error:
        if error.errno is None:  # NumPy only counts the bytes that it could not write
            raise DipolarError(f"the disk is full or failing, so nothing was written ({error})") from error
        raise
    if outside := sum(not 0 <= mark.onset_s < recording.duration_s for mark in recording.annotations):
        notes.append(f"Other programs may drop {plural(outside, 'annotation')} from before or after the signal.")
    try:
        decoded = read_as(READERS[path.suffix], path, ReadOptions())
        decoded.companions.append(path)
        back = assemble(path, decoded, ReadOptions(), glance=True)
    except DipolarError as error:
        return [*notes, f"It may lack the channels' types, marks and positions, and Dipolar finds that {error.cause}."]
    return [*notes, *keep_losses(recording, back, path, FORMAT_NAMES[path.suffix])]
