"""EDF, EDF+ and BDF.

MNE decodes the samples. It is handed a plain copy of each group of channels that share a rate, because on the
file itself it misreads unusual units, closes the gaps of EDF+D, and refuses odd dates and Latin-1 text.
"""

import io
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.recording.decoded import Decoded
from core.recording.formats.edf_annotations import parse_annotations
from core.recording.formats.edf_header import BLOCK_BYTES, EdfHeader, holds_annotations, parse_header
from core.recording.formats.records import from_records
from core.recording.options import ReadOptions

SIMULATOR_MARK = "Dipolar-simulator"


def read_edf(path: Path, options: ReadOptions) -> Decoded:
    content = path.read_bytes()
    header = parse_header(content)
    indices = [i for i, s in enumerate(header.signals) if s.samples_per_record and not holds_annotations(s)]
    # BioSemi's Status is a field of bits, whatever range the header gives it.
    signals = [
        replace(s, physical_range=s.digital_range) if s.label == "Status" and header.sample_bytes == 3 else s
        for s in (header.signals[i] for i in indices)
    ]
    annotations, starts_s = parse_annotations(content, header)
    decoded = from_records(
        path,
        signals,
        header.record_duration_s,
        starts_s if header.discontinuous or _pauses(starts_s, header.record_duration_s) else [None] * header.records,
        lambda rows: _decode(content, header, [indices[row] for row in rows]),
        options,
    )
    decoded.warnings[:0] = header.warnings
    decoded.annotations, decoded.patient, decoded.start = annotations, header.patient, header.start
    decoded.simulated = SIMULATOR_MARK in header.recording_id
    return decoded


def _pauses(starts_s: Sequence[float | None], record_s: float) -> bool:
    """Whether a file that calls itself continuous has a sound clock which skips a record or more."""
    steps = np.array([(b - a) / record_s for a, b in pairwise(starts_s) if a is not None and b is not None])
    regular = np.abs(steps - 1) < 1e-3
    return bool(len(steps) and regular.mean() > 0.5 and not regular.all() and np.all(steps[~regular] > 1.999))


def _decode(content: bytes, header: EdfHeader, indices: Sequence[int]) -> Floats:
    """The stored integers of signals that share one rate."""
    import mne  # slow to import, and not needed until a file is opened

    count, samples = len(indices), header.signals[indices[0]].samples_per_record
    start = ["", "", "01.01.00", "00.00.00", BLOCK_BYTES * (count + 1), "", header.records, 1, count]
    text = "".join(str(v).ljust(w) for v, w in zip(start, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    text += "".join(f"c{number}".ljust(16) for number in range(count))
    # Equal digital and physical ranges in volts make MNE hand back the integers unscaled.
    for value, width in (("", 80), ("V", 8), (0, 8), (1, 8), (0, 8), (1, 8), ("", 80), (samples, 8), ("", 32)):
        text += str(value).ljust(width) * count
    records = np.frombuffer(content, np.uint8, header.records * header.record_bytes, header.size_bytes)
    body = np.hstack([records.reshape(header.records, -1)[:, header.columns(index)] for index in indices])
    plain = io.BytesIO(content[:8] + text.encode("ascii") + body.tobytes())
    read = mne.io.read_raw_bdf if header.sample_bytes == 3 else mne.io.read_raw_edf
    return np.asarray(read(plain, stim_channel=None, preload=True, verbose="error").get_data())
