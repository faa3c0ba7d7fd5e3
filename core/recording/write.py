"""Writing a recording as EDF+."""

from pathlib import Path

import numpy as np

from core.errors import DipolarError
from core.files import atomic_write
from core.recording.edf import SIMULATOR_MARK
from core.recording.model import Recording


def write_edf(recording: Recording, path: Path) -> None:
    """Write whole seconds at a whole rate. A file is replaced only if the simulator made it."""
    import edfio

    if path.suffix.lower() != ".edf":
        raise DipolarError("the output is EDF+, so its name must end in .edf", path)
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as existing:
            if SIMULATOR_MARK.encode() not in existing.read(256):
                raise DipolarError("the file exists and is not a simulation, so it was left alone", path)
    signals = [
        edfio.EdfSignal(row.astype(np.float64), recording.sfreq, label=channel.label, physical_dimension="uV")
        for channel, row in zip(recording.channels, recording.data_uv, strict=True)
    ]
    header = edfio.Recording(equipment_code=SIMULATOR_MARK if recording.simulated else "X")
    annotations = [edfio.EdfAnnotation(a.onset_s, a.duration_s, a.text) for a in recording.annotations]
    with atomic_write(path) as scratch:
        edfio.Edf(signals, recording=header, annotations=annotations).write(scratch)
