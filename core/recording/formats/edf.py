"""EDF, EDF+ and BDF.

MNE misreads unusual units, closes the gaps of EDF+D, and refuses odd dates and Latin-1 text, so the records are
decoded here. The tests compare the values with MNE's and pyedflib's.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from core.recording.decoded import Decoded
from core.recording.formats.edf_annotations import parse_annotations
from core.recording.formats.edf_header import holds_annotations, parse_header
from core.recording.formats.records import Records, from_records
from core.recording.options import ReadOptions
from core.recording.stored import FileBytes

SIMULATOR_MARK = "Dipolar-simulator"


def read_edf(path: Path, options: ReadOptions, glance: bool = False) -> Decoded:
    """A `glance` at a continuous file leaves out the annotations, which are strewn over all of it."""
    content = FileBytes(path)
    header = parse_header(content)
    indices = [i for i, s in enumerate(header.signals) if s.samples_per_record and not holds_annotations(s)]
    # BioSemi's Status is a field of bits, whatever range the header gives it.
    signals = [
        replace(s, physical_range=s.digital_range) if s.label == "Status" and header.sample_bytes == 3 else s
        for s in (header.signals[i] for i in indices)
    ]
    unread: list[float | None] = [None] * header.records
    annotations, starts_s = ([], unread) if glance and not header.discontinuous else parse_annotations(content, header)
    fields = [(header.columns(index), "i", header.sample_bytes) for index in indices]
    decoded = from_records(
        path,
        signals,
        header.record_duration_s,
        starts_s if header.discontinuous or _pauses(starts_s, header.record_duration_s) else unread,
        Records(content, header.size_bytes, header.record_bytes, fields),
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
