"""A recording as a project lists it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from core.base.progress import Progress, silent
from core.recording.model import Recording
from core.recording.options import ReadOptions
from core.recording.read import read_recording

Cell = str | int | float  # of the study's design


@dataclass(frozen=True)
class Entry:
    """A recording in a study: one row of its design.

    `label` is the eye state, "open", "closed" or None, and `label_source` says where that came from. `columns` holds
    the design's other columns, such as a group or an age, by name.
    """

    path: Path
    person: str
    label: str | None
    label_source: str
    options: ReadOptions = field(default_factory=ReadOptions, hash=False)
    columns: Mapping[str, Cell] = field(default_factory=dict, hash=False)

    def read(self, progress: Progress = silent) -> Recording:
        return read_recording(self.path, self.options, progress=progress)

    @property
    def label_is_given(self) -> bool:
        """Whether the user chose the label, or the lack of one, so that no guess may replace it."""
        return self.label_source in ("user", "table")
