"""What the Live tab shows while it is connected: the controls, the signal, and the components once there are any."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QProgressBar, QWidget

from app.models.cleaner import SCOPES
from app.models.live import Live
from app.models.text import plain_tip
from app.views.components.tab import Gallery
from app.views.dialogs.files import FileQuestions
from app.views.dialogs.form import FormDialog, ask
from app.views.foot import ShortLabel
from app.views.live.signal import LiveSignal
from app.views.shared.widgets import STRETCH, boxed, button, choice, column, label, named, row, split, stacked
from core.live.recorder import ENDING
from core.live.session import Status

_PUBLISHING = (
    "Dipolar will send the cleaned signal and the eye state as two LSL streams, for other programs to read.\n\n"
    "LSL has no access control and no encryption, and it listens on every network interface. Anyone who can reach "
    "this computer can read this person's EEG, unless a firewall prevents it."
)
_CALIBRATE = "Take the next minute, find its components, and remove the artifacts among them from then on"


class SessionPage(QWidget):
    def __init__(self, live: Live, files: FileQuestions) -> None:
        super().__init__()
        self._live, self._components, self._files = live, live.components, files
        self.signal, self.gallery = LiveSignal(live), Gallery(live.reviewing)
        self.state = ShortLabel(lines=1)
        self.options = button("Channels…", "Correct the unit, or rename and place the channels", self._ask)
        self.leave = button("Disconnect", "End the connection, and any recording of it", live.leave)
        self.record = button("", "Write the raw samples and the markers to a new XDF file", self._record_or_stop)
        self.text = named(QLineEdit(placeholderText="Marker's text", maxLength=200), "The text of the next marker")
        self.text.setMaximumWidth(160)
        self.mark = button("Mark", "Put a marker on the newest sample", self._mark)
        self.publish = QCheckBox("Publish…")
        self.publish.setToolTip(plain_tip(_PUBLISHING))
        self.calibrate = button("", _CALIBRATE, self._components.calibrate)
        self.scope = choice(
            "What goes, besides the components that you reject", map(str.lower, SCOPES.values()), self._set_scope
        )
        self._hint, self.step = ShortLabel(lines=1), ShortLabel(lines=1)
        self.bar = named(QProgressBar(maximum=1000, textVisible=False), "Progress of the calibration")
        self.bar.setFixedWidth(110)
        self.finish = button(
            "Finish now", "Use what there is. A whole minute gives better ones", self._components.finish
        )
        self.cancel = button("Cancel", "Stop the calibration", self._components.cancel)
        self._lay_out()
        self.setFocusProxy(self.signal.plot)

        self.text.returnPressed.connect(self._mark)
        self.publish.clicked.connect(self._publish)
        self._components.analysis_changed.connect(self._calibrated)
        for signal in (live.status_changed, self._components.step_changed):
            signal.connect(self._refresh)
        self.gallery.hide()

    def _lay_out(self) -> None:
        waiting = row(self.calibrate, label("Remove", wrap=False), self.scope, (self._hint, 1))
        self._steps = stacked(waiting, row(self.bar, (self.step, 1), self.finish, self.cancel))
        self._parts = split(Qt.Orientation.Vertical, boxed(column((self.signal, 1), self._steps)), self.gallery)
        self._parts.setCollapsible(1, True)
        if layout := self.gallery.layout():
            layout.setContentsMargins(0, 2, 0, 0)
        connection = row((self.state, 1), self.options, self.leave)
        recording = row(self.record, self.text, self.mark, STRETCH, self.publish)
        self.setLayout(column(connection, recording, (self._parts, 1), margin=6))

    def _calibrated(self) -> None:
        has_components = self._components.review is not None
        if has_components and self.gallery.isHidden():
            self.gallery.show()
            self._parts.setSizes([self.height() // 2] * 2)
        self.gallery.setVisible(has_components)
        self.setFocusProxy(self.gallery if has_components else self.signal.plot)
        # Not while a marker is being typed, whose letters would become verdicts.
        if has_components and self.isVisible() and not self.text.hasFocus():
            self.gallery.setFocus()
        if self.gallery.large and not has_components:
            self.gallery.large.close()

    def _refresh(self) -> None:
        live, components = self._live, self._components
        if not (live.session and live.status):
            return
        self.state.setText(_state_words(live.status, live.session.entry.summary))
        is_recording = live.status.recording_to is not None
        self.record.setText("■ Stop recording" if is_recording else "● Record…")
        self.options.setEnabled(not (is_recording or live.is_replay))
        self.publish.setChecked(bool(live.status.publishing))
        self.publish.setText("Publishing, open to anyone" if live.status.publishing else "Publish…")
        self._steps.setCurrentIndex(int(bool(components.step)))
        self.calibrate.setText("Calibrate cleaning again" if components.review else "Calibrate cleaning")
        self.calibrate.setEnabled(live.status.state == "receiving")
        hint = "and what you reject." if components.review else "after a calibration of one minute."
        self._hint.setText("" if components.scope == "none" else hint)
        if components.step:
            share, text = components.progress
            self.bar.setValue(round(1000 * share))
            self.step.setText(text)
            self.finish.setEnabled(components.can_finish)

    def _ask(self) -> None:
        if self._live.session:
            self._live.ask_about(self._live.session.entry)

    def _set_scope(self) -> None:
        self._components.set_scope(list(SCOPES)[self.scope.currentIndex()])

    def _mark(self) -> None:
        self._live.mark(self.text.text())

    def _record_or_stop(self) -> None:
        if self._live.status and self._live.status.recording_to:
            self._live.stop_recording()
            return
        kind = "simulated" if self._live.is_simulated else "live"
        name = f"{kind}_{datetime.now():%Y-%m-%d_%H-%M-%S}{ENDING}"
        if path := self._files.to_save("Record to a new file", name, {ENDING: "XDF"}):
            with self._live.notices.catching():
                self._live.start_recording(path)

    def _publish(self, is_wanted: bool) -> None:
        self.publish.setChecked(False)
        if is_wanted:
            dialog = FormDialog(self.window(), "Publish", _PUBLISHING, "Publish")
            ask(dialog, self._live.notices, lambda: self._live.publish(True))
        else:
            self._live.publish(False)


def _state_words(status: Status, summary: str) -> str:
    recording = f" Recording to {status.recording_to.name}." if status.recording_to else ""
    if status.state == "waiting":
        return f"Connected, but no sample has come yet.{recording}"
    if status.state != "receiving":
        return f"✗ The stream was lost {status.silent_s:.0f} s ago. Dipolar picks it up when it returns.{recording}"
    minutes, seconds = divmod(int(status.time_s), 60)
    markers = f" Markers from {', '.join(status.marker_streams)}." if status.marker_streams else ""
    return f"Receiving for {minutes}:{seconds:02}.{recording} {summary}.{markers}"
