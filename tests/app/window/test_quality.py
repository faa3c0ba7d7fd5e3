"""The quality panel, on a recording whose faults are far beyond any threshold."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor, QImage, QPainter

import dipolar
from app.models.channel_table import GRADE, STRIP, USE
from app.views.quality.figures import paint_grade
from app.views.shared.theme import colours
from core.display import channels as channel_display

DURATION_S = 60


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    """C3 drops out twice, P4 is noisy throughout, and F4 is a copy of Fz."""
    recording = dipolar.simulate(state="closed", seed=1, duration_s=DURATION_S, channels=19, bad_channels=0).recording
    rows, second = {channel.name: row for row, channel in enumerate(recording.channels)}, round(recording.sfreq)
    data_uv = np.array(recording.data_uv)
    data_uv[rows["C3"], 20 * second : 30 * second] = 0
    data_uv[rows["C3"], 45 * second : 52 * second] = 0
    data_uv[rows["P4"]] += np.random.default_rng(0).normal(0, 200, data_uv.shape[1])
    data_uv[rows["F4"]] = data_uv[rows["Fz"]]
    path = tmp_path_factory.mktemp("faulty") / "faulty.edf"
    dipolar.write_recording(replace(recording, data_uv=data_uv), path)
    return path


@pytest.fixture
def panel(user, faulty):
    user.start()
    user.open(faulty)
    return user.window.panels.channels


def cell(user, name, column):
    model = user.space.channels
    return model.index([model.name(channel) for channel in model.lines].index(name), column)


def on_strip(user, name, time_s):
    table, index = user.window.panels.channels.table, cell(user, name, STRIP)
    table.scrollTo(index)
    area = table.visualRect(index)
    return QPoint(round(area.left() + area.width() * time_s / DURATION_S), area.center().y())


def middle_s(user):
    user.pause(30)
    return np.mean(user.window.panels.signals.plot.viewRange()[0])


def test_channels_are_graded_in_words_with_the_worst_first(user, panel):
    model = user.space.channels
    grades = [model.index(row, GRADE).data().partition(":")[0] for row in range(model.rowCount())]
    assert grades == sorted(grades, key=["bad", "doubtful", "good"].index)
    assert cell(user, "C3", GRADE).data().startswith("bad: dropping out")
    assert cell(user, "Fz", GRADE).data() == "doubtful: bridged"
    assert cell(user, "Fz", USE).data(Qt.ItemDataRole.CheckStateRole) == Qt.CheckState.Checked
    assert "3 of 19 channels bad" in panel.usability.text()

    user.click_row(panel.table, cell(user, "Fz", GRADE))
    assert panel.reason.text().startswith("Fz is doubtful. It is bridged to F4")
    user.click(panel.table.viewport(), panel.table.visualRect(cell(user, "Fz", USE)).topLeft() + QPoint(10, 8))
    user.wait()
    assert cell(user, "Fz", GRADE).data() == "doubtful; you drop it"
    assert "1 left out by you" in panel.usability.text()


def test_the_three_marks_differ_in_shape(qtbot):
    shapes = set()
    for grade in ("good", "doubtful", "bad"):
        image = QImage(16, 16, QImage.Format.Format_ARGB32)
        image.fill(0)
        with QPainter(image) as painter:
            paint_grade(painter, QPoint(8, 8).toPointF(), grade)
        shapes.add(tuple(image.pixelColor(x, y).alpha() > 0 for x in range(16) for y in range(16)))
    assert len(shapes) == 3


def test_a_strip_shows_when_a_channel_fails_and_leads_there(user, panel):
    def is_marked(name, time_s):
        at = on_strip(user, name, time_s)
        return panel.table.viewport().grab().toImage().pixelColor(at) == QColor(colours().reject)

    assert [is_marked("C3", time_s) for time_s in (10, 25, 38, 48)] == [False, True, False, True]
    assert [is_marked("F4", time_s) for time_s in (10, 25, 38, 48)] == [True] * 4
    assert not is_marked("Cz", 25)

    user.tab("Components")
    user.click(panel.table.viewport(), on_strip(user, "C3", 25))
    assert user.window.panels.signals.isVisible()
    assert middle_s(user) == pytest.approx(25, abs=1.5)
    panel.table.setFocus()
    for onset_s in (20, 45, 20):
        user.press(Qt.Key.Key_Return)
        assert middle_s(user) == pytest.approx(onset_s, abs=1.5)


def test_the_spectrum_sets_a_channel_against_the_others(user, faulty, monkeypatch):
    threads, welch = [], channel_display.welch

    def watched(*arguments):
        threads.append(threading.current_thread())
        return welch(*arguments)

    monkeypatch.setattr(channel_display, "welch", watched)
    panel = user.start().panels.channels
    user.open(faulty)
    user.click_row(panel.table, cell(user, "P4", GRADE))
    plot = panel.spectrum
    frequencies_hz, own_db = plot.own.getData()
    least_db, median_db, greatest_db = (curve.getData()[1] for curve in (plot.least, plot.median, plot.greatest))
    assert np.all((least_db <= median_db) & (median_db <= greatest_db))
    assert np.all(own_db[frequencies_hz > 25] > greatest_db[frequencies_hz > 25] + 10)
    white_db = 10 * np.log10(200**2 / (user.space.opened.recording.sfreq / 2))
    assert np.median(own_db) == pytest.approx(white_db, abs=1)
    assert len(threads) == 1
    assert threads[0] is not threading.main_thread()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("all_bad.edf", "Unusable: every channel is bad"),
        ("no_head.bdf", "on no head"),
        ("two_live_of_14.edf", "only 2 of 14 electrodes carry EEG (O1, O2)"),
        ("staircase.edf", "constant almost throughout"),
    ],
)
def test_a_hopeless_recording_is_called_that(user, data, name, words):
    panel = user.start().panels.channels
    user.open(data / "cases" / name)
    assert words in (panel.usability if panel.usability.isVisible() else panel.body.advice).text()
    assert words in user.space.opened.advice
