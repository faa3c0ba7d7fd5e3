"""How quickly the window answers, beside peers in the same run: xvfb-run python -m benchmarks.window [PART...]

The parts are start, scroll, memory, decide, gaps, tour, tour_long, long and many. `scroll` needs mne-qt-browser, from
the extra `bench`. "Own work" is the processor time of the window's thread, which a busy machine changes little.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from app.window import Window
from app.worker import Lane
from benchmarks.common import data_folder, eyes_entries, print_table, run_parts, write_long
from benchmarks.window_tour import Step, imagery_steps, recording_steps, study_steps
from core.base.files import home
from core.export.mne_objects import to_mne_raw
from core.export.signals import write_recording
from core.recording.model import Channel
from core.settings import Settings
from tools.driving import fresh_window, pause, settle, until

_FIRST_PAINT = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication
application = QApplication([])
{make}
class Watcher(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False
application.installEventFilter(watcher := Watcher())
window.show()
application.exec()
"""
_GAP_HEADINGS = ("Gaps under 50 ms", "Longest gap (ms)", "Longest own work (ms)")
_WINDOWS = {
    "bare": "import pyqtgraph; from PySide6.QtWidgets import QMainWindow\n"
    "window = QMainWindow(); window.setCentralWidget(pyqtgraph.PlotWidget()); window.resize(1500, 920)",
    "ours": "import app.cli.main, app.start; window = app.start.make_window()",
}


class Paints(QObject):
    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False

    def seconds_after(self, action: Callable[[], object], ready: Callable[[], object] = lambda: True) -> float:
        """From the action until the widget has been painted."""
        start, seen = time.perf_counter(), self.count
        action()
        while not ready():
            pause(0)
            seen = self.count - bool(ready() and self.count > seen)
        while self.count == seen:
            QApplication.processEvents()
        return time.perf_counter() - start


class Gaps:
    """Each gap between two ticks of a 5 ms timer, while it is entered."""

    def __init__(self) -> None:
        self._ticks: list[tuple[float, float]] = []
        self._timer = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def __enter__(self) -> "Gaps":
        self._tick()
        self._timer.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._timer.stop()
        self._tick()

    @property
    def cells(self) -> tuple[str, str, str]:
        """Under `_GAP_HEADINGS`."""
        gaps_ms, own_ms = 1000 * np.diff(self._ticks, axis=0).T
        return f"{np.mean(gaps_ms < 50):.2%}", f"{gaps_ms.max():.0f}", f"{own_ms.max():.0f}"

    def _tick(self) -> None:
        self._ticks.append((time.perf_counter(), time.thread_time()))


def start() -> None:
    seconds: dict[str, list[float]] = {name: [] for name in _WINDOWS}
    with tempfile.TemporaryDirectory() as folder:
        own = {"DIPOLAR_HOME": folder, "PYTHONDONTWRITEBYTECODE": ""}  # compiled, as an install is
        for _ in range(9):
            for name, make in _WINDOWS.items():
                began, script = time.perf_counter(), _FIRST_PAINT.format(make=make)
                subprocess.run([sys.executable, "-c", script], check=True, timeout=60, env=os.environ | own)
                seconds[name].append(time.perf_counter() - began)
    ratio = np.median(seconds["ours"]) / np.median(seconds["bare"])
    print(f"First paint takes {ratio:.2f} times as long as a bare PySide6 and pyqtgraph window's.\n")


