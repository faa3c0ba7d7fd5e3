"""What a reader found in a file, before names, units and positions are made sense of."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from core.base.arrays import Floats
from core.base.errors import DipolarError
from core.base.samples import on_demand
from core.base.wording import plural
from core.recording.limits import check_gaps, check_size
from core.recording.model import Annotation, Gap, Projector, StoredIca
from core.recording.names import StatedType


@dataclass(eq=False, kw_only=True)
class Decoded:
    """A file's content. `data` is float32 in `units`, with NaN for a missing value. A blank unit is unknown."""

    files: list[Path]  # those whose bytes make the signal
    companions: list[Path] = field(default_factory=list)  # headers, markers and sidecars
    about: str = ""  # what shapes the signal but is not in those bytes; the fingerprint takes it in
    sfreq: float
    labels: list[str]
    units: list[str]
    data: Floats
    types: dict[int, StatedType] = field(default_factory=dict)
    positions: dict[int, Floats] = field(default_factory=dict)  # x right, y to the nose, z up, in any one unit
    marked_bad: set[int] = field(default_factory=set)
    annotations: list[Annotation] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    joins_s: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ica: StoredIca | None = None
    patient: str = ""
    start: datetime | None = None
    first_sample: int = 0
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    projectors: list[Projector] = field(default_factory=list)
    simulated: bool = False
    rate_is_given: bool = False  # by the user, so that it belongs in the fingerprint

    def lay_out(self, lengths: Sequence[int], pauses: Sequence[int], marks: Sequence[Annotation] = ()) -> list[int]:
        """Put a pause, in samples, before each segment but the first, and return the segments' starts.

        Without a pause the two join. `marks` are events whose clock stood still in the pauses.
        """
        starts = [0]
        for length, pause in zip(lengths[:-1], pauses, strict=True):
            starts.append(starts[-1] + length + max(0, pause))
            if pause <= 0:
                self.joins_s.append(starts[-1] / self.sfreq)
        self.data, self.gaps = spread_out(self.data, starts, lengths, self.sfreq)
        check_size(len(self.data), self.sfreq, self.data.shape[1])
        packed_s = np.cumsum([0, *lengths[:-1]]) / self.sfreq
        segments = np.searchsorted(packed_s[1:], [mark.onset_s + 1e-9 for mark in marks], "right")
        delays_s = (np.array(starts) / self.sfreq - packed_s)[segments].tolist()
        self.annotate([replace(mark, onset_s=mark.onset_s + by_s) for mark, by_s in zip(marks, delays_s, strict=True)])
        return starts

    def annotate(self, marks: Sequence[Annotation]) -> None:
        """Add the events that lie within the signal, give or take a sample, and warn of the others."""
        duration_s, slack_s = self.data.shape[1] / self.sfreq, 1 / self.sfreq
        inside = [mark for mark in marks if -slack_s <= mark.onset_s <= duration_s + slack_s]
        for mark in inside:
            onset_s = min(max(0.0, round(float(mark.onset_s), 9)), duration_s)
            length_s = min(max(0.0, float(mark.duration_s)), duration_s - onset_s)
            self.annotations.append(Annotation(onset_s, length_s, mark.text))
        if outside := len(marks) - len(inside):
            self.warnings.append(f"Left out, as lying before or after the signal: {plural(outside, 'event')}.")

    def as_epochs(self, count: int) -> "Decoded":
        """Mark the joins between `count` epochs of one length."""
        length_s = self.data.shape[1] / count / self.sfreq
        self.joins_s = [index * length_s for index in range(1, count)]
        self.warnings.append(f"Its {count} epochs of {length_s:g} s are laid end to end; no filter crosses a join.")
        return self


def spread_out(data: Floats, starts: Sequence[int], lengths: Sequence[int], sfreq: float) -> tuple[Floats, list[Gap]]:
    """The signal with consecutive segments of `data` put at their true starts, in samples; and the gaps."""
    end = starts[-1] + lengths[-1]
    if end == data.shape[1]:
        return data, []
    check_gaps(len(data), sfreq, end - data.shape[1])
    true, packed = np.array(starts), np.cumsum([0, *lengths])
    ends = true + lengths

    def read(start: int, stop: int) -> Floats:
        recorded = np.zeros(stop - start, dtype=bool)
        first, last = np.searchsorted(ends, start, "right"), np.searchsorted(true, stop)
        for piece in range(first, last):
            recorded[max(0, true[piece] - start) : ends[piece] - start] = True
        spread = np.zeros((len(data), stop - start), dtype=np.float32)
        origin = packed[first] + max(0, start - true[first])
        spread[:, recorded] = data[:, origin : origin + np.count_nonzero(recorded)]
        return spread

    pauses = zip([0, *ends[:-1].tolist()], starts, strict=True)
    return on_demand((len(data), end), read), [Gap(a / sfreq, (b - a) / sfreq) for a, b in pauses if b > a]


def listed(labels: Sequence[str], most: int = 5) -> str:
    shown = ", ".join(labels[:most])
    return f"{shown} and {len(labels) - most} more" if len(labels) > most else shown


def companion(header: Path, named: str, endings: Sequence[str] = ()) -> Path | None:
    """The file that a header names, or else one with the header's stem; in any letter case."""
    beside = {file.name.casefold(): file for file in sorted(header.parent.iterdir())}
    own = named.replace("\\", "/").rpartition("/")[2].replace("$b", header.stem)
    like_header = [header.stem + ending for ending in (Path(own).suffix, *endings) if ending]
    for name in filter(None, (own, *like_header)):
        exact = header.parent / name
        found = exact if exact.is_file() else beside.get(name.casefold())
        if found and found != header:
            return found
    return None


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Word any failure of a library in the block as that of a damaged file of this `kind`."""
    try:
        yield
    except (DipolarError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise DipolarError(
            f"it cannot be read as {kind}; it may be damaged or cut off ({str(error)[:200] or type(error).__name__})"
        ) from error
