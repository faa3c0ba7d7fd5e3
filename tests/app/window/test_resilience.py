import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from app.views.dialogs.import_options import ImportDialog
from app.window import Window
from core.display.scene import PROJECTIONS
from tests.core.recording.writers import assert_clean, edf, saved, signal_uv, table

# Starts the program as its command does, and closes the window once ICA is under way.
CLOSE_IN_A_JOB = """
import sys
from PySide6.QtCore import QTimer
from app.cli.main import main
from app.window import Window
from core.ica import algorithms

algorithms.TOLERANCE = algorithms.SPECTRAL_TOLERANCE = 0
algorithms.MAX_ITERATIONS = 10**9

def show(window, plain=Window.show):
    def close_if_busy():
        job = window.workspace.worker.foremost
        if job and job.started and "ICA" in job.text:
            timer.stop()
            print("closing in", job.text)
            window.close()
    plain(window)
    timer = QTimer(window, interval=5, timeout=close_if_busy)
    timer.start()

Window.show = show
sys.exit(main(sys.argv[1:]))
"""


def test_without_opengl_dipoles_show_in_three_projections(user, study, monkeypatch):
    monkeypatch.setenv("QT_XCB_GL_INTEGRATION", "none")  # the process that tries OpenGL then finds none
    brain = user.start(solid=True).panels.brain
    user.open(study / "s1_open.edf")
    user.until(lambda: brain.solid or "OpenGL does not work" in brain.caption.text())
    assert (brain.solid, brain.flat.isVisible(), user.errors) == (None, True, [])

    brain.switches.ticks["rejected"].trigger()
    user.wait()
    picture, opened = brain.flat.grab().toImage(), user.space.opened
    assert len(PROJECTIONS) == 3
    for view in PROJECTIONS:
        points = brain.flat.screen_points(view)
        assert len(points) == len(opened.review.analysis.components)
        # The brain and the paper are grey, and a dipole has a colour.
        for x, y in points.round().astype(int):
            assert max(picture.pixelColor(x + step, y).hsvSaturation() for step in range(-3, 4)) > 100
        opened.select(None)
        lonely = int(np.argmax(np.sort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]))
        user.click(brain.flat, QPoint(*points[lonely].round().astype(int)))
        assert opened.selected == lonely


def test_closing_in_the_middle_of_a_job_exits_cleanly(user, study, home):
    files = [str(file) for file in sorted(study.iterdir())]
    done = subprocess.run(
        [sys.executable, "-c", CLOSE_IN_A_JOB, *files],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"PYTHONFAULTHANDLER": "1"},
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert (done.returncode, done.stdout[:14]) == (0, "closing in ICA"), done.stderr
    assert not any(word in done.stderr for word in ("Traceback", "Fatal", "QThread", "QProcess", "QObject"))
    user.start()
    assert (len(user.space.study.entries), user.errors) == (8, [])
    assert user.space.opened.review.analysis.components


def test_the_window_asks_for_a_missing_rate_and_remembers_it(user, tmp_path):
    rows = signal_uv(seconds=12)
    window = user.start()
    user.open(saved(tmp_path / "rec.csv", table(rows)))
    dialog = window.findChild(ImportDialog)
    question = " ".join(label.text() for label in dialog.findChildren(QLabel))
    assert (dialog.isVisible(), "does not give its sampling rate" in question, "--" in question) == (True, True, False)
    dialog.sfreq.setValue(128)
    user.click(dialog.confirm)
    user.wait()
    assert_clean(user.space.opened.recording, rows, 128)
    assert user.start().findChild(ImportDialog) is None
    assert_clean(user.space.opened.recording, rows, 128)


def test_a_moved_recording_is_found_with_its_decisions(user, study, tmp_path):
    file = saved(tmp_path / "rec.edf", (study / "s1_open.edf").read_bytes())
    user.start()
    user.open(file)
    user.space.decisions.decide_component(1, False)
    user.quit()
    moved = file.rename(tmp_path / "moved.edf")
    user.start()
    assert "Find moved recording" in user.space.opened.advice
    user.menu("relocate", moved)
    assert (user.space.opened.recording.path, user.space.opened.review.decisions) == (moved, {1: False})


def test_two_windows_on_one_project_lose_nothing(user, study):
    user.start()
    user.open(study / "s1_open.edf")
    second = Window()
    try:
        second.workspace.resume()
        user.until(lambda: second.workspace.opened.review)
        user.space.decisions.decide_component(0, False)
        second.workspace.decisions.decide_component(1, True)
        user.space.catch_up()
        assert user.space.opened.review.decisions == {0: False, 1: True}
    finally:
        second.close()
        second.deleteLater()
    user.start()
    assert user.space.opened.review.decisions == {0: False, 1: True}


def test_markup_in_a_file_stays_text(user, tmp_path):
    labels = ["<b>one</b>", "<h1>two", "C3", "C4", "O1", "O2"]
    window = user.start()
    user.open(
        saved(tmp_path / "<i>rec.edf", edf(signal_uv(seconds=12), [f"EEG {text}" for text in labels], seconds=12))
    )
    shown = [label for label in window.findChildren(QLabel) if "<i>rec" in label.text() or "<b>one" in label.text()]
    assert {label.textFormat() for label in shown} == {Qt.TextFormat.PlainText}
    model = user.space.channels
    cells = [model.index(row, column) for row in range(model.rowCount()) for column in range(model.columnCount())]
    tips = " ".join(cell.data(Qt.ItemDataRole.ToolTipRole) or "" for cell in cells)
    assert ("&lt;b&gt;one" in tips, "<b>one" in tips) == (True, False)
