"""Beeps. Qt's essentials play no sound, and the system's bell is often off, so the system's player gets a file."""

import shutil
import sys
import wave
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, QProcess, QTimer, Signal
from PySide6.QtWidgets import QApplication

from core.base.errors import DipolarError
from core.base.files import atomic_write, home

_PLAYERS = ("afplay", "paplay", "pw-play", "aplay")
_RATE_HZ, _PITCH_HZ = 22050, 880
_BEEP_S, _PAUSE_S = 0.16, 0.14
_LEAD_S = 0.25  # of silence, which a sleeping loudspeaker swallows


def write_beeps(count: int) -> Path:
    times_s = np.arange(round(_BEEP_S * _RATE_HZ)) / _RATE_HZ
    beep = np.sin(2 * np.pi * _PITCH_HZ * times_s) * np.sqrt(np.hanning(len(times_s)))
    lead, pause = np.zeros(round(_LEAD_S * _RATE_HZ)), np.zeros(round(_PAUSE_S * _RATE_HZ))
    samples = np.concatenate([lead, *[beep, pause] * count])
    path = home() / f"beeps_{count}.wav"
    with atomic_write(path) as scratch, wave.open(str(scratch), "wb") as file:
        file.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))
        file.writeframes((12000 * samples).astype(np.int16).tobytes())
    return path


class Beeper(QObject):
    only_bell = Signal()  # no player worked

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._playing: QProcess | None = None

    def beep(self, count: int) -> None:
        self.stop()
        try:
            path = write_beeps(count)
        except DipolarError:
            self._ring(count)
            return
        if sys.platform == "win32":
            import winsound

            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)
        else:
            self._play(list(filter(None, map(shutil.which, _PLAYERS))), path, count)

    def stop(self) -> None:
        if process := self._playing:
            self._playing = None
            process.blockSignals(True)
            process.kill()
            process.waitForFinished(200)
            process.deleteLater()

    def _play(self, players: list[str], path: Path, count: int) -> None:
        """Play a file with the first player that works, and else ring the bell."""
        self.stop()
        if not players:
            self._ring(count)
            return
        try_next = partial(self._play, players[1:], path, count)
        self._playing = process = QProcess(self)
        process.finished.connect(lambda code, status: try_next() if code else None)
        process.errorOccurred.connect(lambda error: try_next())
        process.start(players[0], [str(path)])

    def _ring(self, count: int) -> None:
        self.only_bell.emit()
        for number in range(count):
            QTimer.singleShot(round(1000 * number * (_BEEP_S + _PAUSE_S)), self, QApplication.beep)
