"""How quickly the large view, the Spectra tab and several decisions answer: xvfb-run python -m benchmarks.large_view

The parts are real and long.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtWidgets import QApplication

from app.window import Window
from benchmarks.common import eyes_entries, print_table, run_parts, write_long
from benchmarks.window import watching_gaps
from tools.driving import fresh_window, pause, settle, until

_REPEATS = 15
_HEADINGS = ("Action", "Until all is drawn, median (ms)", "Longest gap (ms)", "Memory gained (MB)")


def _measure(window: Window, name: str, action: Callable[[], object], repeats: int = _REPEATS) -> tuple[str, ...]:
    seconds, gaps_s, memory = [], list[float](), psutil.Process().memory_info().rss
    with watching_gaps(gaps_s):
        for _ in range(repeats):
            start = time.perf_counter()
            action()
            for _ in range(3):  # a result is drawn, and may ask for the next
                QApplication.processEvents()
                until(lambda: not window.workspace.worker.count, 1)
            seconds.append(time.perf_counter() - start)
            pause(150)
    gained_mb = (psutil.Process().memory_info().rss - memory) / 1e6
    return name, f"{1000 * np.median(seconds):.0f}", f"{1000 * max(gaps_s):.0f}", f"{gained_mb:.0f}"


def _walk(title: str, file: Path) -> None:
    with fresh_window() as window:
        settle(window, file)
        panels, cards, measure = window.panels, window.workspace.components, partial(_measure, window)
        panels.show_tab(panels.gallery)
        pause(300)
        panels.gallery.list.selectAll()
        rows = [measure(f"Reject {len(cards.picked)} cards", partial(cards.decide_and_advance, False), 1)]
        rows.append(measure("Undo that", window.workspace.decisions.history.undo, 1))
        rows.append(measure("Open the large view", panels.gallery.enlarge, 1))
        large = panels.gallery.large
        assert large
        rows.append(measure("Next component", partial(cards.step, 1)))
        rows.append(measure("Scroll by a screen", partial(large.model.scroll_by, 1), 5))
        large.close()
        rows.append(measure("Show the spectra", partial(panels.show_tab, panels.spectra), 1))
        rows.append(measure("Next frequency", partial(panels.spectra.model.step_frequency, 1, 45)))
        rows.append(measure("Raw spectra", partial(panels.spectra.signal.setCurrentText, "Raw"), 1))
    print_table(title, _HEADINGS, rows)


def real() -> None:
    _walk("A minute of 64 channels at 160 Hz", eyes_entries()[0].path)


def long() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_long(file := Path(folder) / "hour.edf", 60)
        _walk("An hour of 64 channels at 500 Hz", file)


if __name__ == "__main__":
    run_parts(real, long)