def scroll() -> None:
    """Both with a band of 1-40 Hz and an average reference. The peer may filter the whole recording beforehand."""
    import mne

    rows = []
    with fresh_window() as window:
        settle(window, data_folder("imagery") / "S001R04.edf")
        panel, recording = window.panels.signals, window.workspace.opened.recording
        assert recording
        panel.channels.setValue(64)
        panel.filters.lowpass.setValue(40)
        panel.montage.setCurrentText("Average reference")
        paints = Paints(panel.plot.viewport())
        raw = to_mne_raw(recording).set_eeg_reference(projection=True, verbose="error")
        for precompute in (False, True):
            panel.time.setValue(0)
            pause(500)
            ours_s = [paints.seconds_after(lambda: panel.time.setValue(panel.time.value() + 10)) for _ in range(90)]
            with mne.viz.use_browser_backend("qt"):
                figure = raw.plot(
                    n_channels=64, duration=10, highpass=1, lowpass=40, precompute=precompute, verbose="error"
                )
            figure.resize(figure.size() + panel.plot.size() - figure.mne.view.size())
            pause(2000)
            theirs = Paints(figure.mne.view.viewport())
            theirs_s = [theirs.seconds_after(partial(figure.hscroll, 1 / 10)) for _ in range(90)]
            figure.close()
            ratios = (average(theirs_s) / average(ours_s) for average in (np.median, np.mean))
            rows.append(("beforehand" if precompute else "each screen", *(f"{ratio:.1f}" for ratio in ratios)))
    headings = ("mne-qt-browser filters", "Times as fast, by the median step", "By the mean")
    print_table("Scrolling 64 channels with filters and a montage, at the same size", headings, rows)


