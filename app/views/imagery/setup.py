"""Choosing recordings, classes, window, channels and method, with the trials that they come to."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QTreeWidgetItem, QWidget

from app.models.imagery_choices import TEST, TRAIN
from app.models.text import sentence
from app.models.workspace import Workspace
from app.views.shared.head import HeadOutline
from app.views.shared.painting import stroke
from app.views.shared.theme import colours, scaled_font
from app.views.shared.widgets import STRETCH, Panel, TextTable, VisibleBoxes, button, choice, column, label, named, row
from core.display.scene import nearest
from core.display.topomap import head_map
from core.imagery.compare import PICKED
from core.imagery.recipe import MAX_WINDOW_S, METHODS, MIN_WINDOW_S, NETWORKS, ZONES
from core.imagery.survey import DEFAULT_WINDOW_S, Survey
from core.recording.model import Channel

_REACH_PX = 12  # a click this near an electrode hits it
_NAMED_UP_TO = 32  # channels; the names of more would overlap
_LOWPASSES_HZ = {"none": None, "4 Hz": 4.0, "15 Hz": 15.0}
_Row = tuple[str, tuple[str, ...], tuple[bool, ...]]  # key, cells, and the ticks of the first cells


class ChannelPicker(QWidget):
    """A head on which clicks choose channels. A chosen one is a filled dot, and another a ring."""

    toggled = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._channels: tuple[Channel, ...] = ()
        self._chosen: Collection[str] = ()
        self.setMinimumSize(150, 150)
        named(self, "Click an electrode to use it or to leave it out")

    def show_channels(self, channels: tuple[Channel, ...], chosen: Collection[str]) -> None:
        self._channels, self._chosen = channels, chosen
        self.update()

    def places(self) -> dict[str, QPointF]:
        if not self._channels:
            return {}
        places = HeadOutline(QRectF(self.rect())).places(head_map(self._channels))
        return {self._channels[index].name: at for index, at in places.items()}

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            frame, places = HeadOutline(QRectF(self.rect())), self.places()
            frame.paint_outline(painter)
            if self._channels and not places:
                painter.drawText(frame.disc, Qt.AlignmentFlag.AlignCenter, "no positions;\nuse the list")
            painter.setFont(scaled_font(self.font(), 0.75))
            for name, at in places.items():
                colour = colours().accept if name in self._chosen else colours().faint
                stroke(painter, colour, 1.2, colour if name in self._chosen else colours().paper)
                painter.drawEllipse(at, 4, 4)
                if len(places) <= _NAMED_UP_TO:
                    painter.drawText(QRectF(at.x() - 30, at.y() + 4, 60, 14), Qt.AlignmentFlag.AlignHCenter, name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        places = self.places()
        points = np.array([(at.x(), at.y()) for at in places.values()])
        hit = nearest(points, (event.position().x(), event.position().y()), _REACH_PX)
        if hit is not None:
            self.toggled.emit(list(places)[hit])


class TickTable(TextTable):
    """A table with ticks in its first columns. Only new rows refill it, so the keyboard keeps its place."""

    def __init__(self, name: str, headings: Sequence[str], on_tick: Callable[[str, int, bool], None]) -> None:
        super().__init__(name, headings)
        self._keys: list[str] = []
        self._on_tick = on_tick
        self.setToolTip(name)
        self.setItemDelegate(VisibleBoxes(self))
        self.setSelectionBehavior(self.SelectionBehavior.SelectItems)
        self.itemChanged.connect(self._ticked)

    def show_rows(self, rows: Sequence[_Row]) -> None:
        with QSignalBlocker(self):
            keys = [key for key, _, _ in rows]
            if keys != self._keys:
                self._keys = keys
                self.fill((key, cells) for key, cells, _ in rows)
            for index, (_, cells, ticks) in enumerate(rows):
                if item := self.topLevelItem(index):
                    item.setText(len(cells) - 1, cells[-1])
                    for place, ticked in enumerate(ticks):
                        item.setCheckState(place, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
        for place in range(self.columnCount()):
            self.resizeColumnToContents(place)

    def _ticked(self, item: QTreeWidgetItem, place: int) -> None:
        self._on_tick(item.data(0, Qt.ItemDataRole.UserRole), place, item.checkState(place) == Qt.CheckState.Checked)


class SetupPage(Panel):
    def __init__(
        self, workspace: Workspace, train: Callable[[], None], compare: Callable[[], None], demo: Callable[[], None]
    ) -> None:
        super().__init__()
        self._study, self._choices = workspace.study, workspace.imagery.choices
        self._opened, choices = workspace.opened, self._choices
        self._first_shown: int | None = None
        self.recordings = TickTable(
            "Recordings of one person to train on, and any to test on",
            ("Train", "Test", "Recording", "Trials"),
            lambda key, place, ticked: choices.set_role([int(key)], (TRAIN, TEST)[place] if ticked else None),
        )
        self.classes = TickTable(
            "Annotations to use as classes", ("Class", "Trials"), lambda name, *_: choices.toggle_class(name)
        )
        self.channels = TickTable("Channels to use", ("Channel",), lambda name, *_: choices.toggle_channel(name))
        self.channels.setFixedWidth(self.fontMetrics().horizontalAdvance("Channel") + 50)
        self.picker = ChannelPicker()
        self.picker.toggled.connect(choices.toggle_channel)
        self.method = choice("The method", METHODS, lambda: choices.set(method=self.method.currentText()))
        for index, text in enumerate(METHODS.values()):
            self.method.setItemData(index, sentence(text), Qt.ItemDataRole.ToolTipRole)
        self.zone = choice("The zone of electrodes; or click them on the head", (*ZONES, PICKED), self._choose_zone)
        self.zone.setSizeAdjustPolicy(self.zone.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.lowpass = choice(
            f"The low-pass before {', '.join(NETWORKS)}",
            _LOWPASSES_HZ,
            lambda: choices.set(lowpass_hz=_LOWPASSES_HZ[self.lowpass.currentText()]),
        )
        self.centre = named(
            QCheckBox("Centre each file"),
            "For best: take each file's mean covariance out. Switch it off for files that hold only one class",
        )
        self.centre.clicked.connect(lambda ticked: choices.set(centre=ticked))
        self.start, self.stop = (self._seconds(f"Where a trial {does}, after its cue") for does in ("starts", "stops"))
        self.fitted = named(QCheckBox("Automatic"), "Fit the window to the annotations")
        self.fitted.clicked.connect(lambda ticked: choices.set(window_s=None) if ticked else self._choose_window())
        self.about, self.summary, self.notes = label(faint=True), label(bold=True), label(faint=True)
        self.train = button("Train", "Train the method, and test it on trials that it has not seen", train)
        self.compare = button("Compare", "Run the methods against the zones", compare)
        self.demo = button("Demo", "Add three simulated runs of imagined hand movement", demo)

        form = QFormLayout()
        form.addRow("Window", row(self.start, self.stop, self.fitted))
        form.addRow("Method", row((self.method, 1), self.centre))
        form.addRow("", self.about)
        form.addRow("Low-pass", self.lowpass)
        form.addRow("Electrodes", self.zone)
        left = column((self.recordings, 3), (self.classes, 2))
        right = column(form, (row((self.picker, 1), self.channels), 1))
        buttons = row(self.demo, STRETCH, self.compare, self.train)
        self.setLayout(column((row((left, 1), (right, 1)), 1), self.summary, self.notes, buttons, margin=6))
        self.redraw_on(choices.changed, self._opened.recording_changed)

    def redraw(self) -> None:
        choices = self._choices
        choices.wake(self._opened.number)
        recipe, plan, chosen = choices.recipe, choices.plan, choices.chosen_channels
        self.recordings.show_rows([self._recording_row(number) for number in self._study.entries])
        self._scroll_to_ticks()
        counts = {**choices.annotations, **(plan.counts if plan else {})}
        self.classes.show_rows([(n, (n, str(counts[n])), (n in recipe.classes,)) for n in sorted(counts)])
        self.channels.show_rows([(c.name, (c.name,), (c.name in chosen,)) for c in choices.channels])
        self.picker.show_channels(choices.channels, chosen)
        window_s = recipe.window_s or (plan.window_s if plan else DEFAULT_WINDOW_S)
        for box, value_s in zip((self.start, self.stop), window_s, strict=True):
            with QSignalBlocker(box):
                box.setValue(value_s)
        lowpass = next((name for name, hz in _LOWPASSES_HZ.items() if hz == recipe.lowpass_hz), "none")
        zone = recipe.zone if recipe.channels is None else PICKED
        for combo, text in ((self.method, recipe.method), (self.zone, zone), (self.lowpass, lowpass)):
            with QSignalBlocker(combo):
                combo.setCurrentText(text)
        self.fitted.setChecked(recipe.window_s is None)
        self.centre.setChecked(recipe.centre)
        self.centre.setEnabled(recipe.method == "best")
        self.about.setText(sentence(METHODS[recipe.method]))
        self.summary.setText(plan.wording if plan else sentence(choices.advice))
        self.notes.setText(" ".join(choices.notes))
        self.notes.setVisible(bool(self.notes.text()))
        for control in (self.train, self.compare):
            control.setEnabled(plan is not None)

    def _scroll_to_ticks(self) -> None:
        """Scroll to the ticked recordings when they have moved, as they do when another person is suggested."""
        ticked = [line for line, number in enumerate(self._study.entries) if number in self._choices.roles]
        first = ticked[0] if ticked else None
        if first != self._first_shown and not self.recordings.hasFocus():
            for line in reversed(ticked):
                self.recordings.scrollTo(self.recordings.model().index(line, 0))
        self._first_shown = first

    def _recording_row(self, number: int) -> _Row:
        entry, role = self._study.entries[number], self._choices.roles.get(number)
        survey = self._choices.surveys.get(number) if role else None
        trials = ""
        if survey:
            trials = survey.tally(self._choices.recipe.classes) if isinstance(survey, Survey) else "failed"
        return str(number), ("", "", entry.path.name, trials), (role == TRAIN, role == TEST)

    def _seconds(self, name: str) -> QDoubleSpinBox:
        box = QDoubleSpinBox(suffix=" s", decimals=2, singleStep=0.25, minimum=-10, maximum=MAX_WINDOW_S - 10)
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda: self._choose_window(box))
        return named(box, name)

    def _choose_window(self, moved: QDoubleSpinBox | None = None) -> None:
        """Take the window from the boxes. The end that was not moved gives way, so that it stays long enough."""
        start_s, stop_s = self.start.value(), self.stop.value()
        if moved is self.stop:
            start_s = min(start_s, stop_s - MIN_WINDOW_S)
        self._choices.set(window_s=(start_s, max(stop_s, start_s + MIN_WINDOW_S)))

    def _choose_zone(self) -> None:
        zone = self.zone.currentText()
        if zone == PICKED:
            self._choices.set(channels=())
        else:
            self._choices.set(zone=zone, channels=None)
