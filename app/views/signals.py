"""The signal viewer."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDoubleSpinBox, QScrollBar

from app.models.workspace import Workspace
from app.views.parts import STRETCH, OrAdvice, Panel, choice, column, label, named, row
from app.views.theme import colours
from app.views.trace_plot import Mark, TracePlot
from core.display.traces import row_spacing_uv, visible

_TICKS_PER_S = 10
_ROW_PX = 24
_ZOOM = 1.25
FILTERED, RAW = "Filtered", "Raw"
KEYS = (
    ("← →", "Scroll in time; so does Shift and the wheel"),
    ("↑ ↓", "Scroll through the channels; so does the wheel"),
    ("+ −", "Larger or smaller traces; so does Alt and the wheel"),
    ("Home, End", "A shorter or longer stretch; so does Ctrl and the wheel"),
)


def _spin(name: str, suffix: str, low: float, high: float, value: float) -> QDoubleSpinBox:
    spin = QDoubleSpinBox(decimals=1, minimum=low, maximum=high, value=value, suffix=suffix)
    spin.setKeyboardTracking(False)
    spin.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
    return named(spin, name)


class SignalPanel(Panel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._current = workspace.current
        self.plot = TracePlot("Signals")
        self.mode = choice("Which signal to show", (FILTERED, RAW), self.invalidate)
        self.length = _spin("The length of the stretch shown", " s", 0.5, 600, 10)
        self.spacing = _spin("The distance between two traces", " µV", 0.1, 99_999, 100)
        self.time = named(QScrollBar(Qt.Orientation.Horizontal), "Time")
        self.rows = named(QScrollBar(Qt.Orientation.Vertical), "Channels")
        self.about = label(faint=True)
        controls = row(
            self.mode, label("Length", wrap=False), self.length, label("Row", wrap=False), self.spacing, STRETCH
        )
        self.body = OrAdvice(column(controls, (row((self.plot, 1), self.rows), 1), self.time, self.about))
        self.setLayout(column(self.body, margin=6))
        self.setFocusProxy(self.plot)

        for widget in (self.length, self.spacing, self.time, self.rows):
            widget.valueChanged.connect(self.invalidate)
        for signal in (self._current.channels_changed, self.plot.restyled, self.plot.resized):
            signal.connect(self.invalidate)
        self._current.recording_changed.connect(self._start)
        self._current.channel_selected.connect(self._reveal)
        self.plot.wheeled.connect(self._wheel)
        self.plot.key_pressed.connect(self._key)
        self._marked_row: int | None = None

    def redraw(self) -> None:
        recording, screening = self._current.recording, self._current.screening
        self.body.advise(None if recording else self._current.advice)
        if recording is None:
            return
        filtered = screening.filtered if screening and self.mode.currentText() == FILTERED else None
        rows = list(recording.eeg) if filtered else list(range(len(recording.channels)))
        count, length_s = (max(1, self.plot.height() // _ROW_PX), min(self.length.value(), recording.duration_s))
        _set_range(self.rows, len(rows) - count, count)
        _set_range(self.time, round((recording.duration_s - length_s) * _TICKS_PER_S), round(length_s * _TICKS_PER_S))
        places = range(self.rows.value(), min(len(rows), self.rows.value() + count))
        start_s = self.time.value() / _TICKS_PER_S
        stop_s = start_s + length_s

        marks = [Mark(g.onset_s, g.onset_s + g.duration_s, "gap", colours().reject) for g in recording.gaps]
        marks += [Mark(a.onset_s, a.onset_s + a.duration_s, a.text, colours().accept) for a in recording.annotations]
        marks = sorted((m for m in marks if m.stop_s >= start_s and m.start_s <= stop_s), key=lambda mark: mark.start_s)
        bad = set(recording.eeg) - set(screening.good_rows(self._current.overrides)) if screening else set()
        names = [f"{'✗ ' * (rows[place] in bad)}{recording.channels[rows[place]].name}" for place in places]
        self.plot.begin(start_s, stop_s, names, marks)
        data_uv, valid = (filtered.data_uv, filtered.valid) if filtered else (recording.data_uv, recording.recorded())
        times_s, traces_uv = visible(data_uv, places, valid, recording.sfreq, start_s, stop_s, self.plot.width())
        for line, place in enumerate(places):
            colour = (
                colours().reject
                if rows[place] in bad
                else colours().ink
                if rows[place] in recording.eeg
                else colours().faint
            )
            colour = colours().accept if rows[place] == self._marked_row and rows[place] not in bad else colour
            self.plot.add(line, times_s, traces_uv[line] / self.spacing.value(), colour)
        self.plot.finish()
        size = f"{len(recording.channels)} channels, {recording.sfreq:g} Hz, {recording.duration_s:g} s."
        self.about.setText(" ".join([size, *recording.warnings]))

    def _start(self) -> None:
        self._marked_row = None
        if recording := self._current.recording:
            self.time.setValue(0)
            self.spacing.setValue(row_spacing_uv(recording.data_uv, recording.eeg, recording.sfreq))
        self.invalidate()

    def _reveal(self, channel_row: int) -> None:
        self._marked_row = channel_row
        if (recording := self._current.recording) and channel_row in recording.eeg:
            place = recording.eeg.index(channel_row) if self.mode.currentText() == FILTERED else channel_row
            if not 0 <= place - self.rows.value() < self.rows.pageStep():
                self.rows.setValue(place - self.rows.pageStep() // 2)
        self.invalidate()

    def _wheel(self, across: float, up: float, modifiers: Qt.KeyboardModifier) -> None:
        if modifiers & Qt.KeyboardModifier.ControlModifier:
            _zoom(self.length, -up)
        elif modifiers & Qt.KeyboardModifier.AltModifier:
            _zoom(self.spacing, -(up or across))
        elif across or modifiers & Qt.KeyboardModifier.ShiftModifier or not self.rows.maximum():
            _scroll(self.time, -(across or up) / 10)
        else:
            _scroll(self.rows, -up / 10)

    def _key(self, key: int) -> None:
        moves: dict[int, Callable[[], None]] = {
            Qt.Key.Key_Left: partial(_scroll, self.time, -0.25),
            Qt.Key.Key_Right: partial(_scroll, self.time, 0.25),
            Qt.Key.Key_Up: partial(_scroll, self.rows, -0.25),
            Qt.Key.Key_Down: partial(_scroll, self.rows, 0.25),
            Qt.Key.Key_Plus: partial(_zoom, self.spacing, -1),
            Qt.Key.Key_Equal: partial(_zoom, self.spacing, -1),
            Qt.Key.Key_Minus: partial(_zoom, self.spacing, 1),
            Qt.Key.Key_Home: partial(_zoom, self.length, -1),
            Qt.Key.Key_End: partial(_zoom, self.length, 1),
        }
        if key in moves:
            moves[key]()


def _set_range(bar: QScrollBar, maximum: int, page: int) -> None:
    bar.setRange(0, max(0, maximum))
    bar.setPageStep(page)
    bar.setSingleStep(max(1, page // 10))


def _scroll(bar: QScrollBar, pages: float) -> None:
    steps = round(pages * bar.pageStep()) or (pages > 0) - (pages < 0)
    bar.setValue(bar.value() + steps)


def _zoom(spin: QDoubleSpinBox, steps: float) -> None:
    spin.setValue(spin.value() * _ZOOM**steps)
