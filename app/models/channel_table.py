"""The EEG channels of the open recording, with their grades, and which of them is selected."""

from typing import Any

from PySide6.QtCore import Qt, Signal

from app.models.decisions import Decisions
from app.models.open_recording import OpenRecording
from app.models.tables import Index, Role, Table
from app.models.text import plain_tip
from core.display.channels import failing_s
from core.preprocessing.quality import ChannelQuality, is_good
from core.preprocessing.usability import RULE_WORDS

USE, GRADE, STRIP = range(3)
_GRADES = ("bad", "doubtful", "good")
_LISTED_STRETCHES = 4


class ChannelTable(Table[ChannelQuality]):
    """The table of the open recording's EEG channels: bad ones first, and then doubtful ones."""

    headings = ("Channel", "Grade", "When it fails")
    heading_tips = (
        "Untick a channel to leave it out",
        "A bad channel is left out, and a doubtful one is used",
        "Over the recording, with its bad stretches in grey. Click, or press Enter, to see the signal",
    )
    changed = Signal()  # the channels, a verdict on one, or the selection

    def __init__(self, opened: OpenRecording, decisions: Decisions) -> None:
        super().__init__(opened)
        self._opened, self._decisions = opened, decisions
        self._selected_row: int | None = None
        opened.channels_changed.connect(self._reload)
        opened.channel_selected.connect(self._select)

    @property
    def selected(self) -> ChannelQuality | None:
        return next((channel for channel in self.lines if channel.row == self._selected_row), None)

    def is_used(self, channel: ChannelQuality) -> bool:
        return is_good(channel, self._opened.overrides)

    def name(self, channel: ChannelQuality) -> str:
        return self._opened.recording.channels[channel.row].name if self._opened.recording else ""

    def failing_s(self, channel: ChannelQuality) -> tuple[tuple[float, float], ...]:
        return failing_s(channel, self._opened.recording.duration_s) if self._opened.recording else ()

    def explain(self, channel: ChannelQuality) -> str:
        decided = {True: "You kept it. ", False: "You left it out. ", None: ""}[self._opened.overrides.get(channel.row)]
        return f"{self.name(channel)} is {channel.grade}. {decided}{channel.reasons or 'It breaks no rule.'}"

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | (Qt.ItemFlag.NoItemFlags if index.column() else Qt.ItemFlag.ItemIsUserCheckable)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        channel, column = self.lines[index.row()], index.column()
        if role == Role.DisplayRole and column != STRIP:
            return self.name(channel) if column == USE else self.graded(channel)
        if role == Role.CheckStateRole and column == USE:
            return Qt.CheckState.Checked if self.is_used(channel) else Qt.CheckState.Unchecked
        if role == Role.AccessibleTextRole and column == STRIP:
            return _when(channel)
        if role == Role.ToolTipRole:
            return plain_tip(_when(channel) if column == STRIP else f"{self.explain(channel)} {_measures(channel)}")
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            self._decisions.toggle_channel(self.lines[index.row()].row)
        return role == Role.CheckStateRole

    def graded(self, channel: ChannelQuality) -> str:
        if channel.row in self._opened.overrides:
            return f"{channel.grade}; you {'keep' if self.is_used(channel) else 'drop'} it"
        words = ", ".join(RULE_WORDS.get(rule, rule) for rule in channel.faults or channel.doubts)
        return f"{channel.grade}: {words}" if words else channel.grade

    def _select(self, row: int) -> None:
        self._selected_row = row
        self.changed.emit()

    def _reload(self) -> None:
        quality = self._opened.preprocessed.quality if self._opened.preprocessed else ()
        if self._opened.recording is None:
            self._selected_row = None
        self.update_lines(sorted(quality, key=lambda channel: _GRADES.index(channel.grade)))
        self.changed.emit()


def _when(channel: ChannelQuality) -> str:
    if not channel.failing_s:
        return "It never fails." if channel.grade == "good" else f"It is {channel.grade} all the time."
    times = ", ".join(f"{start_s:.0f} to {stop_s:.0f} s" for start_s, stop_s in channel.failing_s[:_LISTED_STRETCHES])
    more = len(channel.failing_s) - _LISTED_STRETCHES
    return f"It fails from {times}" + (f", and in {more} more." if more > 0 else ".")


def _measures(channel: ChannelQuality) -> str:
    sizes = f"Standard deviation {channel.spread_uv:.1f} µV, peak {channel.peak_uv:.0f} µV"
    return f"{sizes}, correlation {channel.correlation:.2f} with the most similar channel."
