"""The bad stretches of the open recording, and which of them is selected."""

from PySide6.QtCore import QObject, Signal

from app.models.decisions import Decisions
from app.models.open_recording import OpenRecording
from core.display.stretches import Stretch, stretches_of
from core.preprocessing.spans import is_bad_mark


class Stretches(QObject):
    changed = Signal()

    def __init__(self, opened: OpenRecording, decisions: Decisions) -> None:
        super().__init__(opened)
        self._opened, self._decisions = opened, decisions
        self.all: list[Stretch] = []
        self.place_s: tuple[float, float] | None = None  # outlasts the stretch, which each decision replaces
        opened.spans_changed.connect(self._reload)
        decisions.span_decided.connect(lambda onset_s, duration_s: self.select_place((onset_s, duration_s)))

    @property
    def selected(self) -> Stretch | None:
        return next((stretch for stretch in self.all if stretch.place_s == self.place_s), None)

    def select(self, stretch: Stretch) -> None:
        self.select_place(stretch.place_s)

    def overrule(self) -> None:
        """Keep the selected one, leave it out again, or remove it if it is the user's own."""
        if (stretch := self.selected) is None:
            return
        own = [m for m in self._opened.marks if is_bad_mark(m) and (m.onset_s, m.duration_s) == stretch.place_s]
        if own:
            self._decisions.change_mark(own[0], None)
        else:
            self._decisions.decide_span(*stretch.place_s, stretch.overruling)

    def select_place(self, place_s: tuple[float, float] | None) -> None:
        self.place_s = place_s
        self.changed.emit()

    def _reload(self) -> None:
        self.all = stretches_of(self._opened.spans)
        if self._opened.recording is None:
            self.place_s = None
        self.changed.emit()
