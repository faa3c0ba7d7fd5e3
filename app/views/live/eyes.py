"""The eye state as it changes, and the cues of its calibration."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QProgressBar, QPushButton

from app.models.live import Live
from app.models.live_eyes import SHOWN_S
from app.views.dialogs.files import FileQuestions
from app.views.foot import ShortLabel
from app.views.live.sound import Beeper
from app.views.shared.plot import Plot, pen
from app.views.shared.theme import colours
from app.views.shared.widgets import OrAdvice, Panel, button, column, label, named, row, stacked

_ABOUT = (
    "Adapt the model to this person in 36 s. One beep: keep your eyes open. Two beeps: close them. "
    "Three beeps: it is over"
)
_ONLY_BELL = "No sound player works, so the cues use the system's bell. If that is silent, have them read out."


class LiveEyePanel(Panel):
    def __init__(self, live: Live, files: FileQuestions) -> None:
        super().__init__()
        self._live, self._eyes, self._files = live, live.eyes, files
        self.beeper = Beeper(self)
        self.state, self.detail = label(bold=True, wrap=False, scale=1.6, shrinks=True), ShortLabel(lines=1)
        self.plot = Plot("Eye state over the last minute")
        self.plot.setMinimumHeight(60)
        self.plot.setToolTip("The probability that the eyes are closed, over the last minute. A ring is not sure")
        self.plot.setRange(xRange=(-SHOWN_S, 4), yRange=(-0.12, 1.12), padding=0)
        self.plot.getAxis("left").setTicks([[(0, "open"), (1, "closed")]])
        self.plot.getAxis("bottom").setTicks([[(-45, "−45 s"), (-30, "−30 s"), (-15, "−15 s"), (0, "now")]])
        self.dots = pg.ScatterPlotItem(size=5)
        self.plot.addItem(self.dots)
        self.cue = label(bold=True, scale=1.3, align=Qt.AlignmentFlag.AlignCenter)
        self.bar = named(QProgressBar(maximum=1000, textVisible=False), "Progress of the calibration of eye state")
        self._pages = stacked(column(self.state, self.detail, (self.plot, 1)), column((self.cue, 1), self.bar))
        self.calibrate = button("", _ABOUT, self._eyes.calibrate_or_cancel)
        self.more, menu = QPushButton("More"), QMenu(self)
        menu.addAction("Test the sound", lambda: self.beeper.beep(2))
        self.load = menu.addAction("Load a model…", self._load)
        self.save = menu.addAction("Save the model…", self._save)
        self.more.setMenu(menu)
        self.body = OrAdvice(self._pages)
        heading = row((label("Eye state", bold=True, wrap=False), 1), self.calibrate, self.more)
        self.setLayout(column(heading, (self.body, 1), margin=6))

        self._eyes.cued.connect(self.beeper.beep)
        self.beeper.only_bell.connect(lambda: live.notices.inform(_ONLY_BELL))
        self.redraw_on(self._eyes.changed, live.session_changed, self.plot.restyled)

    def redraw(self) -> None:
        eyes, is_connected = self._eyes, self._live.session is not None
        self.body.advise(None if is_connected else "Once a stream is connected, the state of the eyes shows here.")
        self.calibrate.setText("Cancel" if eyes.guide else "Calibrate eyes")
        self.calibrate.setEnabled(is_connected and (bool(eyes.guide) or not eyes.is_busy))
        self.load.setEnabled(is_connected and not eyes.is_busy)
        self.save.setEnabled(eyes.model is not None)
        self._pages.setCurrentIndex(int(bool(eyes.guide)))
        if eyes.guide:
            self.cue.setText(eyes.cue)
            self.bar.setValue(round(1000 * eyes.guide_share))
            return
        if answer := eyes.answer:
            self.state.setText(answer.wording.capitalize())
            model = "calibrated" if answer.calibrated else "not calibrated"
            self.detail.setText(f"Probability of closed {answer.p_closed:.2f}, {model}")
        else:
            self.state.setText("No answer")
            self.detail.setText(eyes.why_none)
        filled, hollow = pg.mkBrush(colours().accept), pg.mkBrush(None)
        self.dots.setData(
            [own.time_s - eyes.time_s for own in eyes.answers],
            [own.p_closed for own in eyes.answers],
            pen=pen(colours().accept),
            brush=[filled if own.confident else hollow for own in eyes.answers] or filled,
        )

    def _load(self) -> None:
        if path := self._files.model("Load a model"):
            self._eyes.load(path)

    def _save(self) -> None:
        if path := self._files.model_to_save("Save the model", "eye_state"):
            with self._live.notices.catching():
                self._eyes.save(path)
