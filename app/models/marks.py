"""The bad stretches and the user's marks in the open recording: which is selected, and what the next drag draws."""

from PySide6.QtCore import QObject, Signal

from app.models.decisions import Decisions
from app.models.open_recording import OpenRecording
from core.display.marks import EYES_CLOSED, EYES_OPEN, USUAL_TEXTS, mark_between, shown_text, stored_text
from core.display.stretches import Stretch, stretches_of
from core.preprocessing.spans import USER_BAD, is_bad_mark, is_bad_text
from core.recording.model import UserMark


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


class Marks(QObject):
    changed = Signal()
    selection_changed = Signal()

    def __init__(self, opened: OpenRecording, decisions: Decisions, stretches: Stretches) -> None:
        super().__init__(opened)
        self._opened, self._decisions, self._stretches = opened, decisions, stretches
        self.text = USER_BAD  # of the next one
        self._selected: UserMark | None = None
        self._colour_numbers: dict[str, int] = {}
        opened.recording_changed.connect(self._start)
        opened.marks_changed.connect(self.changed)
        decisions.marked.connect(self.select)
        stretches.changed.connect(self._follow_stretch)

    @property
    def all(self) -> list[UserMark]:
        return self._opened.marks

    @property
    def selected(self) -> UserMark | None:
        return self._selected if self._selected in self.all else None

    @property
    def texts(self) -> list[str]:
        """The texts to choose from for a mark: the usual ones, and the user's own."""
        own = sorted({shown_text(mark.text) for mark in self.all} | {shown_text(self.text)})
        return list(dict.fromkeys([*USUAL_TEXTS, *own]))

    def colour_number(self, text: str) -> int:
        """The number of a text's colour. It stays the same while the recording is open."""
        return self._colour_numbers.setdefault(text, len(self._colour_numbers))

    def choose_text(self, typed: str) -> None:
        """Set the text of the next mark. Deselecting makes the next drag a new mark, even at the last one's edge."""
        self.text = stored_text(typed) or self.text
        self.select(None)

    def select(self, mark: UserMark | None) -> None:
        self._selected = mark
        place_s = (mark.onset_s, mark.duration_s) if mark and is_bad_text(mark.text) else None
        self._stretches.select_place(place_s)
        self.selection_changed.emit()

    def add(self, start_s: float, stop_s: float) -> None:
        if recording := self._opened.recording:
            self.replace(None, mark_between(recording, start_s, stop_s, self.text))

    def replace(self, old: UserMark | None, new: UserMark | None) -> None:
        """Add a mark, or put it in place of `old`. Nothing happens if `new` is None or is there already."""
        if new and new not in self.all:
            self._decisions.change_mark(old, new)

    def move(self, mark: UserMark, onset_s: float, duration_s: float) -> None:
        if recording := self._opened.recording:
            self.replace(mark, mark_between(recording, onset_s, onset_s + duration_s, mark.text))

    def rename(self, mark: UserMark, typed: str) -> None:
        if text := stored_text(typed):
            self.replace(mark, UserMark(mark.onset_s, mark.duration_s, text))

    def delete_selected(self) -> None:
        if mark := self.selected:
            self._decisions.change_mark(mark, None)

    def _follow_stretch(self) -> None:
        if place_s := self._stretches.place_s:
            bad = [mark for mark in self.all if is_bad_text(mark.text)]
            self._selected = next((mark for mark in bad if (mark.onset_s, mark.duration_s) == place_s), None)
            self.selection_changed.emit()

    def _start(self) -> None:
        recording = self._opened.shown
        of_file = sorted({annotation.text for annotation in recording.annotations}) if recording else []
        texts = dict.fromkeys([EYES_OPEN, EYES_CLOSED, *of_file])
        self._colour_numbers = {text: number for number, text in enumerate(texts)}
        self.changed.emit()
