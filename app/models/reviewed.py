"""Components under review and the selected one, whether they are a file's or a live stream's."""

from PySide6.QtCore import QObject, Signal

from core.analysis.review import Review
from core.components.describe import Component
from core.recording.model import Recording


class Reviewed(QObject):
    analysis_changed = Signal()
    verdict_changed = Signal(int)
    selection_changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.number: int | None = None  # in the study, which a stream is not
        self.recording: Recording | None = None
        self.overrides: dict[int, bool] = {}
        self.review: Review | None = None
        self.selected: int | None = None

    @property
    def component(self) -> Component | None:
        return self.review.analysis.components[self.selected] if self.review and self.selected is not None else None

    @property
    def name(self) -> str:
        """The name of the file or the stream."""
        raise NotImplementedError

    @property
    def advice(self) -> str:
        """Why a panel has nothing to show yet, and what to do next."""
        raise NotImplementedError

    def select(self, index: int | None) -> None:
        if index != self.selected:
            self.selected = index
            self.selection_changed.emit()