def memory() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, fresh_window() as window:
        panel, space = window.panels.signals, window.workspace
        panel.channels.setValue(64)
        paints = Paints(panel.plot.viewport())
        for minutes in (10, 60, 600):
            write_long(file := Path(folder) / f"{minutes}.edf", minutes)
            settle(window, file)
            panel.filters.lowpass.setValue(40)
            panel.montage.setCurrentText("Average reference")
            pause(500)
            tracemalloc.start()
            for step in range(1, 101):
                paints.seconds_after(partial(panel.time.setValue, step * panel.time.maximum() // 100))
            rows.append((minutes, f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"))
            tracemalloc.stop()
            space.study.remove(list(space.study.entries))
    print_table("Scrolling through 64 channels at 500 Hz", ("Minutes", "Peak memory that it adds (MB)"), rows)


def decide() -> None:
    with fresh_window() as window:
        # The average reference costs one component, so 64 cards need a 65th channel.
        recording, file = eyes_entries()[0].read(), home() / "65.fif"
        channels = (*recording.channels, Channel("E65", "E65", "eeg"))
        data_uv = np.vstack([recording.data_uv, recording.data_uv[0] + 0.5 * np.roll(recording.data_uv[0], 5000)])
        write_recording(replace(recording, channels=channels, data_uv=data_uv), file)
        window.workspace.study.set_settings(Settings(components=64))
        settle(window, file)
        window.panels.show_tab(window.panels.gallery)
        pause(500)
        paints, cards = Paints(window.panels.gallery.list.viewport()), window.workspace.components.rowCount()
        seconds, own_s = [], []
        for index in range(cards):
            began_s = time.thread_time()
            seconds.append(paints.seconds_after(window.commands["reject" if index % 2 else "accept"].trigger))
            own_s.append(time.thread_time() - began_s)
            pause(400)
    rows = [
        (name, f"{1000 * np.median(times_s):.0f}", f"{1000 * max(times_s):.0f}")
        for name, times_s in (("Until it is saved and drawn", seconds), ("Own work", own_s))
    ]
    print_table(f"A decision among {cards} cards", ("", "Median (ms)", "Slowest (ms)"), rows)


def _cancel_ms(window: Window, begin: Callable[[], object]) -> str:
    """Until the work has really stopped, so that its lane takes another job."""
    worker, worst_s = window.workspace.worker, 0.0
    for wait_ms in (300, 700, 1500, 3000):
        begin()
        pause(wait_ms)
        began = time.perf_counter()
        worker.cancel_all()
        for lane in Lane:
            worker.submit(lane.name, "", lambda progress: None, lambda _: None, lane=lane)
        until(lambda: not worker.count, 1)
        worst_s = max(worst_s, time.perf_counter() - began)
    return f"{1000 * worst_s:.0f}"


def gaps() -> None:
    rows, people = [], sorted(data_folder("eyes").iterdir())
    with fresh_window() as window:
        space = window.workspace
        with Gaps() as watched:
            settle(window, *people[:12])
        space.study.add([entry.path for entry in eyes_entries()[24:]], lambda numbers: None)
        settle(window)
        rows.append(("First analysis of 24 recordings", *watched.cells, _cancel_ms(window, space.analyse_all)))
        space.study.remove(list(space.study.entries)[24:])
        for kind in ("best", "paper"):
            space.eye_state.kind = kind
            cancel_ms = _cancel_ms(window, window.commands["train"].trigger)
            with Gaps() as watched:
                window.commands["train"].trigger()
                settle(window)
            assert space.eye_state.result
            rows.append((f"Training `{kind}`", *watched.cells, cancel_ms))
    print_table("The event loop", ("During", *_GAP_HEADINGS, "Slowest Cancel (ms)"), rows)


def _walk(title: str, window: Window, steps: Iterator[Step]) -> None:
    rows = []
    for name, actions in steps:
        with Gaps() as watched:
            for action in actions:
                action()
                settle(window, rest_ms=60)
        rows.append((name, *watched.cells[1:]))
    assert not [notice for notice in window.workspace.notices.items if notice.is_error]
    print_table(title, ("Step", *_GAP_HEADINGS[1:]), rows)


def tour() -> None:
    people = sorted(data_folder("eyes").iterdir())[:4]
    with tempfile.TemporaryDirectory() as folder, fresh_window() as window:
        steps = chain(
            recording_steps(window, data_folder("imagery") / "S001R04.edf", Path(folder)),
            imagery_steps(window),
            study_steps(window, people),
        )
        _walk("Two minutes of 64 channels at 160 Hz, and then a study of four people", window, steps)


def tour_long() -> None:
    with tempfile.TemporaryDirectory() as folder, fresh_window() as window:
        write_long(file := Path(folder) / "hour.edf", 60)
        _walk("An hour of 64 channels at 500 Hz", window, recording_steps(window, file, Path(folder)))


def long() -> None:
    with tempfile.TemporaryDirectory() as folder, fresh_window() as window:
        files, space = [Path(folder) / name for name in ("minute.edf", "hours.edf")], window.workspace
        for file, minutes in zip(files, (1, 600), strict=True):
            write_long(file, minutes)
        settle(window, files[0])
        paints, opened, seconds = Paints(window.panels.signals.plot.viewport()), space.opened, []
        for file in files * 7:
            opened.close()
            pause(700)
            seconds.append(paints.seconds_after(lambda f=file: space.open_paths([f]), lambda: opened.shown))  # type: ignore[misc]
    minute_s, hours_s = np.median(np.reshape(seconds, (-1, 2)), axis=0)
    print(f"Ten hours show their first screen in {hours_s / minute_s:.2f} times the time of one minute.\n")


def many() -> None:
    with tempfile.TemporaryDirectory() as folder, fresh_window() as window:
        source, study = shutil.copy(eyes_entries()[0].path, folder), Path(folder) / "study"
        study.mkdir()
        for number in range(2000):
            (study / f"p{number // 2}_{'open' if number % 2 else 'closed'}.edf").hardlink_to(source)
        settle(window, Path(source))
        with Gaps() as watched:
            window.workspace.open_paths([study])
            until(lambda: len(window.workspace.study.entries) > 2000)
            bar = window.panels.browser.tree.verticalScrollBar()
            for step in range(300):
                bar.setValue(step * bar.maximum() // 300)
                pause(30)
    print_table("2,000 recordings", ("During", *_GAP_HEADINGS), [("Opening, and scrolling", *watched.cells)])


if __name__ == "__main__":
    run_parts(start, scroll, memory, decide, gaps, tour, tour_long, long, many)
