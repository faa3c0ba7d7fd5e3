"""The dialog for what a file or stream does not say: signal, rate, unit, encoding, channels and positions."""

from collections.abc import Mapping
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import FormDialog
from app.views.shared.widgets import STRETCH, boxed, button, choice, label, row
from core.base.code_pages import CODE_PAGES
from core.recording.limits import MAX_SFREQ
from core.recording.model import Channel
from core.recording.options import AXES, CHANNEL_TYPES, Choices, ReadOptions
from core.recording.positions import CAPS, ENDINGS, read_positions

_FOUND = "as found"


def _picker(name: str, described: Mapping[str, str], now: str | None) -> QComboBox:
    """A list whose data is the value, or None. A value given elsewhere is on it too, so that Apply keeps it."""
    made = choice(name, [_FOUND])
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(30)  # a file's text may be of any length
    if now and now not in described:
        described = {now: now, **described}
    for value, text in described.items():
        made.addItem(text, value)
    made.setCurrentIndex(made.findData(now) if now else 0)
    return made


class ImportDialog(FormDialog):
    """Asks for read options. `channels` is empty while the file cannot be read; `choices` are its signals."""

    def __init__(
        self,
        parent: QWidget,
        lead: str,
        options: ReadOptions,
        channels: tuple[Channel, ...],
        others: int,
        files: FileQuestions,
        choices: Choices | None = None,
        of: Literal["file", "stream"] = "file",
    ) -> None:
        super().__init__(parent, "Rate, unit and channels", lead, "Apply")
        self._options, self._channels, self._files = options, channels, files
        self._positions, as_stated = dict(options.positions), f"as in the {of}"
        self.sfreq = QDoubleSpinBox(maximum=MAX_SFREQ, decimals=3, suffix=" Hz", value=options.sfreq or 0)
        self.sfreq.setSpecialValueText(as_stated)
        self.unit, self.cap = choice("Unit", (as_stated, "uV", "mV", "V", "nV")), choice("Cap", ("none", *CAPS))
        self.unit.setCurrentText(options.unit or as_stated)
        self.cap.setCurrentText(options.cap or "none")
        self._placed = label(wrap=False)
        load = button("Load…", "Read electrode positions from a file", lambda: self.attempt(self._load_positions))
        clear = button("Clear", f"Go back to the {of}'s or the standard positions", lambda: self._set_positions({}))
        offered = {choices.option: choices.described} if choices else {}
        self.stream = _picker("Stream", offered.get("stream", {}), options.stream)
        self.variable = _picker("Variable", offered.get("variable", {}), options.variable)
        self.channels_in = _picker("Channels in", {axis: axis for axis in AXES}, options.channels_in)
        code_pages = {name: f"{script} ({name})" for name, script in CODE_PAGES.items()}
        self.encoding = _picker("Encoding", code_pages, options.encoding)
        if self.stream.count() > 1:
            self.add("Stream", self.stream, "The one that holds the EEG. Streams of markers become annotations.")
        if self.variable.count() > 1:
            self.add("Variable", self.variable, "The array that holds the EEG.")
        if "variable" in offered or options.channels_in:
            self.add("Channels in", self.channels_in, "The axis of the array that holds the channels.")
        rateless = "tables and arrays" if of == "file" else "streams"
        self.add("Sampling rate", self.sfreq, f"For {rateless} that do not give their own.")
        self.add("Unit of the EEG", self.unit)
        if of == "file":
            self.add("Encoding", self.encoding, "For labels and annotations that show as wrong letters.")
        self.add("Cap or headset", self.cap, "Places the EEG channels by their names, or else in the cap's order.")
        positions = boxed(row(self._placed, STRETCH, load, clear))
        self.add("Positions", positions, "From .ced, .locs, .elc, .sfp or .tsv, in any unit.")
        self.table = QTableWidget(len(channels), 3)
        self.table.setHorizontalHeaderLabels([f"Label in the {of}", "Name (double-click)", "Type"])
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.verticalHeader().hide()
        self.table.setAccessibleName("Channels")
        self.types: list[QComboBox] = []
        for line, channel in enumerate(channels):
            fixed = QTableWidgetItem(channel.label)
            fixed.setFlags(Qt.ItemFlag.ItemIsEnabled)
            self.types.append(choice(f"Type of {channel.name}", CHANNEL_TYPES))
            self.types[-1].setCurrentText(channel.type)
            self.table.setItem(line, 0, fixed)
            self.table.setItem(line, 1, QTableWidgetItem(channel.name))
            self.table.setCellWidget(line, 2, self.types[-1])
        self.for_all = QCheckBox(f"Also for the {others} other selected recordings")
        self.forget = QCheckBox("Forget the names and types that you gave")
        for widget, wanted in (
            (self.table, channels),
            (self.for_all, others),
            (self.forget, options.rename or options.types),
        ):
            if wanted:
                self.form.addRow(widget)
        self._set_positions(self._positions)

    @property
    def options(self) -> ReadOptions:
        keep = not self.forget.isChecked()
        rename, types = dict(self._options.rename if keep else {}), dict(self._options.types if keep else {})
        labels = [channel.label for channel in self._channels]
        for line, channel in enumerate(self._channels):
            # A label that is used twice cannot say which channel is meant, but the name that it first got can.
            first_name = next((old for old, new in self._options.rename.items() if new == channel.name), channel.name)
            key = channel.label if labels.count(channel.label) == 1 else first_name
            item = self.table.item(line, 1)
            if item and item.text().strip() not in ("", channel.name):
                rename[key] = item.text().strip()
            kind = CHANNEL_TYPES[self.types[line].currentIndex()]
            if kind != channel.type:
                types[key] = kind
        return ReadOptions(
            sfreq=self.sfreq.value() or None,
            unit=self.unit.currentText() if self.unit.currentIndex() else None,
            rename=rename,
            types=types,
            cap=self.cap.currentText() if self.cap.currentIndex() else None,
            positions=self._positions,
            encoding=self.encoding.currentData(),
            stream=self.stream.currentData(),
            variable=self.variable.currentData(),
            channels_in=self.channels_in.currentData(),
        )

    def _load_positions(self) -> None:
        patterns = " ".join(f"*{ending}" for ending in ENDINGS)
        if path := self._files.one("Electrode positions", f"Positions ({patterns})"):
            self._set_positions(read_positions(path))

    def _set_positions(self, positions: dict[str, tuple[float, ...]]) -> None:
        self._positions = positions
        self._placed.setText(f"{len(positions)} loaded" if positions else "none loaded")
